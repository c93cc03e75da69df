"""Keeping the overview page up to date while several projects are served."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from srgm_report.tasks.errors import SrgmError, describe
from srgm_report.tasks.history import past_runs
from srgm_report.tasks.report import overview_row, write_overview
from srgm_report.tasks.settings import load_project

_progress = logging.getLogger("srgm_report.progress")


class OverviewKeeper:
    """Rewrites the overview when a run starts or ends, and daily, because reports expire."""

    def __init__(self, projects: Sequence[Path], folder: Path) -> None:
        self._projects, self._folder = projects, folder
        self._seen: list[object] | None = None

    def tend(self, now: float) -> None:
        if (state := list(map(_state_of, self._projects))) == self._seen:
            return
        self._seen = state
        try:
            write_overview(map(overview_row, self._projects), self._folder)
        except Exception as error:  # A failure here must not stop the reports.
            _progress.info(f"The overview could not be written: {describe(error)}")


def _state_of(folder: Path) -> object:
    with suppress(SrgmError, OSError):
        project = load_project(folder)
        return project.today(), project.settings, past_runs(project)[-1:]
    return None
