"""The criterion `data`: is it whole, and did testing earn the stop?"""

from collections.abc import Callable, Iterable, Sequence

from srgm_report.tasks.assess.checks.corrections import corrected, suspect
from srgm_report.tasks.assess.checks.filed_elsewhere import filed_elsewhere
from srgm_report.tasks.assess.checks.less_testing import inflated_effort, short_plan, unusual_fall
from srgm_report.tasks.assess.checks.lost_defects import lost_defects
from srgm_report.tasks.assess.checks.silences import unlikely_silences
from srgm_report.tasks.assess.checks.unconfirmed import early_stop, empty_weeks
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.criteria import DATA, Criterion
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.series import Finding, Series


def judge_data(findings: Sequence[Finding]) -> Criterion:
    blocking = [finding for finding in findings if finding.blocks]
    return Criterion(
        name=DATA,
        state="not-met" if blocking else "met",
        limit=0,
        actual=len(blocking),
        ids=tuple(dict.fromkeys(id for finding in blocking for id in finding.ids)),
    )


def what_a_stop_rests_on(
    inputs: Inputs, stands: Callable[[Inputs], bool], *, is_stop: bool
) -> list[Finding]:
    """Correct for all that may be missing, and return those findings unless the result `stands`.

    That result is a stop, or else that the release is on track.
    """
    series = inputs.series
    own = [report for report in inputs.memory.reports if report.version == series.version]

    def unapproved(findings: Iterable[Finding]) -> list[Finding]:
        return [each for each in series.evidence.approval.apply(findings) if each.blocks]

    def recomputed(*findings: Finding) -> Inputs:
        if not findings:
            return inputs
        return prepare(corrected(series, findings), inputs.settings, inputs.memory)

    found = [each for each in (*lost_defects(series), *filed_elsewhere(inputs)) if each.correction]
    found += unlikely_silences(inputs, {week for report in own for week in report.silences})
    found = unapproved(found)
    # A fall that those explain must not be corrected twice.
    found += unapproved(
        unusual_fall(recomputed(*found)) + short_plan(inputs) + inflated_effort(series)
    )
    if found and not stands(recomputed(*found)):
        return found
    if not is_stop:
        return unapproved(_carried_over(series, own))
    if (empty := unapproved(empty_weeks(inputs))) and not stands(recomputed(*found, *empty)):
        return empty
    return unapproved(_carried_over(series, own) + early_stop(inputs))


def _carried_over(series: Series, reports: Sequence[StoredReport]) -> list[Finding]:
    """An export without ids cannot show that the defects which had left are back."""
    if series.evidence.merged.newest.has_ids or not reports:
        return []
    last, report = len(series.periods) - 1, reports[-1]
    return [
        suspect(series, cause=cause, first=last, last=last, ids=ids, since=report.when.day)
        for cause, ids in report.departed.items()
        if cause in ("vanished", "moved")
    ]
