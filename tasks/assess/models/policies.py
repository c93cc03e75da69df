"""The papers' own release policies, each for a single fitted model."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from srgm_models import Costs, Fit, assured_release, cost_optimal_release
from srgm_models.forecasting.stopping.rule import HORIZON
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.settings import DEFAULT_FOUND

_ONLY_TIME_COSTS = Costs(fix_in_test=0, fix_in_field=0, test_period=1)
_ASSURED_MODELS = ("yamada-tokuno-osaki", "xia")


@dataclass(frozen=True)
class CostPolicy:
    """A moment is None if it is over a year away."""

    model: str
    residual: float
    found: Moment | None  # when the curve reaches the required share of its total
    cheapest: Moment | None
    cheapest_with_found: Moment | None


@dataclass(frozen=True)
class AssuredPolicy:
    model: str
    corrected: int
    assured: Moment | None
    with_costs: Moment | None
    earlier: Moment | None
    earlier_confidence: float


@dataclass(frozen=True)
class Policies:
    found: float
    cost: tuple[CostPolicy, ...]
    reliability: float | None
    mission: float | None
    assured: tuple[AssuredPolicy, ...]


def apply_policies(inputs: Inputs, fits: Sequence[Fit]) -> Policies:
    found = inputs.goal.found or DEFAULT_FOUND
    target = inputs.settings.assured or inputs.settings.goal
    assured: tuple[AssuredPolicy, ...] = ()
    if target.reliability and target.mission:
        assured = tuple(_assured(inputs, fits, target.mission, target.reliability))
    cost = tuple(
        CostPolicy(
            result.name,
            result.residual_faults,
            _cheapest(inputs, result, _ONLY_TIME_COSTS, found),
            _cheapest(inputs, result, inputs.costs, None),
            _cheapest(inputs, result, inputs.costs, found),
        )
        for result in fits
        if result.residual_faults is not None
    )
    return Policies(found, cost, target.reliability, target.mission, assured)


def _cheapest(
    inputs: Inputs, result: Fit, costs: Costs | None, found: float | None
) -> Moment | None:
    if costs is None:
        return None
    with suppress(ValueError):  # There is no optimum, however long testing goes on.
        period = cost_optimal_release(result, costs, found).period
        past = inputs.timeline.past
        if result.data.times is not None:
            return _within_a_year(inputs, period + past[0].ahead)
        return (
            past[period] if period < len(past) else _within_a_year(inputs, period + 1 - len(past))
        )
    return None


def _assured(
    inputs: Inputs, fits: Sequence[Fit], mission: float, reliability: float
) -> Iterator[AssuredPolicy]:
    schedule, confidence = inputs.counts.schedule, inputs.goal.confidence

    def moment(time: float | None) -> Moment | None:
        if time is None:
            return None
        if time > schedule.clock[-1]:
            return _within_a_year(inputs, np.ceil((time - schedule.clock[-1]) / schedule.pace))
        return inputs.timeline.past[int(np.searchsorted(schedule.clock, time)) + 1]

    for result in fits:
        if result.name in _ASSURED_MODELS and result.model and result.status != "no-finite-total":
            with suppress(ValueError):  # The fitted rate barely declines.
                plain = assured_release(result, mission, reliability, confidence)
                costed = assured_release(
                    result,
                    mission,
                    reliability,
                    confidence,
                    costs=inputs.costs,
                    period=schedule.pace,
                )
                yield AssuredPolicy(
                    result.name,
                    plain.corrected,
                    moment(plain.time),
                    moment(costed.time) if inputs.costs else None,
                    moment(plain.earlier.time),
                    plain.earlier.confidence,
                )


def _within_a_year(inputs: Inputs, weeks: float) -> Moment | None:
    return inputs.timeline.after(float(weeks)) if weeks <= HORIZON else None
