"""The calendar of test days and idle days, both past and planned.

A day is idle if it lies in a pause, or in a week whose effort was zero or is planned to be.
A day that is idle for both reasons counts once. The models count weeks of seven test days.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate
from typing import NamedTuple, Self

from srgm_report.tasks.series.weeks.periods import Period
from srgm_report.tasks.settings import Pause


class EffortPlan(NamedTuple):
    weeks: Sequence[float]  # the effort of each calendar week; the last value repeats
    first_day: int = 1  # the day on which the first week starts, which may be in the past


@dataclass(frozen=True)
class Calendar:
    """A calendar of test days. Days are numbered from the as-of date, which is day 0."""

    as_of: date | None = None
    idle: Sequence[int] = ()  # the idle days, in ascending order
    planned_effort: tuple[float, ...] = ()  # for each coming week of seven test days
    to_skip: Sequence[int] = ()  # future days without planned effort, other than pauses

    def test_days(self, after: int, until: int) -> int:
        """Count the test days from the end of `after` to the end of `until`.

        The count is negative if `until` comes first.
        """
        return until - after - (bisect_right(self.idle, until) - bisect_right(self.idle, after))

    def day_after(self, test_days: int, start: int = 0) -> int:
        """Return the day on which this many test days after `start` have been completed."""
        day = start + test_days
        while (lacking := test_days - self.test_days(start, day)) > 0:
            day += lacking
        return day

    def is_idle(self, day: int) -> bool:
        return not self.test_days(day - 1, day)

    def with_idle(self, periods: Sequence[Period]) -> Self:
        """Return a calendar in which the days of all untested periods are idle too."""
        days = _days_in(periods, lambda period: not period.tested)
        return replace(self, idle=sorted({*self.idle, *days}))

    def mark_idle(self, periods: Sequence[Period]) -> tuple[Period, ...]:
        """Return the periods, each with its idle time filled in."""

        def marked(period: Period) -> Period:
            if period.effort == 0:
                return period._replace(idle=period.length)
            if not (self.as_of and period.start):
                return period
            before = (period.start - self.as_of).days - 1
            share = 1 - self.test_days(before, before + period.days) / period.days
            return period._replace(idle=period.length * share)

        return tuple(map(marked, periods) if self.idle else periods)


def make_calendar(
    periods: Sequence[Period], as_of: date | None, pauses: Sequence[Pause], plan: EffortPlan | None
) -> Calendar:
    idle = set(_days_in(periods, lambda period: period.effort == 0))
    for pause in pauses if as_of else ():
        assert as_of
        idle.update(range((pause.first - as_of).days, (pause.last - as_of).days + 1))
    if plan is None:
        return Calendar(as_of, sorted(idle))
    empty = (week for week, effort in enumerate(plan.weeks) if not effort)
    to_skip = [day for week in empty for day in _days_of(plan, week) if day > 0 and day not in idle]
    idle.update(to_skip)
    return Calendar(as_of, sorted(idle), _by_test_week(plan, idle), to_skip)


def _days_in(periods: Sequence[Period], is_chosen: Callable[[Period], bool]) -> Iterator[int]:
    ago = accumulate((period.length for period in reversed(periods)), initial=0.0)
    for period, end in zip(reversed(periods), ago, strict=False):
        if is_chosen(period):
            yield from range(1 - round(7 * end) - period.days, 1 - round(7 * end))


def _days_of(plan: EffortPlan, week: int) -> range:
    return range(plan.first_day + 7 * week, plan.first_day + 7 * week + 7)


def _by_test_week(plan: EffortPlan, idle: set[int]) -> tuple[float, ...]:
    """Spread each week's effort over its test days, then sum each run of seven test days."""
    fullest_day = max(plan.weeks) / 7
    daily = [next(filter(None, plan.weeks)) / 7 for d in range(1, plan.first_day) if d not in idle]
    for week, effort in enumerate(plan.weeks):
        days = [day for day in _days_of(plan, week) if day not in idle]
        # A plan that ignores a holiday must not cram the whole week's effort into the other days.
        daily += [min(effort / len(days), fullest_day) for day in days if day > 0]
    daily += [plan.weeks[-1] / 7] * (7 + -len(daily) % 7)
    weeks = [round(sum(daily[day : day + 7]), 9) for day in range(0, len(daily), 7)]
    while weeks[-2:-1] == weeks[-1:]:  # The last value repeats, so trailing copies are redundant.
        weeks.pop()
    return tuple(weeks)
