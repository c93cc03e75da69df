"""The role of a numeric column is inferred from its values as well as its header."""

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
        ("Time,Failures", [NUMBERS[::-1], COUNTS[::-1]]),
        ("Week,Failures", [NUMBERS[::-1], TOTALS[::-1]]),
        ("Date,Defects", [map(sunday, NUMBERS[::-1]), TOTALS[::-1]]),
        ("Sprint,Bugs found", [(f"Sprint {n}" for n in NUMBERS), COUNTS]),
        ("Week,Defects per week", [NUMBERS, COUNTS]),
        (
            "Week,UI bugs,API bugs,All bugs",
            [NUMBERS, [n // 2 for n in COUNTS], [n - n // 2 for n in COUNTS], COUNTS],
        ),
        ("T,FC,E,Laplace", [NUMBERS, COUNTS, TOTALS, [-1.5] * 12]),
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
        ("Fault no,Elapsed time", [range(8, 0, -1), TIMES[::-1]]),
        ("Fault no,Elapsed time", [[1, 2, 3, 5, 6, 7, 8, 9], TIMES]),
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
        ("Week,Failures", [20, 45, 60, 66, 68], ("defects", "cumulative")),
        ("Faults,Hours", [40, 82, 120, 160, 198, 240], ("effort", "cumulative_effort")),
        ("Faults,Time", [2, 3, 7, 8], ("interval", "time")),
        ("No,Failure time", GAPS, ("failure_gap",)),
    ],
)
def test_an_ambiguous_column_is_refused_with_a_setting_for_each_interpretation(
    tmp_path, header, column, roles
):
    first, name = (COUNTS if header.startswith("Faults") else NUMBERS), header.split(",")[1]
    with pytest.raises(InputError, match="can be read in two ways") as refusal:
        table(tmp_path, header, first, column)
    for role in roles:
        assert f'input.columns.{role} to "{name}"' in str(refusal.value)
    readings = {table(tmp_path, header, first, column, **{role: name}).periods for role in roles}
    assert len(readings) == len(roles)


@pytest.mark.parametrize(
    ("header", "columns", "problem"),
    [
        ("Time,Failures", [[51, 52, *range(1, 11)], COUNTS], "two ways"),
        ("Week,Failures", [NUMBERS, [*TOTALS[:9], 79, 83, 85]], "two ways"),
        ("Fault no,Elapsed time", [NUMBERS, [10, 20, 40, 30, 50, 60, 70, 80]], "two ways"),
        ("Week,UI bugs,API bugs", [NUMBERS, COUNTS, HOURS], "several columns"),
        ("Date,Dev,Prod", [map(sunday, NUMBERS), COUNTS, HOURS], "only dates and numbers"),
        ("FC,F", [NUMBERS, HOURS], "appears to hold row numbers"),
    ],
)
def test_a_typing_error_or_second_count_column_is_refused_rather_than_misread(
    tmp_path, header, columns, problem
):
    with pytest.raises(InputError, match=problem):
        table(tmp_path, header, *map(list, columns))


def test_a_total_column_that_sums_each_row_is_not_a_running_total(tmp_path):
    totals = [20, 25, 28, 30, 33, 36, 40]
    series = table(
        tmp_path, "Week,Major,Minor,Total", NUMBERS, [9] * 7, [n - 9 for n in totals], totals
    )
    assert weekly(series) == totals


@pytest.mark.parametrize(("kind", "counted"), [("Failure-count", 31), ("Time-between-failures", 3)])
def test_a_description_above_headerless_numbers_determines_their_format(tmp_path, kind, counted):
    assert (
        read(tmp_path, f"X1\n--\n\nFormat: {kind} data\n-------\n\n1\t4\n2\t12\n3\t15\n").counted
        == counted
    )


def test_small_increasing_counts_are_read_as_counts_with_a_warning(tmp_path):
    series = table(tmp_path, "Week,Defects", NUMBERS, rising := [1, 2, 4, 5, 8, 9, 13, 17])
    assert (weekly(series), "input.columns.cumulative" in series.warnings[0]) == (rising, True)


def test_an_unused_numeric_column_gives_a_warning(tmp_path):
    series = table(tmp_path, "Week,Faults,Builds", NUMBERS, COUNTS, HOURS)
    assert 'not used ("Builds")' in series.warnings[0]


@pytest.mark.parametrize("id", ["1.20865E+15", "1,20865E+15", "1208650000000000"])
def test_rows_with_ids_rounded_by_a_spreadsheet_are_not_merged(tmp_path, id):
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
    with pytest.raises(InputError, match=r"input\.encoding"):
        read(tmp_path, content.decode("cp1250").replace("ł", "é"), input={"encoding": "cp1252"})
