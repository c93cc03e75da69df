"""Compare the defect rate of a team without releases with its baseline."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from srgm_models.data import Array, Indices
from srgm_models.forecasting.failure_rate import FailureRate
from srgm_models.forecasting.prior import MONITORING
from srgm_models.forecasting.stopping.steady import SteadyRate
from srgm_models.rate_changes import upper_tail_probability
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.series import Period
from srgm_report.tasks.text import folded

_MOST_COMPONENTS = 3
# A component is named if it explains this share of the change, and its own change is significant.
_LEAST_SHARE, _SIGNIFICANCE = 0.2, 0.05


class ComponentChange(NamedTuple):
    name: str
    before: float  # defects a week
    since: float


@dataclass(frozen=True, eq=False)
class ControlChart:
    """The data of the control chart. Each array has one value for each plotted week."""

    weeks: Indices  # indices into the series' periods
    counts: Array
    baseline: Array
    limits: Array  # one row for each control limit
    current: Array  # the current rate, which covers only the most recent weeks


@dataclass(frozen=True, eq=False, kw_only=True)
class Steady:
    """The monitored defect rate, for the goal's severities and a week of usual effort."""

    failure_rate: FailureRate
    weeks: int  # the number of recent weeks from which that rate is estimated
    baseline: float | None  # None until there are enough weeks
    baseline_weeks: int
    rising: bool
    changed: Period | None  # the week in which the rate rose or declined
    is_too_recent: bool  # True if a decline is too recent to determine the current rate
    components: tuple[ComponentChange, ...]  # the components that explain the change
    chart: ControlChart


def monitor(inputs: Inputs, rate: SteadyRate) -> Steady:
    history, found = rate.history, rate.comparison
    places, work = np.flatnonzero(inputs.counts.schedule.work), history.schedule.work
    has_changed, year = rate.has_baseline and found.has_changed, slice(-MONITORING.year, None)
    before, since = places[found.baseline], places[found.recent]
    return Steady(
        failure_rate=FailureRate.of(
            rate.intensity, history.schedule, rate.usual_work, inputs.goal.mission
        ),
        weeks=rate.periods,
        baseline=rate.baseline * rate.usual_work if rate.has_baseline else None,
        baseline_weeks=len(before),
        rising=has_changed and rate.is_rising,
        changed=inputs.series.periods[since[0]] if has_changed else None,
        is_too_recent=has_changed and rate.periods > len(since),
        components=_components(inputs, before, since, rate) if has_changed else (),
        chart=ControlChart(
            weeks=places[year],
            counts=history.counts[year],
            baseline=rate.baseline * work[year],
            limits=rate.control_limits(work[year]),
            current=np.median(rate.intensity) * work[-rate.periods :],
        ),
    )


def _components(
    inputs: Inputs, before: Indices, since: Indices, rate: SteadyRate
) -> tuple[ComponentChange, ...]:
    """Return the components that explain much of the change in rate, largest first."""
    series = inputs.series
    defects = series.severe(series.defects) if inputs.goal_defects else series.defects
    spellings = {folded(defect.component): defect.component for defect in defects}
    ends = [period.end or date.max for period in series.periods]
    filed = [(bisect_left(ends, d.day), spellings[folded(d.component)]) for d in defects]
    old, new = (
        Counter(name for week, name in filed if week in weeks)
        for weeks in (set(before.tolist()), set(since.tolist()))
    )
    old_weeks, new_weeks = (
        float(inputs.counts.schedule.work[weeks].sum()) / rate.usual_work
        for weeks in (before, since)
    )
    total_change = new.total() / new_weeks - old.total() / old_weeks

    def share_of(name: str) -> float:
        return (new[name] / new_weeks - old[name] / old_weeks) / total_change

    def is_significant(name: str) -> bool:
        p_value = upper_tail_probability(new[name], old[name], new_weeks / old_weeks)
        return (p_value if rate.is_rising else 1 - p_value) < _SIGNIFICANCE

    names = sorted(filter(None, spellings.values()))
    leading = sorted(names, key=share_of, reverse=True) if len(names) > 1 and total_change else []
    return tuple(
        ComponentChange(name, old[name] / old_weeks, new[name] / new_weeks)
        for name in leading[:_MOST_COMPONENTS]
        if share_of(name) >= _LEAST_SHARE and is_significant(name)
    )
