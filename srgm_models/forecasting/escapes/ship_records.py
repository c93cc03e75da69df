"""A release's fault counts and effort, measured relative to its ship date."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_models.data import ESCAPE_PERIODS, Array, FaultData

FEWEST_RECORDS = 2  # the shipped releases needed for alignment by ship date
LAST_RELEASES = 5  # the number of recent releases that define typical values
_LEAST_FOLLOW_UP = 0.3  # the share of the escape window that must be observed to use a release
# Escaped defects below either threshold are assumed to be testers' late entries, not users'
# reports.
_FEWEST_REPORTS, _LEAST_REPORTED_SHARE = 2, 0.01
SHORT_PHASE = 6  # a test phase with fewer periods is too short to be assessed on its own


@dataclass(frozen=True, eq=False)
class ShipRecord:
    """A release's cumulative faults and effort, by time in standard periods since shipping."""

    times: Array  # the start, and the end of each period
    totals: Array  # the cumulative faults at those times
    effort: Array | None = None  # the cumulative effort at those times
    window: int = ESCAPE_PERIODS  # the periods after shipping in which a defect counts as escaped

    @classmethod
    def of(cls, data: FaultData) -> Self:
        assert data.ships is not None
        schedule, numbers = data.schedule, np.arange(len(data) + 1)
        # A pause does not count as time before shipping, but does afterwards, as users carry on.
        spans = np.where(
            numbers[1:] > data.ships, schedule.lengths / schedule.unit, schedule.periods
        )
        times = np.append(0, np.cumsum(spans))
        ships = np.interp(data.ships, numbers, times) + max(data.ships - len(data), 0)
        effort = None if schedule.effort is None else np.append(0, schedule.clock)
        times, totals = np.round(times - ships, 9), np.append(0, data.cumulative)
        if data.found_by_shipping is not None and times[-1] > 0 and times.all():
            at = int(np.searchsorted(times, 0))
            if effort is not None:
                effort = np.insert(effort, at, np.interp(0, times, effort))
            times, totals = np.insert(times, at, 0), np.insert(totals, at, data.found_by_shipping)
        return cls(times, totals, effort, data.escape_periods)

    @property
    def length(self) -> float:
        """The periods from the start of testing to shipping."""
        return float(-self.times[0])

    @property
    def followed(self) -> float:
        """The periods observed after shipping, which are negative if it has not shipped yet."""
        return float(self.times[-1])

    @property
    def is_whole(self) -> bool:
        """Whether the release has been observed for its full escape window."""
        return self.followed >= self.window

    @property
    def has_enough_follow_up(self) -> bool:
        """Whether the release has been observed long enough to estimate its escaped defects."""
        return self.followed >= ceil(_LEAST_FOLLOW_UP * self.window)

    def until_shipping(self) -> Self:
        times = np.append(self.times[self.times < 0], 0.0)
        return type(self)(times, self.found_by(times), window=self.window)

    def found_by(self, times: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(times, float), self.times, self.totals))

    def found_between(self, start: float, end: float) -> float:
        return float(self.found_by(end) - self.found_by(start))

    def effort_rate(self, periods: float) -> float | None:
        """Return the mean effort per period over the last `periods` before shipping."""
        span = min(periods, self.length)
        if self.effort is None or not span:
            return None
        return float(np.diff(np.interp([-span, 0], self.times, self.effort))[0] / span)

    def found_before(self, time: float, periods: Array, usual_effort: float | None) -> Array:
        """Return the cumulative faults at each of `periods` before `time`.

        If effort is recorded, one period means one period's worth of the usual effort.
        """
        if self.effort is None or usual_effort is None:
            return self.found_by(time - periods)
        spent = np.interp(time, self.times, self.effort) - periods * usual_effort
        return np.asarray(np.interp(spent, self.effort, self.totals))

    @property
    def escapes(self) -> float:
        """The escaped defects reported so far."""
        return self.found_between(0, self.window)


class UsualTesting(NamedTuple):
    """The median length and fault counts of the recent releases' test phases."""

    periods: float
    found: float
    found_recently: float  # the faults in the last period before shipping


def short_phase(own: ShipRecord, records: Sequence[ShipRecord]) -> UsualTesting | None:
    """Return the typical test phase if this one and the previous ones are short, or else None."""
    last = [
        (each.length, float(each.found_by(0)), each.found_between(-1, 0))
        for each in records[-LAST_RELEASES:]
    ]
    usual = UsualTesting(*np.median(last, axis=0).tolist())
    return usual if usual.periods < SHORT_PHASE and own.length < 1.5 * SHORT_PHASE else None


def lead_of(data: FaultData) -> float | None:
    """Return the periods until the ship date, negative after shipping, or None without a date."""
    return None if data.ships is None else -ShipRecord.of(data).followed


def shipped_records(earlier: Sequence[FaultData]) -> list[ShipRecord]:
    return [ShipRecord.of(data) for data in earlier if has_shipped(data)]


def has_shipped(data: FaultData) -> bool:
    return data.ships is not None and data.ships <= len(data)


def lack_field_reports(records: Sequence[ShipRecord]) -> bool:
    """Return whether reports all but stop at shipping, as in a tracker that only testers use."""
    counts = [
        (each.escapes, float(each.found_by(0))) for each in records if each.has_enough_follow_up
    ]
    if counts and records[-1].window < ESCAPE_PERIODS:
        # A short window is often empty through random variation, so the releases are pooled.
        counts = [np.sum(counts[-2 * LAST_RELEASES :], axis=0).tolist()]
    enough = [
        escapes >= max(_FEWEST_REPORTS, _LEAST_REPORTED_SHARE * found)
        for escapes, found in counts[-LAST_RELEASES:]
    ]
    return bool(enough) and 2 * sum(enough) <= len(enough)


def last_escapes(records: Sequence[ShipRecord]) -> list[float]:
    """Return the escaped defects of the last five releases with a complete escape window."""
    return [each.escapes for each in records if each.is_whole][-LAST_RELEASES:]


def trickle(records: Sequence[ShipRecord]) -> float | None:
    """Return the median escaped defects if there are some, but too few to be users' reports.

    Otherwise return None.
    """
    usual = float(np.median(last_escapes(records) or [0]))
    return usual if usual >= _FEWEST_REPORTS and lack_field_reports(records) else None


def until_shipping(data: FaultData) -> FaultData:
    return data.head(max(ceil(data.ships), 1)) if data.ships is not None else data


def escape_profile(records: Sequence[ShipRecord]) -> Array:
    """Return the usual cumulative share of escaped defects 0, 1, 2, ... periods after shipping."""
    weeks = np.arange(records[-1].window + 1)
    # One extra defect, spread evenly, defines a profile even for a release with no escaped defects.
    shares = [
        (each.found_by(weeks) - each.found_by(0) + weeks / each.window) / (each.escapes + 1)
        for each in records
        if each.is_whole
    ]
    return np.asarray(np.mean(shares[-LAST_RELEASES:], axis=0))
