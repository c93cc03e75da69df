"""Simulated futures, period by period."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array

Samples = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Paths:
    """A row for each future, and a column for each coming period or block of periods."""

    ends: Array  # of each column, in periods from now
    totals: Samples  # new faults by then
    rates: Array  # expected faults a period, bursts aside
    work: Array  # time or effort a period
    # The rate falls during a period of heavy planned effort. This factor undoes that for today.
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
        """The same futures, with a column that ends exactly so many periods from now."""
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
        """The periods from now by which that much work is done."""
        times, done = self._clock
        return float(np.interp(work, done, times))

    @property
    def _clock(self) -> tuple[Array, Array]:
        times = np.append(0, self.ends)
        return times, np.append(0, np.cumsum(self.work * np.diff(times)))

    def columns_until(self, periods: float) -> int:
        return int(np.searchsorted(self.ends, periods, side="right"))

    def tested_column(self, after: float) -> int:
        """That of the first period with any effort, `after` this many more."""
        columns = np.flatnonzero(self.work)
        first = int(np.searchsorted(columns, self.column(after + 1)))
        return int(columns[min(first, len(columns) - 1)])

    def column(self, periods: float) -> int:
        if not periods >= 0:
            raise ValueError(f"periods must not be negative, but is {periods}")
        return min(int(np.searchsorted(self.ends, periods)), len(self.ends) - 1)


def round_systematically(values: Array | Samples) -> Samples:
    """Evenly spread offsets round each draw up or down without moving the mean."""
    return np.asarray(values + (np.arange(len(values)) + 0.5) / len(values), np.int64)
