"""Selection of covariates (measures of testing activity), and estimates of their effects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from srgm_models.catalogue import Family
from srgm_models.data import FaultData
from srgm_models.families.covariate import FAMILIES, CovariateModel
from srgm_models.fitting.engine import fit
from srgm_models.fitting.result import Fit

_MOST_FOR_ALL_SUBSETS = 4
_PERIODS_PER_PARAMETER = 3
_COLLINEARITY_LIMIT = 0.9  # the R-squared on the other covariates from which one is collinear


def choose_covariates(data: FaultData, models: Iterable[Family] = FAMILIES) -> list[Fit]:
    """Fit each model with the subset of covariates that minimises AIC, and return the best first.

    With up to four covariates, every subset is tried. With more, backward elimination is used.
    """
    names = tuple(data.schedule.covariates)

    def best(family: Family, subsets: Iterable[Sequence[str]]) -> Fit:
        return min((fit(family, _with_only(data, each)) for each in subsets), key=lambda f: f.rank)

    def chosen(family: Family) -> Fit:
        if len(names) <= _MOST_FOR_ALL_SUBSETS:
            return best(
                family, (c for size in range(len(names) + 1) for c in combinations(names, size))
            )
        current = fit(family, data)
        while kept := tuple(current.data.schedule.covariates):
            if (fewer := best(family, combinations(kept, len(kept) - 1))).rank > current.rank:
                break
            current = fewer
        return current

    return sorted(map(chosen, models), key=lambda result: result.rank)


def _with_only(data: FaultData, names: Sequence[str]) -> FaultData:
    covariates = {name: data.schedule.covariates[name] for name in names}
    return replace(data, schedule=replace(data.schedule, covariates=covariates))


@dataclass(frozen=True)
class Effect:
    """The extra faults per period associated with one more unit of a covariate, and an interval."""

    low: float
    estimate: float
    high: float


@dataclass(frozen=True)
class Effects:
    """The estimated effects of a model's covariates.

    Attributes:
        per_unit: The effect of each covariate, omitting those that the data cannot determine.
        too_alike: The covariates that are collinear with the others, or that never varied.
        too_few_periods: Whether there are fewer than three periods per parameter.
    """

    per_unit: dict[str, Effect]
    too_alike: tuple[str, ...]
    too_few_periods: bool

    @property
    def can_tell_apart(self) -> bool:
        """Whether the data can separate the effects of the covariates."""
        return not (self.too_alike or self.too_few_periods)


def covariate_effects(result: Fit, level: float = 0.9) -> Effects:
    """Return the marginal effect of each covariate in a fit, averaged over the periods so far.

    `level` is the confidence level of the intervals. The effects are associations, and need not be
    causal.
    """
    model, schedule = fitted_model(result), result.data.tested.schedule
    index, found = model.index(schedule), model.expected(schedule)
    below, above = (np.expm1(model.log_missed(index + step)) for step in (-1e-5, 1e-5))
    steepness = (below - above) / 2e-5
    factor = float(np.mean((model.a - np.append(0, found[:-1])) * steepness))
    intervals, alike = result._intervals(level), _collinear(result.data.tested)
    per_unit = {
        name: Effect(factor * intervals[f"b{n}"][0], factor * slope, factor * intervals[f"b{n}"][1])
        for n, (name, slope) in enumerate(model.slopes.items(), 1)
        if f"b{n}" in intervals and name not in alike
    }
    return Effects(per_unit, alike, len(schedule) < _PERIODS_PER_PARAMETER * len(result.params))


def fitted_model(result: Fit) -> CovariateModel:
    if not isinstance(result.model, CovariateModel) or not result.model.covariates:
        raise ValueError(
            "this calculation needs a fit with covariates, "
            f"but was given {result.name} ({result.status})"
        )
    return result.model


def _collinear(data: FaultData) -> tuple[str, ...]:
    centred = {name: values - values.mean() for name, values in data.schedule.covariates.items()}

    def is_explained(name: str) -> bool:
        own = centred[name]
        others = np.column_stack([np.ones(len(own)), *(v for x, v in centred.items() if x != name)])
        rest = own - others @ np.linalg.lstsq(others, own, rcond=None)[0]
        return bool(np.ptp(own) == 0 or rest @ rest <= (1 - _COLLINEARITY_LIMIT) * (own @ own))

    return tuple(filter(is_explained, centred))
