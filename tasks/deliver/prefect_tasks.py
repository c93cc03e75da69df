"""The deliver stage as Prefect tasks."""

from prefect.runtime import task_run

from srgm_report.tasks.as_prefect_task import announce, stage
from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.deliver.board import mail_board
from srgm_report.tasks.deliver.notices import report_findings, report_on_exports
from srgm_report.tasks.deliver.send_once import Delivery
from srgm_report.tasks.errors import UndeliveredError
from srgm_report.tasks.history import pending_work
from srgm_report.tasks.intake import Intake
from srgm_report.tasks.report import Report
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project


class _DeferredError(UndeliveredError):
    def __init__(self, delivery: Delivery) -> None:
        super().__init__(delivery.problem)
        self.delivery = delivery


def send_report(project: Project, report: Report, *, dry_run: bool, resend: bool) -> Delivery:
    """Mail the report and return the outcome, even if Prefect's last retry failed."""
    try:
        return _deliver(project, report, dry_run=dry_run, resend=resend)
    except _DeferredError as error:
        return error.delivery


@stage("deliver", retry_after=(1, 3, 9))
def _deliver(project: Project, report: Report, *, dry_run: bool, resend: bool) -> Delivery:
    # The ledger stops a retry from mailing anyone twice, unless the retry starts another resend.
    resend = resend and task_run.get_run_count() == 1
    triggers = set(pending_work(project).unfinished)
    delivery = mail_board(project, report, triggers, dry_run=dry_run, resend=resend)
    if delivery.is_retryable:
        raise _DeferredError(delivery)
    announce(delivery.problem or ("Saved the mail" if delivery.saved else f"Mail: {delivery}"))
    return delivery


@stage("notify owner")
def notify_owner(project: Project, series: Series, intake: Intake) -> list[Delivery]:
    return report_on_exports(project, series, intake)


@stage("ask owner")
def ask_owner(project: Project, assessment: Assessment) -> list[Delivery]:
    return report_findings(project, assessment)
