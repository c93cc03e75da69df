"""The schema of history.db, and transactions on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from srgm_report.tasks.errors import InputError, SrgmError

# One entry for each schema version. A released entry never changes: add the next one.
_MIGRATIONS = [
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
    ]
]


@contextmanager
def transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """Everything in the block is stored, or nothing is."""
    try:
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            _migrate(connection, path)
            yield connection
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        raise SrgmError(
            f"{path} could not be used: {error}. It was left as it was. Check the disk's space "
            "and permissions; if the file is damaged, restore it from a backup."
        ) from error


def _migrate(connection: sqlite3.Connection, path: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > len(_MIGRATIONS):
        raise InputError(
            f"{path} is from a newer srgm-report (schema {version}; this one reads up to "
            f"{len(_MIGRATIONS)}). Upgrade srgm-report."
        )
    for number, statements in enumerate(_MIGRATIONS[version:], version + 1):
        for statement in statements:
            connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {number}")
