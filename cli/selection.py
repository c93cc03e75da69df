"""The files and settings that report, check and backtest work from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import load_earlier
from srgm_report.tasks.series import Series, read_series
from srgm_report.tasks.settings import TRACKER, Settings, load_settings, parse_override
from srgm_report.tasks.text import one_line


@dataclass(frozen=True)
class Selection:
    files: Sequence[Path]
    as_of: datetime | None = None
    config: Path | None = None
    release: str | None = None
    earlier: Sequence[Path] | None = None
    assignments: Sequence[str] | None = None
    shipped: Path | None = None
    name: str | None = None
    whole: bool = False

    def read(self) -> tuple[Series, Settings]:
        flags = {
            "name": self.name,
            "input.whole": self.whole or None,
            "release.version": self.release,
            "release.shipped": TRACKER
            if str(self.shipped) == TRACKER
            else self.shipped and self.shipped.absolute(),
            "release.earlier": [path.absolute() for path in self.earlier or ()] or None,
        }
        overrides = dict(map(parse_override, self.assignments or ()))
        overrides |= {key: value for key, value in flags.items() if value is not None}
        settings = load_settings(self.config, overrides, one_line(self.files[0].stem) or "Report")
        try:
            as_of = self.as_of and self.as_of.date()
            return read_series(self.files, settings, as_of, load_earlier(settings)), settings
        except InputError as error:
            if re.search(r"[Ss]et input\.", str(error)) and "--set" not in str(error):
                raise InputError(f"{error} Any setting can be given as --set KEY=VALUE.") from error
            raise
