"""Interpreting the statuses, types and labels that real trackers export."""

import json

import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import Scale, read_header
from srgm_report.tasks.series import input_figures, read_series
from srgm_report.tasks.settings import Settings
from support.exports import read, write


def github(*issues):
    return json.dumps(
        [
            {
                "number": number,
                "state": "closed",
                "state_reason": "completed",
                "created_at": "2026-01-05T09:00:00Z",
                "type": type and {"name": type},
                "labels": [{"name": label} for label in labels],
            }
            for number, (type, *labels) in enumerate(issues, 1)
        ]
    )


@pytest.mark.parametrize(
    ("status", "category", "resolution", "state"),
    [
        ("In Progress", "", "Done", "open"),
        ("In Progress", "", "Duplicate", "open"),
        ("Auf Eis", "To Do", "Won't Fix", "open"),
        ("Live in store", "Done", "", "fixed"),
        ("Accepted", "Done", "", "fixed"),
        ("Resolved", "In Progress", "Fixed", "open"),
    ],
)
def test_the_status_and_its_category_outweigh_the_resolution(
    tmp_path, status, category, resolution, state
):
    content = (
        "Key,Created,Status,Status Category,Resolution,Priority\n"
        f"A-1,2026-01-05,{status},{category},{resolution},Blocker"
    )
    series = read(tmp_path, content)
    assert ([defect.state for defect in series.defects], series.contents.unrecognised) == (
        [state],
        {},
    )
    assert input_figures(series)["severe_open"] == (state == "open")


def test_the_category_is_read_from_jiras_json_and_xml(tmp_path):
    status = {"name": "Bereit", "statusCategory": {"key": "done", "name": "Fertig!"}}
    issue = {"key": "A-1", "fields": {"created": "2026-01-05", "status": status}}
    xml = (
        "<rss><channel><item><key>A-1</key><created>2026-01-05</created><status>Bereit</status>"
        '<statusCategory id="3" key="done"/></item></channel></rss>'
    )
    for content in (json.dumps({"Data": [issue]}), xml):
        assert read(tmp_path, content).defects[0].state == "fixed"


def test_labels_reject_an_issue_that_has_a_type_but_external_does_not(tmp_path):
    series = read(tmp_path, github(("Bug",), ("Bug", "invalid"), ("Bug", "external")))
    assert (series.counted, series.contents.excluded) == (2, {"invalid": 1})


@pytest.mark.parametrize(("typed", "untyped", "taken"), [(1, 9, 9), (9, 1, 0)])
def test_records_without_a_type_are_accounted_for(tmp_path, typed, untyped, taken):
    series = read(tmp_path, github(*[("Bug",)] * typed, *[(None,)] * untyped))
    assert series.counted == typed + taken
    assert f"{untyped} of 10 records have no type. {taken} of them" in " ".join(series.warnings)


def test_a_priority_of_minus_one_is_not_severe():
    assert (Scale().is_severe("-1"), Scale().is_severe("1")) == (False, True)


@pytest.mark.parametrize("top", ["Key ,Created    ,Versions    ", "Bugs\nKey,Created,Versions"])
def test_columns_may_be_aligned_with_spaces(tmp_path, top):
    content = f'{top},Status\nA-1 ,2026-01-05 ,"1.3, 1.4"  ,Open  \n'
    assert read(tmp_path, content).defects[0][-3] == ("1.3", "1.4")


def test_a_title_is_not_taken_for_the_missing_date_column(tmp_path):
    content = "ID,Type,Title,State\n1,Bug,Order created at night,New\n2,Bug,Door sticks,New"
    with pytest.raises(InputError, match=r"has no creation date column \(its columns: ID, Type"):
        read(tmp_path, content)


def test_among_many_files_a_few_without_a_date_are_excluded(tmp_path):
    days = ["2026-01-05"] * 8 + [None, "soon"]
    paths = [
        write(tmp_path / f"{n}.json", json.dumps({"id": n + 1, "created": day}))
        for n, day in enumerate(days)
    ]
    series = read_series(paths, Settings(name="Test"))
    assert (series.counted, series.contents.excluded) == (8, {"no valid date": 2})
    with pytest.raises(InputError, match="no creation dates"):
        read_series(paths[6:], Settings(name="Test"))


@pytest.mark.parametrize("name", ["Gefunden am", "Trouvé le", "Encontrado el", "Найдено", "発見日"])
def test_found_on_is_a_creation_date_in_the_main_languages(name):
    assert read_header(["ID", name], {}).positions["created"] == (1,)


def test_a_file_of_many_records_without_dates_is_never_left_out(tmp_path):
    paths = [write(tmp_path / f"{n}.csv", f"ID,Created\n{n},2026-01-05") for n in range(1, 9)]
    paths.append(write(tmp_path / "team.csv", "ID,Status\n21,Open\n22,Open"))
    with pytest.raises(InputError, match=r"team\.csv has no creation date column"):
        read_series(paths, Settings(name="Test"))


@pytest.mark.parametrize(
    ("status", "resolution", "counted"),
    [("In Progress", "", 2), ("Done", "Done", 2), ("Closed", "", 1)],
)
def test_a_label_rejects_neither_work_in_progress_nor_a_fix(tmp_path, status, resolution, counted):
    content = (
        "Key,Issue Type,Created,Status,Resolution,Labels\nA-1,Bug,2026-01-05,Open,,\n"
        f"A-2,Bug,2026-01-05,{status},{resolution},cannot-reproduce"
    )
    assert read(tmp_path, content).counted == counted


@pytest.mark.parametrize(
    "wrapper",
    [
        '{"id": "export-1", "created": "2026-02-01", "tickets": ISSUES}',
        '{"project": "x", "version": "1", "status": "ok", "type": "export", "found": ISSUES}',
        '{"ok": true, "payload": {"tickets": ISSUES}}',
    ],
)
def test_issues_are_found_beside_an_exports_own_keys(tmp_path, wrapper):
    assert read(tmp_path, wrapper.replace("ISSUES", github(*[("Bug",)] * 3))).counted == 3
