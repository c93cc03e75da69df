"""Estimate which test activities find faults, and how to allocate further effort."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Literal

from srgm_models import FaultData, Fit, Planner, choose_covariates, covariate_effects, fit, ks_test
from srgm_models.covariates import Effect
from srgm_models.goodness import KsTest
from srgm_models.policies.allocation import Allocation
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.series import Covariates
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import folded, some

# C-SFRAT's covariates are all in hours, so they can be compared without costs.
_HOURS = {"E", "F", "C"}

Obstacle = Literal["no fit", "too few periods", "too alike", "one activity", "no costs", "overlap"]


@dataclass(frozen=True)
class Activity:
    name: str
    least: float  # the smallest amount used in any period
    most: float
    recent: float
    cost: float | None
    effect: Effect | None
    chosen: bool  # whether AIC selected this covariate


@dataclass(frozen=True, eq=False, kw_only=True)
class Activities:
    unit: str
    activities: tuple[Activity, ...]
    best: Fit  # the fit with the covariates that AIC selected
    ks: KsTest | None
    obstacle: Obstacle | None  # why no allocation can be recommended
    too_alike: tuple[str, ...] = ()
    as_lately: Allocation | None = None
    planned: Allocation | None = None
    next_period: Allocation | None = None
    target: float = 0
    to_target: Allocation | None = None


def weigh_activities(covariates: Covariates | None, settings: Settings) -> Activities | None:
    if covariates is None:
        return None
    data, wanted = (
        FaultData.from_counts(covariates.defects, covariates=covariates.values),
        settings.allocation,
    )
    costs, least, most = (
        _by_activity(name, getattr(wanted, name), covariates) for name in ("cost", "least", "most")
    )
    best = choose_covariates(data)[0]
    # Use all covariates, because intervals from the selected ones would ignore selection bias.
    full = fit(best.name, data)
    effects = covariate_effects(full) if full.model else None
    activities = tuple(
        Activity(
            name,
            min(values),
            max(values),
            data.schedule.recent(name),
            costs.get(name),
            effects.per_unit.get(name) if effects else None,
            chosen=bool(best.model) and name in best.data.schedule.covariates,
        )
        for name, values in covariates.values.items()
    )
    known = partial(
        Activities, unit=covariates.unit, activities=activities, best=best, ks=ks_test(best)
    )
    if effects is None:
        return known(obstacle="no fit")
    try:
        limits = {name: (least.get(name, 0.0), most.get(name, inf)) for name in covariates.values}
        planner = Planner(full, costs, limits, cautious=True)
        recent_split = planner.as_lately()
        planned = planner.following(covariates.plan) if any(covariates.plan.values()) else None
        split = planner.best_split(wanted.budget or max(recent_split.cost, planner.least_budget))
    except ValueError as error:
        raise InputError(f"the [allocation] settings cannot be applied: {error}.") from error
    priced = costs.keys() == covariates.values.keys() or (
        not costs and covariates.values.keys() <= _HOURS
    )
    obstacles: dict[Obstacle, bool] = {
        "too few periods": effects.too_few_periods,
        "too alike": bool(effects.too_alike),
        "one activity": len(activities) == 1,
        "no costs": not priced,
        "overlap": not planner.has_advice,
    }
    obstacle = next((name for name, applies in obstacles.items() if applies), None)
    return known(
        obstacle=obstacle,
        too_alike=effects.too_alike,
        as_lately=recent_split,
        planned=planned,
        next_period=None if obstacle else split,
        target=wanted.faults,
        to_target=planner.reaching_as_lately(wanted.faults)
        if obstacle
        else planner.least_effort(wanted.faults),
    )


def _by_activity(
    setting: str, given: Mapping[str, float], covariates: Covariates
) -> dict[str, float]:
    names = {folded(name): name for name in covariates.values}
    if unknown := [name for name in given if folded(name) not in names]:
        raise InputError(
            f"allocation.{setting} names {some(unknown)}, but the covariates are "
            f"{some(names.values(), 20)}."
        )
    return {names[folded(name)]: value for name, value in given.items()}
