"""Problems seen in real teams' exports, reproduced with synthetic files."""

import io
import json
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.settings.overrides import parse_override
from support.exports import SAMPLES, as_csv, read, weekly, write
from support.processes import srgm

FOLDER = SAMPLES.parent / "awkward-exports"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
DAY = datetime(2026, 1, 20)


@pytest.mark.parametrize(("name", "want"), EXPECTED["files"].items())
def test_each_awkward_sample_is_read_or_rejected_as_expected(tmp_path, name, want):
    def series():
        as_of = date.fromisoformat(EXPECTED["as_of"])
        return read(tmp_path, (FOLDER / name).read_bytes(), name, as_of)

    if "refusal" in want:
        with pytest.raises(InputError, match=want["refusal"]):
            series()
    else:
        assert weekly(series()) == want["weekly"]
        assert want.get("warning", "") in " ".join(series().warnings)
        assert bool(series().warnings) == ("warning" in want or name.endswith(".dat"))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def log(ids, header=("Defect ID", "Summary", "Date Found")):
    return [header, *([id, f"About {id}", DAY] for id in ids)]


@pytest.mark.parametrize(
    ("sheets", "counted", "warning"),
    [
        (
            {"Open": log("abc"), "Closed": log("de", ["Id", "Summary", "Reported on"])},
            5,
            "together",
        ),
        ({"Open": log([1, 2]), "Closed": [row[1:] for row in log([3, 4, 5])]}, 5, "together"),
        ({"Mine": log(["D1", "D3"]), "Yours": log(["D2", "D4"])}, 4, "together"),
        ({"Open": log("ab"), "All": log("abcd")}, 4, None),
        ({"Log": log("abc"), "Template": log("")}, 3, None),
        ({"Log": log("abc"), "Changes": [["Date", "Author"], [DAY, "QA"]]}, 3, "Changes"),
    ],
)
def test_sheets_of_one_defect_log_are_read_together(tmp_path, sheets, counted, warning):
    series = read(tmp_path, workbook(**sheets))
    assert series.counted == counted
    assert warning in series.warnings[0] if warning else not series.warnings


@pytest.mark.parametrize(
    "sheets",
    [
        {"App": log(["A-1", "A-2"]), "Web": [[*row, "x"] for row in log(["W-1"])]},
        {"One": log([1, 2]), "Two": log([3, 4], ["Id", "Summary", "Date Found"])},
        {"Open": log("ab"), "Closed": log("cd", ["Defect ID", "Summary", "Date Closed"])},
    ],
)
def test_sheets_that_may_be_different_data_are_refused(tmp_path, sheets):
    with pytest.raises(InputError, match="several sheets"):
        read(tmp_path, workbook(**sheets))


def test_a_sheet_name_supplies_a_missing_status(tmp_path):
    series = read(tmp_path, workbook(Open=log("a"), Closed=log("b"), Rejected=log("c")))
    assert ([d.state for d in series.defects], series.contents.excluded) == (
        ["open", "fixed"],
        {"invalid": 1},
    )


@pytest.mark.parametrize(
    ("tags", "counted", "warned"),
    [
        (["Bug, ui", "Feature", "bug", ""], 2, False),
        (["ui", "regression", "", "api"], 4, False),
        (["ui", "feature request", "", "api"], 3, False),
        (["bug", "ui", "", "api"], 1, True),
    ],
)
def test_tags_identify_bugs_when_there_is_no_type_column(tmp_path, tags, counted, warned):
    table = [[n, "High", tag, DAY] for n, tag in enumerate(tags)]
    series = read(tmp_path, as_csv(table, ["Id", "Priority", "Tags", "Created"]))
    assert (series.counted, bool(series.warnings)) == (counted, warned)


@pytest.mark.parametrize(
    ("bug", "other"),
    [
        ("Fehler", "Änderungswunsch"),
        ("Ошибки", "Нечто иное"),
        ("不具合", "仕様変更"),
        ("Klaida", "Kita"),
    ],
)
def test_an_unused_category_that_separates_bugs_from_requests_gives_a_warning(tmp_path, bug, other):
    table = [[n, other if n % 3 == 0 else bug, DAY] for n in range(12)]
    (warning,) = read(tmp_path, as_csv(table, ["Id", "Category", "Created"])).warnings
    assert f'"{other}" in the column "Category"' in warning


