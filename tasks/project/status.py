"""Collect a project's current status."""

from dataclasses import dataclass

from srgm_report.tasks.history import (
    Arrival,
    Outcome,
    PastRun,
    StoredReport,
    last_report,
    load_arrivals,
    past_runs,
    transaction,
    waiting_notices,
    waiting_report,
)
from srgm_report.tasks.intake import InboxFile, is_new, list_inbox, waiting_results
from srgm_report.tasks.settings import Project


@dataclass(frozen=True)
class Status:
    report: StoredReport | None
    run: PastRun | None
    exports: list[Arrival]
    unread: list[InboxFile]  # files in the inbox that no run has imported or held
    newest_is_unread: bool
    report_waiting: dict[str, Outcome]
    notices_waiting: list[str]  # the subjects of the unsent notices
    results_waiting: list[str]  # the result files that no run has read


def status_of(project: Project) -> Status:
    with transaction(project.database) as connection:
        seen = load_arrivals(connection)
    runs = past_runs(project)
    files = sorted(map(InboxFile.of, list_inbox(project.inbox)), key=lambda file: file.order)
    return Status(
        last_report(project.database),
        runs[-1] if runs else None,
        [arrival for arrival in seen if arrival.state != "ignored"],
        [file for file in files if is_new(file, seen)],
        bool(files) and is_new(files[-1], seen),
        waiting_report(project.database),
        [subject for _, subject, _ in waiting_notices(project.database)],
        waiting_results(project),
    )
