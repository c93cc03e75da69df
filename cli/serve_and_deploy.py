"""The `srgm serve` and `srgm deploy` commands. Both skip any project that cannot start."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from threading import Event, Timer
from typing import TYPE_CHECKING, TypeVar

import typer

from srgm_report.cli import console
from srgm_report.flows.environment import default_state_folder
from srgm_report.flows.server import Server, check_reachable, persistent_server
from srgm_report.tasks.errors import InputError, SrgmError, describe
from srgm_report.tasks.history import past_runs, record_deployment
from srgm_report.tasks.intake import check_inbox
from srgm_report.tasks.settings import Project, load_project

if TYPE_CHECKING:
    from srgm_report.flows.deployments import Deployed

T = TypeVar("T")

_EXIT_SECONDS = 8  # Prefect's runner would otherwise retry a dead server for minutes.


def serve_projects(
    folders: Sequence[Path], host: str, port: int, state: Path | None, limit: int, overview: Path
) -> None:
    with suppress(KeyboardInterrupt):
        if not any(map(_has_valid_settings, folders)):
            _start_each(folders, _load)  # This reports the errors before the slow server start.
        with console.working("Starting Prefect"):
            server = persistent_server(state or default_state_folder(), host, port)
            from srgm_report.flows.deployments import delete_orphaned
            from srgm_report.flows.overview_keeper import OverviewKeeper
            from srgm_report.flows.run_starter import PeriodicJob, RunStarter, run_periodic_jobs
            from srgm_report.flows.serving import Service

        projects, service = _start_each(folders, _load), Service(limit)
        delete_orphaned(list(projects.values()), own_server=server.process is not None)

        def start_project(folder: Path) -> RunStarter:
            return RunStarter(_registered(service.add(projects[folder])))

        starters = list(_start_each(projects, start_project).values())
        jobs: list[PeriodicJob] = [lambda _: _check_server(server, projects)]
        if len(folders) > 1:
            jobs.append(OverviewKeeper(folders, overview).tend)
            console.out.print(f"Overview: {overview / 'overview.html'}")
        console.out.print(f"Prefect UI: {server.address}\nServing. Press Ctrl-C to stop.")
        service.run(lambda stop: run_periodic_jobs(starters, folders, stop, *jobs))
    console.err.print("Stopped.")


def _check_server(server: Server, folders: Iterable[Path]) -> None:
    from srgm_report.tasks.deliver import report_failure

    try:
        server.check()
    except SrgmError as error:
        console.fail(f"{error} `srgm serve` is stopping and must be restarted.")
        for folder in folders:
            report_failure(folder, error, "srgm serve has stopped")
        forced_exit = Timer(_EXIT_SECONDS, os._exit, [1])
        forced_exit.daemon = True
        forced_exit.start()
        raise


def deploy_projects(
    folders: Sequence[Path], pool: str | None, queue: str | None, *, keep_watching: bool
) -> None:
    if not os.environ.get("PREFECT_API_URL"):
        raise InputError(
            "PREFECT_API_URL is not set. Set it to your Prefect server's address, or use "
            "`srgm serve`, which starts its own server."
        )
    if not (pool or keep_watching):
        raise InputError(
            "give --pool to register deployments, or --watch to start runs of deployments that "
            "are already registered from prefect.yaml."
        )
    check_reachable()
    from srgm_report.flows import deployments
    from srgm_report.flows.run_starter import RunStarter, run_periodic_jobs
    from srgm_report.flows.work_pools import read_pool

    if pool:
        read_pool(pool)
    projects = _start_each(folders, _load)
    deployments.delete_orphaned(list(projects.values()), own_server=False)

    def start_project(folder: Path) -> RunStarter | None:
        project = projects[folder]
        if pool:
            deployed = _registered(deployments.deploy_to_pool(project, pool, queue))
        else:
            deployed = deployments.declared_deployment(project)
            console.out.print(f"{project.settings.name}: watching {project.inbox}")
        return RunStarter(deployed) if keep_watching else None

    started = _start_each(projects, start_project)
    if keep_watching:
        console.out.print("Watching for new exports. Press Ctrl-C to stop.")
        with suppress(KeyboardInterrupt):
            run_periodic_jobs(list(filter(None, started.values())), folders, Event())
    elif len(started) < len({folder.resolve() for folder in folders}):
        raise typer.Exit(2)


def _load(folder: Path) -> Project:
    project = load_project(folder)
    check_inbox(project.inbox)
    past_runs(project)  # This raises an error if history.db is damaged.
    return project


def _has_valid_settings(folder: Path) -> bool:
    with suppress(InputError):
        return bool(load_project(folder))
    return False


def _start_each(folders: Iterable[Path], start: Callable[[Path], T]) -> dict[Path, T]:
    """Return the result of `start` for each folder. Skip any that fail, and notify the owner."""
    from srgm_report.tasks.deliver import report_failure

    started = {}
    for folder in dict.fromkeys(folder.resolve() for folder in folders):
        try:
            started[folder] = start(folder)
        except Exception as error:
            console.fail(f"skipping {folder.name}: {describe(error)}")
            problem = SrgmError(f"{describe(error)} Fix this problem, and then restart srgm.")
            report_failure(folder, problem, "the project was skipped")
    if not started:
        raise typer.Exit(2)
    return started


def _registered(deployed: "Deployed") -> "Deployed":
    """Record the deployment's name in the project's history, and show it."""
    project = deployed.project
    record_deployment(project, deployed.name)
    upcoming = project.next_run(datetime.now(UTC))
    console.out.print(project.settings.name, style="bold")
    console.facts(
        {
            "  Deployment": f"weekly-report/{deployed.name}",
            "  Next run": f"{upcoming:%a %Y-%m-%d %H:%M} {project.settings.schedule_zone.key}",
            "  Inbox": project.inbox,
        }
    )
    return deployed
