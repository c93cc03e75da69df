"""Cost-optimal and cost-reliability-optimal release, with a penalty for late delivery."""

from dataclasses import dataclass, field

import numpy as np

from srgm_models.base import Model, name_of
from srgm_models.data import Array, Schedule
from srgm_models.fitting.result import Fit
from srgm_models.policies.costs import Costs

_MOST_PERIODS = 2**15


@dataclass(frozen=True, eq=False)
class CostOptimalRelease:
    """The release time with the lowest expected cost.

    Attributes:
        period: The number of periods from the start of testing to the release.
        cost: The expected total cost of releasing then.
        found: The expected share of all faults found by then.
        curve: The expected total cost of releasing after 0, 1, 2, ... periods.
    """

    period: int
    cost: float
    found: float
    curve: Array = field(repr=False)


def cost_optimal_release(
    model: Model | Fit, costs: Costs, found: float | None = None
) -> CostOptimalRelease:
    """Return the release period with the lowest expected cost, by Hou, Kuo and Chang's model.

    If `found` is given, only periods by which that share of the faults is found are considered. A
    fit follows its own history's schedule, and then the recent pace. Every period is compared,
    because the paper's Theorem 2 can miss the optimum.
    """
    if found is not None and not 0 <= found < 1:
        raise ValueError(f"found must be at least 0 and less than 1, but is {found}")
    if isinstance(model, Fit):
        name, curve, past, total = model.name, model.model, model.data.schedule, model.total_faults
        if model.data.times is not None:
            past = Schedule(np.empty(0))  # its periods are units of time, not failures
    else:
        name, curve, total = name_of(type(model)), model, model.total_faults
        past = Schedule(np.empty(0))
    if curve is None or total is None:
        raise ValueError(f"{name} has no finite number of faults, so its cost has no minimum")

    ahead = 64
    while ahead <= _MOST_PERIODS:
        schedule = past.extended(np.ones(ahead))
        with np.errstate(all="ignore"):
            detected = np.append(0.0, curve.expected(schedule))
        periods = np.append(0.0, np.cumsum(schedule.lengths / schedule.unit))
        cost = costs.total(periods, detected, total - detected)
        allowed = np.where(detected >= (found or 0) * total, cost, np.inf)
        best = int(allowed.argmin())
        # No later period can save more than the extra field cost of all the residual faults.
        saving = max(costs.fix_in_field - costs.fix_in_test, 0) * (total - detected[-1])
        if allowed[best] <= cost[-1] - saving:
            return CostOptimalRelease(best, float(cost[best]), float(detected[best] / total), cost)
        ahead *= 8
    raise ValueError(f"{name} gives no optimal release within {_MOST_PERIODS} periods")
