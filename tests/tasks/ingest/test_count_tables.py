from datetime import date, timedelta

import pytest

from srgm_report.tasks.errors import InputError
from support.exports import as_csv, read, rows, weekly, write


@pytest.mark.parametrize(
    ("content", "counts", "as_of"),
    [
        ("week,defects\n1,5\n2,3\n4,1\n", [5, 3, 0, 1], None),
        ("Week;Bugs\nW51;5\nW52;3\nW1;1\nTotal;9\n", [5, 3, 1], None),
        ("Note,Defects,Week\nTotal rewrite,5,1\n,3,2\n,8,Total\n", [5, 3], None),
        ("Week,Defects\n3,1\n2,3\n1,5\n", [5, 3, 1], None),
        ("Week,Defects\n,count\n1,5.0\n2,3e0\n3,\n", [5, 3], None),
        ('Week,Defects\n1,"1,204"\n2,900\n', [1204, 900], None),
        ("Week;Defects\n1;1.204\n2;900\n", [1204, 900], None),
        ("Week,Defects\n2026-W02,5\n2026-W03,3\n", [5, 3], date(2026, 1, 18)),
        (
            "Week ending,Defects\n2026-01-23,1\n2026-01-09,5\n2026-01-02,2\n",
            [2, 5, 0, 1],
            date(2026, 1, 23),
        ),
        ("Date,Cumulative\n2026-01-11,5\n2026-01-18,8\n", [5, 3], date(2026, 1, 18)),
        ("Date,Defects\n2026-01-08,2\n2026-01-09,3\n2026-01-12,3\n", [5, 3], date(2026, 1, 12)),
        ("Day,Faults\n" + "".join(f"{day},1\n" for day in range(1, 11)), [7, 3], None),
        ("time,fault\n1,5\n1,3\n2,1\n", [5, 3, 1], None),
        ("T,FC,E\n10,5,2\n20,3,1\n", [5, 3], None),
    ],
)
def test_count_tables_are_read_as_weekly_counts(tmp_path, content, counts, as_of):
    series = read(tmp_path, content)
    assert (weekly(series), series.as_of) == (counts, as_of)


def test_a_gap_in_a_running_total_is_a_longer_period(tmp_path):
    series = read(tmp_path, "Week,Cumulative\n1,5\n2,8\n5,11\n")
    assert [(p.week, p.length, p.defects) for p in series.periods] == [
        (1, 1, 5),
        (2, 1, 3),
        (5, 3, 3),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "FN,IF,FT\n1,3,3\n2,9,12\n3,13,25\n",
        "FN,IF\n1,3\n2,9\n3,13\n",
        "time,fault,indicator\n3,0,1\n9,0,1\n13,0,1\n",
    ],
)
def test_failure_times_are_kept_and_counted(tmp_path, content):
    series = read(tmp_path, content, input={"units_per_week": 10})
    assert (weekly(series), series.failure_times) == ([1, 1, 1], (0.3, 1.2, 2.5))
    assert read(tmp_path, content).unit == "period"


def test_as_of_dates_the_last_week_of_a_numbered_table(tmp_path):
    series = read(tmp_path, "week,defects\n1,5\n2,3\n", as_of=date(2026, 1, 18))
    assert [period.start for period in series.periods] == [date(2026, 1, 5), date(2026, 1, 12)]


def test_a_dated_table_is_never_padded_with_empty_weeks(tmp_path):
    series = read(tmp_path, "week,defects\n2026-01-05,5\n2026-01-12,3\n", as_of=date(2026, 6, 1))
    assert (weekly(series), series.as_of) == ([5, 3], date(2026, 1, 18))


@pytest.mark.parametrize(
    "effort",
    [
        "Week starting;Test hours\n05.01.2026;37,5\n12.01.2026;0\n19.01.2026;20\n26.01.2026;10\n",
        "week,effort\n1,37.5\n2,0\n3,20\n4,10\n",
        "Date,Hours\n2026-01-06,30\n2026-01-07,7.5\n2026-01-22,15\n2026-01-23,5\n2026-01-30,10\n",
    ],
)
def test_effort_and_pauses_come_from_a_second_table(tmp_path, effort):
    settings = {"effort": write(tmp_path / "effort.csv", effort)}
    series = read(tmp_path, as_csv(rows([9, 0, 4])), as_of=date(2026, 1, 25), input=settings)
    assert [period.effort for period in series.periods] == [37.5, 0, 20]
    assert series.activity.calendar.planned_effort == (10,)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "week,defects\n1,5\n2,-3\n",
            r'"-3" at line 3, column "defects"\. The value cannot be negative',
        ),
        ("week,defects\n1,2.5\n2,3\n", "whole number"),
        ("week,defects\n1,\n2,3\n", "an empty cell at line 2.*must contain a number"),
        ("week,defects\n1,NaN\n2,3\n", "must contain a number"),
        ("week,defects\n1,5\n1,3\n", "one row each"),
        ("week,cumulative\n1,5\n2,3\n", "cannot decrease"),
        ("T,FC,CFC\n1,5,5\n2,3,9\n", "does not match the sum"),
        ("week,defects,effort\n1,5,0\n2,3,0\n", "zero effort"),
        ("week,defects\n1,5\n9999,3\n", "2,600 weeks"),
        (
            "week,defects\n" + "".join(f"2026-0{m}-05,3\n" for m in range(1, 8)) + "2062-08-05,1",
            "far from",
        ),
        ("defects\n5\n3\n1\n9\n", "looks like a total"),
        ("week,effort\n1,5\n", "no defects"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_totals_row_with_a_note_is_not_a_week(tmp_path):
    content = "Week,Defects,Note\n1,7,\n2,4,holiday\nTotal,11,as of Friday\n"
    assert weekly(read(tmp_path, content)) == [7, 4]


@pytest.mark.parametrize("period", ["-", "?"])
def test_a_count_without_a_period_is_refused_rather_than_lost(tmp_path, period):
    with pytest.raises(InputError, match=r'line 4, column "Week"'):
        read(tmp_path, f"Week,Defects\n1,7\n2,4\n{period},5\n")


def test_future_weeks_with_zero_defects_are_ignored(tmp_path):
    monday = date.today() - timedelta(date.today().weekday())
    counts = {-2: 9, -1: 4, 0: 0, 2: 0, 3: 0}
    lines = [f"{monday + timedelta(weeks=week)},{count}" for week, count in counts.items()]
    series = read(tmp_path, "\n".join(["date,defects", *lines]))
    assert [period.defects for period in series.periods][:3] == [9, 4, 0]
    assert series.as_of < monday + timedelta(weeks=2)
    assert "with a future date and zero defects" in " ".join(series.warnings)
