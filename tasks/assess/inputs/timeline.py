"""Convert between the models' weeks of testing and calendar dates or week numbers."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from math import ceil

from srgm_models.forecasting.backtest import NEXT_PERIODS
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.series import Series

_NEXT_DAYS = 7 * NEXT_PERIODS


@dataclass(frozen=True)
class Moment:
    ahead: float  # weeks of testing from the as-of date; negative in the past
    position: float  # weeks on the series' own numbering, idle days included
    day: date | None

    @property
    def week(self) -> int:
        return ceil(self.position - 1e-9)


class Timeline:
    def __init__(self, series: Series) -> None:
        self._as_of, self._calendar = series.as_of, series.activity.calendar
        first = series.periods[0]
        origin = first.week - max(round(first.length), 1)
        ends = list(accumulate((period.length for period in series.periods), initial=float(origin)))
        self._now = ends[-1]
        # This holds the start of testing, followed by the end of each period.
        self.past = tuple(map(self.at, ends))

    def after(self, weeks: float) -> Moment:
        """Return the moment after this many more weeks of testing, skipping idle days."""
        test_days = round(7 * weeks)
        days = self._calendar.day_after(test_days)
        if self._as_of is None:
            return Moment(weeks, self._now + weeks + (days - test_days) / 7, None)
        return Moment(weeks, self._now + days / 7, self._as_of + timedelta(days))

    def on(self, day: date) -> Moment:
        if self._as_of is None:
            raise InputError(
                "plan.release is a date, but the table has only week numbers. Set plan.release to "
                "a week number, or give the table's last date with --as-of."
            )
        days = (day - self._as_of).days
        return Moment(self._calendar.test_days(0, days) / 7, self._now + days / 7, day)

    def at(self, position: float) -> Moment:
        days = self._days_to(position)
        if self._as_of:
            return self.on(self._as_of + timedelta(days))
        idle = days - self._calendar.test_days(0, days)
        return Moment(position - self._now - idle / 7, position, None)

    def moment(self, day_or_week: date | int) -> Moment:
        return self.on(day_or_week) if isinstance(day_or_week, date) else self.at(day_or_week)

    def placed(self, moment: Moment) -> Moment:
        """Convert a moment from another report's timeline to the same day or week on this one."""
        return self.on(moment.day) if moment.day else self.at(moment.position)

    def has_passed(self, moment: Moment) -> bool:
        return moment.position < self._now - 1e-9

    def is_within(self, weeks: float, moment: Moment) -> bool:
        """Return whether the moment is less than `weeks` weeks away, or has passed."""
        return moment.position < self._now + weeks - 1e-9

    @property
    def tested_in_next_four(self) -> float:
        """The weeks of testing in the next four calendar weeks."""
        return self._calendar.test_days(0, _NEXT_DAYS) / 7

    def due(self, made: Moment, weeks_of_testing: float) -> Moment | None:
        """Return when a four-week forecast can be scored, or None if it cannot be scored yet.

        That is four weeks after `made`, unless the actual pauses differed from the planned ones. In
        that case it is when `weeks_of_testing` weeks of testing were complete.
        """
        start, test_days = self._days_to(made.position), round(7 * weeks_of_testing)
        days = _NEXT_DAYS
        if self._calendar.test_days(start, start + days) != test_days:
            days = self._calendar.day_after(test_days, start) - start
        return self.at(made.position + days / 7) if test_days and start + days <= 0 else None

    def _days_to(self, position: float) -> int:
        return round(7 * (position - self._now))
