"""A project's deployment: its schedule, its trigger, and catching up after downtime."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.deployments.runner import RunnerDeployment
from prefect.events import DeploymentEventTrigger, emit_event
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from srgm_report.flows.weekly import weekly_report
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import Trigger, former_deployments, owed
from srgm_report.tasks.intake import has_waiting_files
from srgm_report.tasks.settings import SETTINGS_FILE, Project

EXPORT_ARRIVED = "srgm.export.arrived"

_START_UP = timedelta(minutes=2)  # by then a run has taken its project's lock, or has died

_progress = logging.getLogger("srgm_report.progress")


def deployment(
    project: Project, pool: str | None = None, queue: str | None = None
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
        match={"prefect.resource.id": _resource(project)},
        # The folder comes from the deployment: here a path would be read as a template.
        parameters={"trigger": "export"},
    )
    return RunnerDeployment.from_flow(
        weekly_report,
        name=project.slug,
        schedules=[scheduled],
        triggers=[on_export],
        parameters={"project_dir": folder},
        tags=["srgm-report"],
        paused=False,
        work_pool_name=pool,
        work_queue_name=queue,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def check_pool(pool: str) -> None:
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(pool)
        except ObjectNotFound:
            raise InputError(
                f'there is no work pool "{pool}". Make it with '
                f"`prefect work-pool create {pool} --type process`."
            ) from None


def deploy_to_pool(project: Project, pool: str, queue: str | None) -> UUID:
    return deployment(project, pool, queue).apply(_sync=True)  # type: ignore[call-arg,return-value]


def declared_deployment(project: Project) -> UUID:
    """The one that prefect.yaml, or an earlier `srgm deploy`, has registered for this folder."""
    for each in _registered():
        if Path(each.parameters["project_dir"]).resolve() == project.folder:
            return each.id
    raise InputError(
        f"the Prefect server has no deployment whose project_dir is {project.folder}. Run "
        "`prefect deploy` first, or give --pool."
    )


def retire_moved(projects: Sequence[Project], *, own_server: bool) -> None:
    """Delete the deployments of folders that are gone, whose runs would fail every week.

    A shared server also has other machines' folders, so there it takes a history's own word.
    """
    former = {name for project in projects for name in former_deployments(project)}
    with get_client(sync_client=True) as client:
        for each in _registered():
            gone = not Path(each.parameters["project_dir"], SETTINGS_FILE).exists()
            if gone and (own_server or each.name in former):
                client.delete_resource_owned_automations(f"prefect.deployment.{each.id}")
                client.delete_deployment(each.id)
                _progress.info(f"Retired {each.name}, whose folder is gone")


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
    id: UUID
    listens: bool = True  # to the event that names this project

    def announce_export(self) -> None:
        if self.listens:
            emit_event(EXPORT_ARRIVED, resource={"prefect.resource.id": _resource(self.project)})
        else:
            self.start("export")

    def start(self, trigger: Trigger) -> None:
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(self.id, parameters={"trigger": trigger})

    def is_starting(self) -> bool:
        """Whether a run is queued, or has only just begun."""
        recently = datetime.now(UTC) - _START_UP
        return any(
            run.state and (run.state.is_scheduled() or run.state.timestamp > recently)
            for run in self._due("SCHEDULED", "PENDING", "RUNNING")
        )

    def catch_up(self) -> Trigger | None:
        """Replace whatever piled up during downtime by one run, if one is needed."""
        debt, overdue = owed(self.project), self._due("SCHEDULED")
        trigger: Trigger | None = None
        if debt.missed_schedule or any(run.auto_scheduled for run in overdue):
            trigger = "schedule"
        elif overdue or debt.unfinished or has_waiting_files(self.project):
            trigger = "export"
        if trigger:
            self.start(trigger)
        with get_client(sync_client=True) as client:
            for run in overdue:
                client.delete_flow_run(run.id)
        return trigger

    def _due(self, *states: str) -> list[FlowRun]:
        due = {
            "state": {"type": {"any_": states}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
        with get_client(sync_client=True) as client:
            return client.read_flow_runs(
                deployment_filter=DeploymentFilter.model_validate({"id": {"any_": [self.id]}}),
                flow_run_filter=FlowRunFilter.model_validate(due),
            )


def _resource(project: Project) -> str:
    return f"srgm.project.{project.slug}"
