"""Stops under the default goal for which the owner must confirm that testing went on.

That goal can be met from counts alone, but in counts a pause looks like the end of testing.
"""

from srgm_report.tasks.assess.checks.corrections import suspect
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import were_tests_kept_up
from srgm_report.tasks.series import Correction, Finding
from srgm_report.tasks.settings import DEFAULT_FOUND

_LOOK_BACK = 26  # weeks in which an empty one may still carry a stop
_LAST_QUARTER = 0.75  # the share of the planned test period from which a stop is no surprise
_RECENT_WEEKS = 4  # in which test results can show that testing went on


def empty_weeks(inputs: Inputs) -> list[Finding]:
    """Take the weeks without a defect since the peak to be weeks without testing."""
    series = inputs.series
    if not _needs_confirmation(inputs):
        return []
    periods, confirmed = series.periods, series.evidence.approval.day
    peak = max(range(len(periods)), key=lambda at: periods[at].defects)
    empty = [
        at
        for at in range(max(peak + 1, len(periods) - _LOOK_BACK), len(periods))
        if periods[at].tested and not periods[at].defects
        if not (series.has_effort and at not in series.effort_guessed)
        if not ((end := periods[at].end) and end <= confirmed)
        if not were_tests_kept_up(series, at, at)
    ]
    if not empty:
        return []
    return [
        suspect(
            series,
            cause="empty weeks",
            first=empty[0],
            last=empty[-1],
            correction=Correction(idle=empty),
        )
    ]


def early_stop(inputs: Inputs, after: float = 0) -> list[Finding]:
    series, plan = inputs.series, inputs.planned
    if not (plan and _needs_confirmation(inputs)):
        return []
    tested, last = -inputs.timeline.past[0].ahead, len(series.periods) - 1
    first = max(last + 1 - _RECENT_WEEKS, 0)
    has_effort = series.has_effort and series.effort_guessed.isdisjoint(range(first, last + 1))
    is_early = tested + after < _LAST_QUARTER * (tested + plan.ahead)
    if not is_early or has_effort or were_tests_kept_up(series, first, last):
        return []
    return [suspect(series, cause="early stop", first=first, last=last)]


def _needs_confirmation(inputs: Inputs) -> bool:
    return inputs.goal.found is not None and inputs.goal.found <= DEFAULT_FOUND
