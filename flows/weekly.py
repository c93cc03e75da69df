"""The weekly report."""

from pathlib import Path

from prefect import flow

from srgm_report.flows.supervision import Run, supervised
from srgm_report.tasks.assess import prepare
from srgm_report.tasks.assess.prefect_tasks import check_fits, fit_models, recommend_release
from srgm_report.tasks.deliver.prefect_tasks import send_report
from srgm_report.tasks.history import Trigger, recall
from srgm_report.tasks.intake.prefect_tasks import ingest_new_exports, pull_from_source
from srgm_report.tasks.report.prefect_tasks import render_report


@flow(name="weekly-report", persist_result=False)
def weekly_report(
    project_dir: Path, trigger: Trigger = "manual", dry_run: bool = False, resend: bool = False
) -> Run:
    """Pull and take in new exports, assess them, render the report and mail it."""
    with supervised(project_dir, trigger, dry_run) as supervisor:
        project = supervisor.project
        if supervisor.should_pull(trigger, resend=resend):
            pull_from_source(project)
        series, intake = ingest_new_exports(project)
        supervisor.review(series, intake)
        memory, edition = recall(project.database, series, intake.unread)
        inputs = prepare(series, project.settings, memory)
        fits = fit_models(inputs)
        checked = check_fits(inputs, fits)
        assessment = recommend_release(inputs, checked, edition)
        supervisor.ask_about_findings(assessment)
        report = render_report(project, assessment, dry_run=dry_run)
        delivery = send_report(project, report, dry_run=dry_run, resend=resend)
        return supervisor.finish(report, delivery)
