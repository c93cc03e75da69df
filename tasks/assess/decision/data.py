"""The criterion `data`, which fails if the data may be incomplete or testing was reduced."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from srgm_report.tasks.assess.checks.corrections import corrected
from srgm_report.tasks.assess.checks.diverted_defects import diverted_defects
from srgm_report.tasks.assess.checks.lost_defects import lost_defects
from srgm_report.tasks.assess.checks.plan_and_effort import (
    early_stop,
    inflated_effort,
    rests_on_counts_alone,
    shortened_plan,
)
from srgm_report.tasks.assess.checks.quiet_weeks import empty_weeks, quiet_weeks
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.criteria import DATA, Criterion
from srgm_report.tasks.series import SILENCE, Finding


def judge_data(findings: Sequence[Finding]) -> Criterion:
    blocking = [finding for finding in findings if finding.blocks]
    return Criterion(
        name=DATA,
        state="not-met" if blocking else "met",
        limit=0,
        actual=len(blocking),
        ids=tuple(dict.fromkeys(id for finding in blocking for id in finding.ids)),
    )


def findings_against(
    inputs: Inputs, still_holds: Callable[[Inputs], bool], *, is_stop: bool
) -> list[Finding]:
    """Return the data-quality findings that could overturn a favourable result.

    The result is a stop if `is_stop`, and otherwise that the release is on track. It is recomputed
    with the missing defects, and `still_holds` says whether it survives.
    """
    series = inputs.series
    last = next((r for r in reversed(inputs.memory.reports) if r.version == series.version), None)

    def recomputed(*findings: Finding) -> Inputs:
        if not findings:
            return inputs
        return prepare(corrected(series, findings), inputs.settings, inputs.memory)

    lost = _unapproved(inputs, *lost_defects(series, last), *diverted_defects(inputs))
    found = [finding for finding in lost if finding.correction]
    # Quiet weeks that the missing defects already explain must not raise a second finding.
    quiet = quiet_weeks(recomputed(*found))
    found += _unapproved(inputs, *quiet, *shortened_plan(inputs), *inflated_effort(series))
    if found and not still_holds(recomputed(*found)):
        return found
    if is_stop and rests_on_counts_alone(inputs):
        empty = _unapproved(inputs, *empty_weeks(inputs))
        if empty and not still_holds(recomputed(*found, *empty)):
            return empty
    early = _unapproved(inputs, *early_stop(inputs)) if is_stop else []
    return [finding for finding in lost if finding.correction is None] + early


def notes_on_the_forecast(inputs: Inputs) -> list[Finding]:
    """Return the findings that block nothing yet, but may make the dates too optimistic."""
    now, found = inputs.series.periods[-1].week, diverted_defects(inputs)
    if not (found or inputs.series.shipped or inputs.series.cut_off):
        found = [f for f in quiet_weeks(inputs) if f.cause == SILENCE and now in f.weeks]
    return [replace(finding, level="note") for finding in _unapproved(inputs, *found)]


def _unapproved(inputs: Inputs, *findings: Finding) -> list[Finding]:
    return [each for each in inputs.series.evidence.approval.apply(findings) if each.blocks]
