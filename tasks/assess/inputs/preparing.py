"""Gather everything that an assessment needs from a series, its settings and its history."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from operator import attrgetter
from typing import Any

from srgm_models import Closings, Costs, FaultData, Goal
from srgm_models.forecasting.escapes.ship_records import (
    LAST_RELEASES,
    ShipRecord,
    lack_field_reports,
    shipped_records,
)
from srgm_models.forecasting.previous_releases.resemblance import (
    MOST_RELEASES,
    usable_release_indices,
)
from srgm_report.tasks.assess.inputs.baseline import baseline_of, lengths_of
from srgm_report.tasks.assess.inputs.closings import closings_of, count_open
from srgm_report.tasks.assess.inputs.fault_data import (
    by_time,
    own_data,
    previous_release_data,
    with_pauses,
)
from srgm_report.tasks.assess.inputs.severities import (
    GoalDefects,
    check_limited_severities,
    goal_defects,
)
from srgm_report.tasks.assess.inputs.shipped_releases import (
    ShippedRelease,
    last_escapes,
    shipped_releases,
    usual_escapes,
)
from srgm_report.tasks.assess.inputs.timeline import Moment, Timeline
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import ProjectHistory
from srgm_report.tasks.series import PreviousRelease, Series
from srgm_report.tasks.settings import DEFAULT_CONFIDENCE, DEFAULT_FOUND, Settings

_FEWEST_FIXES = 20  # needed to measure how often a fix fails


@dataclass(frozen=True)
class Reopening:
    fixes: int
    reopened: int

    @property
    def share(self) -> float:
        return self.reopened / self.fixes


@dataclass(frozen=True, eq=False)
class ReferenceRelease:
    """A previous release that the forecast learns from."""

    release: PreviousRelease
    counts: FaultData  # excludes the weeks without testing


@dataclass(frozen=True, eq=False)
class Inputs:
    series: Series
    settings: Settings
    memory: ProjectHistory
    timeline: Timeline
    planned: Moment | None
    baseline: Moment | None  # the plan that has been postponed or overrun
    counts: FaultData  # excludes pre-test defects
    for_fitting: FaultData  # the failure times if they are known, and otherwise the counts
    earlier: tuple[ReferenceRelease, ...]
    shipped: tuple[ShippedRelease, ...]  # the previous releases that have ship dates
    goal: Goal
    goal_defects: GoalDefects | None  # None if the goal is about every severity
    closings: Closings | None
    costs: Costs | None
    planned_effort: tuple[float, ...] | None
    members: list[str] | None
    reopening: Reopening | None
    perfect_fix: float
    perfect_fix_measured: bool

    @property
    def lacks_usual_escapes(self) -> bool:
        """Whether a team with frequent releases has too few for a limit on escaped defects.

        The goal has then fallen back to a share of faults found, which a sprint is too short to
        demonstrate.
        """
        wanted = self.settings.goal
        fell_back = wanted.max_escapes is not None and self.goal.max_escapes is None
        return self.series.cadence.is_frequent and fell_back and self.goal.found != wanted.found

    @property
    def settings_as_applied(self) -> dict[str, Any]:
        """The settings that affect the figures, with the confidence that was actually used."""
        shown: dict[str, Any] = self.settings.analysis()
        return shown | {"goal": shown["goal"] | {"confidence": self.goal.confidence}}


def prepare(series: Series, settings: Settings, memory: ProjectHistory | None = None) -> Inputs:
    if settings.criteria.open:
        check_limited_severities(series, settings.criteria.open)
    timeline = Timeline(series)
    planned = _planned(timeline, series.plan)
    counts = own_data(series, planned or _planned(timeline, series.shipped))
    earlier = () if settings.models.pin else _reference_releases(series, counts)
    shipped, memory = (
        _shipped(series, earlier, settings.goal.severities),
        memory or ProjectHistory(),
    )
    lengths = lengths_of([each.counts for each in earlier])
    baseline = baseline_of(series, timeline, memory, lengths)
    counts = with_pauses(counts, series, timeline, baseline or planned)
    if planned and baseline:
        counts = replace(counts, delay=max(planned.ahead, 0) - baseline.ahead)
    for_fitting = counts
    if series.failure_times and counts.schedule.effort is None:
        end = max(float(counts.schedule.clock[-1]), series.failure_times[-1])
        for_fitting = FaultData.from_times(series.failure_times, end=end)
    if settings.plan.effort and not series.has_effort:
        raise InputError(
            "plan.effort is set, but no past test effort is recorded. Add an effort column to the "
            "table of counts, or set input.effort to a file of weekly effort."
        )
    goal, reopening, perfect_fix = settings.goal, _reopening(series), settings.models.perfect_fix
    measured = None
    if perfect_fix == "measured" and reopening and reopening.fixes >= _FEWEST_FIXES:
        measured = max(1 - reopening.share, 0.05)
    return Inputs(
        series=series,
        settings=settings,
        memory=memory,
        timeline=timeline,
        planned=planned,
        baseline=baseline,
        counts=counts,
        for_fitting=for_fitting,
        earlier=earlier,
        shipped=shipped,
        goal=_goal(series, settings, shipped),
        goal_defects=goal_defects(series, goal.severities) if goal.severities else None,
        closings=_closings(series, settings, reopening),
        costs=_costs(settings, planned, float(counts.schedule.lengths.sum())),
        planned_effort=series.activity.calendar.planned_effort or None,
        members=[settings.models.pin] if settings.models.pin else None,
        reopening=reopening,
        perfect_fix=measured or (0.9 if perfect_fix == "measured" else perfect_fix),
        perfect_fix_measured=measured is not None,
    )


def _planned(timeline: Timeline, release: date | int | None) -> Moment | None:
    return None if release is None else timeline.moment(release)


def _reference_releases(series: Series, own: FaultData) -> tuple[ReferenceRelease, ...]:
    tested = [release for release in series.earlier if any(p.tested for p in release.periods)]
    # Sort the releases that have ship dates by that date, and leave the others in place.
    shipping = iter(sorted((r for r in tested if r.shipped), key=lambda r: r.shipped or date.min))
    tested = [next(shipping) if release.shipped else release for release in tested]
    histories = [previous_release_data(release, series, own) for release in tested]
    shipped = [index for index, data in enumerate(histories) if data.ships is not None]
    complete = (index for index in reversed(shipped) if ShipRecord.of(histories[index]).is_whole)
    chosen = sorted(
        {
            *usable_release_indices(histories),
            *shipped[-MOST_RELEASES:],
            *islice(complete, LAST_RELEASES),
        }
    )
    # Without recorded effort, the effort values only mark pauses, and must not be compared with
    # real effort.
    by_effort = [series.has_effort and any(p.effort for p in each.periods) for each in tested]
    return tuple(
        ReferenceRelease(tested[at], histories[at] if by_effort[at] else by_time(histories[at]))
        for at in chosen
    )


def _shipped(
    series: Series, earlier: Sequence[ReferenceRelease], severities: Sequence[str]
) -> tuple[ShippedRelease, ...]:
    has_reports = not lack_field_reports(shipped_records([each.counts for each in earlier]))
    releases = shipped_releases(
        [each.release for each in earlier], series.cadence.escape_weeks, severities
    )
    return tuple(replace(release, has_reports=has_reports) for release in releases)


def _goal(series: Series, settings: Settings, shipped: Sequence[ShippedRelease]) -> Goal:
    """Return the goal to apply.

    If the only goal is relative to previous releases and there are too few of them, the default
    goal applies.
    """
    goal = settings.goal
    max_escapes: float | None = (
        usual_escapes(shipped, series) if isinstance(goal.max_escapes, str) else goal.max_escapes
    )
    confidence = goal.confidence
    if goal.escape_multiple and max_escapes is not None:
        from_record = Goal.from_record(last_escapes(shipped), goal.escape_multiple)
        max_escapes = from_record.max_escapes
        confidence = confidence if goal.has_own_confidence else from_record.confidence
    parts = (goal.found, goal.max_left, goal.max_per_week, goal.reliability, goal.mtbf, max_escapes)
    falls_back = all(part is None for part in parts)
    if falls_back and series.is_continuous:
        return Goal(no_rise=True, max_open=goal.max_open, confidence=0.5)
    if falls_back and "confidence" not in goal.model_fields_set:
        confidence = DEFAULT_CONFIDENCE
    return Goal(
        found=DEFAULT_FOUND if falls_back else goal.found,
        max_left=goal.max_left,
        max_rate=goal.max_per_week,
        reliability=goal.reliability,
        mission=goal.mission,
        mtbf=goal.mtbf,
        max_open=goal.max_open,
        max_escapes=max_escapes,
        confidence=confidence,
    )


def _closings(series: Series, settings: Settings, reopening: Reopening | None) -> Closings | None:
    """Return the history of openings and closings, or None if it is unknown and not needed.

    Without closing dates, a limit on open defects is met only if it is already met today.
    """
    goal = settings.goal
    if goal.max_open is not None and count_open(series) is None:
        raise InputError(
            "goal.max_open is set, but the export does not show which defects are open. Export the "
            "status of each defect too."
        )
    if series.contents.closings_since is None and goal.max_open is None:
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
