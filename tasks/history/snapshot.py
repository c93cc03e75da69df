"""Reading a project's history without changing it."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.settings import Project


@contextmanager
def on_a_copy(project: Project) -> Iterator[Project]:
    """The project with a copy of its history, which is thrown away afterwards.

    Merely opening the real one would create it, or migrate it for good.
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
            f"{database} could not be read: {error}. If it is damaged, restore it from a backup."
        ) from error
