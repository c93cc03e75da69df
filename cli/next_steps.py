"""The commands that resolve unmet criteria. The board's report and mail do not show commands."""

from collections.abc import Iterator
from pathlib import Path

from srgm_report.cli import console
from srgm_report.tasks.criteria import DATA
from srgm_report.tasks.history import StoredReport


def show_next_steps(report: StoredReport, project: Path | None) -> None:
    """Print the commands that apply. `project` is None for a report on plain files."""
    for step in _next_steps(report, project):
        console.out.print(f"  {step}")


def _next_steps(report: StoredReport, project: Path | None) -> Iterator[str]:
    if report.decision is None or report.shipped:
        return
    unmet = report.decision.obstacles
    if any(criterion.name == DATA for criterion in unmet):
        how = f"run: {console.command('accept', project)}" if project else "add --whole."
        yield f"If you have checked the data-quality findings and the data is complete, {how}"
    if project is None:
        return
    if any(criterion.unaccepted for criterion in unmet):
        command = console.command("accept", project)
        yield f"To approve the defects that are no longer open but were not fixed, run: {command}"
    if any(criterion.severity and criterion.suspects for criterion in unmet):
        command = console.command("waive", project, "DEFECT_ID", "--reason", "TEXT")
        yield f"To allow the release to ship with an open defect, run: {command}"
    if any(criterion.stale for criterion in unmet):
        command = console.command("forget", project, "FILE")
        yield f"To remove the old results of a test job that no longer runs, run: {command}"
