"""The delivery ledger, which records which messages were sent to which recipients."""

import json
import sqlite3
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Literal

from srgm_report.tasks.history.database import transaction

# "sending" is written first, so after a crash it marks a delivery whose outcome is unknown.
State = Literal["sending", "sent", "deferred", "refused", "saved"]
CHAT = "chat "  # A chat post's key is this prefix followed by the key of the matching mail.


@dataclass(frozen=True)
class Outcome:
    state: State
    detail: str = ""


def latest_edition(database: Path, message: str) -> tuple[int, dict[str, Outcome]]:
    """Return a message's current edition number, and its outcome for each recipient."""
    with transaction(database) as connection:
        rows = connection.execute(
            """SELECT edition, recipient, state, detail FROM deliveries WHERE message = ?1
            AND edition = (SELECT max(edition) FROM deliveries WHERE message = ?1)""",
            [message],
        ).fetchall()
        # A report that is reissued after withdrawal must not look like a duplicate of the old mail.
        (withdrawn,) = connection.execute(
            "SELECT max(edition) FROM deliveries WHERE message GLOB 'withdrawn * ' || ?", [message]
        ).fetchone()
    return (rows[0][0] if rows else 1 + (withdrawn or 0)), {
        row[1]: Outcome(*row[2:]) for row in rows
    }


def record_outcomes(
    database: Path, message: str, edition: int, outcomes: Mapping[str, Outcome]
) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    with transaction(database) as connection:
        connection.executemany(
            "INSERT OR REPLACE INTO deliveries VALUES (?, ?, ?, ?, ?, ?)",
            [(message, edition, to, o.state, o.detail, now) for to, o in outcomes.items()],
        )


def keep_notice(database: Path, message: str, subject: str, text: str) -> None:
    """Store a notice, so that it can still be sent after a mail server outage."""
    with transaction(database) as connection:
        connection.execute(
            "INSERT OR IGNORE INTO notices VALUES (?, ?, ?)", [message, subject, text]
        )


def waiting_notices(database: Path) -> list[tuple[str, str, str]]:
    """Return the key, subject and text of each notice that has not been mailed yet."""
    with transaction(database) as connection:
        return connection.execute(
            """SELECT * FROM notices WHERE message IN
            (SELECT message FROM deliveries WHERE state IN ('sending', 'deferred'))
            ORDER BY rowid"""
        ).fetchall()


def waiting_posts(database: Path) -> list[tuple[str, str, str]]:
    """Return the key, subject and text of each notice that has not been posted to chat yet."""
    with transaction(database) as connection:
        return connection.execute(
            """SELECT ?1 || message, subject, text FROM notices WHERE ?1 || message IN
            (SELECT message FROM deliveries WHERE state IN ('sending', 'deferred'))
            ORDER BY rowid""",
            [CHAT],
        ).fetchall()


def settle_notices(database: Path, messages: Collection[str]) -> None:
    """Mark these notices as sent, because they were included in another message."""
    with transaction(database) as connection:
        connection.executemany(
            """UPDATE deliveries SET state = 'sent', detail = ''
            WHERE message = ? AND state IN ('sending', 'deferred')""",
            [(message,) for message in messages],
        )


def waiting_report(database: Path) -> dict[str, Outcome]:
    """Return the recipients who have not received the last report yet, with their outcomes."""
    with transaction(database) as connection:
        last = connection.execute(
            """SELECT message FROM deliveries WHERE message LIKE '%:' ||
            (SELECT id FROM reports WHERE NOT withdrawn ORDER BY number DESC)
            AND message NOT LIKE ? || '%' AND message NOT LIKE 'withdrawn %'""",
            [CHAT],
        ).fetchone()
    outcomes = latest_edition(database, last[0])[1] if last else {}
    return {to: each for to, each in outcomes.items() if each.state in ("sending", "deferred")}


def mailed_reports(connection: sqlite3.Connection) -> set[str]:
    """Return the IDs of the reports that were mailed or saved for at least one board member."""
    rows = connection.execute(
        """SELECT DISTINCT message FROM deliveries
        WHERE state IN ('sent', 'saved') AND message NOT LIKE ? || '%'""",
        [CHAT],
    )
    return {message.rpartition(":")[2] for (message,) in rows}


def closing_record(figures: Mapping[str, Any]) -> tuple[object, ...]:
    """Return the decision that a closing report records. If it changes, the report is resent."""
    as_of, reason = (figures["shipping"].get(key) for key in ("decided_as_of", "reason"))
    return as_of, as_of and figures["decision"]["go"], reason


def closing_records(database: Path, version: str | None, shipped: date) -> list[tuple[object, ...]]:
    """Return the closing record of each mailed report that says the release shipped that day."""
    with transaction(database) as connection:
        settled = connection.execute(
            """SELECT figures FROM reports JOIN deliveries ON message LIKE '%:' || id
            WHERE NOT withdrawn AND json_extract(figures, '$.release.version') IS ?
            AND json_extract(figures, '$.shipping.shipped') = ?
            AND state IN ('sent', 'saved') AND message NOT LIKE ? || '%'""",
            [version, str(shipped), CHAT],
        )
        return [closing_record(json.loads(figures)) for (figures,) in settled]


def drop_recipients(database: Path, message: str, but: Collection[str]) -> None:
    """Cancel the message's pending deliveries to all addresses except those in `but`."""
    with transaction(database) as connection:
        connection.execute(
            """DELETE FROM deliveries WHERE message = ? AND state IN ('sending', 'deferred')
            AND recipient NOT IN (SELECT value FROM json_each(?))""",
            [message, json.dumps(list(but))],
        )
