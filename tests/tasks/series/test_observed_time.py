"""The as-of date advances only with evidence of activity, and lost data raises a finding."""

from datetime import date, timedelta

import pytest

from srgm_report.tasks.intake import accept, import_inbox, stored_series
from support.assessing import sunday
from support.exports import FALLING, HEADER, as_csv, make_project, read, rows, write

ALL = rows(FALLING)


@pytest.fixture
def project(tmp_path):
    project = make_project(tmp_path)
    arrive(project, f"jira-{sunday(12)}.csv", as_csv(ALL), age=90)
    return project


def arrive(project, name, content, age=60):
    write(project.inbox / name, content, age)
    return stored_series(project, import_inbox(project))


def blocking(series):
    return [finding.cause for finding in series.findings if finding.blocks]


def test_the_same_rows_in_another_order_do_not_advance_the_date_until_accepted(project):
    series = arrive(project, f"jira-{sunday(13)}.csv", as_csv(ALL[::-1]))
    assert (series.as_of, blocking(series)) == (sunday(12), ["no activity"])
    accept(project)
    series = stored_series(project, import_inbox(project))
    assert (series.as_of, blocking(series)) == (sunday(13), [])


def test_an_edit_is_activity_but_only_in_the_export_that_first_shows_it(project):
    edited = [[*ALL[0][:4], "Trivial", *ALL[0][5:]], *ALL[1:]]
    assert arrive(project, f"jira-{sunday(13)}.csv", as_csv(edited)).as_of == sunday(13)
    series = arrive(project, f"jira-{sunday(14)}.csv", as_csv(edited[::-1]), age=30)
    assert (series.as_of < sunday(14), blocking(series)) == (True, ["no activity"])


def test_a_date_in_the_future_makes_no_quiet_days(tmp_path):
    today = date.today()
    table = rows([5, 5], today - timedelta(15))
    named = read(tmp_path, as_csv(table), f"jira-{today + timedelta(5)}.csv")
    mistyped = read(tmp_path, as_csv([*table, ["X-1", *table[0][1:6], today + timedelta(9)]]))
    assert max(named.as_of, mistyped.as_of) <= today


@pytest.mark.parametrize(("column", "causes"), [(4, ["lost column"]), (5, [])])
def test_a_lost_column_blocks_if_the_decision_needs_it(project, column, causes):
    for week in (13, 14):
        table = [HEADER, *rows([*FALLING, *[2] * (week - 12)])]
        header, *rest = ([*row[:column], *row[column + 1 :]] for row in table)
        series = arrive(project, f"jira-{sunday(week)}.csv", as_csv(rest, header), 60 - week)
        assert blocking(series) == causes
        assert HEADER[column] in " ".join(series.warnings)


def hours(amount):
    return "Week,Hours\n" + "".join(f"{sunday(n) + timedelta(1)},{amount}\n" for n in range(12))


@pytest.mark.parametrize(
    ("table", "causes"),
    [(hours(80), ["replaced effort"]), (hours(40).replace(",40", ",45", 2), [])],
    ids=["other figures", "two corrections"],
)
def test_a_new_effort_table_needs_approval_unless_it_corrects_only_a_few_weeks(
    project, table, causes
):
    arrive(project, "team-a.csv", hours(40))
    assert blocking(arrive(project, "team-a-2026-03-29.csv", table, age=30)) == causes
    accept(project)
    assert blocking(stored_series(project, import_inbox(project))) == []


@pytest.mark.parametrize("first", [0, 40])
def test_neither_zero_hours_nor_an_earlier_approval_lets_a_table_be_replaced(project, first):
    arrive(project, "team-a.csv", hours(40).replace(",40", f",{first}", 4))
    accept(project)
    assert blocking(arrive(project, "team-b.csv", hours(40).replace(",40", ",9", 4), age=30)) == [
        "replaced effort"
    ]


def test_a_table_of_effort_in_the_inbox_is_not_silently_overridden_by_the_setting(project):
    write(project.folder / "team-b.csv", hours(80))
    project = make_project(project.folder, '[input]\neffort = "team-b.csv"')
    assert blocking(arrive(project, "team-a.csv", hours(40))) == ["replaced effort"]
    accept(project)
    assert blocking(stored_series(project, import_inbox(project))) == []


@pytest.mark.parametrize(
    ("task", "effort"),
    [("Vacation", 8), ("Public holiday", 8), ("Urlaub", 8), ("Test the holiday calendar", 16)],
)
def test_time_off_is_not_testing(tmp_path, task, effort):
    lines = (
        f"{sunday(week) + timedelta(day)},{name},8\n"
        for week in range(12)
        for day, name in ((1, "Regression"), (2, task))
    )
    path = write(tmp_path / "timesheet.csv", "Date,Task,Hours\n" + "".join(lines))
    assert read(tmp_path, as_csv(ALL), input={"effort": path}).periods[0].effort == effort
