"""The `srgm pull` command."""

from collections.abc import Sequence
from pathlib import Path

import typer

from srgm_report.cli import console
from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.intake import check_inbox, pull_and_record
from srgm_report.tasks.settings import load_project
from srgm_report.tasks.text import plural


def pull_projects(folders: Sequence[Path]) -> None:
    """Pull issues for each project, and continue with the others if one fails."""
    exit_codes = set()
    for folder in folders:
        try:
            project = load_project(folder)
            check_inbox(project.inbox)
            with console.working(f"Pulling issues for {project.settings.name}"):
                path, issues = pull_and_record(project)
            console.out.print(f"Pulled {plural(issues, 'issue')} into {path}")
        except SrgmError as error:
            console.fail(str(error) if len(folders) == 1 else f"{folder}: {error}")
            exit_codes.add(error.exit_code)
    raise typer.Exit(min(exit_codes, default=0))
