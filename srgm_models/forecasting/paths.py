"""Simulated sample paths of the fault count, period by period."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array

Samples = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Paths:
    """Sample paths, with a row per simulation and a column per future period or block of them."""

    ends: Array  # the end of each column, in periods from now
    totals: Samples  # the cumulative new faults at the end of each column
    rates: Array  # the expected faults per period, excluding bursts
    work: Array  # the time or effort per period
    # Heavy planned effort lowers the mean intensity of the next period. This factor converts that
    # intensity to its value at the recent effort, so that today's figure is independent of the
    # plan.
    recent_effort_factor: Array | float = 1.0

    @property
    def remaining(self) -> Samples:
        return self.totals[:, -1]

    def new_faults(self, periods: float) -> Samples:
        column = self.column(periods)
        start = self.ends[column - 1] if column else 0.0
        before = self.totals[:, column - 1] if column else 0
        part = min((periods - start) / (self.ends[column] - start), 1.0)
        if part == 1:
            return self.totals[:, column].copy()
        return before + round_systematically((self.totals[:, column] - before) * part)

    def with_edge_at(self, periods: float) -> Self:
        """Return the same paths, with a column that ends exactly `periods` from now."""
        column = self.column(periods)
        if self.ends[column] == periods:
            return self
        return type(self)(
            np.insert(self.ends, column, periods),
            np.insert(self.totals, column, self.new_faults(periods), axis=1),
            np.insert(self.rates, column, self.rates[:, column], axis=1),
            np.insert(self.work, column, self.work[column]),
            self.recent_effort_factor,
        )

    def work_by(self, periods: float) -> float:
        return float(np.interp(periods, *self._clock))

    def time_for(self, work: float) -> float:
        """Return the number of periods from now by which this much work will have been done."""
        times, done = self._clock
        return float(np.interp(work, done, times))

    @property
    def _clock(self) -> tuple[Array, Array]:
        times = np.append(0, self.ends)
        return times, np.append(0, np.cumsum(self.work * np.diff(times)))

    def columns_until(self, periods: float) -> int:
        return int(np.searchsorted(self.ends, periods, side="right"))

    def tested_column(self, after: float) -> int:
        """Return the column of the first period with effort after `after` more periods."""
        columns = np.flatnonzero(self.work)
        first = int(np.searchsorted(columns, self.column(after + 1)))
        return int(columns[min(first, len(columns) - 1)])

    def column(self, periods: float) -> int:
        if not periods >= 0:
            raise ValueError(f"periods must not be negative, but is {periods}")
        return min(int(np.searchsorted(self.ends, periods)), len(self.ends) - 1)


def round_systematically(values: Array | Samples) -> Samples:
    """Round each sample up or down, using evenly spaced offsets so that the mean is preserved."""
    return np.asarray(values + (np.arange(len(values)) + 0.5) / len(values), np.int64)
