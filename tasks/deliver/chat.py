"""Posting to Slack, Teams or a webhook without duplicates. The next run retries a failed post."""

import hashlib
import re
from collections.abc import Iterator
from typing import Literal

from srgm_report.tasks.credentials import secret
from srgm_report.tasks.deliver.posting import NO_ANSWER, post
from srgm_report.tasks.errors import SetupError
from srgm_report.tasks.history import (
    CHAT,
    Outcome,
    drop_recipients,
    latest_edition,
    record_outcomes,
    waiting_posts,
)
from srgm_report.tasks.report import Report
from srgm_report.tasks.settings import Project

Audience = Literal["board", "owner"]

# The ledger tracks a post under this recipient, since its addresses may not be known yet.
_ALL_ADDRESSES = "all"
_BETWEEN_ADDRESSES = re.compile(r"[\s,]+(?=\w+://)")


def queue_notice(project: Project, key: str) -> None:
    """Queue a notice to be posted after the mail, so that a slow chat server delays no mail."""
    chat = project.settings.chat
    is_new = not latest_edition(project.database, CHAT + key)[1]
    if is_new and (chat.owner_variable or chat.owner_block):
        record_outcomes(project.database, CHAT + key, 1, {_ALL_ADDRESSES: Outcome("deferred")})


def post_notices(project: Project) -> str:
    """Post the owner's queued notices. Return an error message, or "" on success."""
    for key, subject, text in waiting_posts(project.database):
        if problem := _post_once(
            project, "owner", key, f"{project.settings.name}: {subject}", text
        ):
            return problem  # The remaining posts would go to the same failing server.
    return ""


def post_verdict(project: Project, report: Report) -> str:
    """Post the report's summary if the report was mailed. Return an error message, or ""."""
    if not latest_edition(project.database, report.message_key)[1]:
        return ""
    summary = report.summary
    lines = [
        summary.correction,
        *summary.news,
        f"{summary.reason} (As of {summary.as_of}.)",
        *summary.doubts,
        *map(str, summary.obstacles),
        *summary.waivers,
        *(f"{label}: {text}" for label, text in summary.facts.items()),
    ]
    title, text = f"{summary.subject}: {summary.title}", "\n".join(filter(None, lines))
    return _post_once(project, "board", CHAT + report.message_key, title, text)


def _post_once(project: Project, audience: Audience, key: str, title: str, text: str) -> str:
    database = project.database
    edition, before = latest_edition(database, key)
    if before.get(_ALL_ADDRESSES) == Outcome("sent"):
        return ""
    try:
        addresses = dict(_addresses(project, audience))
    except SetupError as error:
        return f"Posting to the {audience}'s chat failed: {error}."
    drop_recipients(database, key, but=[*addresses, _ALL_ADDRESSES] if addresses else [])
    problems = []
    for number, (name, address) in enumerate(addresses.items(), 1):
        if before.get(name) != Outcome("sent"):
            record_outcomes(database, key, edition, {name: Outcome("sending")})
            problem = post(address, title, text)
            outcome = (
                Outcome("sent") if problem in ("", NO_ANSWER) else Outcome("deferred", problem)
            )
            record_outcomes(database, key, edition, {name: outcome})
            if problem:
                problems.append(f"address {number} {problem}")
    if problems:
        return f"Posting to the {audience}'s chat failed: {'; '.join(problems)}."
    if addresses:
        record_outcomes(database, key, edition, {_ALL_ADDRESSES: Outcome("sent")})
    return ""


def _addresses(project: Project, audience: Audience) -> Iterator[tuple[str, str]]:
    """Yield (hash, address) pairs. The ledger stores the hash, because an address is a secret."""
    chat = project.settings.chat
    variable, block = (
        (chat.board_variable, chat.board_block)
        if audience == "board"
        else (chat.owner_variable, chat.owner_block)
    )
    if not (variable or block):
        return
    if not (given := (secret(variable or "", block) or "").strip()):
        raise SetupError(f"{variable or block} is not set")
    for address in _BETWEEN_ADDRESSES.split(given):
        yield hashlib.sha256(address.encode(errors="replace")).hexdigest()[:16], address
