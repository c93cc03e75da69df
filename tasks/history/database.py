"""Opens history.db, either for a transaction or as a temporary copy."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.history.migrations import MIGRATIONS
from srgm_report.tasks.settings import Project


@contextmanager
def transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a transaction, so that either all of the block's changes are stored or none are."""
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


@contextmanager
def on_a_copy(project: Project) -> Iterator[Project]:
    """Yield the project with a temporary copy of its history.

    Merely opening the real database would create it, or migrate it permanently.
    """
    with tempfile.TemporaryDirectory(prefix="srgm-") as folder:
        copy = Path(folder, project.database.name)
        try:
            if project.database.exists():
                _back_up(project.database, copy)
            yield replace(project, other_database=copy)
        except SrgmError as error:
            error.args = (str(error).replace(str(copy), str(project.database)),)
            raise


def _back_up(database: Path, copy: Path) -> None:
    try:
        with (
            closing(sqlite3.connect(database, timeout=60)) as source,
            closing(sqlite3.connect(copy)) as target,
        ):
            source.backup(target)
    except sqlite3.Error as error:
        raise SrgmError(
            f"{database} could not be copied: {error}. Check the disk's space. If the file is "
            "damaged, restore it from a backup."
        ) from error


def empty_history() -> sqlite3.Connection:
    """Return an empty in-memory history, for temporary use."""
    connection = sqlite3.connect(":memory:")
    _migrate(connection, Path())
    return connection


def _migrate(connection: sqlite3.Connection, path: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > len(MIGRATIONS):
        raise InputError(
            f"{path} was written by a newer srgm-report. It has schema {version}, and this "
            f"version reads only up to schema {len(MIGRATIONS)}. Upgrade srgm-report."
        )
    if 0 < version < len(MIGRATIONS):
        # Older versions cannot open a migrated database, so keep a backup. The backup gets its
        # final name only once it is complete.
        copy = path.with_name(f"{path.stem}.schema-{version}.db")
        _back_up(path, unfinished := copy.with_name(f".{copy.name}"))
        unfinished.replace(copy)
    for number, steps in enumerate(MIGRATIONS[version:], version + 1):
        for step in steps:
            if callable(step):
                step(connection)
            else:
                connection.execute(step)
        connection.execute(f"PRAGMA user_version = {number}")
