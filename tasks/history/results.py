"""Stores test results, so that their files need not be read again and may be deleted."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from datetime import UTC
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter

from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.results import ROW, Log, LogBuilder, PackedFile, Rows, Unread

# This is stored as JSON in the order of its fields, so new fields go last, with defaults.
_FILE = TypeAdapter(PackedFile)


class SeenPath(NamedTuple):
    size: int
    changed: int  # in nanoseconds
    hashes: Sequence[str] = ()
    unread: Sequence[Unread] = ()


def seen_paths(connection: sqlite3.Connection) -> dict[str, SeenPath]:
    return {
        path: SeenPath(
            size, changed, hashes.split(), [Unread(*each) for each in json.loads(unread)]
        )
        for path, size, changed, hashes, unread in connection.execute("SELECT * FROM result_paths")
    }


def note_path(connection: sqlite3.Connection, path: str, seen: SeenPath) -> None:
    connection.execute(
        "INSERT OR REPLACE INTO result_paths VALUES (?, ?, ?, ?, ?)",
        [path, seen.size, seen.changed, " ".join(seen.hashes), json.dumps(seen.unread)],
    )


def drop_paths(connection: sqlite3.Connection, paths: Iterable[str]) -> None:
    """Stop tracking these paths. The results that were read from them are kept."""
    connection.executemany("DELETE FROM result_paths WHERE path = ?", ([path] for path in paths))


def load_test_names(connection: sqlite3.Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT name FROM tests ORDER BY number")]


def store_test_names(connection: sqlite3.Connection, names: Sequence[str]) -> None:
    """Store the new test names. `names` must begin with the names that are already stored."""
    (known,) = connection.execute("SELECT count(*) FROM tests").fetchone()
    connection.executemany("INSERT INTO tests VALUES (?, ?)", enumerate(names[known:], known))


def store_results(connection: sqlite3.Connection, path: str, file: PackedFile, rows: Rows) -> None:
    connection.execute(
        "INSERT OR IGNORE INTO results (key, path, details, rows) VALUES (?, ?, ?, ?)",
        [file.key, path, _FILE.dump_json(file).decode(), zlib.compress(rows.tobytes(), 1)],
    )


def remove_results(connection: sqlite3.Connection, name: str) -> int:
    """Remove the results with that path, folder or file name, and return the number of files."""
    where = "instr(path || '/', ?1 || '/') = 1 OR substr(path, -1 - length(?1)) = '/' || ?1"
    return connection.execute(f"DELETE FROM results WHERE {where}", [name.rstrip("/")]).rowcount


def load_results(database: Path) -> Log | None:
    """Return the stored test results, or None if the project has none."""
    with transaction(database) as connection:
        unread = [bad for seen in seen_paths(connection).values() for bad in seen.unread]
        files = connection.execute("SELECT details, rows FROM results ORDER BY number")
        return stored_log(load_test_names(connection), files, unread)


def stored_log(
    names: Sequence[str], files: Iterable[tuple[str, bytes]], unread: Sequence[Unread]
) -> Log | None:
    builder = LogBuilder(UTC, names)
    for details, rows in files:
        builder.add(_FILE.validate_json(details), np.frombuffer(zlib.decompress(rows), ROW))
    log = builder.build(unread)
    return log if log.files or log.unread else None
