from datetime import date, timedelta

import pytest

from srgm_report.tasks.assess import assess, prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import import_inbox, stored_series
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.settings import Settings
from support.exports import FALLING, HEADER, MONDAY, as_csv, make_project, read, rows, write

DATED = [*HEADER, "Resolved"]
LATE = MONDAY + timedelta(7 * 40 - 1)


def closed_after(days, counts=FALLING, stuck=(), until=date.max):
    """Return rows that close after `days` days. Blockers take one day, and `stuck` stay open."""
    table = []
    for number, row in enumerate(rows(counts), 1):
        opened = date.fromisoformat(row[-1])
        closed = opened + timedelta(1 if row[4] == "Blocker" else days)
        done = number not in stuck and closed <= until
        state = ("Done", "Fixed") if done else ("Open", "")
        if opened <= until:
            table.append([*row[:2], *state, *row[4:], str(closed) if done else ""])
    return table


def assessed(folder, table, as_of, header=DATED, **sections):
    series = read(folder, as_csv(table, header), as_of=as_of, **sections)
    return assess(prepare(series, Settings(name="Test", **sections)), [])


def test_a_defect_closed_after_the_as_of_date_was_open_on_it(tmp_path):
    as_of, table = date(2026, 3, 1), closed_after(20, [12] * 12)
    assessment = assessed(tmp_path, table, as_of, plan={"release": date(2026, 3, 29)})
    backlog = report_figures(assessment)["backlog"]
    assert backlog["open"] == sum(row[6] <= str(as_of) < row[7] for row in table)
    came = sum(row[6] <= "2026-03-29" < row[7] for row in table)
    assert backlog["in_4_weeks"]["low"] <= came <= backlog["in_4_weeks"]["high"]
    assert backlog["on_planned_date"] == backlog["in_4_weeks"]
    assert [(row["severity"], row["half"]) for row in backlog["days_to_close"]] == [
        ("Blocker", 1),
        ("Major", 20),
        ("All", 20),
    ]
    pace = backlog["closings_a_week"]
    assert pace["recent"] == sum(row[7] <= str(as_of) for row in table) / 8
    assert pace["needed"] == (backlog["open"] + assessment.headline.next_weeks.median) / 4


def test_the_track_record_judges_the_open_defects(tmp_path):
    table = closed_after(20, [12] * 14)
    entry = assessed(tmp_path, table, date(2026, 4, 12)).track_record.entries[0]
    later = str(entry.when.day + timedelta(28))
    assert (entry.open_defects.came, entry.open_defects.held) == (
        sum(r[6] <= later < r[7] for r in table),
        True,
    )


def test_a_stop_beside_open_severe_defects_says_so_and_max_open_prevents_it(tmp_path):
    table = closed_after(10, stuck={8, 16, 17})
    usual = assessed(tmp_path, table, LATE)
    assert usual.headline.verdict == "stop"
    assert "3 open defects, of which 2 are severe (APP-8, APP-16)" in summarise(usual).reason
    assert [defect.id for defect in usual.waiting] == [
        "APP-16",
        "APP-8",
    ]  # Monday, Wednesday
    strict = summarise(assessed(tmp_path, table, LATE, goal={"max_open": 0}))
    assert (strict.verdict, "no open defects" in strict.goal) == ("continue", True)
    assert "The date is set by the time needed to fix the open defects" in strict.reason
    goal = {"max_open": 1, "severities": ["Major"]}
    assert assessed(tmp_path, table, LATE, goal=goal).headline.verdict == "stop"


def test_finding_defects_decides_the_date_when_fixing_keeps_up(tmp_path):
    assessment = assessed(tmp_path, closed_after(2), date(2026, 3, 29), goal={"max_open": 20})
    assert assessment.headline.estimates.decided_by == "finding"


def test_the_last_update_is_not_a_closing_date(tmp_path):
    table, header = closed_after(10, stuck={8}), [*HEADER, "Updated"]
    assert assessed(tmp_path, table, LATE, header).backlog is None
    strict = assessed(tmp_path, table, LATE, header, goal={"max_open": 0})
    assert (strict.headline.verdict, '"Resolved"' in strict.warnings[-1]) == ("continue", True)
    with pytest.raises(InputError, match="Export the status"):
        assessed(
            tmp_path, [[r[0], r[6]] for r in table], LATE, ["Id", "Created"], goal={"max_open": 0}
        )


def test_the_closing_rate_ignores_impossible_dates_and_bulk_closings(tmp_path):
    table = closed_after(10, stuck=range(60))
    for row in table[:59]:
        row[2:4], row[7] = ("Done", "Won't Fix"), "2026-03-27"
    table[100][7] = "2025-12-01"
    assessment = assessed(tmp_path, table, date(2026, 3, 29))
    assert "earlier than the creation date for 1 defect (APP-101)" in " ".join(assessment.warnings)
    assert assessment.backlog.bulk_days == (date(2026, 3, 27),)
    lately = sum("2026-02-02" <= row[7] <= "2026-03-29" and row[7] != "2026-03-27" for row in table)
    assert assessment.backlog.pace == lately / 8


def test_weekly_exports_replace_missing_closing_dates(tmp_path):
    project = make_project(tmp_path)
    for week in range(6, 13):
        sunday = MONDAY + timedelta(7 * week - 1)
        table = [row[:-1] for row in closed_after(14, [12] * 12, until=sunday)]
        write(project.inbox / f"a-{sunday}.csv", as_csv(table))
    backlog = assess(
        prepare(stored_series(project, import_inbox(project)), project.settings), []
    ).backlog
    assert (backlog.open, backlog.pace) == (21, 12)
    assert backlog.in_4_weeks.holds(21)


def open_in_four_weeks(folder, table):
    return assessed(folder, table, date(2026, 3, 29)).backlog.in_4_weeks


def test_reopened_defects_raise_the_backlog_forecast(tmp_path):
    table = closed_after(3, [20] * 12, stuck=range(1, 240, 3))
    reopened = [[*row[:2], row[2].replace("Open", "Reopened"), *row[3:]] for row in table]
    with_failed_fixes, without = (open_in_four_weeks(tmp_path, each) for each in (reopened, table))
    assert all(getattr(with_failed_fixes, end) > getattr(without, end) for end in vars(without))


def test_a_bulk_close_does_not_make_the_forecast_of_closings_any_quicker(tmp_path):
    table = closed_after(2, [20] * 12, stuck=range(1, 240, 2))
    for row in table[:120:2]:
        row[2:4], row[7] = ("Done", "Won't Fix"), "2026-03-27"
    series = read(tmp_path, as_csv(table, DATED), as_of=date(2026, 3, 29))
    closings = prepare(series, Settings(name="Test")).closings
    one_by_one = sum("" < row[7] <= "2026-03-29" and row[7] != "2026-03-27" for row in table)
    assert closings.life_table(12)[0].sum() == one_by_one
