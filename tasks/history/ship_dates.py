"""Stores the ship dates that the owner has recorded, and those that were listed in advance."""

import sqlite3
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

from srgm_report.tasks.criteria import Shipment
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.ingest import ShipDate

_SHIPMENT = TypeAdapter(Shipment)


def load_ship_dates(database: Path) -> list[ShipDate]:
    with transaction(database) as connection:
        rows = connection.execute("SELECT version, day, status, plan FROM ship_dates ORDER BY day")
        return [
            ShipDate(version, date.fromisoformat(day), status, plan and date.fromisoformat(plan))
            for version, day, status, plan in rows
        ]


def load_shipments(connection: sqlite3.Connection) -> dict[str, Shipment]:
    """Return the recorded shipments, keyed by the version under which each was recorded."""
    rows = connection.execute("SELECT version, shipment FROM ship_dates WHERE shipment NOT NULL")
    return {version: _SHIPMENT.validate_json(shipment) for version, shipment in rows}


def store_ship_date(
    connection: sqlite3.Connection, new: ShipDate, shipment: Shipment | None = None
) -> None:
    record = shipment and _SHIPMENT.dump_json(shipment).decode()
    connection.execute(
        "INSERT OR REPLACE INTO ship_dates VALUES (?, ?, ?, ?, ?)",
        [new.version, str(new.day), new.status, new.plan and str(new.plan), record],
    )


def remove_ship_date(connection: sqlite3.Connection, old: ShipDate) -> None:
    connection.execute(
        "DELETE FROM ship_dates WHERE version = ? AND status = ?", [old.version, old.status]
    )
