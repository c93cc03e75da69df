"""srgm run."""

import gc
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import typer

from srgm_report.cli import console
from srgm_report.cli.reporting import show_report
from srgm_report.flows.server import embedded_server
from srgm_report.tasks.errors import InputError, describe
from srgm_report.tasks.report import OverviewRow, write_overview
from srgm_report.tasks.settings import SETTINGS_FILE, load_project


def run_projects(
    folders: Sequence[Path], *, dry_run: bool = False, resend: bool = False, overview: Path = Path()
) -> None:
    """One project's failure does not stop the others."""
    if dry_run and resend:
        raise InputError("--dry-run sends nothing, so it cannot go with --resend.")
    if not any((folder / SETTINGS_FILE).is_file() for folder in folders):
        load_project(folders[0])  # says what to do, without the wait for a server
    rows, exit_codes = [], set()
    with ExitStack() as server:
        with console.working("Starting Prefect"):
            server.enter_context(embedded_server())
            from srgm_report.flows.supervision import IncompleteRunError
            from srgm_report.flows.weekly import weekly_report

        for folder in folders:
            run, problem = None, ""
            try:
                with console.working(f"Running the weekly flow on {folder}"):
                    run = weekly_report(folder.resolve(), dry_run=dry_run, resend=resend)
            except Exception as error:
                if console.debugging():
                    console.err.print_exception()
                run = error.run if isinstance(error, IncompleteRunError) else None
                problem = describe(error)
                exit_codes.add(getattr(error, "exit_code", 1))
            if run:
                show_report(run.report, {"Mail": run.delivery})
                console.warn(run.mishaps)
            if problem:
                console.fail(problem if len(folders) == 1 else f"{folder}: {problem}")
            rows.append(OverviewRow(folder, run.report.summary if run else None, problem))
            gc.collect()  # charts and page layouts are large, and full of cycles
    if len(folders) > 1:
        console.out.print(f"\nOverview: {write_overview(rows, overview)}")
    raise typer.Exit(min(exit_codes, default=0))
