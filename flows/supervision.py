"""Supervising a run: the project lock, the run record, and the handling of partial failures."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from uuid import UUID

from prefect import get_client
from prefect.runtime import flow_run
from prefect.states import Crashed

from srgm_report.tasks.deliver import Delivery, post_to_chat, report_failure, send_heartbeat
from srgm_report.tasks.errors import InputError, SrgmError, UndeliveredError
from srgm_report.tasks.history import KILLED, Trigger, end_killed_runs, pending_work, recorded
from srgm_report.tasks.intake import check_inbox
from srgm_report.tasks.pull import has_pulled_today
from srgm_report.tasks.report import Report
from srgm_report.tasks.settings import Project, exclusive


@dataclass(frozen=True)
class Run:
    report: Report
    delivery: Delivery
    chat_errors: tuple[str, ...] = ()  # These do not fail the run.


class ReportUndeliveredError(UndeliveredError):
    def __init__(self, problem: str, run: Run) -> None:
        super().__init__(problem)
        self.run = run


class BadFilesError(InputError):
    """The report was produced without some inbox files, and the owner has been notified."""

    def __init__(self, problems: Sequence[str], run: Run) -> None:
        super().__init__("\n".join(problems))
        self.run = run


@contextmanager
def exclusive_run(project: Project, trigger: Trigger, *, dry_run: bool) -> Iterator[list[str]]:
    """Hold the project lock and record the run. Yield a list for the text of its outcome."""
    with exclusive(project):
        if dry_run:
            yield []
            return
        close_killed_runs(project, partial(report_failure, project.folder))
        with recorded(project, trigger, flow_run.get_id()) as outcome:
            yield outcome


def should_pull(project: Project, trigger: Trigger, *, resend: bool) -> bool:
    """Return whether this run should pull from the tracker.

    It should not if a new file triggered it, if it is a resend, or if it retries a scheduled run
    that has already pulled today.
    """
    if project.settings.source is None or trigger == "export" or resend:
        return False
    check_inbox(project.inbox)
    is_retry = trigger == "schedule" and "schedule" in pending_work(project).unfinished[:-1]
    return not (is_retry and has_pulled_today(project))


def finish(
    project: Project,
    run: Run,
    notices: list[Delivery],
    bad_files: Sequence[str],
    outcome: list[str],
) -> Run:
    """Post to chat. Then fail the run if any mail was not delivered, or else send the heartbeat."""
    run = replace(run, chat_errors=tuple(post_to_chat(project, run.report)))
    for delivery in (run.delivery, *notices):
        if delivery.problem:
            raise ReportUndeliveredError(delivery.problem, run)
    outcome += [f"{run.report.summary.title}. Mail: {run.delivery}.", *bad_files, *run.chat_errors]
    # A successful retry of a scheduled run also sends the heartbeat.
    address = project.settings.schedule.heartbeat
    if address and not bad_files and "schedule" in pending_work(project).unfinished:
        outcome += filter(None, [send_heartbeat(address)])
    return run


def killed_error() -> SrgmError:
    return SrgmError(f"{KILLED} The run is being retried.")


def close_killed_runs(project: Project, notify: Callable[[Exception], None]) -> None:
    """Mark killed runs as failed, and notify the owner. The caller must hold the project lock.

    After a power cut, Prefect would otherwise show these runs as running forever.
    """
    if not (killed := end_killed_runs(project)):
        return
    notify(killed_error())
    for id in filter(None, (run.flow_run for run in killed)):
        # The run may have used a temporary server, or one that is now down.
        with suppress(Exception), get_client(sync_client=True) as client:
            if not client.read_flow_run(UUID(id)).state.is_final():  # type: ignore[union-attr]
                client.set_flow_run_state(UUID(id), Crashed(message=KILLED), force=True)
