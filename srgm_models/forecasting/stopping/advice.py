"""The verdict, the status and the dates that follow from the stopping rule."""

from bisect import bisect_left
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.result import Forecast
from srgm_models.forecasting.stopping.goal import FAR_HORIZON, Goal, GoalForecast, OpenDefects
from srgm_models.forecasting.stopping.look_ahead import ExpectedStop, LookAhead
from srgm_models.forecasting.stopping.rule import (
    HORIZON,
    StoppingRule,
    expected_cost,
    periods_tested,
)
from srgm_models.policies.costs import Costs

MOSTLY_LEARNT = 0.5  # from this share of the simulations on, a forecast rests on previous releases
_EARLY_ESTIMATE_MINIMUMS = (
    2,
    3,
    8,
)  # the previous releases, periods and faults that give an estimate sooner
_LAST_ASSURED = 78  # periods; `Recommendation.assured` names no later date


class Verdict(StrEnum):
    STOP = "stop"
    CONTINUE = "continue"
    NO_GROWTH = "no-growth"
    TOO_EARLY = "too-early"


class Progress(StrEnum):
    """Where a release stands against its planned date."""

    READY = "ready"
    ON_TRACK = "on-track"
    AT_RISK = "at-risk"
    OFF_TRACK = "off-track"
    TESTING = "testing"  # there is no plan, or too little data to judge one
    SHIPPED = "shipped"


@dataclass(frozen=True)
class GoalPeriods:
    """When the goal will be met, by today's data alone. None is too far off to name."""

    not_before: int | None  # with the goal's confidence
    likely: int | None  # with even odds
    assured: int | None  # with the goal's confidence


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """Periods count from now. None means not within the horizon, or that no date can be given.

    The recommended date and the status take several more forecasts, so they are found on demand.
    """

    verdict: Verdict
    likely: int | None  # when the goal is met with even odds
    assured: int | None  # when today's data alone would give the goal's confidence
    chance: Array  # of meeting the goal after 0, 1, ... 52 periods, or up to `assured`
    cost: Array | None  # expected from now on, for the same periods
    goal_periods: GoalPeriods | None  # whatever the verdict, unless data is too scarce
    _look_ahead: LookAhead
    _previous: ExpectedStop | None

    @cached_property
    def recommended(self) -> float | None:
        """The periods until the rule is expected to allow a stop."""
        return 0 if self.verdict is Verdict.STOP else self._look_ahead.expected_stop(self._previous)

    @property
    def max_new_faults(self) -> int | None:
        """The most faults until then for which it still would."""
        return self._look_ahead.max_new_faults(self.recommended) if self.recommended else None

    @property
    def status(self) -> Progress:
        return progress_of(self._look_ahead, is_ready=self.verdict is Verdict.STOP)

    def __repr__(self) -> str:
        shown = ("verdict", "status", "recommended", "max_new_faults", "likely", "assured")
        return f"Recommendation({', '.join(f'{name}={getattr(self, name)}' for name in shown)})"


def recommend(
    outlook: Forecast,
    goal: Goal,
    costs: Costs | None = None,
    *,
    subset: Forecast | None = None,
    open_defects: OpenDefects | None = None,
    previous: ExpectedStop | None = None,
) -> Recommendation:
    """Apply the stopping rule. With a `subset`, the goal is about those faults alone.

    A goal with `max_open` needs the backlog of the same faults as `open_defects`. `previous` is
    the periods and faults that are left of the last recommendation. Its date is kept if it holds.
    """
    rule = StoppingRule(outlook, goal, costs, subset, open_defects)
    ahead = LookAhead(rule)
    verdict = Verdict.STOP if rule.allows_stop else verdict_to_continue(ahead)
    when = goal_periods(rule.goal_forecast) if has_estimate(rule) else None
    likely, assured = None, None
    if when and verdict in (Verdict.STOP, Verdict.CONTINUE):
        likely, assured = (
            None if periods is None or periods > _LAST_ASSURED else periods
            for periods in (when.likely, when.assured)
        )
    periods = np.arange(max(HORIZON, assured or 0) + 1.0)
    return Recommendation(
        verdict,
        likely,
        assured,
        chance=np.array([rule.goal_forecast.chance(after) for after in periods]),
        cost=None if costs is None else expected_cost(outlook, costs, periods),
        goal_periods=when,
        _look_ahead=ahead,
        _previous=previous,
    )


def verdict_to_continue(ahead: LookAhead) -> Verdict:
    """Return the verdict for a release whose testing cannot stop yet."""
    if ahead.can_name_date:
        return Verdict.CONTINUE
    is_hardly_tested = ahead.rule.outlook.short_phase and not ahead.rule.has_enough_data
    return Verdict.TOO_EARLY if ahead.rule.is_too_early or is_hardly_tested else Verdict.NO_GROWTH


def progress_of(ahead: LookAhead, *, is_ready: bool) -> Progress:
    lead = ahead.rule.outlook.lead
    if lead is not None and lead < 0:
        return Progress.SHIPPED
    if is_ready:
        return Progress.READY
    if lead is None or (lead >= 1 and not has_estimate(ahead.rule)):
        return Progress.TESTING
    if ahead.is_on_track:
        return Progress.ON_TRACK
    return Progress.AT_RISK if ahead.is_plan_attainable else Progress.OFF_TRACK


def has_estimate(rule: StoppingRule) -> bool:
    """Previous releases allow an estimate before this release has enough data of its own."""
    outlook = rule.outlook
    known = np.array([outlook.earlier, periods_tested(outlook.data), outlook.found])
    has_past = outlook.learnt >= MOSTLY_LEARNT and (known >= _EARLY_ESTIMATE_MINIMUMS).all()
    return bool(not rule.is_too_early or outlook.lined_up or has_past)


def goal_periods(of_goal: GoalForecast) -> GoalPeriods:
    near = np.array([of_goal.chance(after) for after in range(HORIZON + 1)])

    def reaches(level: float) -> int | None:
        if (near >= level).any():
            return int((near >= level).argmax())
        far = bisect_left(range(FAR_HORIZON + 1), level, lo=HORIZON + 1, key=of_goal.chance)
        return far if far <= FAR_HORIZON else None

    confidence = of_goal.goal.confidence
    return GoalPeriods(reaches(1 - confidence), reaches(0.5), reaches(confidence))
