"""A project's deployment: its schedule, its trigger, and catching up after downtime."""

import asyncio
import hashlib
import logging
import socket
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.deployments.runner import RunnerDeployment
from prefect.events import DeploymentEventTrigger, emit_event
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from srgm_report.flows.queued_runs import runs_of
from srgm_report.flows.weekly import weekly_report
from srgm_report.flows.work_pools import check_mounted
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import Trigger, former_deployments, pending_work
from srgm_report.tasks.intake import has_waiting_files
from srgm_report.tasks.settings import SETTINGS_FILE, Project
from srgm_report.tasks.text import some

EXPORT_ARRIVED = "srgm.export.arrived"

_HOST_TAG = "host:"
_START_UP = timedelta(minutes=2)  # By then a run has taken the project lock or has died.

_progress = logging.getLogger("srgm_report.progress")


def deployment(
    project: Project, name: str, pool: str | None = None, queue: str | None = None
) -> RunnerDeployment:
    settings, folder = project.settings, str(project.folder)
    scheduled = Cron(
        settings.schedule.cron,
        timezone=settings.schedule_zone.key,
        slug="weekly",
        parameters={"project_dir": folder, "trigger": "schedule"},
    )
    on_export = DeploymentEventTrigger(
        expect={EXPORT_ARRIVED},
        match={"prefect.resource.id": _resource(name)},
        # The deployment supplies the folder, because Prefect would treat a path here as a template.
        parameters={"trigger": "export"},
    )
    return RunnerDeployment.from_flow(
        weekly_report,
        name=name,
        schedules=[scheduled],
        triggers=[on_export],
        parameters={"project_dir": folder},
        tags=["srgm-report", _host_tag()],
        paused=False,
        work_pool_name=pool,
        work_queue_name=queue,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def name_for(project: Project, pool: str | None = None, queue: str | None = None) -> str:
    """Return the deployment name, with a host suffix if another machine uses the same path."""
    own = f"{project.slug}-{hashlib.sha256(socket.gethostname().encode()).hexdigest()[:6]}"
    known, by_name = former_deployments(project), {each.name: each for each in _registered()}
    for name in known:
        if name.startswith(f"{project.slug}-") and name in by_name:
            return name
    if (taken := by_name.get(project.slug)) is None or _host_tag() in taken.tags:
        return project.slug
    # A container gets a new host name at each start, but keeps its history and work queue.
    has_host = any(tag.startswith(_HOST_TAG) for tag in taken.tags)
    place = (taken.work_pool_name, taken.work_queue_name)
    is_elsewhere = has_host and place != (pool, pool and (queue or "default"))
    return own if is_elsewhere or project.slug not in known else project.slug


def _host_tag() -> str:
    return f"{_HOST_TAG}{socket.gethostname()}"


def deploy_to_pool(project: Project, pool: str, queue: str | None) -> "Deployed":
    check_mounted(pool, project.folder)
    name = name_for(project, pool, queue)
    return Deployed(project, name, asyncio.run(deployment(project, name, pool, queue).aapply()))


def declared_deployment(project: Project) -> "Deployed":
    """Find the deployment that prefect.yaml or `srgm deploy` registered for this folder."""
    found = [
        d for d in _registered() if Path(d.parameters["project_dir"]).resolve() == project.folder
    ]
    found = [each for each in found if each.name in former_deployments(project)] or found
    if not found:
        raise InputError(
            f"the Prefect server has no deployment whose project_dir is {project.folder}. Run "
            "`prefect deploy` first, or give --pool."
        )
    if found[1:]:
        raise InputError(
            f"several deployments have the project_dir {project.folder}, perhaps on other "
            f"machines: {some(each.name for each in found)}. Give each machine its own path."
        )
    return Deployed(project, found[0].name, found[0].id, listens=False)


def delete_orphaned(projects: Sequence[Project], *, own_server: bool) -> None:
    """Delete deployments whose folders no longer exist, because their runs would always fail.

    A shared server also has deployments for other machines. There, a deployment is deleted only
    if the history of one of these projects lists it.
    """
    former = {name for project in projects for name in former_deployments(project)}
    with get_client(sync_client=True) as client:
        for each in _registered():
            gone = not Path(each.parameters["project_dir"], SETTINGS_FILE).exists()
            if gone and (own_server or each.name in former):
                client.delete_resource_owned_automations(f"prefect.deployment.{each.id}")
                client.delete_deployment(each.id)
                _progress.info(
                    f"Deleted the deployment {each.name}, because its folder no longer exists"
                )


def _registered() -> Iterator[DeploymentResponse]:
    ours = FlowFilter.model_validate({"name": {"any_": [weekly_report.name]}})
    found: list[DeploymentResponse] = []
    with get_client(sync_client=True) as client:
        while page := client.read_deployments(flow_filter=ours, offset=len(found)):
            found += page
    return (each for each in found if "project_dir" in each.parameters)


@dataclass(frozen=True)
class Deployed:
    """A project, and the deployment that runs it."""

    project: Project
    name: str
    id: UUID
    listens: bool = True  # whether this project's export event triggers it

    def announce_export(self) -> None:
        if self.listens:
            emit_event(EXPORT_ARRIVED, resource={"prefect.resource.id": _resource(self.name)})
        else:
            self.start("export")

    def start(self, trigger: Trigger) -> None:
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(self.id, parameters={"trigger": trigger})

    def start_unless_queued(self) -> None:
        """Start a run, unless one is queued or has just begun and will still read the inbox."""
        now = datetime.now(UTC)
        if not any(
            run.state and (run.state.is_scheduled() or run.state.timestamp > now - _START_UP)
            for run in runs_of(self.id, "SCHEDULED", "PENDING", "RUNNING", due_by=now + _START_UP)
        ):
            self.start("export")

    def catch_up(self) -> Trigger | None:
        """Replace the runs that were missed during downtime with a single run, if any is due."""
        pending, now = pending_work(self.project), datetime.now(UTC)
        overdue = runs_of(self.id, "SCHEDULED", due_by=now)
        trigger: Trigger | None = None
        if (
            pending.missed_schedule
            or "schedule" in pending.unfinished
            or any(run.auto_scheduled for run in overdue)
        ):
            trigger = "schedule"
        elif overdue or pending.unfinished or has_waiting_files(self.project):
            trigger = "export"
        if trigger:
            self.start(trigger)
        with get_client(sync_client=True) as client:
            for run in overdue:
                client.delete_flow_run(run.id)
        return trigger


def _resource(name: str) -> str:
    return f"srgm.project.{name}"
