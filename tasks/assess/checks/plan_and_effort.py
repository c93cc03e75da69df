"""Plans and figures of effort that make a release look better tested than it was."""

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

_OUTLIER_FACTOR = (
    3  # times the median week's effort: a zero too many, a month's total, or another unit
)
_LAST_QUARTER = 0.75  # the share of the planned test period from which a stop is no surprise


def shortened_plan(inputs: Inputs) -> list[Finding]:
    """The release is no smaller for being due sooner than it was, or than is usual."""
    series, timeline, planned = inputs.series, inputs.timeline, inputs.planned
    if planned is None:
        return []
    last = [len(series.periods) - 1]
    lengths = lengths_of([each.counts for each in inputs.earlier])
    if is_far_shorter(timeline, planned, lengths):
        usual = timeline.after(max(median(lengths) + timeline.past[0].ahead, 0))
        message = "The plan makes this release far shorter than any before. Check its date."
        return [
            provisional_finding(
                series, "short plan", message, last, Correction(plan=usual.day or usual.week)
            )
        ]
    own = [each for each in inputs.memory.plans if each.release == series.version]
    # Each plan was given up on the day on which the next one was first seen.
    for plan, replaced_on in zip(own, [*(each.seen for each in own[1:]), None], strict=False):
        if (
            type(plan.ships) is type(series.plan)
            and timeline.moment(plan.ships).ahead > planned.ahead
        ):
            message = (
                f"The plan was brought forward from {plan.ships} to {series.plan}, which leaves "
                "more faults in the release. If its scope has shrunk too, confirm that."
            )
            since = replaced_on if isinstance(replaced_on, date) else None
            finding = provisional_finding(
                series, "short plan", message, last, Correction(plan=plan.ships), since=since
            )
            if series.evidence.approval.apply([finding])[0].blocks:
                return [finding]
    return []


def rests_on_counts_alone(inputs: Inputs) -> bool:
    """Whether the goal is the default one, or milder, so that a mere pause could meet it."""
    return inputs.goal.found is not None and inputs.goal.found <= DEFAULT_FOUND


def early_stop(inputs: Inputs, after: float = 0) -> list[Finding]:
    """Question a stop, `after` more weeks, that comes before the last quarter of the plan."""
    series, plan = inputs.series, inputs.planned
    tested, recent = -inputs.timeline.past[0].ahead, range(len(series.periods))[-QUIET.before :]
    is_early = plan and tested + after < _LAST_QUARTER * (tested + plan.ahead)
    if not (is_early and rests_on_counts_alone(inputs)) or did_testing_go_on(
        series, recent[0], recent[-1]
    ):
        return []
    message = (
        "The stop would come before the last quarter of the planned test period. Confirm that "
        "testing has gone on as planned, or record the test effort."
    )
    return [provisional_finding(series, "early stop", message, recent)]


def inflated_effort(series: Series) -> list[Finding]:
    """A mistyped figure reads as much testing that found little. A real push finds more too."""
    if series.activity.effort_from_results:
        return []
    worked = {at: (p, p.effort) for at, p in enumerate(series.periods) if p.effort and p.tested}
    if not worked:
        return []
    usual = median(effort / period.tested for period, effort in worked.values())
    # A few days may hold most of a week's work, so a part of a week is judged as a whole one.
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
    weeks = some(str(worked[at][0].start or f"week {worked[at][0].week}") for at in plausible)
    message = (
        f"The effort for {weeks} is far above the usual, and defects did not rise with it. Check "
        "its figure and its unit."
    )
    since, correction = series.periods[max(plausible)].start, Correction(effort=plausible)
    return [
        provisional_finding(series, "effort", message, list(plausible), correction, since=since)
    ]
