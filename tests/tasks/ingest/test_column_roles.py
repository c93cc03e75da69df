"""A column of numbers is told by its values as well as by its header."""

from itertools import accumulate

import pytest

from srgm_report.tasks.errors import InputError
from support.assessing import sunday
from support.exports import as_csv, read, weekly

COUNTS = [4, 9, 14, 12, 13, 9, 7, 8, 4, 3, 0, 2]
TOTALS = list(accumulate(COUNTS))
HOURS = [8, 24, 6, 30, 5, 28, 7, 35, 9, 9, 12, 10]
NUMBERS = range(1, 13)
TIMES = [0.4, 1.5, 2.4, 4.9, 5, 9.5, 14, 20]
GAPS = [0.4, 1.1, 0.9, 2.5, 0.1, 4.5, 4.5, 6]


def table(folder, header, *columns, **roles):
    content = as_csv(zip(*columns, strict=False), header.split(","))
    return read(folder, content, input={"columns": roles})


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Time,Failures", [NUMBERS, COUNTS]),
        ("Time,Failures", [range(0, 120, 10), COUNTS]),
        ("Interval,Length,Faults", [NUMBERS, [5] * 12, COUNTS]),
        ("Date,Detected", [NUMBERS, COUNTS]),
        ("Week,Corrected,Detected", [NUMBERS, COUNTS[::-1], COUNTS]),
        ("Date,Closed,New", [map(sunday, NUMBERS), COUNTS[::-1], COUNTS]),
        ("Week,Failures", [NUMBERS, TOTALS]),
        ("t,Cum_Failures", [NUMBERS, TOTALS]),
        ("Week,Total bugs", [NUMBERS, COUNTS]),
        ("Week,Faults,x", [NUMBERS, TOTALS, COUNTS]),
    ],
)
def test_the_counts_are_found_in_periods_of_equal_length(tmp_path, header, columns):
    series = table(tmp_path, header, *columns)
    assert (weekly(series), {period.length for period in series.periods[1:-1]}) == (COUNTS, {1})


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("CPU_hour,Failures", [HOURS, COUNTS]),
        ("Week,Execution_hrs,Faults", [NUMBERS, HOURS, COUNTS]),
        ("Week,Cum. test hours,Faults", [NUMBERS, list(accumulate(HOURS)), COUNTS]),
        ("Week,CPU hours,Defects found", [NUMBERS, list(accumulate(HOURS)), TOTALS]),
    ],
)
def test_effort_is_found_whether_or_not_it_is_a_running_total(tmp_path, header, columns):
    periods = table(tmp_path, header, *columns).periods
    assert [(each.defects, each.effort) for each in periods] == list(
        zip(COUNTS, HOURS, strict=True)
    )


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("fault_num,elapsed_time", [NUMBERS, TIMES]),
        ("Failure,Time", [NUMBERS, TIMES]),
        ("Cum_Failures,Test hours", [NUMBERS, TIMES]),
        ("Error no,Time between errors", [NUMBERS, GAPS]),
        ("Time", [GAPS]),
    ],
)
def test_a_row_for_each_fault_gives_failure_times(tmp_path, header, columns):
    series = table(tmp_path, header, *columns)
    assert series.evidence.merged.newest.table.failure_times == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("header", "column", "roles"),
    [
        ("Week,Failures", [*TOTALS[:3], 31, 33, 34, 35], ("defects", "cumulative")),
        ("Week,Failures", range(20, 260, 20), ("defects", "cumulative")),
        ("Faults,Hours", list(accumulate(HOURS)), ("effort", "cumulative_effort")),
        ("Faults,Time", [2, 3, 7, 8], ("interval", "time")),
        ("No,Failure time", GAPS, ("failure_gap",)),
    ],
)
def test_real_doubt_is_refused_with_a_setting_for_each_reading(tmp_path, header, column, roles):
    first, name = (COUNTS if header.startswith("Faults") else NUMBERS), header.split(",")[1]
    with pytest.raises(InputError, match="can be read in two ways") as refusal:
        table(tmp_path, header, first, column)
    for role in roles:
        assert f'input.columns.{role} to "{name}"' in str(refusal.value)
    readings = {table(tmp_path, header, first, column, **{role: name}).periods for role in roles}
    assert len(readings) == len(roles)


def test_small_counts_that_only_rise_stay_counts_and_the_other_reading_is_named(tmp_path):
    series = table(tmp_path, "Week,Defects", NUMBERS, rising := [1, 2, 4, 5, 8, 9, 13, 17])
    assert (weekly(series), "input.columns.cumulative" in series.warnings[0]) == (rising, True)


def test_a_column_of_numbers_that_is_not_used_is_named(tmp_path):
    series = table(tmp_path, "Week,Faults,Builds", NUMBERS, COUNTS, HOURS)
    assert 'not used, under "Builds"' in series.warnings[0]


@pytest.mark.parametrize("id", ["1.20865E+15", "1,20865E+15", "1208650000000000"])
def test_ids_that_a_spreadsheet_rounded_merge_nothing(tmp_path, id):
    rows = [[id, "2026-04-17", status] for status in ("Open", "Closed", "Closed")]
    series = read(tmp_path, as_csv(rows, ["Task ID", "Created", "Status"]))
    assert (series.counted, len(series.open_defects), "rounded" in series.warnings[0]) == (
        3,
        1,
        True,
    )


@pytest.mark.parametrize(
    "content",
    [
        "number,incident_state,opened_at,priority\nINC1,Active,2026-03-02,1 - Critical",
        '[{"id": "1", "level": "fatal", "status": "unresolved", "firstSeen": "2026-03-02"}]',
    ],
    ids=["ServiceNow", "Sentry"],
)
def test_a_severe_open_defect_is_read(tmp_path, content):
    series = read(tmp_path, content)
    assert [defect.state for defect in series.severe(series.defects)] == ["open"]


def test_a_polish_file_is_detected_and_a_wrong_encoding_is_an_error(tmp_path):
    rows = [[n, "2026-03-02", name] for n, name in enumerate(["Płatności", "Wysyłka"] * 9, 1)]
    content = as_csv(rows, ["Id", "Created", "Component"]).encode("cp1250")
    assert read(tmp_path, content).defects[0].component == "Płatności"
    with pytest.raises(InputError, match=r"input\.encoding"):
        read(tmp_path, content, input={"encoding": "utf-8"})
