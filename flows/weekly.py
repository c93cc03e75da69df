"""The weekly report."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from prefect import flow

from srgm_report.tasks.assess.inputs import prepare
from srgm_report.tasks.assess.prefect_tasks import check_fits, fit_models, recommend_release
from srgm_report.tasks.deliver.notices import report_failure
from srgm_report.tasks.deliver.post import Delivery
from srgm_report.tasks.deliver.prefect_tasks import send_report, tell_owner
from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.history.prefect_tasks import ingest_new_exports
from srgm_report.tasks.history.runs import Trigger, exclusive, recorded
from srgm_report.tasks.report.prefect_tasks import render_report
from srgm_report.tasks.report.render import Report
from srgm_report.tasks.settings.project import Project, load_project


@dataclass(frozen=True)
class Run:
    report: Report
    delivery: Delivery


class IncompleteRunError(SrgmError):
    """The report was made and kept, but something around it went wrong."""

    def __init__(self, message: str, run: Run, exit_code: int = 1) -> None:
        super().__init__(message)
        self.run, self.exit_code = run, exit_code


@flow(name="weekly-report", persist_result=False)
def weekly_report(
    project_dir: Path, trigger: Trigger = "manual", dry_run: bool = False, resend: bool = False
) -> Run:
    """Take in new exports, assess them, render the report and mail it."""
    with _supervised(project_dir, trigger, dry_run) as project:
        series, intake = ingest_new_exports(project)
        notices = [] if dry_run else tell_owner(project, series, intake)
        inputs = prepare(series, project.settings)
        checked = check_fits(inputs, fit_models(inputs))
        assessment = recommend_release(project, inputs, checked)
        report = render_report(project, assessment, dry_run=dry_run)
        run = Run(report, send_report(project, report, dry_run=dry_run, resend=resend))
        for delivery in (run.delivery, *notices):
            if delivery.problem:
                raise IncompleteRunError(delivery.problem, run)
    # Outside the block, since the owner has been told and there is nothing to catch up.
    for bad in intake.unreadable:
        if bad.newest:
            raise IncompleteRunError(bad.message, run, exit_code=2)
    return run


@contextmanager
def _supervised(project_dir: Path, trigger: Trigger, dry_run: bool) -> Iterator[Project]:
    """Run alone and on record, and tell the owner of a failure."""
    with ExitStack() as lock:
        try:
            project = load_project(project_dir)
            lock.enter_context(exclusive(project))
            with ExitStack() as record:
                if not dry_run:
                    record.enter_context(recorded(project, trigger))
                yield project
        except Exception as error:
            if not dry_run:
                report_failure(project_dir, error)
            raise
