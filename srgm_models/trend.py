"""Is the defect rate declining? The Laplace test, and a plain comparison with the peak."""

from dataclasses import dataclass

import numpy as np

from srgm_models.bursts import roughness, without_bulk_filing
from srgm_models.data import FaultData

_THRESHOLD = 1.96
# The share of the busiest quarter's rate below which the peak has passed. Recorded effort rules
# out the commonest false decline, so less will do.
_PAST_PEAK, _PAST_PEAK_WITH_EFFORT = 0.6, 0.7
_SHORTEST_QUARTER = 3  # periods


@dataclass(frozen=True)
class Trend:
    factor: float  # standard normal for a steady Poisson process; negative when the rate falls
    adjusted: float  # the factor, shrunk to allow for bursty counts

    @property
    def direction(self) -> str:
        """ "falling", "rising" or "steady", by the adjusted factor at the 5% level."""
        if abs(self.adjusted) < _THRESHOLD:
            return "steady"
        return "falling" if self.adjusted < 0 else "rising"


def laplace_trend(data: FaultData, last: int | None = None) -> Trend | None:
    """Test the whole history, or its `last` periods (or failures). None if there is too little."""
    if last is not None and last < 1:
        raise ValueError(f"last must be at least 1, but is {last}")
    data = data.tested
    window = slice(-last if last else None, None)
    counts, work = data.counts[window], data.schedule.work[window]
    if len(counts) < 2 or not counts.any() or not work.any():
        return None
    clock = np.cumsum(work)
    if data.times is not None:
        # When observation stops at a failure, that one's time is not random.
        times = clock[:-1]
        factor = float((times.mean() / clock[-1] - 0.5) * np.sqrt(12 * len(times)))
        return Trend(factor, factor)
    shares = work / clock[-1]
    middles = clock - work / 2
    middles -= shares @ middles
    factor = float(counts @ middles / np.sqrt(counts.sum() * (shares @ middles**2)))
    steady = counts.sum() * shares
    return Trend(factor, factor / max(float(roughness(counts - steady, steady)), 1.0))


@dataclass(frozen=True)
class AgainstPeak:
    """The last quarter of a history beside its busiest, in faults a period at the recent effort."""

    periods: int  # in a quarter, at that effort
    recent: float
    needed: float  # the recent rate below which the peak has passed

    @property
    def is_past(self) -> bool:
        return self.recent < self.needed


def against_peak(data: FaultData) -> AgainstPeak:
    """With recorded effort, a quarter is a quarter of the effort."""
    data = without_bulk_filing(data.tested)
    clock, pace = np.append(0, data.schedule.clock), data.schedule.pace
    window = min(max(len(data) // 4, _SHORTEST_QUARTER), len(data)) * clock[-1] / len(data)
    ends = clock[clock >= window * (1 - 1e-9)]
    before, after = (
        np.interp(t, clock, np.append(0, data.cumulative)) for t in (ends - window, ends)
    )
    rates = (after - before) / window * pace
    has_effort = np.ptp(data.schedule.work / data.schedule.lengths) > 1e-9
    needed = (_PAST_PEAK_WITH_EFFORT if has_effort else _PAST_PEAK) * rates.max()
    return AgainstPeak(max(round(window / pace), 1), float(rates[-1]), float(needed))
