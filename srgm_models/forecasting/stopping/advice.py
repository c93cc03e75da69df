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

# A forecast is mainly based on previous releases if at least this share of the simulations is.
PREVIOUS_RELEASE_MAJORITY = 0.5
_EARLY_ESTIMATE_MINIMUMS = (
    2,
    3,
    8,
)  # These are the numbers of previous releases, periods and faults needed for an early estimate.
_LAST_ASSURED = 78  # `Recommendation.likely` and `.assured` are None beyond this many periods


class Verdict(StrEnum):
    """The outcome of the stopping rule.

    Attributes:
        STOP: The rule allows testing to stop now.
        CONTINUE: Testing must continue, and the data can support a forecast of when it will end.
        NO_GROWTH: Testing must continue, and there is too little evidence of reliability growth to
            forecast when it will end.
        TOO_EARLY: There are too few periods or faults for an assessment.
    """

    STOP = "stop"
    CONTINUE = "continue"
    NO_GROWTH = "no-growth"
    TOO_EARLY = "too-early"


class Progress(StrEnum):
    """The status of a release relative to its planned date.

    Attributes:
        READY: Testing can stop now.
        ON_TRACK: The rule is expected to allow a stop by the planned date, with some margin.
        AT_RISK: The planned date is attainable, but the release is not on track for it.
        OFF_TRACK: The rule is unlikely to allow a stop by the planned date.
        TESTING: There is no planned date, or too little data to assess it.
        SHIPPED: The release has shipped.
    """

    READY = "ready"
    ON_TRACK = "on-track"
    AT_RISK = "at-risk"
    OFF_TRACK = "off-track"
    TESTING = "testing"
    SHIPPED = "shipped"


@dataclass(frozen=True)
class GoalPeriods:
    """The number of periods until the goal is met, according to today's data alone.

    A value is None if it is more than 260 periods ahead.

    Attributes:
        not_before: The lower bound on the periods needed, at the goal's confidence level.
        likely: The periods after which the goal is met with a probability of 50%.
        assured: The upper bound on the periods needed, at the goal's confidence level.
    """

    not_before: int | None
    likely: int | None
    assured: int | None


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """The verdict of the stopping rule and the related dates, as returned by `recommend`.

    Dates are numbers of periods from now. None means that a date lies beyond the horizon or cannot
    be estimated. `recommended`, `max_new_faults` and `status` need several more forecasts, so they
    are computed on first use.

    Attributes:
        verdict: Whether testing can stop now.
        likely: The periods until the goal is met with a probability of 50%.
        assured: The periods until the goal is met with its required confidence, by today's data
            alone.
        chance: The probability of meeting the goal after 0, 1, ... 52 periods, or up to `assured`
            if that is later.
        cost: The expected remaining cost of stopping after each of those periods, if costs were
            given.
        goal_periods: When the goal will be met, whatever the verdict. None if there is too little
            data.
    """

    verdict: Verdict
    likely: int | None
    assured: int | None
    chance: Array
    cost: Array | None
    goal_periods: GoalPeriods | None
    _look_ahead: LookAhead
    _previous: ExpectedStop | None

    @cached_property
    def recommended(self) -> float | None:
        """The periods until the rule is expected to allow a stop."""
        return 0 if self.verdict is Verdict.STOP else self._look_ahead.expected_stop(self._previous)

    @property
    def max_new_faults(self) -> int | None:
        """The most new faults with which the rule would still allow the recommended stop."""
        return self._look_ahead.max_new_faults(self.recommended) if self.recommended else None

    @property
    def status(self) -> Progress:
        """The status of the release relative to its planned date."""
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
    """Apply the stopping rule to a forecast, and recommend when to stop testing.

    Testing can stop when the goal is met with the required confidence, and there is enough evidence
    of a declining defect rate. From around the planned date, previous releases can replace that
    evidence for a goal on escaped defects.

    Args:
        outlook: The forecast for all faults.
        goal: The release goal.
        costs: The cost model. If given, testing continues while it saves more than it costs.
        subset: The forecast for the faults that the goal applies to, if it does not apply to all.
        open_defects: The backlog of the same faults. A goal with `max_open` requires it.
        previous: The last recommendation, less the periods and faults since it was made. Its date
            is kept for as long as it remains attainable and no much earlier stop is expected.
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
    if ahead.can_estimate_date:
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
    """Return whether there is enough data for an estimate, from this release or previous ones."""
    outlook = rule.outlook
    known = np.array([outlook.earlier, periods_tested(outlook.data), outlook.found])
    has_past = (
        outlook.learnt >= PREVIOUS_RELEASE_MAJORITY and (known >= _EARLY_ESTIMATE_MINIMUMS).all()
    )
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
