"""Whether a release pipeline may go on: the last report's decision, if it is still current."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from srgm_report.tasks.criteria import wording
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    COUNTING,
    REQUESTED,
    STALE_DAYS,
    ReportInputs,
    StoredReport,
    fingerprint,
    last_pull_failed,
    load_history,
    newest_export,
    past_runs,
)
from srgm_report.tasks.intake import Intake, stored_evidence, waiting_results
from srgm_report.tasks.project.status import Status
from srgm_report.tasks.series import SETTINGS, is_version_of
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import shortened

_IGNORED_FOR_SHIPPING = ("waivers", "records of shipping")


class Gate(NamedTuple):
    is_open: bool
    reason: str


def gate_of(project: Project, status: Status, release: str | None = None) -> Gate:
    """With a `release`, it opens only for that one."""
    if not (report := status.report):
        return Gate(False, "there is no report yet.")
    subject = f"the report{f' on {report.version}' if report.version else ''} as of {report.when}"
    if release is not None and not _is_about(project, report, release):
        return Gate(False, f'{subject} is not about release "{shortened(release)}".')
    if report.shipped:
        return Gate(False, f"{subject} is about a release that shipped on {report.shipped}.")
    if report.decision is None:
        return Gate(False, f"{subject} is from before there were criteria, so a run is due.")
    if report.decision.go and (change := why_out_of_date(project, status)):
        return Gate(False, f"{subject} said go, but {change}.")
    says = wording.what_it_says(report.verdict, report.decision)
    details = "".join(f" {text}" for text in report.doubts[:1])
    planned, is_pending = report.planned.day, not (report.decision.go or report.is_due)
    if is_pending and planned and planned <= project.today():
        details += " The planned date has come, so export the tracker today to get a decision."
    return Gate(report.decision.go, f"{subject} {says}.{details}")


def why_out_of_date(project: Project, status: Status, *, for_shipping: bool = False) -> str:
    """Nothing if the last report is current.

    A record of shipping judges the report's age on its own day, and applies new waivers itself.
    """
    report = status.report
    assert report
    assert report.knowledge
    return (
        ("" if for_shipping else _too_old(project, report, report.knowledge))
        or _newer_in_inbox(status, report.knowledge)
        or _newer_results(project)
        or _changed_inputs(project, report.knowledge, _IGNORED_FOR_SHIPPING if for_shipping else ())
        or _failure_since(project, report.knowledge, for_shipping=for_shipping)
    )


def _is_about(project: Project, report: StoredReport, release: str) -> bool:
    name = f"{report.product} {report.version}".strip()
    return report.version is not None and is_version_of(release, name, project.settings.release)


def _too_old(project: Project, report: StoredReport, inputs: ReportInputs) -> str:
    """A report is as old as its data: running again on an old export does not freshen it."""
    _, saved = newest_export(project.database) or ("", date.min)
    age = (project.today() - (report.when.day or saved)).days
    if age < -STALE_DAYS:
        return "that day has not come"
    if age > STALE_DAYS:
        return f"it is over {STALE_DAYS} days old"
    if inputs.valid_until and project.today() > inputs.valid_until:
        return (
            f"that expired on {inputs.valid_until}. If the release is late, set its new date in "
            "plan.release and export again. If it has shipped, run `srgm ship`"
        )
    return ""


def _newer_in_inbox(status: Status, inputs: ReportInputs) -> str:
    judged = [each for each in status.exports if each.state in (*COUNTING, "held")]
    if judged and judged[-1].state == "held":
        return f"the newer export {judged[-1].name} is held"
    if status.newest_is_unread:
        return "the newest file in the inbox has not been read"
    if new := [file.name for file in status.unread if file.sha256 not in inputs.unread]:
        return f"{new[-1]} in the inbox has not been read"
    return ""


def _newer_results(project: Project) -> str:
    waiting = waiting_results(project)
    return f"{shortened(waiting[-1])} has not been read" if waiting else ""


def _changed_inputs(project: Project, inputs: ReportInputs, ignored: Collection[str]) -> str:
    try:
        now = fingerprint(stored_evidence(project, Intake()), load_history(project.database))
    except InputError as error:
        return f"its inputs can no longer be read: {str(error).rstrip('.')}"
    then = inputs.fingerprint
    changed = sorted(
        name for name in {*now, *then}.difference(ignored) if now.get(name) != then.get(name)
    )
    if sections := [name.removeprefix(SETTINGS) for name in changed if name.startswith(SETTINGS)]:
        return f"the settings have changed since ({', '.join(sections)})"
    if changed:
        return f"the {' and the '.join(changed)} have changed since"
    return ""


def _failure_since(project: Project, inputs: ReportInputs, *, for_shipping: bool) -> str:
    """The run that made the report may have failed to mail it. That changes nothing in it."""
    if last_pull_failed(project):
        return "the last pull from the tracker failed"
    runs = past_runs(project, after=inputs.run)
    for run in [run for run in runs if not (for_shipping and run.outcome == REQUESTED)][-1:]:
        if run.outcome == REQUESTED:
            return "the history has been changed since, and a run is due"
        return "a later run has not ended" if run.outcome is None else "a later run failed"
    return "the last run did not finish" if project.unfinished_run.exists() else ""
