"""Compute the headline figures for the board from the forecast's simulations."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from math import ceil, floor
from typing import Literal

import numpy as np

from srgm_models import Forecast, Goal, Progress, Range, Verdict, expected_cost, failure_rate
from srgm_models.bursts import bulk_periods
from srgm_models.data import Array
from srgm_models.forecasting.failure_rate import FailureRate
from srgm_models.forecasting.stopping.advice import PREVIOUS_RELEASE_MAJORITY, goal_periods
from srgm_models.forecasting.stopping.goal import GoalForecast
from srgm_models.forecasting.stopping.rule import HORIZON, periods_tested
from srgm_models.trend import AgainstPeak, against_peak
from srgm_report.tasks.assess.checks.plan_and_effort import early_stop
from srgm_report.tasks.assess.decision.deciding import Conclusion
from srgm_report.tasks.assess.decision.simulations import Simulations
from srgm_report.tasks.assess.decision.stop_dates import GoalDates, coming_plan, goal_dates
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.assess.sections.monitoring import Steady, monitor
from srgm_report.tasks.settings import DEFAULT_FOUND

BANDS = [0.05, 0.25, 0.5, 0.75, 0.95]
_OPTION_WEEKS, _DELAY_WEEKS = (0, 2, 4, 8), (2, 4)
_SPRINT_OPTION_WEEKS, _SPRINT_DELAY_WEEKS = (0,), (3 / 7, 1)
_WIDE = 10  # A range is too wide if its upper end exceeds this multiple of its lower end.


@dataclass(frozen=True)
class Option:
    """The consequences of stopping testing at a given moment."""

    when: Moment
    left: Range
    escapes: Range | None  # for the goal's severities; None if they cannot be forecast
    chance: float
    cost: float | None
    found_share: float  # the share found that is reached with the goal's confidence
    median_found_share: float
    mtbf: Range
    planned: bool
    recommended: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates:
    """The forecast's estimates for the goal, regardless of the verdict."""

    remaining: Range
    goal_remaining: Range | None  # of the goal's severities
    failure_rate: FailureRate  # of the goal's severities
    dates: GoalDates
    chance: Array  # the probability of meeting the goal at each moment of `Headline.ahead`
    cost: Array | None  # the expected cost of stopping at each of those moments
    cheapest: Moment | None
    options: tuple[Option, ...]
    on_plan: Option | None
    # two later dates, counted from the plan, or from today if the release is late
    delays: tuple[Option, ...]
    new_by_plan: Range | None
    new_by_stop: Range | None  # until the recommended stop
    more_effort: float | None  # until the recommended stop, where effort is recorded
    # The papers' policies aim at a share of faults, which is found by then with enough confidence.
    share_found_by: Moment | None
    decided_by: Literal["finding", "fixing"] | None  # None unless the goal limits open defects
    earlier: int  # the number of previous releases that the forecast learnt from
    learnt: float  # the share of the simulations that follow those releases
    lined_up: int  # the number of shipped releases aligned with this one by ship date

    @property
    def chance_today(self) -> float:
        return float(self.chance[0])

    @property
    def relies_on_previous_releases(self) -> bool:
        return self.learnt >= PREVIOUS_RELEASE_MAJORITY


def is_wide(values: Range) -> bool:
    """Return whether the range is too wide to plan with."""
    return values.high > _WIDE * max(values.low, 3)


