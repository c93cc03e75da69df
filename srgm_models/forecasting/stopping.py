"""The one stopping rule: of the periods that meet the goal with enough confidence, the cheapest."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array
from srgm_models.forecasting.outlook import Forecast
from srgm_models.policies.costs import Costs

HORIZON = 52  # periods; a date beyond a year of weeks would be a guess
FEWEST_PERIODS = 6
FEWEST_FAULTS = 15
_GROWTH_SHOWN = 0.9  # the chance that the rate has fallen, below which no date is given


class Verdict(StrEnum):
    STOP = "stop"
    CONTINUE = "continue"
    NO_GROWTH = "no-growth"
    TOO_EARLY = "too-early"


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What must hold at release. Every part that is set must hold together."""

    found: float | None = None  # the least share of all faults found
    max_left: float | None = None  # the most faults not yet found
    max_rate: float | None = None  # the most new faults to expect in a period
    reliability: float | None = None  # the least chance of no failure during `mission`
    mission: float | None = None  # in the data's unit of time, or of effort if given
    confidence: float = 0.9

    def __post_init__(self) -> None:
        if all(
            part is None for part in (self.found, self.max_left, self.max_rate, self.reliability)
        ):
            raise ValueError("a goal needs found, max_left, max_rate or reliability")
        if (self.reliability is None) != (self.mission is None):
            raise ValueError("reliability and mission must be set together")
        for name in ("found", "reliability", "confidence"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1:
                raise ValueError(f"{name} must be between 0 and 1, but is {value}")
        for name in ("max_left", "max_rate", "mission"):
            if (value := getattr(self, name)) is not None and not 0 <= value < np.inf:
                raise ValueError(f"{name} must be finite and not negative, but is {value}")

    def chance(self, outlook: Forecast, after: float = 0) -> float:
        """The chance that the goal is met after this many more periods of testing."""
        new = outlook.new_faults(after)
        left = outlook.remaining - new
        met: NDArray[np.bool_] = np.ones(len(left), dtype=bool)
        if self.found is not None:
            met &= left * self.found <= (outlook.data.found + new) * (1 - self.found)
        if self.max_left is not None:
            met &= left <= self.max_left
        if self.max_rate is not None:
            met &= outlook.rate(after) <= self.max_rate
        if self.reliability is not None and self.mission is not None:
            met &= outlook.intensity(after) * self.mission <= -np.log(self.reliability)
        return float(met.mean())


@dataclass(frozen=True, eq=False)
class Recommendation:
    """Periods count from now. None means not within the horizon, or that no date can be given."""

    verdict: Verdict
    likely: int | None  # when the goal is met with even odds
    assured: int | None  # when it is first met with the goal's confidence
    recommended: int | None
    chance: Array = field(repr=False)  # of meeting the goal after 0, 1, ... periods
    cost: Array | None = field(repr=False)  # expected from now on, for the same periods


def recommend(
    outlook: Forecast, goal: Goal, costs: Costs | None = None, *, subset: Forecast | None = None
) -> Recommendation:
    """Apply the stopping rule. With a `subset`, the goal is about those faults alone."""
    periods = np.arange(HORIZON + 1.0)
    chance = np.array([goal.chance(subset or outlook, after) for after in periods])
    cost = None if costs is None else expected_cost(outlook, costs, periods)
    history = outlook.data.tested
    observed = min(round(history.schedule.periods.sum()), len(history))
    if observed < FEWEST_PERIODS or history.found < FEWEST_FAULTS:
        return Recommendation(Verdict.TOO_EARLY, None, None, None, chance, cost)
    if outlook.fallen < _GROWTH_SHOWN:
        return Recommendation(Verdict.NO_GROWTH, None, None, None, chance, cost)

    confident = chance >= goal.confidence
    recommended = assured = _first(confident)
    if cost is not None and assured is not None:
        recommended = int(np.where(confident, cost, np.inf).argmin())
    verdict = Verdict.STOP if recommended == 0 else Verdict.CONTINUE
    return Recommendation(verdict, _first(chance >= 0.5), assured, recommended, chance, cost)


def expected_cost(outlook: Forecast, costs: Costs, after: Array) -> Array:
    """What is still to be paid if testing stops after each of these numbers of periods."""
    schedule = outlook.data.schedule
    elapsed = float(schedule.lengths.sum() / schedule.unit)
    new = np.array([outlook.new_faults(periods).mean() for periods in after])
    total = costs.total(elapsed + after, new, outlook.remaining.mean() - new)
    return total - costs.test_period * elapsed


def _first(holds: NDArray[np.bool_]) -> int | None:
    return int(holds.argmax()) if holds.any() else None
