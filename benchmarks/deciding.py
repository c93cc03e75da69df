"""Run weekly counts through the full decision, including data checks, as `srgm report` does."""

import tempfile
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from srgm_models import FaultData
from srgm_report.tasks.assess import prepare
from srgm_report.tasks.assess.decision.deciding import Conclusion, decide
from srgm_report.tasks.intake import load_previous_releases
from srgm_report.tasks.series import Series, read_series
from srgm_report.tasks.settings import Settings

TODAY = date(2026, 1, 4)  # a Sunday, on which every history is assumed to end


def conclusion_of(data: FaultData, earlier: Sequence[FaultData] = ()) -> Conclusion:
    series = series_of(data, earlier)
    return decide(prepare(series, series.evidence.settings))


def series_of(data: FaultData, earlier: Sequence[FaultData] = ()) -> Series:
    """Write each history as a dated table, and read them all with the default settings."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [_table(Path(folder, f"{n}.0.csv"), each) for n, each in enumerate(earlier, 1)]
        shipped = {
            path.stem: _ship_date(each)
            for path, each in zip(paths, earlier, strict=True)
            if each.ships is not None and each.ships <= len(each)
        }
        plan = {} if data.ships is None else {"release": _ship_date(data)}
        if data.delay:
            plan["baseline"] = _ship_date(data) - timedelta(weeks=float(data.delay))
        release = {"earlier": paths} | ({"shipped": shipped} if shipped else {})
        settings = Settings.model_validate({"name": "next", "release": release, "plan": plan})
        own = _table(Path(folder, "next.csv"), data)
        return read_series([own], settings, TODAY, load_previous_releases(settings))


def _ship_date(data: FaultData) -> date:
    return TODAY + timedelta(weeks=float(data.ships - len(data)))


def _table(path: Path, data: FaultData) -> Path:
    first = TODAY + timedelta(1) - timedelta(weeks=len(data))
    rows = (f"{first + timedelta(weeks=at)},{count:g}" for at, count in enumerate(data.counts))
    path.write_text("\n".join(["week,defects", *rows]))
    return path