def test_phases_of_testing_are_not_test_cases(tmp_path):
    table = [[n, kind, DAY] for n, kind in enumerate(["Unit test", "System test"])]
    assert read(tmp_path, as_csv(table, ["Id", "Type", "Created"])).counted == 2


def test_one_id_on_one_day_is_one_defect_only_if_its_title_is_the_same(tmp_path):
    table = [
        ["A1", title, status, DAY]
        for title, status in [("Slow", "Open"), ("Crash", "Open"), ("Slow", "Closed")]
    ]
    series = read(tmp_path, as_csv(table, ["Id", "Title", "Status", "Created"]))
    assert ([d.state for d in series.defects], series.contents.excluded) == (
        ["open", "open"],
        {"repeated row": 1},
    )
    assert "Slow" not in repr(series.contents.sources[0].records)


@pytest.mark.parametrize(
    ("order", "text"),
    [("day-first", "{0.day}/{0.month}/{0.year}"), ("month-first", "{0.month}/{0.day}/{0.year}")],
)
def test_swapped_dates_are_refused_until_the_order_is_given(tmp_path, order, text):
    days = [datetime(2026, 1, 5) + timedelta(3 * n) for n in range(20)]

    def sheet(cell):
        return workbook(
            Log=[
                ["Id", "Created"],
                *([n, text.format(d) if d.day > 12 else cell(d)] for n, d in enumerate(days)),
            ]
        )

    swapped = sheet(lambda day: day.replace(month=day.day, day=day.month))
    with pytest.raises(InputError, match=f'swapped by a spreadsheet.*"{order}"'):
        read(tmp_path, swapped)
    for series in (
        read(tmp_path, swapped, input={"date_order": order}),
        read(tmp_path, sheet(lambda d: d)),
    ):
        assert [defect.day for defect in series.defects] == [day.date() for day in days]


def test_the_azure_devops_reason_column_is_read_as_the_resolution(tmp_path):
    states = [
        ("New", "New defect reported"),
        ("Closed", "Duplicate"),
        ("Done", "Work finished"),
        ("Resolved", "As Designed"),
    ]
    table = [[n, "Bug", *state, DAY] for n, state in enumerate(states)]
    series = read(
        tmp_path, as_csv(table, ["ID", "Work Item Type", "State", "Reason", "Created Date"])
    )
    assert (series.contents.excluded, series.warnings) == ({"duplicate": 1, "invalid": 1}, ())
    assert (
        "resolution"
        not in read(tmp_path, f"Id,Reason,Date\n1,Typo,{DAY}").contents.sources[0].columns
    )


def test_the_azure_devops_reason_replaces_an_empty_resolved_reason(tmp_path):
    reasons = [
        ("Verified", "Fixed"),
        ("Verified", "Duplicate"),
        ("Duplicate", ""),
        ("Deferred", ""),
    ]
    table = [[n, "Bug", "Closed", *pair, DAY] for n, pair in enumerate(reasons)]
    header = ["ID", "Work Item Type", "State", "Reason", "Resolved Reason", "Created Date"]
    series = read(tmp_path, as_csv(table, header))
    assert [defect.state for defect in series.defects] == ["fixed", "deferred"]
    assert series.contents.excluded == {"duplicate": 2}


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Work Item Type,Reason", "Bug,Moved out of state New"),
        ("Work Item Type,Reason,Resolved Reason", "Bug,Moved to state Investigating,"),
        ("Work Item Type,Reason,Resolved Reason", "Bug,Needs a repro,"),
        ("Type,Reason,Resolution", "Bug,Duplicate,"),
    ],
)
def test_a_reason_does_not_close_a_bug_in_an_unknown_state(tmp_path, columns, cells):
    series = read(tmp_path, f"ID,State,{columns},Created Date\n1,Investigating,{cells},{DAY}")
    assert [defect.state for defect in series.defects] == ["open"]


def test_a_table_nested_in_a_description_adds_no_defects(tmp_path):
    inner = "<table><tr><th>Key<th>Created<tr><td>X-9<td>2026-01-01</table>"
    body = "".join(f"<tr><td>A-{n}<td>{inner}<td>{DAY}" for n in range(3))
    page = (
        f"<html><table><tr><td><table><tr><th>Key<th>Description<th>Created{body}</table></table>"
    )
    assert [defect.id for defect in read(tmp_path, page).defects] == ["A-0", "A-1", "A-2"]
    with pytest.raises(InputError, match="ends in the middle"):
        read(tmp_path, page.removesuffix("</table></table>").replace(inner, ""))
    with pytest.raises(InputError, match="error or a login page"):
        read(tmp_path, "<html><table><tr><td>Error<td>Status 500</table></html>")


