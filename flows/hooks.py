"""Prefect hooks for a failed or crashed run, which notify the owner and schedule a retry."""

from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Scheduled

from srgm_report.flows.queued_runs import runs_of
from srgm_report.flows.supervision import (
    BadFilesError,
    ReportUndeliveredError,
    close_killed_runs,
    killed_error,
)
from srgm_report.tasks.deliver import UNDELIVERED, notify_failure
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.history import waiting_notices
from srgm_report.tasks.settings import Project, exclusive, if_idle, load_mail_settings, load_project

_FIRST_WAIT, _LONGEST_WAIT = timedelta(seconds=15), timedelta(hours=1)
_RETRY_TAG = "retry-"  # The retry number follows this prefix.


def after_failure(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    folder, error = _folder_of(flow_run), state.result(raise_on_failure=False)
    if flow_run.parameters.get("dry_run") or isinstance(error, BadFilesError):
        return
    project = _mail_settings(folder)
    # Without a readable delivery ledger, every retry would notify the owner again.
    if project and (not _retries_of(flow_run) or _waiting_notices(project) is not None):
        _notify_owner(project, error)
    # A bad file needs no retry, because the next export starts a run. Corrected settings do not.
    if (
        project
        and isinstance(error, InputError)
        and not _waiting_notices(project)
        and _has_valid_settings(folder)
    ):
        return
    _schedule_retry(flow_run)


def after_crash(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    if flow_run.parameters.get("dry_run"):
        return
    _schedule_retry(flow_run)
    if not (project := _mail_settings(_folder_of(flow_run))):
        return
    with suppress(SrgmError, OSError), if_idle(project) as idle:
        if idle:  # Otherwise the run in progress has already closed them.
            close_killed_runs(project, partial(notify_failure, project))
    # A run that dies during start-up leaves no record. Two crashes in a row are not a shutdown.
    if _retries_of(flow_run) and _waiting_notices(project) is not None:
        _notify_owner(project, killed_error())


def _mail_settings(folder: Path) -> Project | None:
    """Return the project with only its mail and chat settings, or None if they are invalid."""
    with suppress(SrgmError, OSError):
        return load_mail_settings(folder)
    return None


def _notify_owner(project: Project, error: Exception) -> None:
    with ExitStack() as lock:
        with suppress(OSError):
            lock.enter_context(exclusive(project))
        if isinstance(error, ReportUndeliveredError):
            notify_failure(project, error, UNDELIVERED)
        else:
            notify_failure(project, error)


def _schedule_retry(failed: FlowRun) -> None:
    """Schedule a new run with exponential backoff.

    Prefect's own flow retries would also repeat runs with bad input, and occupy a waiting worker.
    """
    if (deployment := failed.deployment_id) is None:
        return
    count = _retries_of(failed)
    due = datetime.now(UTC) + min(_FIRST_WAIT * 2 ** min(count, 10), _LONGEST_WAIT)
    for run in runs_of(deployment, "SCHEDULED", due_by=due + _LONGEST_WAIT):
        # Each new failure would otherwise start another series of retries.
        if _retries_of(run):
            return
    with get_client(sync_client=True) as client:
        client.create_flow_run_from_deployment(
            deployment,
            parameters=failed.parameters | {"resend": False},
            state=Scheduled(scheduled_time=due),
            tags=[f"{_RETRY_TAG}{count + 1}"],
            idempotency_key=f"retry of {failed.id}",
        )


def _retries_of(run: FlowRun) -> int:
    numbers = (tag.removeprefix(_RETRY_TAG) for tag in run.tags if tag.startswith(_RETRY_TAG))
    return max(map(int, filter(str.isdecimal, numbers)), default=0)


def _waiting_notices(project: Project) -> int | None:
    """Return the number of unsent notices, or None if the history cannot be read."""
    with suppress(SrgmError, OSError):
        return len(waiting_notices(project.database))
    return None


def _has_valid_settings(folder: Path) -> bool:
    with suppress(SrgmError, OSError):
        return bool(load_project(folder))
    return False


def _folder_of(flow_run: FlowRun) -> Path:
    return Path(flow_run.parameters["project_dir"])
