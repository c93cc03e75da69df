"""The `srgm run` command."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import typer

from srgm_report.cli import console
from srgm_report.flows.server import temporary_server
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.settings import SETTINGS_FILE, load_project


def run_projects(
    folders: Sequence[Path], *, dry_run: bool = False, resend: bool = False, overview: Path = Path()
) -> None:
    if dry_run and resend:
        raise InputError("--dry-run sends no mail, so it cannot be combined with --resend.")
    if not any((folder / SETTINGS_FILE).is_file() for folder in folders):
        load_project(folders[0])  # This raises the error before the slow server start.
    rows, exit_codes = [], set()
    with ExitStack() as stack:
        with console.working("Starting Prefect"):
            temporary_server(preload="srgm_report.flows.many_projects")
            from srgm_report.cli.showing import show_report
            from srgm_report.flows.many_projects import run_each
            from srgm_report.tasks.report import overview_row, write_overview

        results = stack.enter_context(closing(run_each(folders, dry_run=dry_run, resend=resend)))
        for folder in folders:
            with console.working(f"Producing the weekly report for {folder}"):
                result = next(results)
            if result.traceback and console.debugging():
                console.err.print(result.traceback)
            if run := result.run:
                show_report(run.report, folder, {"Mail": run.delivery})
                console.warn(run.chat_errors)
            if problem := result.problem:
                console.fail(problem if len(folders) == 1 else f"{folder}: {problem}")
                exit_codes.add(result.exit_code)
            if len(folders) > 1:
                rows.append(overview_row(folder, problem, run.report if run and dry_run else None))
    if rows:
        console.out.print(f"\nOverview: {write_overview(rows, overview)}")
    raise typer.Exit(min(exit_codes, default=0))
