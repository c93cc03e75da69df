"""Asking Prefect which runs of a deployment are queued or in progress."""

from datetime import datetime
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun


def runs_of(deployment: UUID, *states: str, due_by: datetime | None = None) -> list[FlowRun]:
    wanted = {"state": {"type": {"any_": states}}, "expected_start_time": {"before_": due_by}}
    with get_client(sync_client=True) as client:
        return client.read_flow_runs(
            deployment_filter=DeploymentFilter.model_validate({"id": {"any_": [deployment]}}),
            flow_run_filter=FlowRunFilter.model_validate(wanted),
        )
