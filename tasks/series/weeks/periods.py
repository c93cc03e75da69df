"""Sums daily counts into weekly periods."""

from collections.abc import Mapping
from datetime import date, timedelta
from itertools import pairwise, repeat
from typing import NamedTuple, get_args

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import MOST_WEEKS
from srgm_report.tasks.settings import Weekday


class Period(NamedTuple):
    week: int
    start: date | None
    length: float  # in weeks
    defects: int
    effort: float | None = None
    idle: float = 0.0  # the time without testing, in weeks

    @property
    def days(self) -> int:
        return max(round(7 * self.length), 1)

    @property
    def end(self) -> date | None:
        return self.start and self.start + timedelta(self.days - 1)

    @property
    def tested(self) -> float:
        """The time with testing, in weeks."""
        return self.length - self.idle


def week_start(day: date, week_starts: Weekday) -> date:
    return day - timedelta((day.weekday() - get_args(Weekday).index(week_starts)) % 7)


def weekly(
    defects: Mapping[date, int],
    first: date,
    last: date,
    week_starts: Weekday,
    file_name: str,
    effort: Mapping[date, float] | None = None,
) -> tuple[Period, ...]:
    """Sum the daily defect counts and effort into weeks from `first` to `last`.

    A week without defects gets a count of zero, and a partial week keeps its real length. Defects
    from before `first` count in the first week.
    """
    origin = week_start(first, week_starts).toordinal()
    starts = range(origin, last.toordinal() + 1, 7)
    if len(starts) > MOST_WEEKS:
        raise InputError(
            f"{file_name} spans {first} to {last}, more than the limit of {MOST_WEEKS:,} weeks. "
            "Check those dates, or set input.start."
        )
    counts, spent = [0] * len(starts), [0.0] * len(starts)
    for day, count in defects.items():
        counts[max(day.toordinal() - origin, 0) // 7] += count
    for day, amount in (effort or {}).items():
        spent[(day.toordinal() - origin) // 7] += amount
    edges = [first.toordinal(), *starts[1:], last.toordinal() + 1]
    fields = zip(
        range(1, len(starts) + 1),
        map(date.fromordinal, edges),
        [(after - before) / 7 for before, after in pairwise(edges)],
        counts,
        repeat(None) if effort is None else spent,
        repeat(0.0),
    )
    # This is a faster Period._make. Every replay rebuilds the weeks of every previous release.
    return tuple(map(tuple.__new__, repeat(Period), fields))
