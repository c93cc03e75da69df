"""Builds a series from a project's history."""

import re
from dataclasses import replace
from datetime import date

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    closing_records,
    last_report,
    load_exports,
    load_results,
    load_ship_dates,
    waiting_report,
)
from srgm_report.tasks.ingest import Export
from srgm_report.tasks.intake.previous_releases import load_previous_releases
from srgm_report.tasks.intake.stale_exports import staleness
from srgm_report.tasks.intake.taking import Intake
from srgm_report.tasks.intake.titles import with_kept_titles
from srgm_report.tasks.series import Evidence, Series, gather, known_on, notes
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import some

_SET_OPTION = re.compile(r"add this option to the command: --set '?([\w.]+)=.*")


class NoReportError(InputError):
    """There is nothing to report on, because every export is held or unreadable."""

    def __init__(self, intake: Intake) -> None:
        super().__init__(
            " ".join(intake.problems or [bad.message for bad in intake.unreadable[-3:]])
        )
        self.intake = intake


def _stored_exports(project: Project, intake: Intake) -> list[Export]:
    exports = load_exports(project.database)
    if all(export.kind == "effort" for export in exports) and (intake.unreadable or intake.held):
        raise NoReportError(intake)
    if not exports:
        raise InputError(f"{project.inbox} has no export yet. Put your tracker's export there.")
    return exports


def as_accepted(exports: list[Export]) -> list[Export]:
    return [replace(export, approved_until=date.max) for export in exports]


def stored_evidence(
    project: Project, intake: Intake, as_of: date | None = None, *, accepted: bool = False
) -> Evidence:
    exports, earlier = _stored_exports(project, intake), load_previous_releases(project.settings)
    exports = as_accepted(exports) if accepted else exports
    ship_dates, results = load_ship_dates(project.database), load_results(project.database)
    return gather(exports, project.settings, as_of, ship_dates, earlier, results)


def stored_series(project: Project, intake: Intake) -> Series:
    series = with_kept_titles(project, next_series(project, stored_evidence(project, intake)))
    warnings = [_unreadable_warning(bad.message) for bad in intake.unreadable]
    if held := some(arrival.name for arrival in intake.held):
        warnings.append(
            "This report may be out of date, because new data is on hold until the project owner "
            f"has checked it ({held})."
        )
    if stale := staleness(project, series):
        warnings.append(stale)
    return series.with_findings(notes("intake", warnings), first=True)


def _unreadable_warning(error: str) -> str:
    """Reword a read error for the board, naming the setting in place of a command-line option."""
    error = _SET_OPTION.sub(r"the project owner should set \1.", error)
    return f"This report leaves out a file in the inbox that could not be read: {error}"


def next_series(project: Project, evidence: Evidence) -> Series:
    """Return the series that the next report should cover.

    When a release has shipped, the board gets a closing report on it before the reports move on to
    the next release. A sprint gets no closing report, because that would replace the next sprint's
    only report.
    """
    series = known_on(evidence, explain=True)
    if series.cadence.is_frequent:
        return series
    shipped = {each.version: each.shipped for each in series.earlier if not each.evidence.name}
    last = last_report(project.database) if any(shipped.values()) else None
    day = shipped.get(last.version or "") if last else None
    if not (last and day):
        return series
    is_retry = last.shipped and last.when.day == series.as_of and waiting_report(project.database)
    if closing_records(project.database, last.version, day) and not is_retry:
        return series
    own = next(each for each in series.earlier if each.version == last.version)
    return known_on(
        series.evidence.with_settings(release={"version": own.evidence.settings.release.version}),
        explain=True,
    )
