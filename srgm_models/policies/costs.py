"""The cost model of Hou, Kuo and Chang's release paper."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srgm_models.data import Array


def _linear(periods_late: float) -> float:
    return periods_late


@dataclass(frozen=True)
class Costs:
    """The costs of testing, of fixing faults and of late delivery (Hou, Kuo and Chang).

    Attributes:
        fix_in_test: c1, the cost of fixing one fault during testing.
        fix_in_field: c2, the cost of fixing one fault after release.
        test_period: c3, the cost of one period of testing.
        deadline: D, the scheduled delivery time, in periods since testing began.
        late_fixed: c4, the fixed penalty for releasing in period D or later.
        late_rate: c5, the coefficient of the penalty that grows with the delay.
        late_growth: g, a non-decreasing function of the delay in periods. The default is linear.
    """

    fix_in_test: float
    fix_in_field: float
    test_period: float
    deadline: float | None = None
    late_fixed: float = 0.0
    late_rate: float = 0.0
    late_growth: Callable[[float], float] = _linear

    def __post_init__(self) -> None:
        for name in ("fix_in_test", "fix_in_field", "test_period", "late_fixed", "late_rate"):
            if not 0 <= (value := getattr(self, name)) < np.inf:
                raise ValueError(f"{name} must be finite and not negative, but is {value}")
        if self.deadline is None and (self.late_fixed or self.late_rate):
            raise ValueError("a late penalty needs a deadline")

    def penalty(self, periods: Array) -> Array:
        """Return the late penalty for releasing after each of these periods (Eq. 6)."""
        penalties = np.zeros(len(periods))
        if self.deadline is not None:
            late = periods >= self.deadline
            growth = [self.late_growth(float(delay)) for delay in periods[late] - self.deadline]
            penalties[late] = self.late_fixed + self.late_rate * np.array(growth)
        return penalties

    def total(self, periods: Array, found: Array, left: Array) -> Array:
        """Return the total cost of releasing after each of these periods (Eq. 7).

        `found` is the faults found by then, and `left` is the residual faults.
        """
        fixing = self.fix_in_test * found + self.fix_in_field * left
        return fixing + self.test_period * periods + self.penalty(periods)
