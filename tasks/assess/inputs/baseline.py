"""Find the baseline plan, from which a delay of the release is measured.

A delay is credited as extra testing of the same scope, so the baseline must be a realistic plan.
"""

from collections.abc import Sequence
from datetime import date

from srgm_models import FaultData
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES, shipped_records
from srgm_models.forecasting.prior import DELAY
from srgm_report.tasks.assess.inputs.timeline import Moment, Timeline
from srgm_report.tasks.history import ProjectHistory
from srgm_report.tasks.series import Series

# A realistic plan is at least this share of the median length of previous releases. This matters if
# one of them was very short.
_LEAST_SHARE_OF_MEDIAN = 1 / 3


def lengths_of(earlier: Sequence[FaultData]) -> list[float]:
    """Return the weeks of testing that each recent release had, shortest first."""
    return sorted(record.length for record in shipped_records(earlier)[-LAST_RELEASES:])


def is_far_shorter(timeline: Timeline, plan: Moment, lengths: Sequence[float]) -> bool:
    return bool(lengths) and _length(timeline, plan) < DELAY.far_shorter * lengths[0]


def baseline_of(
    series: Series, timeline: Timeline, memory: ProjectHistory, lengths: Sequence[float]
) -> Moment | None:
    """Return the plan that has since been postponed or overrun, or None if there is none."""
    if series.plan is None or series.shipped or not lengths:
        return None
    planned = timeline.moment(series.plan)
    ships = max(planned, timeline.past[-1], key=_position)

    def is_realistic(plan: Moment) -> bool:
        is_long_enough = (
            _length(timeline, plan) >= _LEAST_SHARE_OF_MEDIAN * lengths[len(lengths) // 2]
        )
        return is_long_enough and not is_far_shorter(timeline, plan, lengths)

    stated = series.evidence.settings.plan.baseline
    if stated and is_realistic(plan := timeline.moment(stated)):
        return plan if plan.position < ships.position else None
    # A plan that is brought forward becomes the new baseline. Moving it back restores the old
    # baseline, so that moving the date back and forth earns no credit.
    original_plans: list[tuple[Moment, Moment]] = []  # each plan, and when its delay begins
    for known in memory.plans:
        is_comparable = series.as_of or not isinstance(known.seen, date)
        if known.release == series.version and is_comparable:
            plan, seen = timeline.moment(known.ships), timeline.moment(known.seen)
            is_first = all(plan.position < first.position for first, _ in original_plans)
            if is_first and is_realistic(plan):
                original_plans.append((plan, max(plan, seen, key=_position)))
    reached = (start for plan, start in original_plans if plan.position <= planned.position)
    baseline = next(reached, None)
    return baseline if baseline and baseline.position < ships.position else None


def _length(timeline: Timeline, plan: Moment) -> float:
    return plan.ahead - timeline.past[0].ahead


def _position(moment: Moment) -> float:
    return moment.position
