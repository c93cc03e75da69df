"""Stores the current waivers. A withdrawn waiver remains recorded in the reports that used it."""

import sqlite3

from pydantic import TypeAdapter

from srgm_report.tasks.criteria import Waiver

_WAIVER = TypeAdapter(Waiver)


def load_waivers(connection: sqlite3.Connection) -> tuple[Waiver, ...]:
    """Return the current waivers, oldest first."""
    rows = connection.execute("SELECT waiver FROM waivers ORDER BY rowid")
    return tuple(_WAIVER.validate_json(waiver) for (waiver,) in rows)


def store_waiver(connection: sqlite3.Connection, waiver: Waiver) -> None:
    connection.execute(
        "INSERT OR REPLACE INTO waivers VALUES (?, ?, ?, ?)",
        [*_key(waiver), _WAIVER.dump_json(waiver).decode()],
    )


def remove_waiver(connection: sqlite3.Connection, waiver: Waiver) -> None:
    connection.execute(
        "DELETE FROM waivers WHERE (release, criterion, defect) = (?, ?, ?)", _key(waiver)
    )


def _key(waiver: Waiver) -> tuple[str, str, str]:
    return waiver.release or "", waiver.criterion, waiver.defect
