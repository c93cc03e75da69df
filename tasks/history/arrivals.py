"""The record of every file that has arrived in the inbox, and how it was handled."""

import sqlite3
from typing import Literal, NamedTuple

# "confirmed" means approved by the owner. "accepted" is an approval that has expired, or that was
# stored before 1.3.0; it only keeps the export in the history. "ignored" is a copy that adds
# nothing new, or a file of test results.
ArrivalState = Literal["taken", "accepted", "confirmed", "held", "forgotten", "ignored"]
COUNTING: tuple[ArrivalState, ...] = ("taken", "accepted", "confirmed")


class Arrival(NamedTuple):
    sha256: str
    day: str  # the date in its name, or empty; a copy with a later date is a new arrival
    name: str
    state: ArrivalState
    reason: str = ""
    cause: str | None = None  # the cause of the finding for which it is held

    @property
    def key(self) -> tuple[str, str]:
        return self.sha256, self.day


def load_arrivals(connection: sqlite3.Connection) -> list[Arrival]:
    """Return all arrivals, oldest first."""
    rows = connection.execute(f"SELECT {', '.join(Arrival._fields)} FROM arrivals ORDER BY number")
    return [Arrival(*row) for row in rows]


def store_arrival(connection: sqlite3.Connection, arrival: Arrival) -> None:
    connection.execute(
        f"""INSERT INTO arrivals ({", ".join(Arrival._fields)}) VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE
        SET state = excluded.state, reason = excluded.reason, cause = excluded.cause""",
        arrival,
    )
