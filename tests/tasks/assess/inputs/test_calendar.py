"""Past and planned testing share one calendar of test days."""

from datetime import timedelta

import pytest

from srgm_report.tasks.assess import replay
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.report.report_json import report_figures
from support.assessing import assess_quickly, headline_of, inputs_of, sunday, table
from support.exports import FALLING, as_csv, read, rows, write

pytestmark = pytest.mark.usefixtures("strict_goal")

WITH_EFFORT = table(FALLING, [40] * 12, dated=True)


def pause(first_week, last_week):
    return {"from": sunday(first_week - 1) + timedelta(1), "to": sunday(last_week)}


def stop_day(folder, **plan):
    return headline_of(read(folder, WITH_EFFORT, plan=plan)).recommended.day


@pytest.mark.parametrize("effort", [[0, 40], [0.5, 40], [1]])
def test_a_planned_week_with_little_or_no_effort_shows_no_low_rate(tmp_path, effort):
    content = table([60, 66, 58, 50, 44, 37, 31, 27, 22, 19, 16, 14], [40] * 12)
    headline = headline_of(
        read(tmp_path, content, goal={"max_per_week": 1}, plan={"effort": effort})
    )
    assert (headline.verdict, headline.estimates.chance_today) == ("continue", 0)


def test_max_per_week_is_met_when_the_rate_gets_there(tmp_path):
    halving = table([400, 283, 200, 141, 100, 71, 50, 35, 25, 18])  # 12.5 next week, then 8.8, 6.3
    likely = [
        headline_of(
            read(tmp_path, halving, goal={"max_per_week": most})
        ).estimates.dates.likely.ahead
        for most in (20, 3.7)
    ]
    assert likely == [0, pytest.approx(4, abs=1)]


def test_a_holiday_moves_the_date_by_its_length_however_it_is_given(tmp_path):
    moved, holiday, zeros = stop_day(tmp_path) + timedelta(weeks=2), pause(14, 15), [40, 0, 0, 40]
    assert stop_day(tmp_path, pauses=[holiday]) == moved
    assert stop_day(tmp_path, effort=zeros) == moved
    assert stop_day(tmp_path, effort=zeros, pauses=[holiday]) == moved
    assert stop_day(tmp_path, effort=[40] * 4, pauses=[holiday]) == moved


def test_an_unrelated_pause_leaves_the_planned_idle_weeks(tmp_path):
    effort = "".join(f"{week},{0 if week in (14, 15) else 40}\n" for week in range(1, 18))
    hours = write(tmp_path / "effort.csv", f"week,effort\n{effort}")
    for pauses in ([], [pause(-20, -19)]):
        series = read(
            tmp_path,
            as_csv(rows(FALLING)),
            as_of=sunday(12),
            input={"effort": hours},
            plan={"pauses": pauses},
        )
        assert inputs_of(series).timeline.after(2).day == sunday(16)


def test_a_half_week_of_holiday_takes_half_of_that_weeks_effort(tmp_path):
    half = {"from": sunday(12) + timedelta(1), "to": sunday(12) + timedelta(4)}
    for effort in ([70, 70], [30, 70]):
        series = read(tmp_path, WITH_EFFORT, plan={"effort": effort, "pauses": [half]})
        assert series.activity.calendar.planned_effort == (70,)


@pytest.mark.parametrize(("weekday", "idle_week"), [(1, 14), (5, 15)])
def test_planned_effort_follows_the_weeks_of_the_calendar(tmp_path, weekday, idle_week):
    hours = write(tmp_path / "effort.csv", "week,effort\n1,40")
    series = read(
        tmp_path,
        as_csv(rows(FALLING)),
        as_of=sunday(12) + timedelta(weekday),
        input={"effort": hours},
        plan={"effort": [40, 0, 40]},
    )
    idle = [series.as_of + timedelta(day) for day in series.activity.calendar.idle]
    assert idle == [sunday(idle_week) - timedelta(back) for back in range(6, -1, -1)]


def test_idle_weeks_move_the_week_numbers_of_a_table_without_dates(tmp_path):
    series = read(tmp_path, table(FALLING, [40] * 12), plan={"effort": [0, 0, 40], "release": 16})
    inputs = inputs_of(series)
    assert (inputs.timeline.after(1).week, inputs.planned.ahead) == (15, 2)


def test_replayed_dates_skip_pauses(tmp_path):
    content = as_csv(rows([*FALLING, 0, 0, 0, 2, 1, 1, 1, 0, 1]))
    plain, paused = (
        next(replay(inputs_of(read(tmp_path, content, plan={"pauses": pauses})), [12]))
        for pauses in ([], [pause(13, 15)])
    )
    assert plain.recommended.day == stop_day(tmp_path)
    assert paused.recommended.day == plain.recommended.day + timedelta(weeks=3)


def test_a_four_week_forecast_is_made_and_judged_on_the_same_weeks(tmp_path):
    content = as_csv(rows([50] * 10 + [0, 0, 0] + [50] * 7))

    def judged(known_then):
        plan = {"pauses": [pause(11, 13)]}
        first = read(tmp_path, content, as_of=sunday(10), plan=plan if known_then else {})
        report = StoredReport.of(report_figures(assess_quickly(first)))
        later = read(tmp_path, content, as_of=sunday(20), plan=plan)
        return assess_quickly(later, [report]).track_record.previous.new_defects

    one_week, four_weeks = judged(known_then=True), judged(known_then=False)
    assert (one_week.came, one_week.held, one_week.expected.high < 150) == (50, True, True)
    assert (four_weeks.came, four_weeks.held) == (200, True)


def test_a_forecast_is_judged_only_once_its_weeks_are_over(tmp_path):
    entries = replay(inputs_of(read(tmp_path, table(FALLING))), [8, 9])
    assert [entry.new_defects.came for entry in entries] == [sum(FALLING[8:]), None]


def test_a_plan_that_passed_during_a_pause_has_passed(tmp_path):
    plan = {"release": sunday(13), "pauses": [pause(13, 14)]}
    assessment = assess_quickly(read(tmp_path, as_csv(rows(FALLING)), as_of=sunday(14), plan=plan))
    assert assessment.headline.estimates.on_plan is None
    assert "has passed" in " ".join(assessment.warnings)


def test_a_holiday_on_monday_leaves_the_rest_of_its_week(tmp_path):
    days = [sunday(0) + timedelta(day) for day in range(1, 7 * 16) if day % 7 in range(1, 6)]
    holiday = sunday(12) + timedelta(1)
    log = "".join(f"{day},{0 if day == holiday else 8}\n" for day in days)
    hours = write(tmp_path / "effort.csv", f"date,effort\n{log}")
    series = read(tmp_path, as_csv(rows(FALLING)), as_of=holiday, input={"effort": hours})
    assert series.activity.calendar.test_days(0, 6) == 6


def test_a_replay_does_not_know_the_effort_that_was_spent_later(tmp_path):
    def forecast_in_week_eight(later):
        log = "".join(f"{week},{40 if week <= 8 else later}\n" for week in range(1, 13))
        hours = write(tmp_path / "effort.csv", f"week,effort\n{log}")
        series = read(tmp_path, as_csv(rows(FALLING)), as_of=sunday(12), input={"effort": hours})
        return next(replay(inputs_of(series), [8])).new_defects.expected

    assert forecast_in_week_eight(40) == forecast_in_week_eight(160)
