"""The analysis of one defect history, for Python programs, notebooks and `srgm report`."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import pandas as pd
from matplotlib.axes import Axes

from srgm_models import Progress, Range
from srgm_report.frames import Table, as_files, check_is_one_history
from srgm_report.tasks.assess import Assessment, assess, check_fits, fit_models, prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.project import Selection
from srgm_report.tasks.report import (
    FILE_NAMES,
    Report,
    charts_of,
    model_table,
    page_one_html,
    render,
    report_figures,
    summarise,
    weekly_table,
)
from srgm_report.tasks.series import Finding
from srgm_report.tasks.text import some


def analyze(
    data: "Table | Iterable[Table]",
    *,
    release: str | None = None,
    shipped: str | PathLike[str] | pd.DataFrame | Mapping[str, date | str] | None = None,
    as_of: date | str | None = None,
    settings: Mapping[str, object] | None = None,
    config: str | PathLike[str] | None = None,
    earlier: "Table | Iterable[Table]" = (),
    tests: "Table | Iterable[Table]" = (),
    name: str | None = None,
    whole: bool = False,
) -> "Analysis":
    """Estimate the residual faults, and decide when testing can stop.

    `data` holds defect records or defect counts. It can be a DataFrame, a Series or list of
    counts, a file path, a list of several tables, or a project folder. `settings` overrides
    settings by their dotted keys in srgm.toml, such as "goal.found". The other arguments match
    the options of `srgm report`.

    Raises InputError if the data or a setting is invalid. Nothing is stored or mailed.
    """
    check_is_one_history(data)
    changes = dict(settings or {})
    if isinstance(shipped, Mapping):
        changes["release.shipped"], shipped = dict(shipped), None
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        selection = Selection(
            files=as_files(data, folder, "data"),
            as_of=_day(as_of),
            config=None if config is None else Path(config),
            release=None if release is None else str(release),
            earlier=as_files(earlier, folder, "earlier release"),
            shipped=None if shipped is None else as_files(shipped, folder, "ship dates")[0],
            name=name,
            whole=whole,
            tests=as_files(tests, folder, "test results"),
            changes=changes,
        )
        return Analysis.of(selection)


def _day(given: date | str | None) -> date | None:
    try:
        if isinstance(given, str):
            return date.fromisoformat(given)
        return None if given is None else pd.Timestamp(given).date()
    except ValueError:
        raise InputError(f'as_of must be a date such as "2026-06-29", not "{given}".') from None


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The result of `analyze`. A notebook displays it as page one of the report."""

    _assessment: Assessment
    _selection: Selection
    last_report: StoredReport | None = None  # the project's latest report, for a what-if

    @classmethod
    def of(cls, selection: Selection) -> Self:
        selected = selection.read()
        series, what_if = selected.series, selected.what_if
        if what_if:
            changed = some((f"{key} = {value}" for key, value in selection.overrides.items()), 5)
            note = "This is a what-if report, not the project's official report."
            if changed:
                note += f" It uses these settings: {changed}."
            series = series.with_findings([Finding("what-if", note)], first=True)
        inputs = prepare(series, selected.settings, selected.memory)
        checked = check_fits(inputs, fit_models(inputs))
        assessment = assess(inputs, checked, what_if.edition if what_if else None)
        return cls(assessment, selection, what_if.last_report if what_if else None)

    @property
    def go(self) -> bool:
        return self._assessment.decision.go

    @property
    def status(self) -> Progress:
        return self._assessment.headline.status

    @property
    def stop_date(self) -> date | int | None:
        """The recommended stop date, or None. It is a week number if the data has no dates."""
        stop = self._assessment.headline.recommended
        return (stop.day or stop.week) if stop else None

    @property
    def residual(self) -> Range | None:
        """The estimated residual faults, or None if they cannot be estimated."""
        estimates = self._assessment.headline.estimates
        return estimates.remaining if estimates else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._assessment.warnings

    @cached_property
    def weekly(self) -> pd.DataFrame:
        """A table with one row for each week and the columns of weekly.csv."""
        table = weekly_table(self.to_dict())
        return table.assign(start=pd.to_datetime(table["start"]))

    @cached_property
    def models(self) -> pd.DataFrame:
        """A table with one row for each model and the columns of models.csv."""
        return model_table(self.to_dict())

    def plot(self, chart: str = "growth", ax: Axes | None = None) -> Axes:
        """Draw one of the report's charts, on `ax` or else on new axes."""
        charts = charts_of(self._assessment)
        if chart not in charts:
            raise ValueError(
                f'this report has no chart "{chart}". Choose from {", ".join(charts)}.'
            )
        if ax is None:
            # This import is deferred because pyplot selects a GUI backend.
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=(9, 4.5))
        entries = charts[chart](ax).legend_entries()
        ax.legend(entries.values(), entries, fontsize="small")
        return ax

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of report.json."""
        figures: dict[str, Any] = json.loads(json.dumps(report_figures(self._assessment)))
        return figures

    def save(self, folder: str | PathLike[str]) -> Report:
        """Write the HTML, PDF, JSON and CSV files. The result has the paths `html` and `pdf`."""
        out, chosen = Path(folder), self._selection
        written = {(out / name).resolve() for name in FILE_NAMES}
        for file in (*chosen.files, *(chosen.earlier or ()), *filter(None, [chosen.shipped])):
            if file.resolve() in written:
                raise InputError(f"the report would overwrite {file}. Choose another folder.")
        project = chosen.project_folder
        for own in (project / name for name in ("inbox", "reports", "outbox") if project):
            if out.resolve().is_relative_to(own.resolve()):
                raise InputError(
                    f"a what-if report cannot be written to {own}. Choose another folder."
                )
        return render(self._assessment, out)

    def __repr__(self) -> str:
        summary = summarise(self._assessment)
        facts = (f"{label}: {text}" for label, text in summary.facts.items())
        warnings = (f"Warning: {text}" for text in summary.warnings)
        return "\n".join([summary.sentence, summary.reason, *facts, *warnings])

    def _repr_html_(self) -> str:
        """Return page one in an iframe, which isolates its styles from the notebook's."""
        page = escape(page_one_html(self._assessment))
        style = "width: 100%; height: 1400px; border: 0"
        return f'<iframe srcdoc="{page}" sandbox style="{style}"></iframe>'
