"""Mailing a report to the release board."""

from srgm_report.tasks.criteria import Decision
from srgm_report.tasks.deliver.messages import report_message
from srgm_report.tasks.deliver.send_once import Delivery, send_once
from srgm_report.tasks.files import write_together
from srgm_report.tasks.history import (
    Trigger,
    closing_record,
    closing_records,
    latest_edition,
    mark_corrected,
    past_reports,
)
from srgm_report.tasks.report import Report
from srgm_report.tasks.series import RESULTS
from srgm_report.tasks.settings import Project


def mail_board(
    project: Project,
    report: Report,
    triggers: set[Trigger],
    *,
    dry_run: bool = False,
    resend: bool = False,
) -> Delivery:
    """Mail the report to the board if it is due.

    `triggers` holds the triggers of this run and of any unfinished runs that it replaces.
    """
    email = project.settings.email
    message = report_message(report, project.settings)
    if dry_run:
        write_together(report.folder, {"mail.eml": message.as_bytes()})
        return Delivery(
            saved=report.folder / "mail.eml", note="not sent, because this is a dry run"
        )
    due = resend or email.send_on == "both" or bool(triggers & {"manual", email.send_on})
    key = report.message_key
    has_new_files = report.summary.correction or report.summary.news
    closed = _is_closed(project, report) and not (resend or has_new_files)
    is_begun = bool(latest_edition(project.database, key)[1])
    if closed and not is_begun:
        return Delivery(
            note="not sent, because the board already has this release's closing report"
        )
    if report.summary.is_routine_closing and not (resend or has_new_files or is_begun):
        return Delivery(note="not sent, because closing reports are not mailed for sprints")
    if not (resend or "schedule" in triggers) and _has_only_new_results(project, report):
        return Delivery(note="not sent, because the new test results do not change the decision")
    delivery = send_once(project, key, message, email.to, resend=resend, only_retry=not due)
    if report.summary.correction and (delivery.saved or delivery.outcomes) and not delivery.waiting:
        mark_corrected(project.database, report.edition.basis)
    return delivery


def _has_only_new_results(project: Project, report: Report) -> bool:
    """Return whether only test results, and no criterion's state, changed since the last mail."""
    report_inputs = report.edition.report_inputs
    for past in reversed(past_reports(project.database)):
        if outcomes := latest_edition(project.database, f"{past.folder_name}:{past.id}")[1]:
            is_waiting = any(each.state in ("sending", "deferred") for each in outcomes.values())
            if is_waiting or not (report_inputs and past.report_inputs and past.decision):
                return False
            now, then = report_inputs.fingerprint, past.report_inputs.fingerprint
            changed = {name for name in {*now, *then} if now.get(name) != then.get(name)}
            return changed == {RESULTS} and _states(past.decision) == _states(report.decision)
    return False


def _states(decision: Decision) -> dict[str, str]:
    return {criterion.name: criterion.state for criterion in decision.criteria}


def _is_closed(project: Project, report: Report) -> bool:
    stored = report.as_stored
    if not stored.shipped:
        return False
    mailed = closing_records(project.database, stored.version, stored.shipped)
    return closing_record(report.figures) in mailed
