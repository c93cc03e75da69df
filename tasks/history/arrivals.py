"""Every file that has come to the inbox, and what became of it."""

import sqlite3
from typing import Literal, NamedTuple

# "confirmed" is approved by its owner. "accepted" is an approval that has lapsed, or that a release
# before 1.3.0 stored, and only keeps the export in. "ignored" is a copy that says nothing new.
ArrivalState = Literal["taken", "accepted", "confirmed", "held", "forgotten", "ignored"]
COUNTING: tuple[ArrivalState, ...] = ("taken", "accepted", "confirmed")


class Arrival(NamedTuple):
    sha256: str
    day: str  # the date in its name, or empty. The same bytes arrive anew under a later date.
    name: str
    state: ArrivalState
    reason: str = ""
    cause: str | None = None  # of the finding that holds it

    @property
    def key(self) -> tuple[str, str]:
        return self.sha256, self.day


def load_arrivals(connection: sqlite3.Connection) -> list[Arrival]:
    """Oldest first."""
    rows = connection.execute(f"SELECT {', '.join(Arrival._fields)} FROM arrivals ORDER BY number")
    return [Arrival(*row) for row in rows]


def store_arrival(connection: sqlite3.Connection, arrival: Arrival) -> None:
    connection.execute(
        f"""INSERT INTO arrivals ({", ".join(Arrival._fields)}) VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE
        SET state = excluded.state, reason = excluded.reason, cause = excluded.cause""",
        arrival,
    )
