"""Detect plans and effort figures that make a release look better tested than it was."""

from datetime import date
from statistics import median

from srgm_models.forecasting.prior import QUIET
from srgm_report.tasks.assess.checks.corrections import provisional_finding
from srgm_report.tasks.assess.inputs.baseline import is_far_shorter, lengths_of
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import did_testing_go_on
from srgm_report.tasks.series import Correction, Finding, Series
from srgm_report.tasks.settings import DEFAULT_FOUND
from srgm_report.tasks.text import some

# Effort above this multiple of the median suggests an extra zero, a monthly total or another unit.
_OUTLIER_FACTOR = 3
_LAST_QUARTER = 0.75  # A stop is expected only after this share of the planned test period.


def shortened_plan(inputs: Inputs) -> list[Finding]:
    """Return a finding if the plan was brought forward or is far shorter than usual.

    An earlier date makes the release look smaller to the forecast, although its scope may be
    unchanged.
    """
    series, timeline, planned = inputs.series, inputs.timeline, inputs.planned
    if planned is None:
        return []
    last = [len(series.periods) - 1]
    lengths = lengths_of([each.counts for each in inputs.earlier])
    if is_far_shorter(timeline, planned, lengths):
        usual = timeline.after(max(median(lengths) + timeline.past[0].ahead, 0))
        message = (
            "The plan gives this release a far shorter test period than any recent release had. "
            "The project owner should check the planned release date."
        )
        return [
            provisional_finding(
                series, "short plan", message, last, Correction(plan=usual.day or usual.week)
            )
        ]
    own = [each for each in inputs.memory.plans if each.release == series.version]
    # Each plan was replaced on the day on which the next one was first seen.
    for plan, replaced_on in zip(own, [*(each.seen for each in own[1:]), None], strict=False):
        if (
            type(plan.ships) is type(series.plan)
            and timeline.moment(plan.ships).ahead > planned.ahead
        ):
            message = (
                f"The planned release was brought forward from {_day_or_week(plan.ships)} to "
                f"{_day_or_week(series.plan)}, so it will ship with more residual faults. If its "
                "scope was reduced too, the project owner should confirm the new plan."
            )
            since = replaced_on if isinstance(replaced_on, date) else None
            finding = provisional_finding(
                series, "short plan", message, last, Correction(plan=plan.ships), since=since
            )
            if series.evidence.approval.apply([finding])[0].blocks:
                return [finding]
    return []


def _day_or_week(plan: date | int | None) -> str:
    return f"week {plan}" if isinstance(plan, int) else str(plan)


def rests_on_counts_alone(inputs: Inputs) -> bool:
    """Return whether the goal is a share found that is no stricter than the default.

    A mere pause in testing could meet such a goal.
    """
    return inputs.goal.found is not None and inputs.goal.found <= DEFAULT_FOUND


def early_stop(inputs: Inputs, after: float = 0) -> list[Finding]:
    """Return a finding if a stop in `after` weeks precedes the last quarter of the plan."""
    series, plan = inputs.series, inputs.planned
    tested, recent = -inputs.timeline.past[0].ahead, range(len(series.periods))[-QUIET.before :]
    is_early = plan and tested + after < _LAST_QUARTER * (tested + plan.ahead)
    if not (is_early and rests_on_counts_alone(inputs)) or did_testing_go_on(
        series, recent[0], recent[-1]
    ):
        return []
    message = (
        "Testing would stop before the last quarter of the planned test period. The project owner "
        "should confirm that testing has continued as planned, or record the test effort."
    )
    return [provisional_finding(series, "early stop", message, recent)]


def inflated_effort(series: Series) -> list[Finding]:
    """Return a finding for weeks with far more effort than usual but no more defects.

    A mistyped figure looks like heavy testing that found little, whereas real extra effort also
    finds more defects.
    """
    if series.activity.effort_from_results:
        return []
    worked = {at: (p, p.effort) for at, p in enumerate(series.periods) if p.effort and p.tested}
    if not worked:
        return []
    usual = median(effort / period.tested for period, effort in worked.values())
    # A few days may hold most of a week's work, so a partial week gets a full week's allowance.
    high = [
        at
        for at, (p, effort) in worked.items()
        if effort > _OUTLIER_FACTOR * usual * max(p.length, 1)
    ]
    plausible = {}
    for at in high:
        period, effort = worked[at]
        others = [worked[each] for each in worked if each not in high]
        before = [each for each in others if each[0].week < period.week] or others
        near = before[-QUIET.before :]
        per_defect = sum(spent for _, spent in near) / max(sum(p.defects for p, _ in near), 1)
        justified = max(usual * period.length, per_defect * period.defects)
        if justified < effort:
            plausible[at] = justified
    if not plausible:
        return []
    suspect = (worked[at][0] for at in plausible)
    weeks = some(f"the week of {p.start}" if p.start else f"week {p.week}" for p in suspect)
    message = (
        f"The test effort recorded for {weeks} is far above the usual level, but the number of "
        "defects did not rise with it. The project owner should check the effort and its unit."
    )
    since, correction = series.periods[max(plausible)].start, Correction(effort=plausible)
    return [
        provisional_finding(series, "effort", message, list(plausible), correction, since=since)
    ]
