"""The deliver stage as Prefect tasks."""

from srgm_report.tasks.as_prefect_task import announce, stage
from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.deliver.board import mail_board
from srgm_report.tasks.deliver.notices import report_findings, report_on_exports
from srgm_report.tasks.deliver.send_once import Delivery
from srgm_report.tasks.history import owed
from srgm_report.tasks.intake import Intake
from srgm_report.tasks.report import Report
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project


@stage("deliver")
def send_report(project: Project, report: Report, *, dry_run: bool, resend: bool) -> Delivery:
    triggers = set(owed(project).unfinished)
    delivery = mail_board(project, report, triggers, dry_run=dry_run, resend=resend)
    announce(delivery.problem or ("Saved the mail" if delivery.saved else f"Mail: {delivery}"))
    return delivery


@stage("notify owner")
def tell_owner(project: Project, series: Series, intake: Intake) -> list[Delivery]:
    return report_on_exports(project, series, intake)


@stage("ask owner")
def ask_owner(project: Project, assessment: Assessment) -> list[Delivery]:
    return report_findings(project, assessment)
