"""Replaying a history: what would have been said, against what came."""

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
    period: int  # the history was cut after this many periods
    found: int
    verdict: Verdict
    residual: Range | None
    likely: int | None
    recommended: float | None
    expected_next: Range  # in the next four periods
    came_next: int | None  # None if the history ends sooner
    came_later: int  # in all the rest of the history
    remaining: Range | None = None  # as `residual`, but whatever the verdict
    goal_periods: GoalPeriods | None = None
    open_next: Range | None = None  # the defects open four periods later
    max_new_faults: int | None = None  # the condition of the recommended date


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
    """Forecast from each cut, by default after every period from the fourth on.

    `subset` is the counts of the faults that the goal is about, if not all. `head_starts` is the
    periods by which each of the `earlier` releases began before this one, so that a cut sees only
    what they had found by then. Without it, they are taken to have ended before this one began.
    `closings` adds the forecast of open defects.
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
    """Return the periods and faults that are left of an earlier step's recommendation."""
    if step.recommended is None or step.max_new_faults is None or step.period > len(known):
        return None
    elapsed = float(known.schedule.periods[step.period :].sum())
    return ExpectedStop(step.recommended - elapsed, step.max_new_faults - known.found + step.found)
