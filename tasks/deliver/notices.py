"""Telling the project's owner, once, of anything that would otherwise pass in silence."""

import hashlib
import shlex
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import make_msgid, parseaddr
from pathlib import Path

from srgm_report.tasks.deliver.messages import notice_message
from srgm_report.tasks.deliver.send_once import Delivery, send_once
from srgm_report.tasks.deliver.smtp import transmit
from srgm_report.tasks.errors import InputError, SrgmError, describe
from srgm_report.tasks.history import keep_notice, owed, waiting_notices
from srgm_report.tasks.intake import Intake, NoReportError, newest_day, staleness, weeks_stale
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project, load_mail_settings


def report_on_exports(project: Project, series: Series, intake: Intake) -> list[Delivery]:
    deliveries = send_waiting_notices(project) + _report_intake(project, intake)
    newest, today = series.sources[-1], project.today()
    if copies := [
        source
        for source in series.sources
        if source.identical_to and source.name in intake.imported
    ]:
        text = (
            f"{copies[-1].name} is identical to {copies[-1].identical_to}, so the days between "
            "them were counted as quiet. If the export job is stuck instead, mend it, and run: "
            + shlex.join(["srgm", "forget", str(project.folder), copies[-1].name])
        )
        deliveries.append(_notify(project, text, "the export has not changed", text))
    if series.is_late:
        deliveries.append(_ask_if_shipped(project, series))
    if stale := staleness(project, series):
        week = int(weeks_stale(newest_day(series), today))
        text = (
            f"{stale} Put a new one in {project.inbox}. If nothing has changed in the tracker, "
            f"only the date in its name shows that it is new, so name it like "
            f"export-{today}{Path(newest.name).suffix}. Until then the board gets no new report, "
            "and you get this reminder each week."
        )
        if project.settings.source:
            text = f"{stale} Run `srgm pull` and `srgm status` on the project to see why."
        deliveries.append(
            _notify(project, stale + f" {week}" * bool(week), "no recent export", text)
        )
    return deliveries


def report_failure(
    folder: Path, error: Exception, subject: str = "the weekly report failed"
) -> None:
    """The same failure is told again after a success, or in a later week."""
    problem = describe(error)
    # The failure itself is what the caller must see, whatever becomes of the notice.
    with suppress(SrgmError):
        project = load_mail_settings(folder)
        try:
            if isinstance(error, NoReportError):
                _report_intake(project, error.intake)
            else:
                occasion = f"{owed(project).last_success} {project.today():%G-%V} {problem}"
                _notify(project, occasion, subject, problem)
        except SrgmError:
            # history.db is the trouble, so there is no ledger to keep count.
            _send_now(project, _owners(project), subject, problem)


def send_waiting_notices(project: Project) -> list[Delivery]:
    """Those that the mail server did not take when they were due."""
    deliveries: list[Delivery] = []
    for notice in waiting_notices(project.database):
        deliveries.append(_send_notice(project, *notice))
        if deliveries[-1].waiting:
            break
    return deliveries


def send_test_mail(project: Project, to: str | None) -> Delivery:
    if not project.settings.email.host:
        raise InputError(
            f"{project.folder} has no email.host in its settings, so there is nothing to test."
        )
    text = "The mail settings work. Reports will come from this address."
    return _send_now(project, (to,) if to else _owners(project), "test mail", text)


def _ask_if_shipped(project: Project, series: Series) -> Delivery:
    command = shlex.join(["srgm", "ship", str(project.folder), *filter(None, [series.version])])
    plan = f"week {series.plan}" if isinstance(series.plan, int) else series.plan
    text = (
        f"The release was planned for {plan}, which has passed, so the report calls it late.\n\n"
        f"If it has shipped, run: {command} --on DATE\nIf not, set a new date in plan.release."
    )
    return _notify(project, f"late {series.version} {plan}", "has the release shipped?", text)


def _report_intake(project: Project, intake: Intake) -> list[Delivery]:
    unread, held = "an export could not be read", "an export is held"
    unchanged = "\n\nUntil then it changes nothing, and the board gets no report from it."
    reasons = {arrival.reason: arrival.sha256 for arrival in intake.held}
    return [
        *(_notify(project, bad.fingerprint, unread, bad.message) for bad in intake.unreadable),
        *(_notify(project, sha256 + why, held, why + unchanged) for why, sha256 in reasons.items()),
    ]


def _owners(project: Project) -> tuple[str, ...]:
    email = project.settings.email
    return email.owner or ((email.sender,) if email.sender else ())


def _notify(project: Project, occasion: str, subject: str, text: str) -> Delivery:
    written = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    body = f"{text}\n\nProject folder: {project.folder}\nWritten on {written}.\n"
    key = "notice:" + hashlib.sha256(occasion.encode(errors="replace")).hexdigest()[:20]
    keep_notice(project.database, key, subject, body.encode(errors="replace").decode())
    return _send_notice(project, key, subject, body)


def _send_notice(project: Project, key: str, subject: str, body: str) -> Delivery:
    message = notice_message(project.settings, _owners(project), subject, body)
    return send_once(project, key, message, _owners(project), patient=False)


def _send_now(project: Project, to: tuple[str, ...], subject: str, text: str) -> Delivery:
    if not project.settings.email.host:
        return Delivery(note="no mail server is set")
    message = notice_message(project.settings, to, subject, text)
    message["Message-ID"] = make_msgid(domain=parseaddr(message["From"])[1].rpartition("@")[2])
    return Delivery(transmit(project.settings.email, message, [parseaddr(each)[1] for each in to]))
