"""Stores the titles of open severe defects, if report.titles is set."""

from collections.abc import Mapping
from pathlib import Path

from srgm_report.tasks.history.database import transaction


def load_titles(database: Path) -> dict[str, str]:
    with transaction(database) as connection:
        return dict(connection.execute("SELECT id, title FROM titles"))


def keep_only_titles(database: Path, titles: Mapping[str, str]) -> None:
    with transaction(database) as connection:
        # Otherwise the text of a deleted row would stay in the file.
        connection.execute("PRAGMA secure_delete = ON")
        connection.execute("DELETE FROM titles")
        connection.executemany("INSERT INTO titles VALUES (?, ?)", titles.items())
