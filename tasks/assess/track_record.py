"""What earlier reports said, whether it held, and what has changed since the last one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from srgm_models import Range, Verdict, backtest
from srgm_models.forecasting.backtest import NEXT_PERIODS
from srgm_models.forecasting.stopping import FEWEST_PERIODS
from srgm_report.tasks.assess.inputs import Inputs
from srgm_report.tasks.assess.timeline import Moment

Figures = Mapping[str, Any]  # a report.json

_ENTRIES = 8
_MOST_SPACING = 4  # weeks between replayed entries


@dataclass(frozen=True)
class Entry:
    when: Moment
    replayed: bool
    found: int
    verdict: Verdict
    residual: Range | None
    likely: Moment | None
    recommended: Moment | None
    expected_next: Range
    came_next: int | None

    @property
    def held(self) -> bool | None:
        return None if self.came_next is None else self.expected_next.holds(self.came_next)


@dataclass(frozen=True)
class TrackRecord:
    entries: tuple[Entry, ...]
    previous: Entry | None  # the last report that was really made
    revised_weeks: int  # weeks whose count is no longer what that report had
    revised_by: int
    goal_changed: bool

    @property
    def judged(self) -> int:
        return sum(entry.held is not None for entry in self.entries)

    @property
    def held(self) -> int:
        return sum(bool(entry.held) for entry in self.entries)


def make_track_record(inputs: Inputs, earlier: Sequence[Figures]) -> TrackRecord:
    dated = inputs.series.as_of is not None
    comparable = [figures for figures in earlier if (figures["as_of"] is not None) == dated]
    made = [_stored(inputs, figures) for figures in comparable]
    by_week = {entry.when.week: entry for entry in made if entry.when.ahead < 0}
    entries = [by_week[week] for week in sorted(by_week)][-_ENTRIES:]

    # Until there are enough real reports, a replay fills in the weeks before them.
    until = entries[0].when.position if entries else inputs.timeline.past[-1].position
    last = sum(moment.position < until - 1e-9 for moment in inputs.timeline.past) - 1
    spacing = int(np.clip((last - FEWEST_PERIODS) // (_ENTRIES - 1), 1, _MOST_SPACING))
    cuts = range(last + 1 - spacing, FEWEST_PERIODS - 1, -spacing)[: _ENTRIES - len(entries)]
    entries = replay(inputs, cuts[::-1]) + entries
    if not made:
        return TrackRecord(tuple(entries), None, 0, 0, goal_changed=False)
    revisions = _revisions(inputs, comparable[-1])
    goal_changed = comparable[-1]["settings"]["goal"] != inputs.settings.analysis()["goal"]
    return TrackRecord(tuple(entries), made[-1], len(revisions), sum(revisions), goal_changed)


def replay(inputs: Inputs, cuts: Sequence[int] | None = None) -> list[Entry]:
    timeline = inputs.timeline
    steps = backtest(
        inputs.counts,
        inputs.goal,
        inputs.costs,
        cuts=cuts,
        members=inputs.members,
        subset=inputs.goal_counts,
    )

    def later(period: int, weeks: int | None) -> Moment | None:
        return None if weeks is None else timeline.after(timeline.past[period].ahead + weeks)

    return [
        Entry(
            timeline.past[step.period],
            True,
            step.found,
            step.verdict,
            step.residual,
            later(step.period, step.likely),
            later(step.period, step.recommended),
            step.expected_next,
            step.came_next,
        )
        for step in steps
    ]


def _stored(inputs: Inputs, figures: Figures) -> Entry:
    timeline = inputs.timeline

    def moment(day: str | None, week: int | None) -> Moment | None:
        if day:
            return timeline.on(date.fromisoformat(day))
        return None if week is None else timeline.at(week)

    when = moment(figures["as_of"], figures["periods"][-1]["week"])
    assert when is not None
    dates, weeks = figures["stop_date"] or {}, figures["stop_week"] or {}
    return Entry(
        when,
        False,
        figures["input"]["counted"],
        Verdict(figures["verdict"]),
        figures["residual"] and Range(**figures["residual"]),
        moment(dates.get("likely"), weeks.get("likely")),
        moment(dates.get("recommended"), weeks.get("recommended")),
        Range(**figures["next_4_weeks"]),
        _came_after(inputs, when),
    )


def _came_after(inputs: Inputs, when: Moment) -> int | None:
    if when.ahead > -NEXT_PERIODS:
        return None
    if when.day and inputs.series.defects:
        end = when.day + timedelta(weeks=NEXT_PERIODS)
        return sum(when.day < defect.day <= end for defect in inputs.series.defects)
    positions = [moment.position for moment in inputs.timeline.past]
    window = [when.position, when.position + NEXT_PERIODS]
    before, after = np.interp(window, positions, [0, *inputs.counts.cumulative])
    return round(float(after - before))


def _revisions(inputs: Inputs, previous: Figures) -> list[int]:
    """The change in each week that was complete in the previous report."""
    now = {str(period.start or period.week): period.defects for period in inputs.series.periods}
    *whole, last = previous["periods"]
    changes = [
        now.get(str(period["start"] or period["week"]), 0) - period["defects"]
        for period in ([*whole, last] if last["length"] >= 1 else whole)
    ]
    return [change for change in changes if change]
