"""Summarise the open defects, and forecast when they will be closed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from srgm_models import Range
from srgm_models.data import Array
from srgm_models.forecasting.stopping.rule import FEWEST_FAULTS, HORIZON
from srgm_report.tasks.assess.decision.simulations import Simulations
from srgm_report.tasks.assess.decision.stop_dates import coming_plan
from srgm_report.tasks.assess.inputs.closings import bulk_days
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.assess.sections.headline import BANDS
from srgm_report.tasks.ingest import Scale
from srgm_report.tasks.series import Defect, Series
from srgm_report.tasks.text import folded

PACE_WEEKS = 8
_FEWEST_WEEKS, _SHOWN_WEEKS = 3, 13
_MOST_OLDEST, _MOST_SEVERITIES, _FEWEST_TO_TIME = 5, 6, 5


@dataclass(frozen=True)
class TimeToClose:
    severity: str
    defects: int
    open: int
    half: int | None  # the median days to close; None if fewer than half are closed
    nine_in_ten: int | None


@dataclass(frozen=True)
class OpenDefectAge:
    id: str
    severity: str
    days: int


@dataclass(frozen=True, eq=False, kw_only=True)
class OpenDefects:
    open: int
    in_4_weeks: Range
    on_plan: Range | None
    of_goal: Range | None  # of the goal's severities: on the planned date, or else in four weeks
    past: tuple[Moment, ...]  # the ends of the weeks whose closings are known
    past_found: tuple[int, ...]
    past_open: tuple[int, ...]
    open_bands: Array  # quantiles x now and the coming weeks
    found_ahead: Array  # medians for the same weeks
    closed_ahead: Array
    times: tuple[TimeToClose, ...]
    oldest: tuple[OpenDefectAge, ...]  # the oldest open severe defects
    pace: float  # recent closings per week, for the goal's severities if it names any
    # This rate meets the goal's limit by the planned date, or closes all defects if there is no
    # limit.
    needed_pace: float | None
    weeks_left: float | None  # the weeks of testing until the planned date
    bulk_days: tuple[date, ...]


def severe_and_open(series: Series) -> list[Defect]:
    return series.severe(series.open_defects or ())


def longest_waiting(series: Series) -> tuple[OpenDefectAge, ...]:
    """Return the open severe defects, oldest first."""
    oldest, today = sorted(severe_and_open(series), key=lambda d: d.day), series.as_of or date.max
    return tuple(OpenDefectAge(d.id, d.severity, (today - d.day).days) for d in oldest)


def can_forecast_open(series: Series) -> bool:
    enough = series.counted >= FEWEST_FAULTS and len(series.periods) >= _FEWEST_WEEKS
    return enough and series.contents.closings_since is not None


def look_at_open(inputs: Inputs, simulations: Simulations) -> OpenDefects | None:
    series, closings, as_of = inputs.series, inputs.closings, inputs.series.as_of
    of_all, of_goal = simulations.open_of_all, simulations.open_of_goal
    if not (can_forecast_open(series) and as_of and closings and of_all and of_goal):
        return None
    assert series.contents.closings_since
    plan, four_weeks = coming_plan(inputs), inputs.timeline.tested_in_next_four
    ahead = plan.ahead if plan and plan.ahead else None
    weeks = range(int(min(max((ahead or 0) + 3, _SHOWN_WEEKS), HORIZON)) + 1)
    still_open = np.array([of_all.open_after(week) for week in weeks])
    new = np.array([simulations.all_severities.new_faults(week) for week in weeks])
    found = len(series.to_close) + new * (1 + closings.others)
    known = range(closings.since - 1, len(series.periods) + 1)
    bulk_closing_days, severities = (
        bulk_days(series.to_close),
        set(map(folded, inputs.settings.goal.severities)),
    )
    needed = None
    if ahead:
        coming = np.median(simulations.goal_severities.new_faults(ahead)) * (1 + closings.others)
        to_close = of_goal.open + coming - (inputs.goal.max_open or 0)
        needed = max(float(to_close), 0) / ahead
    since = max(
        as_of - timedelta(7 * PACE_WEEKS - 1),
        series.contents.closings_since,
        series.periods[0].start or as_of,
    )
    recently_closed = sum(
        bool(d.closed and d.closed >= since and d.closed not in bulk_closing_days)
        for d in series.to_close
        if not severities or folded(d.severity) in severities
    )
    return OpenDefects(
        open=of_all.open,
        in_4_weeks=Range.of(of_all.open_after(four_weeks)),
        on_plan=Range.of(of_all.open_after(ahead)) if ahead else None,
        of_goal=None if of_goal is of_all else Range.of(of_goal.open_after(ahead or four_weeks)),
        past=tuple(inputs.timeline.past[week] for week in known),
        past_found=tuple(int((closings.opened <= week).sum()) for week in known),
        past_open=tuple(map(closings.open_after, known)),
        open_bands=np.quantile(still_open, BANDS, axis=1),
        found_ahead=np.median(found, axis=1),
        closed_ahead=np.median(found - still_open, axis=1),
        times=_times_to_close(
            [d for d in series.to_close if d.day >= series.contents.closings_since],
            bulk_closing_days,
            as_of,
            series.evidence.scale,
        ),
        oldest=longest_waiting(series)[:_MOST_OLDEST],
        pace=7 * recently_closed / ((as_of - since).days + 1),
        needed_pace=needed,
        weeks_left=ahead,
        bulk_days=tuple(sorted(bulk_closing_days)),
    )


def _times_to_close(
    defects: Sequence[Defect], bulk_closing_days: set[date], as_of: date, scale: Scale
) -> tuple[TimeToClose, ...]:
    timed = [d for d in defects if d.state == "open" or (d.closed and d.closed >= d.day)]
    groups = defaultdict(list)
    for defect in timed:
        groups[folded(defect.severity)].append(defect)
    named = [(group[0].severity, group) for name, group in groups.items() if name]
    named.sort(key=lambda pair: scale.place(pair[0]))
    rows = [pair for pair in named if len(pair[1]) >= _FEWEST_TO_TIME][:_MOST_SEVERITIES]
    return tuple(
        _time_to_close(name, group, bulk_closing_days, as_of)
        for name, group in [*rows, ("All", timed)]
        if group
    )


def _time_to_close(
    name: str, defects: Sequence[Defect], bulk_closing_days: set[date], as_of: date
) -> TimeToClose:
    """Estimate the time to close by Kaplan-Meier, since closed defects alone understate it."""
    ages = [((defect.closed or as_of) - defect.day).days for defect in defects]
    closed = np.bincount(
        ages, [bool(d.closed and d.closed not in bulk_closing_days) for d in defects]
    )
    at_risk = np.cumsum(np.bincount(ages)[::-1])[::-1]
    survival = np.cumprod(1 - closed / at_risk) - 1e-9
    half, most = (
        int(np.argmax(survival <= share)) if survival[-1] <= share else None for share in (0.5, 0.1)
    )
    return TimeToClose(name, len(defects), sum(not d.closed for d in defects), half, most)
