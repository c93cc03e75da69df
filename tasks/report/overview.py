"""One page on several projects, with the one that most needs attention first."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from srgm_report.tasks.criteria import Decision, wording
from srgm_report.tasks.errors import SrgmError, describe
from srgm_report.tasks.files import write_together
from srgm_report.tasks.history import REQUESTED, StoredReport
from srgm_report.tasks.pdf import NoPdfError, to_pdf
from srgm_report.tasks.project import status_of, why_out_of_date
from srgm_report.tasks.report.rendering import Report
from srgm_report.tasks.report.templating import fill
from srgm_report.tasks.report.wording.formatting import NONE
from srgm_report.tasks.report.wording.key_figures import key_figures
from srgm_report.tasks.settings import load_project
from srgm_report.tasks.text import joined

_NO_REPORT, _OUT_OF_DATE = "No report", "Go, but out of date"
# The statuses from the worst to the best, each with the class that gives its colour.
_TONES = {
    "Off track": "no-go",
    "No go": "no-go",
    "At risk": "no-go",
    _OUT_OF_DATE: "no-go",
    _NO_REPORT: "no-go",
    "Continue testing": "testing",
    NONE: "testing",  # the report is from before 1.3.0
    "On track": "go",
    "Go": "go",
    "Shipped": "testing",
}


@dataclass(frozen=True)
class OverviewRow:
    name: str
    status: str = _NO_REPORT
    remark: str = ""
    problem: str = ""  # with the last run, or with the report's age
    report: Path | None = None
    as_of: str = NONE
    planned: str = NONE
    stop: str = NONE
    blockers: str = NONE

    @property
    def tone(self) -> str:
        return _TONES[self.status]


def overview_row(folder: Path, problem: str = "", new: Report | None = None) -> OverviewRow:
    """Describe a project's last report, or a `new` one that a dry run did not store."""
    try:
        project = load_project(folder)
        status = status_of(project)
        report = new.as_stored if new else status.report
        change = why_out_of_date(project, status) if report and report.report_inputs else ""
    except (SrgmError, OSError) as error:
        return OverviewRow(folder.resolve().name, problem=problem or describe(error))
    if (
        not problem
        and (run := status.run)
        and run.outcome not in (None, REQUESTED)
        and not run.succeeded
    ):
        problem = f"The last run failed: {run.outcome}"
    if report is None:
        return OverviewRow(project.settings.name, problem=problem)
    path = new.html if new else project.reports / report.folder_name / "report.html"
    row = _row_of(project.settings.name, report, path)
    if change and not report.shipped:
        row = replace(row, status=_OUT_OF_DATE) if row.status == "Go" else row
        problem = f"The report is out of date, because {change}. {problem}".strip()
    return replace(row, problem=problem)


def _row_of(name: str, report: StoredReport, path: Path) -> OverviewRow:
    figures, version = key_figures(report), report.version
    remark = figures["Verdict"] if report.shipped else ""
    if (decision := report.decision) and not report.shipped:
        remark = wording.headline(decision) if report.is_due else wording.before_release(decision)
    return OverviewRow(
        name=f"{name} {version}" if version and version not in name else name,
        status=figures["Status"],
        remark="" if remark == "Go" else remark,
        report=path if path.is_file() else None,
        as_of=figures["As of"],
        planned=figures["Planned release"],
        stop="Now"
        if figures["Recommended stop"] == figures["As of"]
        else figures["Recommended stop"],
        blockers=_blockers(decision) if decision and not report.shipped else NONE,
    )


def _blockers(decision: Decision) -> str:
    """Count the open defects of each severity that has a limit."""
    limits = [each for each in decision.criteria if each.severity]
    counts = [wording.open_defects(each) for each in limits if each.actual]
    is_known = limits and all(each.state != "unknown" for each in limits)
    return joined(counts) or ("None" if is_known else "Unknown")


def write_overview(rows: Iterable[OverviewRow], folder: Path) -> Path:
    in_order = sorted(rows, key=lambda row: list(_TONES).index(row.status))
    html = fill("overview.html", rows=in_order, link=lambda path: _link(path, folder))
    files = {"overview.html": html.encode()}
    with suppress(NoPdfError):  # Each project's own run has already reported it.
        files["overview.pdf"] = to_pdf(html).content
    write_together(folder, files)
    return folder / "overview.html"


def _link(page: Path, overview: Path) -> str:
    """Return a relative link, so that the folders can be moved together."""
    relative = os.path.relpath(page.resolve(), overview.resolve())
    return quote(os.fsencode(Path(relative).as_posix()))
