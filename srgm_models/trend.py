"""The Laplace test: is the rate of failures falling?"""

from dataclasses import dataclass

import numpy as np

from srgm_models.bursts import roughness
from srgm_models.data import FaultData

_THRESHOLD = 1.96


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
