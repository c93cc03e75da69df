"""The calendar's arithmetic, on days that can be counted one by one. The as-of date is day 0."""

from datetime import timedelta

import pytest

from srgm_report.tasks.series.weeks.calendar import Calendar, EffortPlan, make_calendar
from srgm_report.tasks.series.weeks.periods import Period
from srgm_report.tasks.settings import Pause
from support.assessing import sunday

TODAY = sunday(10)


def pause(first, last):
    return Pause(**{"from": TODAY + timedelta(first), "to": TODAY + timedelta(last)})


def test_a_single_idle_day_is_skipped():
    calendar = Calendar(idle=[3])
    assert [day for day in range(7) if calendar.is_idle(day)] == [3]
    assert [calendar.day_after(days) for days in (2, 3, 7)] == [2, 4, 8]


def test_the_days_of_a_past_week_without_effort_are_idle():
    weeks = [(1.0, 40), (1.0, 0), (1.0, 1), (3 / 7, 40)]
    periods = [Period(n, None, length, 5, effort) for n, (length, effort) in enumerate(weeks, 1)]
    calendar = make_calendar(periods, None, (), None)
    # The partial week is days -2 to 0, and the week before it is days -9 to -3.
    assert list(calendar.idle) == list(range(-16, -9))
    assert [period.idle for period in calendar.mark_idle(periods)] == [0, 1, 0, 0]


@pytest.mark.parametrize(
    ("plan", "pauses", "by_test_week"),
    [
        (EffortPlan([7, 14, 3.5]), [], (7, 14, 3.5)),
        # The three days before the plan begins get the daily effort of its first week.
        (EffortPlan([7, 14], first_day=4), [], (7, 3 + 4 * 2, 14)),
        (EffortPlan([7, 14], first_day=4), [pause(1, 1)], (7, 2 + 5 * 2, 14)),
        # Two days of the first week are over.
        (EffortPlan([7, 14], first_day=-1), [], (5 + 2 * 2, 14)),
        # A week's effort goes to its five test days, but no day gets more than in the fullest week.
        (EffortPlan([7, 14]), [pause(1, 2)], (7 + 2 * 2, 14)),
        (EffortPlan([14, 7]), [pause(1, 2)], (5 * 2 + 2, 7)),
    ],
)
def test_planned_effort_is_summed_over_each_seven_test_days(plan, pauses, by_test_week):
    assert make_calendar([], TODAY, pauses, plan).planned_effort == pytest.approx(by_test_week)


def test_a_period_that_is_taken_as_untested_adds_its_days_to_the_idle_ones():
    periods = [Period(1, None, 1, 0, idle=1), Period(2, None, 1, 5)]
    assert Calendar(idle=[3]).with_idle(periods).idle == [*range(-13, -6), 3]
