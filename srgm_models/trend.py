"""Tests for a declining defect rate: the Laplace test, and a comparison with the peak rate."""

from dataclasses import dataclass

import numpy as np

from srgm_models.bursts import roughness, without_bulk_filing
from srgm_models.data import FaultData

_THRESHOLD = 1.96
# The peak has passed when the rate is below this share of the busiest quarter's. Recorded effort
# rules out the commonest cause of a false decline, so a smaller decline is then sufficient.
_PAST_PEAK, _PAST_PEAK_WITH_EFFORT = 0.6, 0.7
_SHORTEST_QUARTER = 3  # periods


@dataclass(frozen=True)
class Trend:
    """The result of the Laplace trend test.

    Attributes:
        factor: The Laplace factor. It is standard normal for a homogeneous Poisson process, and
            negative when the rate is declining.
        adjusted: The factor, shrunk towards zero to allow for overdispersed counts.
    """

    factor: float
    adjusted: float

    @property
    def direction(self) -> str:
        """The trend by the adjusted factor at the 5% level: "falling", "rising" or "steady"."""
        if abs(self.adjusted) < _THRESHOLD:
            return "steady"
        return "falling" if self.adjusted < 0 else "rising"


def laplace_trend(data: FaultData, last: int | None = None) -> Trend | None:
    """Run the Laplace trend test on the whole history, or on its `last` periods (or failures).

    Returns None if there is too little data.
    """
    if last is not None and last < 1:
        raise ValueError(f"last must be at least 1, but is {last}")
    data = data.tested
    window = slice(-last if last else None, None)
    counts, work = data.counts[window], data.schedule.work[window]
    if len(counts) < 2 or not counts.any() or not work.any():
        return None
    clock = np.cumsum(work)
    if data.times is not None:
        # If observation ends at a failure, that failure's time is not random.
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
    """A comparison of the last quarter of a history with its busiest quarter.

    Rates are in faults per period at the recent effort.
    """

    periods: int  # the length of a quarter, at the recent effort
    recent: float
    needed: float  # the recent rate below which the peak has passed

    @property
    def is_past(self) -> bool:
        return self.recent < self.needed


def against_peak(data: FaultData) -> AgainstPeak:
    """Compare the recent rate with the peak. Quarters are of effort, if effort is recorded."""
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
