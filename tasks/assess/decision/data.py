"""The criterion `data`: is it whole, and did testing earn the stop?"""

from collections.abc import Callable, Sequence

from srgm_report.tasks.assess.decision.filed_elsewhere import filed_elsewhere
from srgm_report.tasks.assess.decision.less_testing import inflated_effort, short_plan, unusual_fall
from srgm_report.tasks.assess.decision.lost_defects import lost_defects
from srgm_report.tasks.assess.decision.put_backs import Cause, PutBack, put_back
from srgm_report.tasks.assess.decision.silences import unlikely_silences
from srgm_report.tasks.assess.decision.unconfirmed import early_stop, empty_weeks
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.assess.inputs.severities import severity_caution
from srgm_report.tasks.criteria import DATA, Criterion, Doubt, wording
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.series import Series


def judge_data(inputs: Inputs, missing: Sequence[PutBack]) -> Criterion:
    series = inputs.series
    doubts = [*(_as_doubt(series, each) for each in missing), *map(Doubt, series.doubts)]
    is_accepted = series.evidence.coverage.is_confirmed(series.evidence.merged.newest)
    if not is_accepted and (caution := severity_caution(series, inputs.settings.goal.severities)):
        doubts.append(Doubt(caution))
    return Criterion(
        name=DATA,
        state="not-met" if doubts else "met",
        limit=0,
        actual=len(doubts),
        ids=tuple(dict.fromkeys(id for doubt in doubts for id in doubt.ids)),
        doubts=tuple(doubts),
    )


def what_a_stop_rests_on(
    inputs: Inputs, stands: Callable[[Inputs], bool], *, is_stop: bool
) -> list[PutBack]:
    """Put back all that may be missing, however little. Return it unless the result `stands` then.

    That result is a stop, or else that the release is on track.
    """
    series = inputs.series
    own = [report for report in inputs.memory.reports if report.version == series.version]
    missing = [
        each for each in (*lost_defects(series), *filed_elsewhere(inputs)) if each.has_defects
    ]
    missing += unlikely_silences(inputs, {week for report in own for week in report.silences})

    def restored(*more: PutBack) -> Inputs:
        every = [*missing, *more]
        return prepare(put_back(series, every), inputs.settings, inputs.memory) if every else inputs

    # A fall that those explain must not be put back twice.
    missing += unusual_fall(restored()) + short_plan(inputs) + inflated_effort(series)
    if missing and not stands(restored()):
        return missing
    if not is_stop:
        return _carried_over(series, own)
    if (empty := empty_weeks(inputs)) and not stands(restored(*empty)):
        return empty
    return _carried_over(series, own) + early_stop(inputs)


def _carried_over(series: Series, reports: Sequence[StoredReport]) -> list[PutBack]:
    """An export without ids cannot show that the defects which had left are back."""
    if series.evidence.merged.newest.has_ids or not (reports and reports[-1].when.day):
        return []
    unchecked = reports[-1].when.day > series.evidence.coverage.confirmed
    last, gone = len(series.periods) - 1, reports[-1].departed if unchecked else {}
    causes: tuple[Cause, ...] = ("vanished", "moved")
    return [PutBack(cause=c, first=last, last=last, ids=gone[c]) for c in causes if c in gone]


def _as_doubt(series: Series, missing: PutBack) -> Doubt:
    first, last = series.periods[missing.first], series.periods[missing.last]
    since = str(first.start or f"{series.unit} {first.week}")
    until = str(last.end or f"{series.unit} {last.week}")
    text = wording.to_check(missing.cause, missing.ids, since, until, missing.reason)
    return Doubt(text, missing.cause, first.week, tuple(missing.ids))
