"""What a release's counts were around the day on which it shipped."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_models.data import ESCAPE_PERIODS, Array, FaultData

FEWEST_RECORDS = 2  # shipped releases, to line this one up with
LAST_RELEASES = 5  # that show what is usual
_LEAST_FOLLOW_UP = 0.3  # the share of its window from which a release says something of its escapes
# Fewer escapes than either of these are testers' late entries, not users' reports.
_FEWEST_REPORTS, _LEAST_REPORTED_SHARE = 2, 0.01
SHORT_PHASE = 6  # periods of testing, below which a release is too short to be judged by itself


@dataclass(frozen=True, eq=False)
class ShipRecord:
    """Time is in usual periods, and is 0 at shipping."""

    times: Array  # the start, and the end of each period
    totals: Array  # found by then
    effort: Array | None = None  # spent by then
    window: int = ESCAPE_PERIODS  # the periods after shipping in which a defect counts as escaped

    @classmethod
    def of(cls, data: FaultData) -> Self:
        assert data.ships is not None
        schedule, numbers = data.schedule, np.arange(len(data) + 1)
        # A pause stops the testers' clock. It does not stop the users'.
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
        """From the start of testing to shipping."""
        return float(-self.times[0])

    @property
    def followed(self) -> float:
        """The periods observed after shipping. Negative if it has yet to ship."""
        return float(self.times[-1])

    @property
    def is_whole(self) -> bool:
        return self.followed >= self.window

    @property
    def has_enough_follow_up(self) -> bool:
        """Whether it has been followed for long enough to say something of its escapes."""
        return self.followed >= ceil(_LEAST_FOLLOW_UP * self.window)

    def until_shipping(self) -> Self:
        times = np.append(self.times[self.times < 0], 0.0)
        return type(self)(times, self.found_by(times), window=self.window)

    def found_by(self, times: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(times, float), self.times, self.totals))

    def found_between(self, start: float, end: float) -> float:
        return float(self.found_by(end) - self.found_by(start))

    def effort_rate(self, periods: float) -> float | None:
        """The mean effort of a period, over so many before shipping."""
        span = min(periods, self.length)
        if self.effort is None or not span:
            return None
        return float(np.diff(np.interp([-span, 0], self.times, self.effort))[0] / span)

    def found_before(self, time: float, periods: Array, usual_effort: float | None) -> Array:
        """The faults found by so many periods before that time, each with the usual effort."""
        if self.effort is None or usual_effort is None:
            return self.found_by(time - periods)
        spent = np.interp(time, self.times, self.effort) - periods * usual_effort
        return np.asarray(np.interp(spent, self.effort, self.totals))

    @property
    def escapes(self) -> float:
        """So far."""
        return self.found_between(0, self.window)


class UsualTesting(NamedTuple):
    """The medians of the last releases, up to the day on which each shipped."""

    periods: float
    found: float
    found_lately: float  # in the last period


def short_phase(own: ShipRecord, records: Sequence[ShipRecord]) -> UsualTesting | None:
    """Return what is usual, if this test phase and the previous ones are short."""
    last = [
        (each.length, float(each.found_by(0)), each.found_between(-1, 0))
        for each in records[-LAST_RELEASES:]
    ]
    usual = UsualTesting(*np.median(last, axis=0).tolist())
    return usual if usual.periods < SHORT_PHASE and own.length < 1.5 * SHORT_PHASE else None


def lead_of(data: FaultData) -> float | None:
    """The periods until it ships. Negative once it has, and None without a date."""
    return None if data.ships is None else -ShipRecord.of(data).followed


def shipped_records(earlier: Sequence[FaultData]) -> list[ShipRecord]:
    return [ShipRecord.of(data) for data in earlier if has_shipped(data)]


def has_shipped(data: FaultData) -> bool:
    return data.ships is not None and data.ships <= len(data)


def lack_field_reports(records: Sequence[ShipRecord]) -> bool:
    """Whether the releases fell silent when they shipped, as in a tracker for testing only."""
    counts = [
        (each.escapes, float(each.found_by(0))) for each in records if each.has_enough_follow_up
    ]
    if counts and records[-1].window < ESCAPE_PERIODS:
        # Many a short window is empty by chance, so they are judged together.
        counts = [np.sum(counts[-2 * LAST_RELEASES :], axis=0).tolist()]
    enough = [
        escapes >= max(_FEWEST_REPORTS, _LEAST_REPORTED_SHARE * found)
        for escapes, found in counts[-LAST_RELEASES:]
    ]
    return bool(enough) and 2 * sum(enough) <= len(enough)


def last_escapes(records: Sequence[ShipRecord]) -> list[float]:
    """Those of the last five releases that have been followed to the end."""
    return [each.escapes for each in records if each.is_whole][-LAST_RELEASES:]


def trickle(records: Sequence[ShipRecord]) -> float | None:
    """The usual escapes, where there were some, but too few to be sure that users report here."""
    usual = float(np.median(last_escapes(records) or [0]))
    return usual if usual >= _FEWEST_REPORTS and lack_field_reports(records) else None


def until_shipping(data: FaultData) -> FaultData:
    return data.head(max(ceil(data.ships), 1)) if data.ships is not None else data


def escape_profile(records: Sequence[ShipRecord]) -> Array:
    """The usual share of a release's escapes that has come 0, 1, 2, ... periods after shipping."""
    weeks = np.arange(records[-1].window + 1)
    # One more defect, spread evenly, gives a shape even to a release with no escapes.
    shares = [
        (each.found_by(weeks) - each.found_by(0) + weeks / each.window) / (each.escapes + 1)
        for each in records
        if each.is_whole
    ]
    return np.asarray(np.mean(shares[-LAST_RELEASES:], axis=0))
