"""reports/index.html: a project's newest verdict, and the way to all its reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from srgm_report.tasks.files import write_together
from srgm_report.tasks.history import StoredReport, past_reports
from srgm_report.tasks.report.charts.week_by_week import draw_week_by_week
from srgm_report.tasks.report.rendering import Report
from srgm_report.tasks.report.templating import data_uri, fill
from srgm_report.tasks.report.wording.formatting import NONE
from srgm_report.tasks.report.wording.key_figures import key_figures
from srgm_report.tasks.settings import Project

INDEX = "index.html"

_COLUMNS = (
    "Status",
    "Decision",
    "Recommended stop",
    "Residual faults",
    "Escaped defects",
)


@dataclass(frozen=True)
class _Row:
    folder: str  # empty if its files are gone, or are a later report's
    figures: dict[str, str]


def write_index(project: Project, newest: Report | None) -> Path:
    """Write the index. Without a newest report, it says that one has been withdrawn."""
    reports = past_reports(project.database)
    # A later report of the same day takes over the folder, so only that one is linked.
    owners = {report.folder_name: report for report in reports}

    def row(report: StoredReport) -> _Row:
        name = report.folder_name
        is_there = owners[name] is report and (project.reports / name / "report.html").is_file()
        return _Row(name if is_there else "", key_figures(report))

    by_release = _by_release(reports)
    tables = {version: list(map(row, own[::-1])) for version, own in by_release.items()}
    rows = [each for table in tables.values() for each in table]
    current = next(iter(by_release.values()), [])
    html = fill(
        INDEX,
        project.settings.report.templates,
        name=project.settings.name,
        newest=newest,
        charts={title: data_uri(svg) for title, svg in draw_week_by_week(current).items()},
        tables=tables,
        columns=[name for name in _COLUMNS if any(each.figures[name] != NONE for each in rows)],
    )
    write_together(project.reports, {INDEX: html.encode()})
    return project.reports / INDEX


def _by_release(reports: Sequence[StoredReport]) -> dict[str | None, list[StoredReport]]:
    """Group the last report of each day by release, with the newest release first."""
    releases: dict[str | None, dict[str, StoredReport]] = {}
    for report in reversed(reports):
        if bool(report.when.day) == bool(reports[-1].when.day):
            releases.setdefault(report.version, {}).setdefault(str(report.when), report)
    return {
        version: sorted(own.values(), key=lambda report: report.when)
        for version, own in releases.items()
    }