@dataclass(frozen=True, eq=False, kw_only=True)
class Headline:
    verdict: Verdict
    status: Progress
    is_due: bool  # True once the headline is go or no go instead of the status
    recommended: Moment | None
    max_new_defects: int | None  # the most new defects for which the recommended date holds
    is_rough: bool
    will_need_confirming: bool  # True if that stop would be early and no effort is recorded
    has_declined: bool  # judged by this release's counts alone
    against_peak: AgainstPeak
    bulk_weeks: tuple[int, ...]  # the indices of bulk-filing weeks, which cannot be the peak
    weeks_tested: int
    usually_found: float | None  # the usual defect count of previous releases, if they were short
    estimates: Estimates | None  # None if there is too little data, or the rate is steady
    steady: Steady | None
    planned: Moment | None
    next_weeks: Range  # the new defects in the next four calendar weeks
    next_weeks_tested: float  # the weeks of testing within those four weeks
    ahead: tuple[Moment, ...]  # now, and the end of each coming week of testing
    total_bands: Array  # quantiles x `ahead`: defects found by then
    weekly_bands: Array  # quantiles x coming weeks
    weights: Mapping[str, float]

    @property
    def failure_rate(self) -> FailureRate | None:
        source = self.estimates or self.steady
        return source.failure_rate if source else None

    @property
    def recommends(self) -> bool:
        """Whether a stop date can be recommended.

        That requires a defect rate past its peak, or previous releases that show when it will be.
        """
        return self.verdict in (Verdict.STOP, Verdict.CONTINUE) and not self.steady


def make_headline(inputs: Inputs, conclusion: Conclusion) -> Headline:
    simulations, stop = conclusion.simulations, conclusion.recommended
    of_all, timeline = simulations.all_severities, inputs.timeline
    ahead = tuple(map(timeline.after, range(max(HORIZON, ceil(stop.ahead) if stop else 0) + 1)))
    new = np.array([simulations.coming(moment.ahead) for moment in ahead])
    return Headline(
        verdict=conclusion.verdict,
        status=conclusion.status,
        is_due=conclusion.is_due,
        recommended=stop,
        max_new_defects=conclusion.max_new_defects,
        is_rough=conclusion.is_rough,
        will_need_confirming=bool(stop and stop.ahead and early_stop(inputs, stop.ahead)),
        has_declined=simulations.rule.has_declined,
        against_peak=against_peak(inputs.counts),
        bulk_weeks=tuple(bulk_periods(inputs.counts).tolist()),
        weeks_tested=periods_tested(inputs.counts),
        usually_found=of_all.short_phase.found if of_all.short_phase else None,
        estimates=_estimates(simulations, stop, ahead) if simulations.has_estimate else None,
        steady=monitor(inputs, simulations.steady) if simulations.steady else None,
        planned=inputs.planned,
        next_weeks=Range.of(simulations.coming(timeline.tested_in_next_four)),
        next_weeks_tested=timeline.tested_in_next_four,
        ahead=ahead,
        total_bands=of_all.found + np.quantile(new, BANDS, axis=1),
        weekly_bands=np.quantile(np.diff(new, axis=0), BANDS, axis=1),
        weights={name: (1 - of_all.learnt) * weight for name, weight in of_all.weights.items()},
    )


def _estimates(
    simulations: Simulations, stop: Moment | None, ahead: tuple[Moment, ...]
) -> Estimates:
    inputs, of_all, of_goal = (
        simulations.inputs,
        simulations.all_severities,
        simulations.goal_severities,
    )
    plan, dates = coming_plan(inputs), goal_dates(simulations)
    is_sprint = of_all.short_phase is not None
    later = _SPRINT_DELAY_WEEKS if is_sprint else _DELAY_WEEKS
    shown = _SPRINT_OPTION_WEEKS if is_sprint else _OPTION_WEEKS
    stops = [*(ahead[weeks] for weeks in shown), *filter(None, (stop, plan))]
    ships = plan.ahead if plan else 0
    delays = [inputs.timeline.after(ships + weeks) for weeks in later if inputs.planned]
    options = {when.ahead: _option(simulations, when, stop) for when in (*delays, *stops)}
    cost = _costs(simulations, *(moment.ahead for moment in ahead))
    return Estimates(
        remaining=Range.of(of_all.remaining),
        goal_remaining=None if of_goal is of_all else Range.of(of_goal.remaining),
        failure_rate=failure_rate(of_goal, mission=inputs.goal.mission),
        dates=dates,
        chance=np.array([simulations.chance(moment.ahead) for moment in ahead]),
        cost=cost,
        cheapest=_cheapest(simulations, [*ahead, *filter(None, [plan])]),
        options=tuple(options[weeks] for weeks in sorted(options)),
        on_plan=options[plan.ahead] if plan else None,
        delays=tuple(options[delay.ahead] for delay in delays),
        new_by_plan=Range.of(of_all.new_faults(plan.ahead)) if plan else None,
        new_by_stop=Range.of(of_all.new_faults(stop.ahead)) if stop else None,
        more_effort=_more_effort(inputs, stop),
        share_found_by=_share_found_by(inputs, of_all, dates),
        decided_by=_decided_by(inputs.goal, simulations),
        earlier=of_all.earlier,
        learnt=of_all.learnt,
        lined_up=of_all.lined_up,
    )


