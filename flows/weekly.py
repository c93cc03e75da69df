"""The Prefect flow that produces the weekly report."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from srgm_report.flows.hooks import after_crash, after_failure
from srgm_report.flows.supervision import BadFilesError, Run, exclusive_run, finish, should_pull
from srgm_report.tasks.assess.prefect_tasks import (
    check_fits,
    fit_models,
    prepare_inputs,
    recommend_release,
)
from srgm_report.tasks.deliver.prefect_tasks import ask_owner, notify_owner, send_report
from srgm_report.tasks.history import Trigger
from srgm_report.tasks.intake.prefect_tasks import ingest_new_exports, pull_from_source
from srgm_report.tasks.report.prefect_tasks import render_report
from srgm_report.tasks.settings import load_project


def _run_name() -> str:
    return f"{Path(flow_run.get_parameters()['project_dir']).resolve().name} {date.today()}"


@flow(
    name="weekly-report",
    flow_run_name=_run_name,
    on_failure=[after_failure],
    on_crashed=[after_crash],
    persist_result=False,
)
def weekly_report(
    project_dir: Path, trigger: Trigger = "manual", dry_run: bool = False, resend: bool = False
) -> Run:
    """Pull and read new exports, assess them, render the report and mail it."""
    project = load_project(project_dir)
    with exclusive_run(project, trigger, dry_run=dry_run) as outcome:
        pulled = pull_from_source(project) if should_pull(project, trigger, resend=resend) else None
        series, intake = ingest_new_exports(project, pulled)
        notices = [] if dry_run else notify_owner(project, series, intake)

        inputs, edition = prepare_inputs(project, series, intake.unread)
        fits = fit_models(inputs)
        checked = check_fits(inputs, fits)
        assessment = recommend_release(inputs, checked, edition)
        notices += [] if dry_run else ask_owner(project, assessment)

        report = render_report(project, assessment, dry_run=dry_run)
        run = Run(report, send_report(project, report, dry_run=dry_run, resend=resend))
        if not dry_run:
            run = finish(project, run, notices, intake.problems, outcome)
    # The run is recorded as successful, because the owner is notified and a retry would not help.
    if intake.problems:
        raise BadFilesError(intake.problems, run)
    return run
