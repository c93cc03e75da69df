"""A forecast quantity, summarised by its quantiles."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.paths import Samples


@dataclass(frozen=True)
class Range:
    """The median and the 90% prediction interval of a forecast quantity.

    Attributes:
        low: The 5th percentile.
        median: The 50th percentile.
        high: The 95th percentile.
        q25: The lower quartile, or None if the range was not simulated.
        q75: The upper quartile, or None if the range was not simulated.
    """

    low: float
    median: float
    high: float
    q25: float | None = field(default=None, compare=False)
    q75: float | None = field(default=None, compare=False)

    @classmethod
    def of(cls, draws: Samples | Array) -> Self:
        """Summarise an array of simulated values, such as `Forecast.remaining`."""
        return cls(*np.quantile(draws, [0.05, 0.5, 0.95, 0.25, 0.75], method="nearest").tolist())

    def holds(self, actual: float) -> bool:
        """Return whether the actual value lies within the 90% interval."""
        return self.low <= actual <= self.high
