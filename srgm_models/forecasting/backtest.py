"""Backtesting, which compares the forecasts made from part of a history with what followed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_models.catalogue import Family
from srgm_models.data import FaultData
from srgm_models.forecasting.backlog.closing import Closings
from srgm_models.forecasting.backlog.open_defects import backlogs
from srgm_models.forecasting.ranges import Range
from srgm_models.forecasting.simulation import forecast
from srgm_models.forecasting.stopping.advice import GoalPeriods, Verdict, recommend
from srgm_models.forecasting.stopping.goal import Goal
from srgm_models.forecasting.stopping.look_ahead import ExpectedStop
from srgm_models.policies.costs import Costs

NEXT_PERIODS = 4


@dataclass(frozen=True)
class Replayed:
    """The forecast and recommendation at one cut-off, and the faults that actually followed.

    Attributes:
        period: The number of periods that the forecast could see.
        found: The faults found by the cut-off.
        verdict: The verdict of the stopping rule at the cut-off.
        residual: The residual faults, or None unless the verdict is "stop" or "continue".
        likely: The periods until the goal is met with a probability of 50%.
        recommended: The periods until the recommended stop.
        expected_next: The new faults forecast for the next four periods.
        came_next: The faults actually found in those periods, or None if the history ends sooner.
        came_later: The faults actually found in all the rest of the history.
        remaining: The residual faults whatever the verdict, or None if there was too little data.
        goal_periods: When the goal was forecast to be met.
        open_next: The open defects forecast for four periods later.
        max_new_faults: The most new faults with which the recommended stop date holds.
    """

    period: int
    found: int
    verdict: Verdict
    residual: Range | None
    likely: int | None
    recommended: float | None
    expected_next: Range
    came_next: int | None
    came_later: int
    remaining: Range | None = None
    goal_periods: GoalPeriods | None = None
    open_next: Range | None = None
    max_new_faults: int | None = None


def backtest(
    data: FaultData,
    goal: Goal,
    costs: Costs | None = None,
    *,
    cuts: Iterable[int] | None = None,
    members: Iterable[Family] | None = None,
    subset: ArrayLike | None = None,
    earlier: Sequence[FaultData] = (),
    head_starts: Sequence[int] | None = None,
    closings: Closings | None = None,
) -> list[Replayed]:
    """Replay a history, and return the forecast and recommendation at each cut-off.

    Args:
        data: The full history, as counts by period.
        goal: The release goal.
        costs: The cost model, if costs should affect the recommendation.
        cuts: The periods after which to forecast. The default is every period from the fourth on.
        members: The models to use in place of the default set.
        subset: The counts of the faults that the goal applies to, if it does not apply to all.
        earlier: The previous releases, oldest first.
        head_starts: The number of periods by which each previous release began before this one, so
            that a cut-off sees only what they had found by then. By default they are assumed to
            have ended before this release began.
        closings: The history of opened and closed defects, which adds a forecast of the backlog.
    """
    if data.times is not None:
        raise ValueError("a backtest needs counts by period, not failure times")
    members = None if members is None else list(members)
    steps = list[Replayed]()
    for cut in range(NEXT_PERIODS, len(data) + 1) if cuts is None else cuts:
        if not 1 <= cut <= len(data):
            raise ValueError(f"cut {cut} is outside the history's {len(data)} periods")
        known = data.head(cut)
        if not known.schedule.work.any():
            continue
        past = earlier
        if head_starts is not None:
            ages = zip(earlier, (lead + cut for lead in head_starts), strict=True)
            past = [release.head(age) for release, age in ages if age > 0]
        outlook = forecast(known, members=members, earlier=past)
        part = None if subset is None else outlook.subset(np.asarray(subset)[:cut])
        every, of_goal = backlogs(outlook, part, closings.head(cut)) if closings else (None, None)
        previous = _carried_forward(steps[-1], known) if steps else None
        advice = recommend(
            outlook, goal, costs, subset=part, open_defects=of_goal, previous=previous
        )
        answered = advice.verdict in (Verdict.STOP, Verdict.CONTINUE)
        following = slice(cut, cut + NEXT_PERIODS)
        complete = cut + NEXT_PERIODS <= len(data)
        span = data.schedule.periods[following].sum() if complete else NEXT_PERIODS
        steps.append(
            Replayed(
                period=cut,
                found=known.found,
                verdict=advice.verdict,
                residual=Range.of(outlook.remaining) if answered else None,
                likely=advice.likely,
                recommended=advice.recommended,
                expected_next=Range.of(outlook.new_faults(span)),
                came_next=int(data.counts[following].sum()) if complete else None,
                came_later=data.found - known.found,
                remaining=Range.of(outlook.remaining) if advice.goal_periods else None,
                goal_periods=advice.goal_periods,
                open_next=Range.of(every.open_after(span)) if every else None,
                max_new_faults=advice.max_new_faults,
            )
        )
    return steps


def _carried_forward(step: Replayed, known: FaultData) -> ExpectedStop | None:
    """Return a previous step's recommendation, less the periods and faults since that step."""
    if step.recommended is None or step.max_new_faults is None or step.period > len(known):
        return None
    elapsed = float(known.schedule.periods[step.period :].sum())
    return ExpectedStop(step.recommended - elapsed, step.max_new_faults - known.found + step.found)
