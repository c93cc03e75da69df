"""The schema of history.db, defined as a sequence of migrations."""

import json
import sqlite3
import zlib
from collections.abc import Callable

from srgm_report.tasks.ingest import date_in_name

Step = str | Callable[[sqlite3.Connection], None]


def _describe_exports(connection: sqlite3.Connection) -> None:
    """Fill in each export's records and arrival from the latest states, all that schema 1 kept."""
    stored = connection.execute("SELECT sha256, details FROM exports ORDER BY recency").fetchall()
    for sha256, details in stored:
        export = json.loads(details)
        rows = connection.execute("SELECT state FROM defects WHERE export = ?", [sha256])
        states = [state for (state,) in rows]
        connection.execute(
            "UPDATE exports SET records = ?, whole = ? WHERE sha256 = ?",
            [
                zlib.compress(f"[{','.join(states)}]".encode()),
                export["kind"] != "defects" or len(states) >= export["size"] - export["repeats"],
                sha256,
            ],
        )
        connection.execute(
            "INSERT INTO arrivals (sha256, day, name, state) VALUES (?, ?, ?, 'taken')",
            [sha256, str(date_in_name(export["name"]) or ""), export["name"]],
        )


def _rename_doubts(connection: sqlite3.Connection) -> None:
    """Replace the `doubts` of each stored shipment's criteria with a single `reason`.

    The report's figures hold the same findings, but not the reason why a go was out of date.
    """
    rows = connection.execute("SELECT rowid, shipment FROM ship_dates WHERE shipment IS NOT NULL")
    for row, stored in rows.fetchall():
        shipment = json.loads(stored)
        for criterion in (shipment["decision"] or {"criteria": []})["criteria"]:
            criterion["reason"] = " ".join(doubt["text"] for doubt in criterion.pop("doubts"))
        connection.execute(
            "UPDATE ship_dates SET shipment = ? WHERE rowid = ?", [json.dumps(shipment), row]
        )


