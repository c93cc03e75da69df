"""Notifying the project owner, once, of each problem that would otherwise go unnoticed."""

import hashlib
import shlex
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import make_msgid, parseaddr
from pathlib import Path

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.deliver.chat import post_notices, post_verdict, queue_notice
from srgm_report.tasks.deliver.messages import notice_message
from srgm_report.tasks.deliver.send_once import Delivery, send_once
from srgm_report.tasks.deliver.smtp import transmit
from srgm_report.tasks.errors import InputError, SrgmError, describe
from srgm_report.tasks.history import keep_notice, pending_work, settle_notices, waiting_notices
from srgm_report.tasks.intake import Intake, NoReportError, newest_day, staleness, weeks_stale
from srgm_report.tasks.report import Report
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project, load_mail_settings

UNDELIVERED = "a mail could not be delivered"
_FAILED = "the weekly report failed"
_NEXT_RELEASE_DEFECTS = (
    15  # This many defects after shipping suggest that the next release is in test.
)


def report_on_exports(project: Project, series: Series, intake: Intake) -> list[Delivery]:
    deliveries = send_waiting_notices(project) + _report_intake(project, intake)
    newest, today = series.contents.sources[-1], project.today()
    if series.is_late:
        deliveries.append(_ask_if_shipped(project, series))
    deliveries += _ask_for_next_plan(project, series)
    if stale := staleness(project, series):
        week = int(weeks_stale(newest_day(series), today))
        text = (
            f"{stale} Put a new export in {project.inbox}. If nothing has changed in the tracker, "
            f"include the date in the file name, as in export-{today}{Path(newest.name).suffix}. "
            "You will then be asked to confirm that nothing has changed.\n\n"
            "Until a new export arrives, the board will not receive a new report, and you will "
            "receive this reminder every week."
        )
        if project.settings.source:
            text = f"{stale} Run `srgm pull` and `srgm status` on the project to find the cause."
        occasion = f"{stale} {week}" if week else stale
        deliveries.append(_notify(project, occasion, "no recent export", text))
    return deliveries


def report_failure(folder: Path, error: Exception, subject: str = _FAILED) -> None:
    """Notify the owner of a failure, even if only the mail and chat settings can be loaded."""
    with suppress(SrgmError):
        notify_failure(load_mail_settings(folder), error, subject)


def notify_failure(project: Project, error: Exception, subject: str = _FAILED) -> None:
    """Notify the owner of a failure. The notice is repeated after a success or in a later week."""
    problem = describe(error)
    # An error in sending the notice must not hide the original failure from the caller.
    with suppress(SrgmError):
        try:
            if isinstance(error, NoReportError):
                _report_intake(project, error.intake)
            else:
                occasion = f"{pending_work(project).last_success} {project.today():%G-%V} {problem}"
                _notify(project, occasion, subject, problem)
            post_notices(project)
        except SrgmError:
            # history.db cannot be used, so the notice is sent without a record in the ledger.
            _send_now(project, _owners(project), subject, problem)


def post_to_chat(project: Project, report: Report) -> list[str]:
    """Post to chat after the mail is sent. Return any errors, and notify the owner of them."""
    problems = [post_verdict(project, report)]
    if problems[0]:
        _report_failed_post(project, problems[0])
    problems.append(post_notices(project))
    if problems[1]:
        _report_failed_post(project, problems[1], to_chat=False)
    return list(filter(None, problems))


def report_findings(project: Project, assessment: Assessment) -> list[Delivery]:
    """Send the owner one mail that lists everything to approve and the command to approve it."""
    criteria = assessment.decision.obstacles
    parts = [f"{each.message}\n{', '.join(each.ids)}".rstrip() for each in assessment.blocking]
    parts += filter(None, map(wording.left_without_a_fix, criteria))
    if assessment.shipment or not parts:
        return []
    # The same findings are sent only once, except that every report whose go they prevent
    # produces a new notice.
    key = assessment.edition.basis if assessment.decision.testing_passes else "".join(parts)
    subject = (
        "confirm the data before testing stops"
        if assessment.is_unconfirmed
        else "the data needs your approval"
    )
    command = shlex.join(["srgm", "accept", str(project.folder)])
    text = [
        "The release cannot get a go until you have checked the following.",
        *parts,
        f"If the data is wrong, correct it and put a new export in {project.inbox}.",
        "If the data is correct and complete, and the release may ship with any defects listed "
        f"above, confirm this by running:\n{command}",
    ]
    return [_notify(project, key, subject, "\n\n".join(text))]


