"""Pulls from the tracker into the inbox, and records a failed pull for the gate."""

from contextlib import suppress
from pathlib import Path

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.history import record_pull
from srgm_report.tasks.intake.titles import keep_pulled_titles
from srgm_report.tasks.settings import Project


def pull_and_record(project: Project) -> tuple[Path, int]:
    """Pull from the tracker, and return the new file and the number of issues in it."""
    # Importing here avoids loading the HTTP client when only the inbox is read.
    from srgm_report.tasks.pull import pull

    try:
        pulled = pull(project)
    except Exception:
        with suppress(SrgmError):  # A database error must not hide the pull's own error.
            if project.database.exists():
                record_pull(project, failed=True)
        raise
    if project.database.exists():
        record_pull(project, failed=False)
    if pulled.titles:
        keep_pulled_titles(project, pulled.path, pulled.titles)
    return pulled.path, pulled.issues
