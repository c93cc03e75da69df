"""The cost model of Hou, Kuo and Chang's release paper."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srgm_models.data import Array


def _linear(periods_late: float) -> float:
    return periods_late


@dataclass(frozen=True)
class Costs:
    fix_in_test: float  # c1, per fault
    fix_in_field: float  # c2, per fault
    test_period: float  # c3, per period
    deadline: float | None = None  # D, in periods since testing began
    late_fixed: float = 0.0  # c4, due from period D on
    late_rate: float = 0.0  # c5
    late_growth: Callable[[float], float] = _linear  # g, which must not decrease

    def __post_init__(self) -> None:
        for name in ("fix_in_test", "fix_in_field", "test_period", "late_fixed", "late_rate"):
            if not 0 <= (value := getattr(self, name)) < np.inf:
                raise ValueError(f"{name} must be finite and not negative, but is {value}")
        if self.deadline is None and (self.late_fixed or self.late_rate):
            raise ValueError("a late penalty needs a deadline")

    def penalty(self, periods: Array) -> Array:
        """Eq. 6: the cost of being late when releasing after each of these periods."""
        penalties = np.zeros(len(periods))
        if self.deadline is not None:
            late = periods >= self.deadline
            growth = [self.late_growth(float(delay)) for delay in periods[late] - self.deadline]
            penalties[late] = self.late_fixed + self.late_rate * np.array(growth)
        return penalties

    def total(self, periods: Array, found: Array, left: Array) -> Array:
        """Eq. 7: the cost of releasing after these periods, with these faults found and left."""
        fixing = self.fix_in_test * found + self.fix_in_field * left
        return fixing + self.test_period * periods + self.penalty(periods)
