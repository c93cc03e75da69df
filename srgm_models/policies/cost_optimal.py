"""Cost-optimal and cost-reliability-optimal release, with a penalty for being late."""

from dataclasses import dataclass, field

import numpy as np

from srgm_models.base import Model, name_of
from srgm_models.data import Array, Schedule
from srgm_models.fitting.result import Fit
from srgm_models.policies.costs import Costs

_MOST_PERIODS = 2**15


@dataclass(frozen=True, eq=False)
class CostOptimalRelease:
    period: int  # release after this many periods since testing began
    cost: float
    found: float  # the share of all faults found by then
    curve: Array = field(repr=False)  # the cost of releasing after 0, 1, 2, ... periods


def cost_optimal_release(
    model: Model | Fit, costs: Costs, found: float | None = None
) -> CostOptimalRelease:
    """The cheapest period to release in, among those with a share `found` of the faults found.

    A fit follows its own history and then the recent pace. Every period is compared, because
    the paper's Theorem 2 can miss the optimum.
    """
    if found is not None and not 0 <= found < 1:
        raise ValueError(f"found must be from 0 to below 1, but is {found}")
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
        # No later period can save more than the field cost of all that is left.
        saving = max(costs.fix_in_field - costs.fix_in_test, 0) * (total - detected[-1])
        if allowed[best] <= cost[-1] - saving:
            return CostOptimalRelease(best, float(cost[best]), float(detected[best] / total), cost)
        ahead *= 8
    raise ValueError(f"{name} gives no optimal release within {_MOST_PERIODS} periods")
