"""A series and its settings, in the terms of srgm_models."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter

import numpy as np

from srgm_models import Closings, Costs, FaultData, Goal, Schedule
from srgm_models.forecasting.earlier_releases import instructive
from srgm_report.tasks.assess.closings import closings_of, count_open
from srgm_report.tasks.assess.goal_severities import GoalDefects, goal_defects
from srgm_report.tasks.assess.timeline import Moment, Timeline
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.series import EarlierRelease, Period, Series
from srgm_report.tasks.settings import Settings

_FEWEST_FIXES = 20  # to measure how often one fails


@dataclass(frozen=True)
class Reopening:
    fixes: int
    reopened: int

    @property
    def share(self) -> float:
        return self.reopened / self.fixes


@dataclass(frozen=True, eq=False)
class LearntFrom:
    """An earlier release that the forecast learns from."""

    release: EarlierRelease
    counts: FaultData  # of the weeks in which it was tested


@dataclass(frozen=True, eq=False)
class Inputs:
    series: Series
    settings: Settings
    timeline: Timeline
    planned: Moment | None
    counts: FaultData  # without the strays
    for_fitting: FaultData  # the failure times, where there are any
    earlier: tuple[LearntFrom, ...]
    goal: Goal
    goal_defects: GoalDefects | None  # None if the goal is about every severity
    closings: Closings | None
    costs: Costs | None
    planned_effort: tuple[float, ...] | None
    members: list[str] | None
    reopening: Reopening | None
    perfect_fix: float
    perfect_fix_measured: bool


def prepare(series: Series, settings: Settings) -> Inputs:
    timeline = Timeline(series)
    planned = _planned(timeline, settings.plan.release)
    counts = _fault_data(series.periods, series.strays)
    for_fitting = counts
    if series.failure_times and counts.schedule.effort is None:
        end = max(float(counts.schedule.clock[-1]), series.failure_times[-1])
        for_fitting = FaultData.from_times(series.failure_times, end=end)
    if settings.plan.effort and not series.has_effort:
        raise InputError(
            "plan.effort needs the effort so far. Add it to the table, or set input.effort."
        )
    goal, reopening, perfect_fix = settings.goal, _reopening(series), settings.models.perfect_fix
    measured = None
    if perfect_fix == "measured" and reopening and reopening.fixes >= _FEWEST_FIXES:
        measured = max(1 - reopening.share, 0.05)
    return Inputs(
        series=series,
        settings=settings,
        timeline=timeline,
        planned=planned,
        counts=counts,
        for_fitting=for_fitting,
        earlier=() if settings.models.pin else _earlier(series),
        goal=Goal(
            found=goal.found,
            max_left=goal.max_left,
            max_rate=goal.max_per_week,
            reliability=goal.reliability,
            mission=goal.mission,
            max_open=goal.max_open,
            confidence=goal.confidence,
        ),
        goal_defects=goal_defects(series, goal.severities) if goal.severities else None,
        closings=_closings(series, settings, reopening),
        costs=_costs(settings, planned, float(counts.schedule.lengths.sum())),
        planned_effort=series.calendar.planned_effort or None,
        members=[settings.models.pin] if settings.models.pin else None,
        reopening=reopening,
        perfect_fix=measured or (0.9 if perfect_fix == "measured" else perfect_fix),
        perfect_fix_measured=measured is not None,
    )


def _planned(timeline: Timeline, release: date | int | None) -> Moment | None:
    if release is None:
        return None
    return timeline.on(release) if isinstance(release, date) else timeline.at(release)


def _earlier(series: Series) -> tuple[LearntFrom, ...]:
    tested = [release for release in series.earlier if any(p.tested for p in release.periods)]
    histories = [_fault_data(release.periods, release.strays).tested for release in tested]
    chosen = [(tested[index], histories[index]) for index in instructive(histories)]
    # The effort that stands for a pause is time, and must not be compared with real effort.
    by_effort = series.has_effort and all(each.periods[0].effort is not None for each, _ in chosen)
    return tuple(
        LearntFrom(
            release, data if by_effort else FaultData(data.counts, Schedule(data.schedule.lengths))
        )
        for release, data in chosen
    )


def _fault_data(periods: Sequence[Period], strays: int) -> FaultData:
    """The strays are left out. They came before testing, and would look like a busy first week."""
    _, _, lengths, defects, efforts, idle = zip(*periods, strict=True)
    counts, tested = np.array(defects, dtype=float), np.subtract(lengths, idle)
    counts[0] -= strays
    # A release that begins in a pause has no week of testing yet, and a model needs one.
    active = tested > 0 if tested.any() else tested == 0
    effort = None
    if efforts[0] is not None:
        effort = np.array(efforts) * active
    elif not active.all():
        effort = tested  # so that a week-long pause keeps its place in the series
    return FaultData(counts, Schedule(np.where(tested > 0, tested, lengths), effort))


def _closings(series: Series, settings: Settings, reopening: Reopening | None) -> Closings | None:
    """Without closing dates, a goal for open defects is met only if it is met today."""
    goal = settings.goal
    if goal.max_open is not None and count_open(series) is None:
        raise InputError(
            "goal.max_open needs to know which defects are open. Export the status too."
        )
    if series.closings_since is None and goal.max_open is None:
        return None
    measured = reopening and reopening.fixes >= _FEWEST_FIXES
    return closings_of(
        series, goal.severities, min(reopening.share, 0.9) if reopening and measured else 0.0
    )


def _costs(settings: Settings, planned: Moment | None, elapsed: float) -> Costs | None:
    if (costs := settings.costs) is None:
        return None
    return Costs(
        costs.fix_in_test,
        costs.fix_in_field,
        costs.test_week,
        # The paper's penalty starts at the deadline. Stopping on the planned day is not late.
        deadline=elapsed + planned.ahead + 1e-6 if planned else None,
        late_fixed=costs.late_fixed,
        late_rate=costs.late_rate,
        late_growth=lambda weeks: weeks**costs.late_power,
    )


def _reopening(series: Series) -> Reopening | None:
    kinds = Counter(map(attrgetter("state", "reopened"), series.defects))
    reopened = sum(count for (_, again), count in kinds.items() if again)
    fixes = kinds["fixed", False] + reopened
    return Reopening(fixes, reopened) if fixes else None
