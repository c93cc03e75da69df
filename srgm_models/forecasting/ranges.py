"""A forecast quantity, summarised by its quantiles."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.paths import Samples


@dataclass(frozen=True)
class Range:
    """A median, and the range that holds the truth nine times in ten.

    The quartiles bound the middle half. They are None in a range that was not simulated.
    """

    low: float
    median: float
    high: float
    q25: float | None = field(default=None, compare=False)
    q75: float | None = field(default=None, compare=False)

    @classmethod
    def of(cls, draws: Samples | Array) -> Self:
        return cls(*np.quantile(draws, [0.05, 0.5, 0.95, 0.25, 0.75], method="nearest").tolist())

    def holds(self, actual: float) -> bool:
        return self.low <= actual <= self.high
