"""The allocation of future testing effort among the activities of a covariate model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from srgm_models.covariates import covariate_effects, fitted_model
from srgm_models.data import Array
from srgm_models.fitting.result import Fit

_MOST_PERIODS = 52


@dataclass(frozen=True)
class Allocation:
    """An allocation of testing effort, with its cost and the faults that it is expected to find.

    Attributes:
        amounts: The amount of each activity per period.
        periods: The number of periods.
        cost: The total cost over those periods.
        faults: The expected number of faults found in those periods.
    """

    amounts: dict[str, float]
    periods: int
    cost: float
    faults: float


class Planner:
    """Allocates testing effort among the activities (covariates) of a fitted covariate model.

    Each amount stays within the range observed so far. Without that constraint, all the effort
    would go to a single activity.

    Args:
        result: The fit of a covariate model.
        costs: The cost of one unit of each activity. The default is 1.
        limits: The minimum and maximum of each activity per period, which narrow the observed
            range.
        cautious: Whether to start from the recent mix, and move effort only between activities
            whose confidence intervals for faults per unit cost do not overlap.
    """

    def __init__(
        self,
        result: Fit,
        costs: Mapping[str, float] | None = None,
        limits: Mapping[str, tuple[float, float]] | None = None,
        *,
        cautious: bool = False,
    ) -> None:
        self._model, self._schedule = fitted_model(result), result.data.schedule
        names, costs, limits = self._model.covariates, costs or {}, limits or {}
        for name in {*costs, *limits} - {*names}:
            raise ValueError(
                f'there is no covariate "{name}"; the covariates are {", ".join(names)}'
            )
        self._costs = np.array([costs.get(name, 1.0) for name in names])
        if not ((self._costs > 0) & np.isfinite(self._costs)).all():
            raise ValueError("costs must be above zero")
        tried = np.array([self._schedule.covariates[name] for name in names])
        least, most = np.array([limits.get(name, (0, np.inf)) for name in names]).T
        self._least, self._most = (
            np.maximum(least, tried.min(axis=1)),
            np.minimum(most, tried.max(axis=1)),
        )
        for at in np.flatnonzero(self._least > self._most):
            raise ValueError(
                f'the limits of "{names[at]}" lie outside the range observed so far, '
                f"{tried[at].min():g} to {tried[at].max():g}"
            )
        self._yields = np.array(list(self._model.slopes.values())) / self._costs
        self._recent = np.array([self._schedule.recent(name) for name in names])
        self._cautious = cautious
        self._shifts = self._significant_shifts(result) if cautious else []

    @property
    def has_advice(self) -> bool:
        """False if the planner is cautious and no activity is significantly better than another."""
        return bool(self._shifts) or not self._cautious

    @property
    def least_budget(self) -> float:
        """The cost per period of the minimum amount of every activity."""
        return float(self._costs @ self._least)

    def as_lately(self) -> Allocation:
        """Return the allocation for the next period if the recent mix continues."""
        return self._allocation(self._recent[:, None])

    def reaching_as_lately(self, faults: float) -> Allocation | None:
        """Return the recent mix, continued until it is expected to find `faults` more faults.

        Returns None if that would take more than 52 periods.
        """
        periods = self._periods_to(faults, self._recent)
        return self._steady(self._recent, periods) if periods else None

    def following(self, plan: Mapping[str, Sequence[float]]) -> Allocation:
        """Evaluate a plan that gives each activity's amount in each future period.

        The `amounts` of the result are those of the first period.
        """
        return self._allocation(np.array([plan[name] for name in self._model.covariates]))

    def best_split(self, budget: float) -> Allocation:
        """Return the allocation within the budget that finds the most faults next period."""
        if not budget >= (floor := self.least_budget) * (1 - 1e-12):
            raise ValueError(
                f"the budget must be at least {floor:g}, which is the cost of the minimum amounts"
            )
        return self._allocation(self._split(budget)[:, None])

    def least_effort(self, faults: float) -> Allocation | None:
        """Return the cheapest constant allocation that finds `faults` more in the fewest periods.

        Returns None if no allocation is expected to find that many within 52 periods.
        """
        budgets = np.linspace(self.least_budget, self._costs @ self._most, 65)
        splits = [self._split(budget) for budget in budgets]
        richest = max(splits, key=lambda split: (self._yields * self._costs) @ split)
        if not (periods := self._periods_to(faults, richest)):
            return None
        steady = partial(self._steady, periods=periods)
        first = next(at for at, split in enumerate(splits) if steady(split).faults >= faults)
        low, high = budgets[max(first - 1, 0)], budgets[first]
        for _ in range(20):
            middle = (low + high) / 2
            low, high = (
                (low, middle) if steady(self._split(middle)).faults >= faults else (middle, high)
            )
        return steady(self._split(high))

    def _periods_to(self, faults: float, split: Array) -> int | None:
        enough = self._found(np.tile(split[:, None], _MOST_PERIODS)) >= faults
        return int(enough.argmax()) + 1 if enough.any() else None

    def _steady(self, split: Array, periods: int) -> Allocation:
        return self._allocation(np.tile(split[:, None], periods))

    def _split(self, budget: float) -> Array:
        if self._cautious:
            return self._shifted(self._recent_mix(budget))
        # The detection probability increases with a linear function of the amounts, so it is
        # optimal to fill the activities with the highest yield first.
        amounts = self._least.copy()
        for at in np.argsort(-self._yields)[: np.count_nonzero(self._yields > 0)]:
            affordable = max(budget - self._costs @ amounts, 0) / self._costs[at]
            amounts[at] = min(amounts[at] + affordable, self._most[at])
        return np.asarray(amounts)

    def _recent_mix(self, budget: float) -> Array:
        """Return the recent mix scaled to the budget, within the limits.

        The cost is piecewise linear in the scale, with a bend wherever an activity reaches a limit.
        """
        used = self._recent > 0
        bends = np.unique(
            [0, *(np.array([self._least, self._most])[:, used] / self._recent[used]).flat]
        )
        spent = np.clip(np.outer(bends, self._recent), self._least, self._most) @ self._costs
        return np.asarray(
            np.clip(np.interp(budget, spent, bends) * self._recent, self._least, self._most)
        )

    def _shifted(self, amounts: Array) -> Array:
        for better, worse in self._shifts:
            room = (self._most[better] - amounts[better]) * self._costs[better]
            moved = min(room, (amounts[worse] - self._least[worse]) * self._costs[worse])
            amounts[[better, worse]] += np.array([moved, -moved]) / self._costs[[better, worse]]
        return amounts

    def _significant_shifts(self, result: Fit) -> list[tuple[int, int]]:
        effects = covariate_effects(result)
        ranges = {
            at: (effect.low / self._costs[at], effect.high / self._costs[at])
            for at, name in enumerate(self._model.covariates)
            if effects.can_tell_apart and (effect := effects.per_unit.get(name))
        }
        pairs = [(a, b) for a, b in product(ranges, repeat=2) if ranges[a][0] > ranges[b][1]]
        return sorted(pairs, key=lambda pair: self._yields[pair[1]] - self._yields[pair[0]])

    def _found(self, amounts: Array) -> Array:
        """Return the cumulative new faults by period. `amounts` is activities x periods."""
        past = self._schedule
        planned = zip(self._model.covariates, amounts, strict=True)
        covariates = {name: np.append(past.covariates[name], row) for name, row in planned}
        totals = self._model.expected(
            replace(past.extended(np.ones(amounts.shape[1])), covariates=covariates)
        )
        return np.asarray(totals[len(past) :] - totals[len(past) - 1])

    def _allocation(self, amounts: Array) -> Allocation:
        first = dict(zip(self._model.covariates, amounts[:, 0].tolist(), strict=True))
        return Allocation(
            first,
            amounts.shape[1],
            float((self._costs @ amounts).sum()),
            float(self._found(amounts)[-1]),
        )