def _option(simulations: Simulations, when: Moment, stop: Moment | None) -> Option:
    inputs, of_all, of_goal = (
        simulations.inputs,
        simulations.all_severities,
        simulations.goal_severities,
    )
    # The cautious bounds allow for slower progress, as the goal's probability does.
    slower = min(simulations.rule.goal_forecast.simulated_periods(when.ahead), when.ahead)
    left, cautious = (
        Range.of(of_all.remaining - of_all.new_faults(w)) for w in (when.ahead, slower)
    )
    assured_share = np.quantile(_shares_found(of_goal, slower), 1 - inputs.goal.confidence)
    cost = _costs(simulations, when.ahead)
    return Option(
        when=when,
        left=replace(left, high=cautious.high),
        escapes=Range.of(of_goal.escapes(when.ahead)) if of_goal.knows_escapes else None,
        chance=simulations.chance(when.ahead),
        cost=None if cost is None else float(cost[0]),
        found_share=min(floor(100 * assured_share), 99) / 100,
        median_found_share=float(np.median(_shares_found(of_all, when.ahead))),
        mtbf=failure_rate(of_goal, when.ahead).mtbf,
        planned=when == inputs.planned,
        recommended=stop is not None and when.ahead == stop.ahead,
    )


def _shares_found(outlook: Forecast, weeks: float) -> Array:
    so_far = outlook.found_in_testing
    found, total = so_far + outlook.new_faults(weeks), so_far + outlook.remaining
    return np.where(total > 0, found / np.maximum(total, 1), 1.0)


def _cheapest(simulations: Simulations, moments: Sequence[Moment]) -> Moment | None:
    cost = _costs(simulations, *(moment.ahead for moment in moments))
    return None if cost is None else moments[int(cost.argmin())]


def _costs(simulations: Simulations, *weeks: float) -> Array | None:
    costs = simulations.inputs.costs
    return (
        None if costs is None else expected_cost(simulations.all_severities, costs, np.array(weeks))
    )


def _more_effort(inputs: Inputs, stop: Moment | None) -> float | None:
    if not (inputs.series.has_effort and stop and stop.ahead):
        return None
    weeks = np.diff(np.minimum(np.arange(ceil(stop.ahead) + 1), stop.ahead))
    planned = inputs.counts.schedule.extended(weeks, inputs.planned_effort)
    return float(planned.work[-len(weeks) :].sum())


def _share_found_by(inputs: Inputs, of_all: Forecast, dates: GoalDates) -> Moment | None:
    goal = Goal(found=inputs.goal.found or DEFAULT_FOUND, confidence=inputs.goal.confidence)
    if goal == inputs.goal and not inputs.goal_defects:
        return dates.assured
    weeks = bisect_left(range(HORIZON + 1), goal.confidence, key=GoalForecast(goal, of_all).chance)
    return inputs.timeline.after(weeks) if weeks <= HORIZON else None


def _decided_by(goal: Goal, simulations: Simulations) -> Literal["finding", "fixing"] | None:
    """Return whether finding or fixing defects takes longer to meet its part of the goal."""
    if goal.max_open is None:
        return None

    def lateness(part: Goal) -> tuple[float, ...]:
        of_part = GoalForecast(part, simulations.goal_severities, simulations.open_of_goal)
        weeks = astuple(goal_periods(of_part))[::-1]
        return tuple(np.inf if each is None else each for each in weeks)

    fixing = Goal(max_open=goal.max_open, confidence=goal.confidence)
    return "fixing" if lateness(fixing) > lateness(replace(goal, max_open=None)) else "finding"