# One entry for each schema version. A released entry never changes: add the next one.
MIGRATIONS: list[list[Step]] = [
    [
        """CREATE TABLE exports (
            sha256 TEXT PRIMARY KEY,
            recency TEXT NOT NULL,
            reading TEXT NOT NULL,  -- the settings it was read with
            kind TEXT NOT NULL,
            details TEXT NOT NULL
        )""",
        """CREATE TABLE defects (
            scope TEXT NOT NULL,  -- empty, or the hash of an export that has no ids
            id TEXT NOT NULL,
            export TEXT NOT NULL,
            recency TEXT NOT NULL,
            state TEXT NOT NULL,
            PRIMARY KEY (scope, id)
        ) WITHOUT ROWID""",
        """CREATE TABLE fixes (
            id TEXT PRIMARY KEY,
            first_fixed TEXT NOT NULL,  -- recency of the oldest export in which it was fixed
            last_open TEXT NOT NULL  -- and of the newest in which it was open
        ) WITHOUT ROWID""",
        """CREATE TABLE reports (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            id TEXT NOT NULL UNIQUE,
            figures TEXT NOT NULL
        )""",
        """CREATE TABLE deliveries (
            message TEXT NOT NULL,
            edition INTEGER NOT NULL,  -- goes up with each deliberate resend
            recipient TEXT NOT NULL,
            state TEXT NOT NULL,
            detail TEXT NOT NULL,
            updated TEXT NOT NULL,
            PRIMARY KEY (message, edition, recipient)
        )""",
        """CREATE TABLE runs (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            trigger TEXT NOT NULL,
            started TEXT NOT NULL,
            succeeded INTEGER NOT NULL
        )""",
    ],
    [
        "ALTER TABLE exports ADD COLUMN records BLOB",  # all records, so an import can be undone
        "ALTER TABLE exports ADD COLUMN whole INTEGER NOT NULL DEFAULT 1",
        """CREATE TABLE arrivals (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            sha256 TEXT NOT NULL,
            day TEXT NOT NULL,  -- the date in its name, or empty
            name TEXT NOT NULL,
            state TEXT NOT NULL,
            reason TEXT NOT NULL DEFAULT '',
            UNIQUE (sha256, day)
        )""",
        _describe_exports,
        # This is the recency of the first export that shows the defect closed since it was last
        # open.
        "ALTER TABLE fixes ADD COLUMN closed_since TEXT NOT NULL DEFAULT '~'",
        "UPDATE fixes SET closed_since = first_fixed WHERE first_fixed > last_open",
        "ALTER TABLE reports ADD COLUMN withdrawn INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE reports ADD COLUMN corrected_by TEXT",
        "ALTER TABLE runs ADD COLUMN flow_run TEXT",
        "ALTER TABLE runs ADD COLUMN outcome TEXT",  # null until the run has ended
        "ALTER TABLE runs ADD COLUMN retry INTEGER NOT NULL DEFAULT 0",
        "UPDATE runs SET outcome = iif(succeeded, 'succeeded', 'did not finish')",
        """CREATE TABLE notices (
            message TEXT PRIMARY KEY,
            subject TEXT NOT NULL,
            text TEXT NOT NULL
        )""",
        "CREATE TABLE deployments (name TEXT PRIMARY KEY, folder TEXT NOT NULL)",
        # SMTP code 554 concerns the message or its sender, but was recorded as a refused recipient.
        "UPDATE deliveries SET state = 'deferred' WHERE detail LIKE '% said 554 %'",
    ],
    [
        "ALTER TABLE arrivals ADD COLUMN cause TEXT",  # the cause of a hold
        """UPDATE arrivals SET cause = iif(reason LIKE '% looks cut off%', 'cut off', 'other')
        WHERE state = 'held'""",
        """CREATE TABLE former (  -- a record before and after it was moved, deferred or rejected
            id TEXT NOT NULL,
            export TEXT NOT NULL,  -- the first or the last one to show it so
            state TEXT NOT NULL,
            PRIMARY KEY (id, export)
        ) WITHOUT ROWID""",
        """CREATE TABLE ship_dates (
            version TEXT NOT NULL,
            day TEXT NOT NULL,
            status TEXT NOT NULL,  -- 'recorded' by the owner, or 'planned' if listed before its day
            plan TEXT,
            PRIMARY KEY (version, status)
        )""",
    ],
    [
        "ALTER TABLE reports ADD COLUMN decision TEXT",
        "ALTER TABLE reports ADD COLUMN knowledge TEXT",  # the report's inputs
        "ALTER TABLE ship_dates ADD COLUMN shipment TEXT",  # the decision on which it shipped
        """CREATE TABLE waivers (
            release TEXT NOT NULL,  -- empty where all defects count as one release
            criterion TEXT NOT NULL,
            defect TEXT NOT NULL,  -- empty where the whole criterion is waived
            waiver TEXT NOT NULL,
            PRIMARY KEY (release, criterion, defect)
        )""",
        """CREATE TABLE failed_pull (  -- one row, while the last pull is one that failed
            newest_export TEXT NOT NULL  -- the hash of the newest at that time
        )""",
        "CREATE TABLE tests (number INTEGER PRIMARY KEY, name TEXT NOT NULL)",  # from 0
        """CREATE TABLE results (
            number INTEGER PRIMARY KEY AUTOINCREMENT,  -- reports refer to it, so it is never reused
            key TEXT NOT NULL UNIQUE,
            path TEXT NOT NULL,  -- inside the project, of the file or of the zip that held it
            details TEXT NOT NULL,
            rows BLOB NOT NULL
        )""",
        """CREATE TABLE result_paths (  -- the files as the last run saw them
            path TEXT PRIMARY KEY,
            size INTEGER NOT NULL,
            changed INTEGER NOT NULL,
            hashes TEXT NOT NULL,  -- of the results that were read from it
            unread TEXT NOT NULL
        )""",
        "CREATE TABLE titles (id TEXT PRIMARY KEY, title TEXT NOT NULL)",
    ],
    [_rename_doubts],
]
