"""Keeps the stored titles of open severe defects up to date, and deletes all other titles."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import keep_only_titles, load_titles
from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.intake.inbox import list_inbox
from srgm_report.tasks.series import Series, gather, with_titles
from srgm_report.tasks.settings import Project


def with_kept_titles(project: Project, series: Series) -> Series:
    kept = load_titles(project.database)
    series = with_titles(series, list_inbox(project.inbox) if project.inbox.is_dir() else (), kept)
    if series.titles != kept:
        keep_only_titles(project.database, series.titles)
    return series


def keep_pulled_titles(project: Project, pulled: Path, titles: Mapping[str, str]) -> None:
    """Store the titles of a pull's open severe defects in the history.

    A pulled file is kept permanently, so titles are never written to it.
    """
    with suppress(InputError):  # The run that imports the file will report the error.
        evidence = gather([read_export(pulled, project.settings)], project.settings)
        defects = evidence.classified.defects if evidence.classified else ()
        still_open = [defect for defect in defects if defect.state in ("open", "deferred")]
        severe = {defect.id for defect in evidence.severe(still_open)}
        keep_only_titles(project.database, {id: titles[id] for id in severe & titles.keys()})
