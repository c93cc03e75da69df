"""The one stopping rule: of the periods that meet the goal with enough confidence, the cheapest."""

from bisect import bisect_left
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array, FaultData
from srgm_models.forecasting.draws import Forecast
from srgm_models.forecasting.open_defects import Backlog
from srgm_models.policies.costs import Costs

HORIZON = 52  # periods; a date beyond a year of weeks would be a guess
FAR_HORIZON = 260  # the same for a rough date, which is not recommended
FEWEST_PERIODS = 6
FEWEST_FAULTS = 15
_FALL_SHOWN = 0.9  # the chance that the rate has fallen, below which no date is given
# Recorded effort rules out the commonest false fall, so less will do for a date. Not for a stop.
_FALL_SHOWN_WITH_EFFORT = 0.8
MOSTLY_LEARNT = 0.5  # from this share of the futures on, the forecast rests on earlier releases
_LEARNT_FOR_A_DATE = 0.8  # which one earlier release cannot reach: its dates held too seldom
_HEAD_START = (2, 3, 8)  # the earlier releases, periods and faults that give an outlook sooner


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
    max_open: float | None = None  # the most defects that are found and still open
    confidence: float = 0.9

    def __post_init__(self) -> None:
        parts = (self.found, self.max_left, self.max_rate, self.reliability, self.max_open)
        if all(part is None for part in parts):
            raise ValueError("a goal needs found, max_left, max_rate, reliability or max_open")
        if (self.reliability is None) != (self.mission is None):
            raise ValueError("reliability and mission must be set together")
        for name in ("found", "reliability", "confidence"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1:
                raise ValueError(f"{name} must be between 0 and 1, but is {value}")
        for name in ("max_left", "max_rate", "mission", "max_open"):
            if (value := getattr(self, name)) is not None and not 0 <= value < np.inf:
                raise ValueError(f"{name} must be finite and not negative, but is {value}")

    def chance(
        self, outlook: Forecast, after: float = 0, open_defects: Backlog | None = None
    ) -> float:
        """The chance that the goal is met after this many more periods of testing."""
        new = outlook.new_faults(after)
        left = outlook.remaining - new
        met: NDArray[np.bool_] = np.ones(len(left), dtype=bool)
        if self.found is not None:
            met &= left * self.found <= (outlook.found + new) * (1 - self.found)
        if self.max_left is not None:
            met &= left <= self.max_left
        if self.max_rate is not None:
            met &= outlook.full_rate(after) <= self.max_rate
        if self.reliability is not None and self.mission is not None:
            met &= outlook.intensity(after) * self.mission <= -np.log(self.reliability)
        if self.max_open is not None:
            if open_defects is None:
                raise ValueError("a goal with max_open needs open_defects, from backlog()")
            met &= open_defects.open_after(after) <= self.max_open
        return float(met.mean())


@dataclass(frozen=True)
class GoalPeriods:
    """When the goal will be met, in periods from now. None is too far off to name."""

    not_before: int | None  # with the goal's confidence
    likely: int | None  # with even odds
    assured: int | None  # with the goal's confidence


@dataclass(frozen=True, eq=False)
class Recommendation:
    """Periods count from now. None means not within the horizon, or that no date can be given."""

    verdict: Verdict
    likely: int | None  # when the goal is met with even odds
    assured: int | None  # when it is first met with the goal's confidence
    recommended: int | None
    chance: Array = field(repr=False)  # of meeting the goal after 0, 1, ... periods
    cost: Array | None = field(repr=False)  # expected from now on, for the same periods
    goal_periods: GoalPeriods | None = None  # whatever the verdict, unless data is too scarce


def recommend(
    outlook: Forecast,
    goal: Goal,
    costs: Costs | None = None,
    *,
    subset: Forecast | None = None,
    open_defects: Backlog | None = None,
) -> Recommendation:
    """Apply the stopping rule. With a `subset`, the goal is about those faults alone.

    A goal with `max_open` needs the backlog of the same faults as `open_defects`.
    """
    periods = np.arange(HORIZON + 1.0)
    chance_after = partial(goal.chance, subset or outlook, open_defects=open_defects)
    chance = np.array([chance_after(after) for after in periods])
    cost = None if costs is None else expected_cost(outlook, costs, periods)

    def reaches(level: float) -> int | None:
        if (near := _first(chance >= level)) is not None:
            return near
        far = bisect_left(range(FAR_HORIZON + 1), level, lo=HORIZON + 1, key=chance_after)
        return far if far <= FAR_HORIZON else None

    when = GoalPeriods(reaches(1 - goal.confidence), reaches(0.5), reaches(goal.confidence))
    observed, has_past = periods_tested(outlook.data), outlook.learnt >= MOSTLY_LEARNT
    if observed < FEWEST_PERIODS or outlook.found < FEWEST_FAULTS:
        known = np.array([outlook.earlier, observed, outlook.found])
        early = when if has_past and (known >= _HEAD_START).all() else None
        return Recommendation(Verdict.TOO_EARLY, None, None, None, chance, cost, early)

    confident = chance >= goal.confidence
    # Earlier releases can give a date ahead, but only this one's own fall can end its testing.
    may_date = shows_growth(outlook) or outlook.learnt >= _LEARNT_FOR_A_DATE
    if not may_date or (confident[0] and outlook.fallen < _FALL_SHOWN):
        return Recommendation(Verdict.NO_GROWTH, None, None, None, chance, cost, when)
    recommended = assured = _first(confident)
    if cost is not None and assured is not None:
        recommended = int(np.where(confident, cost, np.inf).argmin())
    verdict = Verdict.STOP if recommended == 0 else Verdict.CONTINUE
    return Recommendation(verdict, _first(chance >= 0.5), assured, recommended, chance, cost, when)


def periods_tested(data: FaultData) -> int:
    """The history's length to the nearest whole period, without those in which nobody tested."""
    return min(round(data.tested.schedule.periods.sum()), len(data.tested))


def shows_growth(outlook: Forecast) -> bool:
    """Whether this release's own counts show a clear fall."""
    timed = outlook.data.tested.schedule
    with_effort = timed.effort is not None and not np.allclose(timed.effort, timed.lengths)
    return outlook.fallen >= (_FALL_SHOWN_WITH_EFFORT if with_effort else _FALL_SHOWN)


def expected_cost(outlook: Forecast, costs: Costs, after: Array) -> Array:
    """What is still to be paid if testing stops after each of these numbers of periods."""
    schedule = outlook.data.schedule
    elapsed = float(schedule.lengths.sum() / schedule.unit)
    new = np.array([outlook.new_faults(periods).mean() for periods in after])
    total = costs.total(elapsed + after, new, outlook.remaining.mean() - new)
    return total - costs.test_period * elapsed


def _first(holds: NDArray[np.bool_]) -> int | None:
    return int(holds.argmax()) if holds.any() else None
