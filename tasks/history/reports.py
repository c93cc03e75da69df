"""Each report's figures, for the track record and for saying what changed."""

import json
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from srgm_report.tasks.history.arrivals import Arrival
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.history.stored_report import StoredReport


def store_report(database: Path, id: str, figures: dict[str, Any]) -> None:
    """One that is made again, as when a setting is changed back, becomes the newest.

    If the board has been given another verdict in between, it must get this report again.
    """
    with transaction(database) as connection:
        newest = connection.execute(
            "SELECT number, id, figures FROM reports WHERE NOT withdrawn ORDER BY number DESC"
        ).fetchone()
        if newest and newest[1] != id:
            connection.execute("DELETE FROM reports WHERE id = ?", [id])
            between, again = _parsed(newest[2]), StoredReport.of(figures)
            if between.verdict != again.verdict and not again.shipped:
                _free_for_sending(connection, id, newest[0])
        connection.execute(
            """INSERT INTO reports (id, figures) VALUES (?, ?)
            ON CONFLICT (id) DO UPDATE SET figures = excluded.figures""",
            [id, json.dumps(figures)],
        )


def past_reports(database: Path, before: str = "") -> list[StoredReport]:
    """Oldest first. Only those before the report of that id, which may be made again."""
    with transaction(database) as connection:
        rows = connection.execute(
            """SELECT figures FROM reports
            WHERE NOT withdrawn
            AND number < coalesce((SELECT number FROM reports WHERE id = ?), number + 1)
            ORDER BY number""",
            [before],
        )
        return [_parsed(figures) for (figures,) in rows]


def last_report(database: Path) -> StoredReport | None:
    with transaction(database) as connection:
        row = connection.execute(
            "SELECT figures FROM reports WHERE NOT withdrawn ORDER BY number DESC"
        ).fetchone()
    return _parsed(row[0]) if row else None


def _parsed(figures: str) -> StoredReport:
    return StoredReport.of(json.loads(figures))


def withdraw_reports(connection: sqlite3.Connection, forgotten: Sequence[Arrival]) -> None:
    """Their ids are freed, so that the same report would be mailed again."""
    reports = connection.execute("SELECT number, id, figures FROM reports WHERE NOT withdrawn")
    for number, id, figures in reports.fetchall():
        if _parsed(figures).rests_on(forgotten):
            mailed = _free_for_sending(connection, id, number)
            connection.execute(
                "UPDATE reports SET withdrawn = 1, id = ?, corrected_by = ? WHERE number = ?",
                [f"withdrawn {number}", None if mailed else "", number],
            )


def _free_for_sending(connection: sqlite3.Connection, id: str, number: int) -> int:
    """Set a report's deliveries aside, under a number of their own. Returns how many it had."""
    return connection.execute(
        """UPDATE deliveries SET message = ?1 || message
        WHERE message LIKE '%:' || ?2 AND message NOT LIKE 'withdrawn %'""",
        [f"withdrawn {number} ", id],
    ).rowcount


def reports_to_correct(database: Path, basis: str) -> dict[int, StoredReport]:
    """The withdrawn reports, by number, that a report on this basis must say it corrects."""
    with transaction(database) as connection:
        rows = connection.execute(
            """SELECT number, figures FROM reports
            WHERE withdrawn AND coalesce(corrected_by, ?1) = ?1 ORDER BY number""",
            [basis],
        )
        return {number: _parsed(figures) for number, figures in rows}


def mark_corrected(database: Path, basis: str) -> None:
    with transaction(database) as connection:
        connection.execute(
            "UPDATE reports SET corrected_by = ? WHERE withdrawn AND corrected_by IS NULL", [basis]
        )