def send_waiting_notices(project: Project) -> list[Delivery]:
    """Send all notices that the mail server did not accept earlier, combined in one mail."""
    if not (waiting := waiting_notices(project.database)):
        return []
    key = "notice:" + hashlib.sha256(f"recovered {waiting[0][0]}".encode()).hexdigest()[:20]
    parts = [
        "Mail could not be sent for a while, but delivery is working again. Any report that was "
        "delayed will be sent by the current or next run."
    ]
    if others := [text for _, subject, text in waiting if subject != UNDELIVERED]:
        parts += ["The following notices were delayed:", *dict.fromkeys(others)]
    message = notice_message(
        project.settings, _owners(project), "mail delivery is working again", "\n\n".join(parts)
    )
    delivery = send_once(project, key, message, _owners(project))
    if not delivery.waiting:
        settle_notices(project.database, [key for key, _, _ in waiting])
    return [delivery]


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
        f"The release was planned for {plan}, which has passed, so the report shows it as late.\n\n"
        "If the release has shipped, run this command with the ship date in place of YYYY-MM-DD:\n"
        f"{command} --on YYYY-MM-DD\n\n"
        "If it has not shipped, set plan.release in srgm.toml to the new planned date. If your "
        'table of ship dates lists the release, move the date there too, and mark it "(planned)".'
    )
    occasion = f"late {series.version} {plan} {project.today():%G-%V}"
    return _notify(project, occasion, "has the release shipped?", text)


def _ask_for_next_plan(project: Project, series: Series) -> list[Delivery]:
    """Ask whether the next release has begun, which an export without versions cannot show."""
    since = sum(day > series.shipped for day in series.days) if series.shipped else 0
    if since < _NEXT_RELEASE_DEFECTS or not series.evidence.settings.release.starts:
        return []
    text = (
        f"{since:,} defects have been reported since {series.version} shipped, and the board is "
        "not receiving reports. If the next release is being tested, set plan.release in "
        "srgm.toml to its planned ship date."
    )
    return [_notify(project, f"next after {series.version}", "has the next release begun?", text)]


def _report_failed_post(project: Project, problem: str, *, to_chat: bool = True) -> None:
    occasion, text = f"{project.today():%G-%V} {problem}", f"{problem} The next run will try again."
    _notify(project, occasion, "a post to chat failed", text, to_chat=to_chat)


def _report_intake(project: Project, intake: Intake) -> list[Delivery]:
    unread, held = "an export could not be read", "an export is held for review"
    unchanged = "\n\nWhile the export is held, its data is not used in any report."
    reasons = {arrival.reason: arrival.sha256 for arrival in intake.held}
    return [
        *(_notify(project, bad.fingerprint, unread, bad.message) for bad in intake.unreadable),
        *(_notify(project, sha256 + why, held, why + unchanged) for why, sha256 in reasons.items()),
    ]


def _owners(project: Project) -> tuple[str, ...]:
    email = project.settings.email
    return email.owner or ((email.sender,) if email.sender else ())


def _notify(
    project: Project, occasion: str, subject: str, text: str, *, to_chat: bool = True
) -> Delivery:
    written = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    body = f"{text}\n\nProject folder: {project.folder}\nWritten on {written}.\n"
    key = "notice:" + hashlib.sha256(occasion.encode(errors="replace")).hexdigest()[:20]
    keep_notice(project.database, key, subject, body.encode(errors="replace").decode())
    if to_chat:
        queue_notice(project, key)
    message = notice_message(project.settings, _owners(project), subject, body)
    return send_once(project, key, message, _owners(project))


def _send_now(project: Project, to: tuple[str, ...], subject: str, text: str) -> Delivery:
    if not project.settings.email.host:
        return Delivery(note="not sent, because no mail server is configured")
    message = notice_message(project.settings, to, subject, text)
    message["Message-ID"] = make_msgid(domain=parseaddr(message["From"])[1].rpartition("@")[2])
    return Delivery(transmit(project.settings.email, message, [parseaddr(each)[1] for each in to]))
