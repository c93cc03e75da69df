"""Composing mail: the report for the board, and notices for the project owner."""

import re
from collections.abc import Sequence
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate

from srgm_report.tasks.report import Report, fill
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import one_line, words

_NO_SENDER = "srgm-report@localhost"
_POLICY = SMTP.clone(cte_type="7bit")  # Some servers do not accept 8-bit bodies.


def report_message(report: Report, settings: Settings) -> EmailMessage:
    summary = report.summary
    subject = f"Correction: {summary.mail_subject}" if summary.correction else summary.mail_subject
    message = _message(settings, settings.email.to, subject)
    overrides = settings.report.templates
    message.set_content(fill("mail.txt", overrides, summary=summary))
    message.add_alternative(
        fill("mail.html", overrides, summary=summary, linked=report.links), subtype="html"
    )
    name = "-".join(words(summary.project)).replace("#", "")[:60] or "report"
    message.add_attachment(
        report.pdf.read_bytes(), "application", "pdf", filename=f"{name}-{report.folder.name}.pdf"
    )
    return message


def notice_message(settings: Settings, to: Sequence[str], subject: str, text: str) -> EmailMessage:
    message = _message(settings, to, f"{settings.name}: {subject}")
    message.set_content(text.encode(errors="replace").decode())
    return message


def _message(settings: Settings, to: Sequence[str], subject: str) -> EmailMessage:
    message = EmailMessage(_POLICY)
    message["From"] = settings.email.sender or _NO_SENDER
    message["To"] = ", ".join(to) or "undisclosed-recipients:;"
    # Text that looks like a MIME encoded word would be decoded, and could inject line breaks.
    message["Subject"] = re.sub(r"=\?", "= ?", one_line(subject))
    message["Date"] = formatdate(localtime=True)
    message["Auto-Submitted"] = "auto-generated"
    return message
