"""The draws of a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_models.data import Array, FaultData, increments

Draws = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Forecast:
    """Possible futures. The same position in every array belongs to the same future."""

    data: FaultData = field(repr=False)
    weights: Mapping[str, float]  # each member's share, largest first
    fallen: float  # the chance that the rate is well past its peak, by these counts alone
    _ends: Array = field(repr=False)  # of each column, in periods from now
    _totals: Draws = field(repr=False)  # new faults by then
    _rates: Array = field(repr=False)  # expected faults a period, bursts aside
    _work: Array = field(repr=False)  # time or effort a period
    earlier: int = 0  # the earlier releases that were learnt from
    learnt: float = 0.0  # the share of the futures that follow them
    strays: int = 0  # found before testing began: they count as found, but show no trend

    @property
    def found(self) -> int:
        return self.data.found + self.strays

    @property
    def remaining(self) -> Draws:
        """Draws of the faults not yet found."""
        return self._totals[:, -1]

    def new_faults(self, periods: float) -> Draws:
        """Draws of the faults found in the next `periods`."""
        column = self._column(periods)
        start = self._ends[column - 1] if column else 0.0
        before = self._totals[:, column - 1] if column else 0
        part = min((periods - start) / (self._ends[column] - start), 1.0)
        # Evenly spread offsets round each draw up or down without moving the mean.
        offsets = (np.arange(len(self._totals)) + 0.5) / len(self._totals)
        return before + ((self._totals[:, column] - before) * part + offsets).astype(np.int64)

    def rate(self, after: float = 0) -> Array:
        """Draws of the faults to expect in one period, `after` this many more."""
        return self._rates[:, self._column(after + 1)]

    def intensity(self, after: float = 0) -> Array:
        """The same, per unit of time, or of effort if given. A pause takes the next period's."""
        column = self._tested_column(after)
        return np.asarray(self._rates[:, column] / self._work[column])

    def full_rate(self, after: float = 0) -> Array:
        """As `rate`, but with no less effort than lately: testing less makes nothing better."""
        column = self._tested_column(after)
        shortfall = self.data.tested.schedule.pace / self._work[column]
        return np.asarray(self._rates[:, column] * max(shortfall, 1.0))

    def subset(self, counts: ArrayLike, seed: int = 0, *, strays: int = 0) -> "Forecast":
        """The forecast for some of the faults, such as the severe ones, given their counts.

        Their share is taken from the later half of the faults found, with its uncertainty.
        """
        part = replace(self.data, counts=FaultData.from_counts(counts).counts)
        if len(part) != len(self.data) or (part.counts > self.data.counts).any():
            raise ValueError("counts must give a part of each period's faults")
        later = self.data.cumulative >= self.data.found / 2
        inside = part.counts[later].sum()
        rng = np.random.default_rng(seed)
        outside = self.data.counts[later].sum() - inside
        share = rng.beta(inside + 0.5, outside + 0.5, size=(len(self._totals), 1))
        kept = rng.binomial(increments(self._totals), share)  # type: ignore[arg-type]
        totals, rates = kept.cumsum(axis=1), self._rates * share
        return replace(self, data=part, strays=strays, _totals=totals, _rates=rates)

    def _tested_column(self, after: float) -> int:
        """That of the first period with any effort, `after` this many more."""
        columns = np.flatnonzero(self._work)
        first = int(np.searchsorted(columns, self._column(after + 1)))
        return int(columns[min(first, len(columns) - 1)])

    def _column(self, periods: float) -> int:
        if not periods >= 0:
            raise ValueError(f"periods must not be negative, but is {periods}")
        return min(int(np.searchsorted(self._ends, periods)), len(self._ends) - 1)
