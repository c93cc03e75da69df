"""Sending a message so that each recipient gets it once."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import parseaddr
from pathlib import Path

from srgm_report.tasks.deliver.smtp import transmit
from srgm_report.tasks.errors import SetupError
from srgm_report.tasks.files import write_together
from srgm_report.tasks.history import Outcome, drop_recipients, latest_edition, record_outcomes
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import some


@dataclass(frozen=True)
class Delivery:
    """The outcome of one send. It omits recipients who were dealt with by an earlier run."""

    outcomes: Mapping[str, Outcome] = field(default_factory=dict)
    saved: Path | None = None
    note: str = ""
    is_retryable: bool = False  # Every failure was temporary, so a retry may succeed.

    @property
    def waiting(self) -> bool:
        return any(outcome.state == "deferred" for outcome in self.outcomes.values())

    @property
    def problem(self) -> str:
        failed: dict[Outcome, list[str]] = {}
        for recipient, outcome in self.outcomes.items():
            if outcome.state != "sent":
                failed.setdefault(outcome, []).append(recipient)
        return " ".join(
            f"The mail was not delivered to {some(recipients)}: {outcome.detail}."
            + (" The next run will try again." if outcome.state == "deferred" else "")
            for outcome, recipients in failed.items()
        )

    def __str__(self) -> str:
        sent = [to for to, outcome in self.outcomes.items() if outcome.state == "sent"]
        parts = [sent and f"sent to {some(sent)}", self.saved, self.note]
        return "; ".join(str(part) for part in parts if part) or "not delivered"


def send_once(
    project: Project,
    key: str,
    message: EmailMessage,
    recipients: Sequence[str],
    *,
    resend: bool = False,
    only_retry: bool = False,
) -> Delivery:
    """Send the message identified by `key` to each recipient who has not yet received it.

    If no mail server is configured, the message is saved in the outbox. With `only_retry`, a
    delivery that an earlier run began is completed, but no new delivery is started.
    """
    edition, before = latest_edition(project.database, key)
    if resend and before:
        edition, before = edition + 1, {}
    if only_retry and not before:
        return Delivery(note="not sent, because email.send_on excludes this kind of run")
    # A stable ID lets mail clients discard the duplicate if an interrupted send is repeated.
    token = hashlib.sha256(f"{project.settings.name}\n{key}\n{edition}".encode()).hexdigest()[:32]
    message["Message-ID"] = f"<{token}@{parseaddr(message['From'])[1].rpartition('@')[2]}>"
    addresses = {parseaddr(to)[1].lower(): parseaddr(to)[1] for to in recipients}
    drop_recipients(
        project.database, key, but=addresses.values() if project.settings.email.host else ()
    )
    if not project.settings.email.host:
        record_outcomes(project.database, key, edition, {"": Outcome("saved")})
        return Delivery(
            saved=save(project.outbox, f"{key.partition(':')[0]}-{token[:8]}.eml", message)
        )

    settled = {to.lower() for to, outcome in before.items() if outcome.state in ("sent", "refused")}
    pending = [address for lowered, address in addresses.items() if lowered not in settled]
    if not pending:
        refused = [to for to, outcome in before.items() if outcome.state == "refused"]
        return Delivery(
            note="already sent" + (f", but refused for {some(refused)}" if refused else "")
        )

    record_outcomes(project.database, key, edition, dict.fromkeys(pending, Outcome("sending")))
    try:
        outcomes = transmit(project.settings.email, message, pending)
        states = {outcome.state for outcome in outcomes.values()}
        delivery = Delivery(outcomes, is_retryable="deferred" in states and "refused" not in states)
    except SetupError as error:
        delivery = Delivery(dict.fromkeys(pending, Outcome("deferred", str(error))))
    record_outcomes(project.database, key, edition, delivery.outcomes)
    return delivery


def save(folder: Path, name: str, message: EmailMessage) -> Path:
    """Save the message unless the file exists, so that an outbox forwarder sees it only once."""
    if not (folder / name).exists():
        write_together(folder, {name: message.as_bytes()})
    return folder / name
