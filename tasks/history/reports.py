"""Stores each report's figures, for the track record and for describing what has changed."""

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

_DECISION, _REPORT_INPUTS = TypeAdapter(Decision), TypeAdapter(ReportInputs)
_REPORTS = "SELECT number, id, figures, decision, knowledge FROM reports"


@dataclass(frozen=True)
class Edition:
    """A report's identity. The same inputs give the same report, which is mailed only once."""

    id: str
    basis: str  # the ID that it would have if it corrected no report
    corrects: Mapping[int, StoredReport] = field(default_factory=dict)  # withdrawn reports
    report_inputs: ReportInputs | None = None  # None outside a project


def store_report(
    database: Path, edition: Edition, figures: dict[str, Any], decision: Decision
) -> None:
    """Store the report as the newest one, even if the same report was made before.

    That happens when a setting is changed back, for example. If the board was last given a
    different answer, the report becomes due to be mailed again.
    """
    assert edition.report_inputs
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
                _REPORT_INPUTS.dump_json(edition.report_inputs).decode(),
            ],
        )


def _note_unrecorded_mail(connection: sqlite3.Connection, report: StoredReport) -> None:
    """Add a ledger entry for an old report, as 1.0.0 did not record mail saved to the outbox."""
    if report.report_inputs is None:
        connection.execute(
            "INSERT OR IGNORE INTO deliveries VALUES (?, 1, '', 'saved', '', '')",
            [f"{report.folder_name}:{report.id}"],
        )


def past_reports(database: Path) -> list[StoredReport]:
    """Return the reports that have not been withdrawn, oldest first."""
    with transaction(database) as connection:
        return list(_read(connection, "NOT withdrawn ORDER BY number").values())


def last_report(database: Path) -> StoredReport | None:
    with transaction(database) as connection:
        found = _read(connection, "NOT withdrawn ORDER BY number DESC LIMIT 1")
    return next(iter(found.values()), None)


def _read(connection: sqlite3.Connection, where: str, *values: str) -> dict[int, StoredReport]:
    """Return the reports that match the SQL condition, keyed by report number."""
    mailed = mailed_reports(connection)
    return {
        number: replace(
            StoredReport.of(json.loads(figures), decision and _DECISION.validate_json(decision)),
            id=id,
            was_mailed=id in mailed,
            report_inputs=report_inputs and _REPORT_INPUTS.validate_json(report_inputs),
        )
        for number, id, figures, decision, report_inputs in connection.execute(
            f"{_REPORTS} WHERE {where}", values
        )
    }


def withdraw_reports(connection: sqlite3.Connection, forgotten: Sequence[Arrival]) -> None:
    """Withdraw the reports that used the forgotten exports.

    Their IDs are released, so that an identical report would be mailed again.
    """
    for number, report in _read(connection, "NOT withdrawn").items():
        if report.uses_any(forgotten):
            mailed = _free_for_sending(connection, report.id, number)
            connection.execute(
                "UPDATE reports SET withdrawn = 1, id = ?, corrected_by = ? WHERE number = ?",
                [f"withdrawn {number}", None if mailed else "", number],
            )


def _free_for_sending(connection: sqlite3.Connection, id: str, number: int) -> int:
    """Archive a report's deliveries so that it can be sent again, and return their count."""
    return connection.execute(
        """UPDATE deliveries SET message = ?1 || message
        WHERE message LIKE '%:' || ?2 AND message NOT LIKE 'withdrawn %'""",
        [f"withdrawn {number} ", id],
    ).rowcount


def reports_to_correct(database: Path, basis: str) -> dict[int, StoredReport]:
    """Return the withdrawn reports that a report on this basis corrects, keyed by number."""
    with transaction(database) as connection:
        where = "withdrawn AND coalesce(corrected_by, ?1) = ?1 ORDER BY number"
        return _read(connection, where, basis)


def mark_corrected(database: Path, basis: str) -> None:
    with transaction(database) as connection:
        connection.execute(
            "UPDATE reports SET corrected_by = ? WHERE withdrawn AND corrected_by IS NULL", [basis]
        )
