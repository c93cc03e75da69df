"""Convert a release's periods and ship date into FaultData."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import ceil, inf
from statistics import fmean

import numpy as np

from srgm_models import FaultData, Schedule
from srgm_report.tasks.assess.inputs.timeline import Moment, Timeline
from srgm_report.tasks.series import Period, PreviousRelease, Series

_SHORT_PHASE = 12  # weeks
_LAST_WEEKS = 13
_ENDED = 4  # A previous test phase is considered over after this many weeks without a defect.


def own_data(series: Series, ships: Moment | None) -> FaultData:
    """Return the data of the release under test. A late release is aligned as if it shipped now."""
    data = _fault_data(series.periods, series.pretest_defects, series.cadence.escape_weeks)
    if series.shipped and series.as_of and series.shipped <= series.as_of:
        return _as_shipped(data, series, series.shipped)
    return replace(data, ships=len(data) + max(ships.ahead, 0)) if ships else data


def with_pauses(
    data: FaultData, series: Series, timeline: Timeline, plan: Moment | None
) -> FaultData:
    """Return the data with its pauses marked, and with the idle time remaining before `plan`.

    Untested periods after `plan` also count as pauses, since waiting to ship is not lost testing.
    """
    end = plan.position if plan else inf
    paused = [
        series.is_paused(period) or (start.position >= end and not period.tested)
        for period, start in zip(series.periods, timeline.past, strict=False)
    ]
    days_to_go = round(7 * (end - timeline.past[-1].position)) if plan else 0
    idle_ahead = sum(day <= days_to_go for day in series.activity.calendar.to_skip) / 7
    schedule = replace(data.schedule, pauses=np.array(paused), idle_ahead=idle_ahead)
    return replace(data, schedule=schedule)


def previous_release_data(release: PreviousRelease, series: Series, own: FaultData) -> FaultData:
    """Return a previous release's data for its weeks of testing and all weeks since shipping."""
    if not release.shipped:
        data = _fault_data(release.periods, release.pretest_defects, own.escape_periods).tested
        return replace(data, ships=_end_of_phase(release, data, series, own))
    ships = periods_until(release.periods, release.shipped)
    tested, field = release.periods[: ceil(ships)], release.periods[ceil(ships) :]
    # Users keep reporting whatever the testers do, so each week after shipping is given the mean
    # effort of the last weeks of testing.
    spent = [period.effort / period.length for period in tested if period.effort][-_LAST_WEEKS:]
    periods = [
        *(tested if spent else (period._replace(effort=None) for period in tested)),
        *(p._replace(idle=0.0, effort=fmean(spent) * p.length if spent else None) for p in field),
    ]
    if ships % 1:
        periods[int(ships)] = periods[int(ships)]._replace(idle=0.0)
    data = _fault_data(periods, release.pretest_defects, own.escape_periods)
    return _as_shipped(data, release, release.shipped).tested


def _as_shipped(data: FaultData, release: Series | PreviousRelease, day: date) -> FaultData:
    """Return the data with its ship date and the exact number of defects found by then.

    In a short release, it matters whether that week's defects came before or after the ship date.
    """
    by_then = sum(defect.day <= day for defect in release.defects or ()) - release.pretest_defects
    return replace(
        data,
        ships=periods_until(release.periods, day),
        found_by_shipping=max(by_then, 0) if release.defects else None,
    )


def by_time(data: FaultData) -> FaultData:
    return replace(data, schedule=Schedule(data.schedule.lengths))


def periods_until(periods: Sequence[Period], day: date) -> float:
    """Return the number of periods up to the end of `day`, or all of them if they end sooner."""
    first = periods[0].start or day
    ends = np.cumsum([0, *(period.days for period in periods)])
    return float(np.interp((day - first).days + 1, ends, range(len(ends))))


def _end_of_phase(
    release: PreviousRelease, data: FaultData, series: Series, own: FaultData
) -> float | None:
    """Return when a previous release without a ship date finished testing, if known.

    This applies only to short test phases, which are assumed to end with shipping.
    """
    if own.ships is None or own.ships > _SHORT_PHASE or not data.found:
        return None
    last, length = release.periods[-1].end, len(data)
    if last and last == series.as_of:  # Its records continue up to today.
        length = int(np.flatnonzero(data.counts)[-1]) + 1
        if len(data) - length < _ENDED:
            return None
    return length if length <= _SHORT_PHASE + _ENDED else None


def _fault_data(periods: Sequence[Period], pretest_defects: int, escape_weeks: int) -> FaultData:
    """Build FaultData without the pre-test defects, which would look like a busy first week."""
    _, _, lengths, defects, efforts, idle = zip(*periods, strict=True)
    counts, tested = np.array(defects, dtype=float), np.subtract(lengths, idle)
    counts[0] -= pretest_defects
    # A release that begins during a pause has no week of testing yet, but a model needs one.
    active = tested > 0 if tested.any() else tested == 0
    effort = None
    if efforts[0] is not None:
        effort = np.array(efforts) * active
    elif not active.all():
        effort = tested  # Zero effort lets a week-long pause keep its place in the series.
    schedule = Schedule(np.where(tested > 0, tested, lengths), effort)
    return FaultData(counts, schedule, escape_periods=escape_weeks)
