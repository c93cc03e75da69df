"""Each report's figures, for the track record and for saying what changed."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from srgm_report.tasks.criteria import Decision
from srgm_report.tasks.history.arrivals import Arrival
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.history.ledger import mailed_reports
from srgm_report.tasks.history.stored_report import ReportInputs, StoredReport

_DECISION, _KNOWLEDGE = TypeAdapter(Decision), TypeAdapter(ReportInputs)
_REPORTS = "SELECT number, id, figures, decision, knowledge FROM reports"


@dataclass(frozen=True)
class Edition:
    """Which report this is. The same inputs make the same report, which is mailed only once."""

    id: str
    basis: str  # the id that it would have if it corrected no report
    corrects: Mapping[int, StoredReport] = field(default_factory=dict)  # those that were withdrawn
    knowledge: ReportInputs | None = None  # None outside a project


def store_report(
    database: Path, edition: Edition, figures: dict[str, Any], decision: Decision
) -> None:
    """One that is made again, as when a setting is changed back, becomes the newest.

    If the board was last given another answer, it must get this report again.
    """
    assert edition.knowledge
    id = edition.id
    with transaction(database) as connection:
        report = StoredReport.of(figures, decision)
        for number, last in _read(connection, "NOT withdrawn ORDER BY number DESC LIMIT 1").items():
            if last.id != id:
                connection.execute("DELETE FROM reports WHERE id = ?", [id])
            if last.answer != report.answer and not report.shipped:
                _note_unrecorded_mail(connection, last)
                _free_for_sending(connection, id, number)
        connection.execute(
            """INSERT INTO reports (id, figures, decision, knowledge) VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT (id) DO UPDATE SET figures = ?2, decision = ?3, knowledge = ?4""",
            [
                id,
                json.dumps(figures),
                _DECISION.dump_json(decision).decode(),
                _KNOWLEDGE.dump_json(edition.knowledge).decode(),
            ],
        )


def _note_unrecorded_mail(connection: sqlite3.Connection, report: StoredReport) -> None:
    """Release 1.0.0 left the mail that it saved in the outbox out of the ledger."""
    if report.knowledge is None:
        connection.execute(
            "INSERT OR IGNORE INTO deliveries VALUES (?, 1, '', 'saved', '', '')",
            [f"{report.folder_name}:{report.id}"],
        )


def past_reports(database: Path) -> list[StoredReport]:
    """Oldest first."""
    with transaction(database) as connection:
        return list(_read(connection, "NOT withdrawn ORDER BY number").values())


def last_report(database: Path) -> StoredReport | None:
    with transaction(database) as connection:
        found = _read(connection, "NOT withdrawn ORDER BY number DESC LIMIT 1")
    return next(iter(found.values()), None)


def _read(connection: sqlite3.Connection, where: str, *values: str) -> dict[int, StoredReport]:
    """By number."""
    mailed = mailed_reports(connection)
    return {
        number: replace(
            StoredReport.of(json.loads(figures), decision and _DECISION.validate_json(decision)),
            id=id,
            was_mailed=id in mailed,
            knowledge=knowledge and _KNOWLEDGE.validate_json(knowledge),
        )
        for number, id, figures, decision, knowledge in connection.execute(
            f"{_REPORTS} WHERE {where}", values
        )
    }


def withdraw_reports(connection: sqlite3.Connection, forgotten: Sequence[Arrival]) -> None:
    """Their ids are freed, so that the same report would be mailed again."""
    for number, report in _read(connection, "NOT withdrawn").items():
        if report.rests_on(forgotten):
            mailed = _free_for_sending(connection, report.id, number)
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
        where = "withdrawn AND coalesce(corrected_by, ?1) = ?1 ORDER BY number"
        return _read(connection, where, basis)


def mark_corrected(database: Path, basis: str) -> None:
    with transaction(database) as connection:
        connection.execute(
            "UPDATE reports SET corrected_by = ? WHERE withdrawn AND corrected_by IS NULL", [basis]
        )
