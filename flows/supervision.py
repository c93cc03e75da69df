"""What surrounds a run's steps: the lock, the record, and what becomes of a partial failure."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.runtime import flow_run
from prefect.states import Crashed

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.deliver import UNDELIVERED, Delivery, beat, post_to_chat, report_failure
from srgm_report.tasks.deliver.prefect_tasks import ask_owner, tell_owner
from srgm_report.tasks.errors import SrgmError, UndeliveredError
from srgm_report.tasks.history import KILLED, Trigger, end_killed_runs, owed, recorded
from srgm_report.tasks.intake import Intake, check_inbox
from srgm_report.tasks.pull import has_pulled_today
from srgm_report.tasks.report import Report
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project, exclusive, load_project


@dataclass(frozen=True)
class Run:
    report: Report
    delivery: Delivery
    mishaps: tuple[str, ...] = ()  # with chat, which fail no run


class IncompleteRunError(UndeliveredError):
    """The report was made and kept, but something around it went wrong."""

    def __init__(self, message: str, run: Run, exit_code: int = 1) -> None:
        super().__init__(message)
        self.run, self.exit_code = run, exit_code


@dataclass
class Supervisor:
    """Keeps the troubles that must not stop a report until it is out."""

    project: Project
    dry_run: bool
    notices: list[Delivery] = field(default_factory=list)
    bad_files: list[str] = field(default_factory=list)
    outcome: list[str] = field(default_factory=list)  # in words, for the record
    run: Run | None = None

    def should_pull(self, trigger: Trigger, *, resend: bool) -> bool:
        """Not for a file that has just come, and not again for a retry or a resend."""
        if self.project.settings.source is None or trigger == "export" or resend:
            return False
        check_inbox(self.project.inbox)
        is_retry = trigger == "schedule" and "schedule" in owed(self.project).unfinished[:-1]
        return not (is_retry and has_pulled_today(self.project))

    def review(self, series: Series, intake: Intake) -> None:
        self.bad_files += intake.problems
        if not self.dry_run:
            self.notices += tell_owner(self.project, series, intake)

    def ask_about_findings(self, assessment: Assessment) -> None:
        if not self.dry_run:
            self.notices += ask_owner(self.project, assessment)

    def finish(self, report: Report, delivery: Delivery) -> Run:
        mishaps = [] if self.dry_run else post_to_chat(self.project, report)
        self.run = Run(report, delivery, tuple(mishaps))
        for each in (delivery, *self.notices):
            if each.problem:
                raise IncompleteRunError(each.problem, self.run)
        self.outcome += [f"{report.summary.title}. Mail: {delivery}.", *self.bad_files, *mishaps]
        self._beat()
        return self.run

    def _beat(self) -> None:
        """Any run that stands in for a scheduled one counts, so a retry that ends well does."""
        address = self.project.settings.schedule.heartbeat
        ends_well = not (self.dry_run or self.bad_files)
        if address and ends_well and "schedule" in owed(self.project).unfinished:
            self.outcome += filter(None, [beat(address)])


@contextmanager
def supervised(project_dir: Path, trigger: Trigger, dry_run: bool) -> Iterator[Supervisor]:
    """Run alone and on record, and tell the owner of a failure."""
    with ExitStack() as lock:
        try:
            supervisor = Supervisor(load_project(project_dir), dry_run)
            lock.enter_context(exclusive(supervisor.project))
            with ExitStack() as record:
                if not dry_run:
                    bury_killed_runs(supervisor.project)
                    recording = recorded(supervisor.project, trigger, flow_run.get_id())
                    supervisor.outcome = record.enter_context(recording)
                yield supervisor
        except Exception as error:
            if isinstance(error, IncompleteRunError) and not dry_run:
                report_failure(project_dir, error, UNDELIVERED)
            elif not dry_run:
                report_failure(project_dir, error)
            raise
    # Outside the record, since the owner has been told and there is nothing to catch up.
    if supervisor.run and supervisor.bad_files:
        raise IncompleteRunError("\n".join(supervisor.bad_files), supervisor.run, exit_code=2)


def bury_killed_runs(project: Project) -> None:
    """For the holder of the lock. Prefect would show them as running for good."""
    if not (killed := end_killed_runs(project)):
        return
    report_failure(project.folder, SrgmError(f"{KILLED} It is being tried again."))
    for id in filter(None, (run.flow_run for run in killed)):
        # It may have been on a temporary server, or on one that is down.
        with suppress(Exception), get_client(sync_client=True) as client:
            if not client.read_flow_run(UUID(id)).state.is_final():  # type: ignore[union-attr]
                client.set_flow_run_state(UUID(id), Crashed(message=KILLED), force=True)
