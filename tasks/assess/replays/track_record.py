"""Collect past forecasts, whether they held, and the changes since the last report."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from srgm_models.forecasting.stopping.rule import FEWEST_FAULTS, FEWEST_PERIODS
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.replays.past_forecasts import PastForecast, as_stored, replay
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.series import Departure

_ENTRIES = 8
_MOST_SPACING = 4  # weeks between replayed entries


@dataclass(frozen=True)
class TrackRecord:
    entries: tuple[PastForecast, ...]
    previous: PastForecast | None  # the last stored report, never a replay
    revised_weeks: int = 0  # the weeks whose count has changed since that report
    revised_by: int = 0
    departed: tuple[Departure, ...] = ()  # since that report
    severe_departed: frozenset[str] = frozenset()  # the ids of the severe defects in `departed`
    goal_changed: bool = False
    start_moved: bool = False
    moved_on: bool = False  # True if the last report covered another release, or all releases
    last_version: str | None = None

    @property
    def judged(self) -> int:
        return sum(entry.new_defects.held is not None for entry in self.entries)

    @property
    def held(self) -> int:
        return sum(bool(entry.new_defects.held) for entry in self.entries)


def make_track_record(inputs: Inputs) -> TrackRecord:
    series, reports = inputs.series, inputs.memory.reports
    comparable = [
        report
        for report in reports
        if bool(report.when.day) == bool(series.as_of) and report.version == series.version
    ]
    if reports and reports[-1].version != series.version:
        entries = _entries(inputs, comparable)
        return TrackRecord(entries, None, moved_on=True, last_version=reports[-1].version)
    if not comparable:
        return TrackRecord(_entries(inputs, ()), None)
    previous = comparable[-1]
    start_moved = bool(series.version) and previous.start != series.periods[0].start
    revisions = [] if start_moved else _revisions(inputs, previous)
    known, day = {sha256 for sha256, _ in previous.files}, previous.when.day or date.min
    departed = [d for d in series.related.departures if d.left >= day and d.export not in known]
    worst = series.severe(each.defect for each in departed)
    return TrackRecord(
        _entries(inputs, comparable),
        as_stored(inputs, previous),
        revised_weeks=len(revisions),
        revised_by=sum(revisions),
        departed=tuple(departed),
        severe_departed=frozenset(defect.id for defect in worst),
        goal_changed=previous.goal != inputs.settings_as_applied["goal"],
        start_moved=start_moved,
    )


def _entries(inputs: Inputs, reports: Sequence[StoredReport]) -> tuple[PastForecast, ...]:
    """Return the latest stored reports that have an estimate, preceded by earlier replays."""
    timeline = inputs.timeline
    by_week: dict[int, PastForecast] = {}
    for report in reversed(reports):
        if report.remaining and len(by_week) < _ENTRIES:
            entry = as_stored(inputs, report)
            if timeline.has_passed(entry.when):
                by_week.setdefault(entry.when.week, entry)
    real = [by_week[week] for week in sorted(by_week)]
    until = real[0].when.position if real else timeline.past[-1].position
    last = sum(moment.position < until - 1e-9 for moment in timeline.past) - 1
    found = inputs.series.pretest_defects + inputs.counts.cumulative
    first = max(FEWEST_PERIODS, int(np.searchsorted(found, FEWEST_FAULTS)) + 1)
    spacing = int(np.clip((last - first) // (_ENTRIES - 1), 1, _MOST_SPACING))
    periods = range(last + 1 - spacing, first - 1, -spacing)[: _ENTRIES - len(real)]
    return (*(entry for entry in replay(inputs, periods[::-1]) if entry.remaining), *real)


def _revisions(inputs: Inputs, previous: StoredReport) -> list[int]:
    """Return the non-zero changes to the counts of the previous report's complete weeks."""
    now = {period.start or period.week: period.defects for period in inputs.series.periods}
    changes = (now.get(week, 0) - defects for week, defects in previous.complete_weeks.items())
    return [change for change in changes if change]
