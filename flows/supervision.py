"""What surrounds a run's stages: the lock, the record, and what becomes of a partial failure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from uuid import UUID

from prefect import get_client
from prefect.runtime import flow_run
from prefect.states import Crashed

from srgm_report.tasks.deliver import Delivery, beat, post_to_chat, report_failure
from srgm_report.tasks.errors import InputError, SrgmError, UndeliveredError
from srgm_report.tasks.history import KILLED, Trigger, end_killed_runs, owed, recorded
from srgm_report.tasks.intake import check_inbox
from srgm_report.tasks.pull import has_pulled_today
from srgm_report.tasks.report import Report
from srgm_report.tasks.settings import Project, exclusive


@dataclass(frozen=True)
class Run:
    report: Report
    delivery: Delivery
    mishaps: tuple[str, ...] = ()  # with chat, which fail no run


class UnmailedError(UndeliveredError):
    def __init__(self, problem: str, run: Run) -> None:
        super().__init__(problem)
        self.run = run


class BadFilesError(InputError):
    """The report went out without some files of the inbox, and the owner has been told of them."""

    def __init__(self, problems: Sequence[str], run: Run) -> None:
        super().__init__("\n".join(problems))
        self.run = run


@contextmanager
def running_alone(project: Project, trigger: Trigger, *, dry_run: bool) -> Iterator[list[str]]:
    """Hold the project's lock, and record the run. Yields a list for the words of its outcome."""
    with exclusive(project):
        if dry_run:
            yield []
            return
        close_killed_runs(project, partial(report_failure, project.folder))
        with recorded(project, trigger, flow_run.get_id()) as outcome:
            yield outcome


def should_pull(project: Project, trigger: Trigger, *, resend: bool) -> bool:
    """Not for a file that has just come, and not again for a retry or a resend."""
    if project.settings.source is None or trigger == "export" or resend:
        return False
    check_inbox(project.inbox)
    is_retry = trigger == "schedule" and "schedule" in owed(project).unfinished[:-1]
    return not (is_retry and has_pulled_today(project))


def finish(
    project: Project,
    run: Run,
    notices: list[Delivery],
    bad_files: Sequence[str],
    outcome: list[str],
) -> Run:
    """Post to chat, fail the run if any mail did not go out, and otherwise send the heartbeat."""
    run = replace(run, mishaps=tuple(post_to_chat(project, run.report)))
    for delivery in (run.delivery, *notices):
        if delivery.problem:
            raise UnmailedError(delivery.problem, run)
    outcome += [f"{run.report.summary.title}. Mail: {run.delivery}.", *bad_files, *run.mishaps]
    # Any run that stands in for a scheduled one counts, so a retry that ends well does.
    address = project.settings.schedule.heartbeat
    if address and not bad_files and "schedule" in owed(project).unfinished:
        outcome += filter(None, [beat(address)])
    return run


def killed_error() -> SrgmError:
    return SrgmError(f"{KILLED} It is being tried again.")


def close_killed_runs(project: Project, notify_owner: Callable[[Exception], None]) -> None:
    """Call this with the lock. After a power cut, Prefect would show them as running for good."""
    if not (killed := end_killed_runs(project)):
        return
    notify_owner(killed_error())
    for id in filter(None, (run.flow_run for run in killed)):
        # It may have been on a temporary server, or on one that is down.
        with suppress(Exception), get_client(sync_client=True) as client:
            if not client.read_flow_run(UUID(id)).state.is_final():  # type: ignore[union-attr]
                client.set_flow_run_state(UUID(id), Crashed(message=KILLED), force=True)