@pytest.mark.parametrize(
    "header",
    ["Date Tested", "Date of Creation", "Submission Date", "Defect Raised Date",
     "Meldedatum", "Fecha de apertura",
     "Date d'ouverture", "Дата обнаружения", "起票日", "发现时间", "발견일자", "Data de abertura"],
)  # fmt: skip
def test_a_creation_date_header_is_recognised_by_its_words(tmp_path, header):
    series = read(tmp_path, as_csv([[1, "2026-03-03", DAY]], ["Id", "Date Close", header]))
    assert (series.defects[0].day, series.defects[0].closed) == (DAY.date(), date(2026, 3, 3))


@pytest.mark.parametrize(
    "header",
    ["Date Reopened", "Last Tested Date", "Report Due Date", "Date Fixed and Tested",
     "Test End Date",
     "Änderungsdatum", "Fecha de cierre", "Дата закрытия", "修正予定日"],
)  # fmt: skip
def test_other_dates_are_not_used_or_suggested_as_the_creation_date(tmp_path, header):
    with pytest.raises(InputError, match='Add "Created"'):
        read(tmp_path, as_csv([[1, "Open", DAY]], ["Id", "Status", header]))


def test_the_error_suggests_a_set_option_that_works(tmp_path):
    export = write(
        tmp_path / "a.csv", as_csv([[1, "Open", DAY]], ["Id", "Status", "First noticed"])
    )
    assert "--set 'input.columns.created=First noticed'" in srgm("check", export).stderr
    assert srgm("check", export, "--set", "input.columns.created=First noticed").returncode == 0
    assert "Did you mean found?" in srgm("check", export, "--set", "goal.fund=0.9").stderr


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("goal.found=0.99", 0.99),
        ("plan.release = 2027-03-29", date(2027, 3, 29)),
        ("release.version=4.10", "4.10"),
        ("input.only.versions=4.10,4.11", ["4.10", "4.11"]),
        ('goal.severities=["A, B"]', ["A, B"]),
        ("input.columns.type=", ""),
        ("input.date_order=day-first", "day-first"),
    ],
)
def test_a_command_line_setting_is_parsed(assignment, value):
    assert parse_override(assignment)[1] == value


def test_casre_files_are_read_as_times_or_counts(tmp_path):
    gaps = np.random.default_rng(0).exponential(np.linspace(30, 900, 60)).round() + 1
    times = read(tmp_path, "".join(f" {n}  {gap:.0f}.  1\r\n" for n, gap in enumerate(gaps, 1)))
    assert np.array(times.failure_times) / 20 == pytest.approx(gaps.cumsum() / gaps.sum())
    counts = read(tmp_path, "Hours\n1 4 56 1\n1 2 56 3\n2 5 56 1\n3 1 112 1\n")
    assert [(p.defects, p.length) for p in counts.periods] == [(6, 1), (5, 1), (1, 2)]
    told = read(tmp_path, "1 3 1\n2 5 1\n3 9 1\n", input={"columns": {"failure_gap": "2"}})
    assert told.counted == 3
    assert read(tmp_path, "1 6 56\r2 5 56\r3 1 56\r").counted == 12
    with pytest.raises(InputError, match="line 3"):
        read(tmp_path, "1 3 1\n2 5 1\n3 x 1\n")


@pytest.mark.parametrize(
    ("edited", "weeks", "warning"),
    [
        ("2018-03-01", 10, "shows no activity for"),
        ("1998-06-15", 24, "only because a record was edited"),
    ],
)
def test_late_edits_never_add_empty_weeks_without_a_warning(tmp_path, edited, weeks, warning):
    table = [[n, date(1998, 1, 5) + timedelta(7 * n), edited] for n in range(10)]
    series = read(tmp_path, as_csv(table, ["Id", "Created", "Updated"]))
    assert (len(series.periods), warning in series.warnings[0]) == (weeks, True)


@pytest.mark.parametrize("header", ["ID задачи", "FormattedID", "Defect ID#"])
def test_less_common_id_headers_are_recognised(tmp_path, header):
    assert read(tmp_path, f"{header},Created\nDE1,{DAY}").defects[0].id == "DE1"
