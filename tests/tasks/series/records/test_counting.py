"""Which records count as defects, up to which date, and with which warnings."""

import json
from datetime import date

import pytest

from srgm_report.tasks.errors import InputError
from support.exports import FALLING, HEADER, SAMPLES, as_csv, read, rows, weekly


def with_rows(*more):
    return as_csv([*rows(FALLING), *more])


def bug(id, created, kind="Bug", resolution="Fixed"):
    return [id, kind, "Done", resolution, "Major", "ui", created]


def test_the_sample_jira_export_has_the_expected_totals(tmp_path):
    series = read(tmp_path, (SAMPLES / "jira-all-fields.csv").read_bytes())
    assert (series.contents.records, series.counted, series.contents.excluded["duplicate"]) == (
        77,
        63,
        4,
    )


def test_a_clean_export_has_no_warnings(tmp_path):
    assert read(tmp_path, with_rows()).warnings == ()


def test_the_as_of_date_is_the_option_then_the_name_then_the_last_activity(tmp_path):
    content = "Id,Created,Updated\n1,2026-01-06,2026-01-21\n"
    assert read(tmp_path, content, "a-2026-02-01.csv", date(2026, 1, 25)).as_of == date(2026, 1, 25)
    assert weekly(read(tmp_path, content, "a-2026-02-01.csv")) == [1, 0, 0, 0]
    assert [period.length for period in read(tmp_path, content).periods] == [1, 1, 3 / 7]


def test_a_defect_resolved_after_the_as_of_date_was_open(tmp_path):
    content = "Id,Status,Created,Resolved\n1,Done,2026-01-06,2026-02-03\n"
    assert read(tmp_path, content, as_of=date(2026, 1, 25)).defects[0].state == "open"


@pytest.mark.parametrize(
    ("settings", "counted"),
    [
        ({"only": {"severities": "blocker"}}, 178 // 8),
        ({"only": {"components": ["API", "db"]}}, 178 - 60),
        ({"start": date(2026, 1, 19)}, 178 - 64),
        ({"values": {"Open": "invalid"}}, 178 - 17),
    ],
)
def test_settings_filter_and_override(tmp_path, settings, counted):
    series = read(tmp_path, with_rows(), input=settings)
    assert (series.counted, sum(series.contents.excluded.values())) == (counted, 178 - counted)


def test_versions_and_labels_match_any_of_a_records_values(tmp_path):
    content = "Id,Resolution,Versions,Versions,Labels,Created\n"
    content += '1,,4.1,4.2,"a,b",2026-01-06\n2,,42,,a,2026-01-06\n'
    assert read(tmp_path, content, input={"only": {"versions": "4.2"}}).counted == 1
    assert read(tmp_path, content, input={"only": {"labels": "b"}}).counted == 1


def test_a_column_can_be_named(tmp_path):
    content = "Id,Created,Seen\n1,2026-01-06,2026-02-03\n"
    assert read(tmp_path, content, input={"columns": {"created": "seen"}}).as_of == date(2026, 2, 3)
    with pytest.raises(InputError, match='no column "Noticed"'):
        read(tmp_path, content, input={"columns": {"created": "Noticed"}})


def test_unknown_values_are_listed_until_they_are_given_a_meaning(tmp_path):
    content = with_rows(
        bug("X-1", "2026-01-06", kind="Escalation"), bug("X-2", "2026-01-06", resolution="Parked")
    )
    series = read(tmp_path, content)
    assert series.contents.unrecognised == {"type": {"Escalation": 1}, "resolution": {"Parked": 1}}
    assert weekly(series)[0] == 31
    series = read(tmp_path, content, input={"values": {"escalation": "bug", "parked": "unfixed"}})
    assert (weekly(series)[0], series.warnings) == (32, ())


def test_a_sheets_tags_do_not_decide_what_is_a_bug(tmp_path):
    assert (
        read(tmp_path, "Id,Tags,Time,Date\n1,crash,9:30,2026-01-06\n2,ui,,2026-01-06\n").counted
        == 2
    )


def test_the_priority_replaces_a_severity_that_is_not_filled_in(tmp_path):
    content = "Id,Custom field (Severity),Priority,Created\n1,,High,2026-01-06\n"
    assert read(tmp_path, content).defects[0].severity == "High"


def test_a_record_that_starts_with_total_is_not_a_totals_row(tmp_path):
    content = "Summary,Status,Created\nTotal crash,Open,\nSlow,Open,2026-01-06\n"
    assert read(tmp_path, content).contents.excluded == {"no valid date": 1}


def test_a_sheets_own_kinds_of_defect_all_count(tmp_path):
    assert (
        read(
            tmp_path,
            "Id,Type,Date\n1,UI,2026-01-06\n2,Crash,2026-01-06\n3,Enhancement,2026-01-06\n",
        ).counted
        == 2
    )


@pytest.mark.parametrize(
    ("content", "warning", "counts"),
    [
        (with_rows(bug("X-9", "2062-03-01")), "far from all the others: X-9", FALLING),
        (with_rows(bug("X-9", "2025-01-07")), "far from all the others: X-9", FALLING),
        (with_rows(bug("X-9", "")), "impossible creation date: X-9", FALLING),
        (with_rows(bug("APP-1", "2026-01-07")), "same id", [31, *FALLING[1:]]),
        (
            with_rows(*(bug(f"X-{n}", "2026-01-05") for n in range(60))),
            "one day, 2026-01-05",
            [90, *FALLING[1:]],
        ),
        (as_csv(rows([300, 200])), "exactly 500 records", [300, 200]),
        (with_rows().replace("Open,", "Done,Fixed"), "only fixed", FALLING),
        (with_rows().replace("Done,Fixed", "Open,"), "only open", FALLING),
        (
            json.dumps(
                [{"number": n, "createdAt": "2026-01-06", "labels": ["bug"]} for n in range(30)]
            ),
            "exactly 30",
            [30],
        ),
        (
            json.dumps({"isLast": False, "issues": [{"key": "A-1", "created": "2026-01-06"}]}),
            "more pages",
            [1],
        ),
        (
            json.dumps([{"number": 1, "createdAt": "2026-01-06", "labels": ["oops"]}]),
            "labelled as a bug",
            [1],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_suspicious_export_gets_a_warning(tmp_path, content, warning, counts):
    series = read(tmp_path, content)
    assert weekly(series) == counts
    assert warning in " ".join(series.warnings)


def test_a_mistyped_update_does_not_add_quiet_weeks(tmp_path):
    table = [[*row, "2029-01-01" if row[0] == "APP-3" else ""] for row in rows(FALLING)]
    assert weekly(read(tmp_path, as_csv(table, [*HEADER, "Updated"]))) == FALLING


def test_a_planned_date_in_a_files_name_is_not_its_as_of_date(tmp_path):
    series = read(tmp_path, with_rows(), "release-2099-01-04.csv")
    assert (weekly(series), "in the future" in series.warnings[0]) == (FALLING, True)


def test_a_long_silence_before_the_as_of_date_is_pointed_out(tmp_path):
    assert "quiet weeks" in read(tmp_path, with_rows(), "bugs-2026-09-01.csv").warnings[0]
