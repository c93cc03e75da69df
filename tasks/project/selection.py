"""Select the input files or project, and the settings, for report, check and backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import ProjectHistory
from srgm_report.tasks.intake import load_previous_releases
from srgm_report.tasks.project.what_ifs import WhatIf, what_if
from srgm_report.tasks.results import Log, is_results, log_of, read_paths
from srgm_report.tasks.series import Series, read_series, with_titles
from srgm_report.tasks.settings import (
    SETTINGS_FILE,
    TRACKER,
    Project,
    Settings,
    load_settings,
    parse_override,
)
from srgm_report.tasks.text import one_line


@dataclass(frozen=True)
class Selected:
    series: Series
    settings: Settings
    what_if: WhatIf | None = None  # set if the input is a project

    @property
    def memory(self) -> ProjectHistory | None:
        return self.what_if.memory if self.what_if else None


@dataclass(frozen=True)
class Selection:
    files: Sequence[Path]
    as_of: date | None = None
    config: Path | None = None
    release: str | None = None
    earlier: Sequence[Path] | None = None
    assignments: Sequence[str] | None = None
    shipped: Path | None = None
    name: str | None = None
    whole: bool = False
    tests: Sequence[Path] | None = None
    # overrides of settings, by dotted key
    changes: Mapping[str, object] = field(default_factory=dict)

    @property
    def day(self) -> date | None:
        return self.as_of.date() if isinstance(self.as_of, datetime) else self.as_of

    @cached_property
    def exports(self) -> list[Path]:
        """The given files, except for test results, which are recognised even without --tests."""
        return [path for path in self.files if not (path.is_file() and is_results(path))]

    @property
    def result_paths(self) -> list[Path]:
        return [*(self.tests or ()), *(path for path in self.files if path not in self.exports)]

    def results(self, settings: Settings) -> Log | None:
        paths = self.result_paths
        return log_of(read_paths(paths, settings), ZoneInfo(settings.timezone)) if paths else None

    def settings(self) -> Settings:
        folder = self.project_folder
        first = folder.resolve() if folder else next(iter(self.exports), Path())
        config = self.config or (folder and folder / SETTINGS_FILE)
        return load_settings(config, self.overrides, one_line(first.stem) or "Report")

    @property
    def project_folder(self) -> Path | None:
        folders = [path for path in self.files if (path / SETTINGS_FILE).is_file()]
        if folders and len(self.exports) > 1:
            raise InputError(
                f"{folders[0]} is a project folder, which cannot be combined with other exports. "
                "Give either the project or the export files."
            )
        return folders[0] if folders else None

    @property
    def overrides(self) -> dict[str, object]:
        flags = {
            "name": self.name,
            "input.whole": self.whole or None,
            "release.version": self.release,
            "release.shipped": TRACKER
            if str(self.shipped) == TRACKER
            else self.shipped and self.shipped.absolute(),
            "release.earlier": [path.absolute() for path in self.earlier or ()] or None,
        }
        assigned = {**self.changes, **dict(map(parse_override, self.assignments or ()))}
        return assigned | {key: value for key, value in flags.items() if value is not None}

    def read(self) -> Selected:
        settings = self.settings()
        if not self.exports:
            raise InputError(
                "no defect export was given. Give an export from the tracker, and pass any test "
                "results with --tests."
            )
        if folder := self.project_folder:
            found = what_if(
                Project(folder.resolve(), settings),
                self.day,
                release_named="release.version" in self.overrides,
                accepted=self.whole,
                tests=self.result_paths,
            )
            return Selected(found.series, settings, found)
        earlier, results = load_previous_releases(settings), self.results(settings)
        series = read_series(self.exports, settings, self.day, earlier, results)
        return Selected(with_titles(series, self.exports, {}), settings)
