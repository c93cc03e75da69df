"""The gate, which lets a release pipeline proceed only on a go that is still current."""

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
from srgm_report.tasks.series import changed_parts, is_version_of, sections_among
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import shortened

_IGNORED_FOR_SHIPPING = ("waivers", "records of shipping")
# The fingerprint's keys are stored in history.db, so their display names are kept here.
_INPUT_LABELS = {
    "earlier releases": "previous releases",
    "figures of effort": "test effort figures",
    "records of shipping": "shipping records",
}


class Gate(NamedTuple):
    is_open: bool
    reason: str


def gate_of(project: Project, status: Status, release: str | None = None) -> Gate:
    """Return whether the gate is open, and why. If `release` is given, only it may pass."""
    if not (report := status.report):
        return Gate(False, "there is no report yet.")
    subject = f"the report{f' on {report.version}' if report.version else ''} as of {report.when}"
    if release is not None and not _is_about(project, report, release):
        return Gate(False, f'{subject} is not about release "{shortened(release)}".')
    if report.shipped:
        return Gate(False, f"{subject} is about a release that shipped on {report.shipped}.")
    if report.decision is None:
        return Gate(False, f"{subject} predates the release criteria, so a run is due.")
    if report.decision.go and (change := why_out_of_date(project, status)):
        return Gate(False, f"{subject} said go, but {change}.")
    says = wording.what_it_says(report.verdict, report.decision)
    details = "".join(f" {text}" for text in report.doubts[:1])
    planned, is_pending = report.planned.day, not (report.decision.go or report.is_due)
    if is_pending and planned and planned <= project.today():
        details += " The planned date has arrived, so export the tracker today to get a decision."
    return Gate(report.decision.go, f"{subject} {says}.{details}")


def why_out_of_date(project: Project, status: Status, *, for_shipping: bool = False) -> str:
    """Return why the last report is out of date, or an empty string if it is current.

    With `for_shipping`, the report's age and any new waivers are ignored, because recording a
    shipment handles both as of the ship date. The reason is then printed in the closing report.
    """
    report = status.report
    assert report
    assert report.report_inputs
    return (
        ("" if for_shipping else _too_old(project, report, report.report_inputs))
        or _newer_in_inbox(status, report.report_inputs)
        or _newer_results(project)
        or _changed_inputs(project, report.report_inputs, for_shipping=for_shipping)
        or _failure_since(project, report.report_inputs, for_shipping=for_shipping)
    )


def _is_about(project: Project, report: StoredReport, release: str) -> bool:
    name = f"{report.product} {report.version}".strip()
    return report.version is not None and is_version_of(release, name, project.settings.release)


def _too_old(project: Project, report: StoredReport, inputs: ReportInputs) -> str:
    """Return why the report is too old, judged by the date of its data and not of its run."""
    _, saved = newest_export(project.database) or ("", date.min)
    age = (project.today() - (report.when.day or saved)).days
    if age < -STALE_DAYS:
        return "its date is in the future"
    if age > STALE_DAYS:
        return f"its data is over {STALE_DAYS} days old"
    if inputs.valid_until and project.today() > inputs.valid_until:
        return (
            f"the decision expired on {inputs.valid_until}. If the release has shipped, record its "
            "ship date. If it is late, move its planned date and export the tracker again. A date "
            'in the table of ship dates must be moved there, and marked "(planned)"'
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
    return f"the result file {shortened(waiting[-1])} has not been read" if waiting else ""


def _changed_inputs(project: Project, inputs: ReportInputs, *, for_shipping: bool) -> str:
    try:
        now = fingerprint(stored_evidence(project, Intake()), load_history(project.database))
    except InputError as error:
        # The error may name a command, which must not appear in the board's closing report.
        detail = "" if for_shipping else f": {str(error).rstrip('.')}"
        return f"its inputs can no longer be read{detail}"
    ignored = _IGNORED_FOR_SHIPPING if for_shipping else ()
    changed = [name for name in changed_parts(inputs.fingerprint, now) if name not in ignored]
    if sections := sections_among(changed):
        return f"the settings have changed since ({', '.join(sections)})"
    if changed:
        labels = (_INPUT_LABELS.get(name, name) for name in changed)
        return f"the {' and the '.join(labels)} have changed since"
    return ""


def _failure_since(project: Project, inputs: ReportInputs, *, for_shipping: bool) -> str:
    """Return how a later pull or run failed or is incomplete, or an empty string.

    The run that made the report is ignored, because a failure to mail the report does not affect
    its content.
    """
    if last_pull_failed(project):
        return "the last pull from the tracker failed"
    runs = past_runs(project, after=inputs.run)
    for run in [run for run in runs if not (for_shipping and run.outcome == REQUESTED)][-1:]:
        if run.outcome == REQUESTED:
            return "the project's history has changed since, so a run is due"
        return "a later run has not ended" if run.outcome is None else "a later run failed"
    return "the last run did not finish" if project.unfinished_run.exists() else ""
