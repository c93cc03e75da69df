"""Imports the exports in a project's inbox, and holds, accepts or forgets them."""

from srgm_report.tasks.intake.accept_and_forget import accept, forget
from srgm_report.tasks.intake.inbox import (
    SETTLE_SECONDS,
    InboxFile,
    Listing,
    check_inbox,
    list_inbox,
)
from srgm_report.tasks.intake.new_results import list_results, try_results, waiting_results
from srgm_report.tasks.intake.previous_releases import load_previous_releases
from srgm_report.tasks.intake.project_series import (
    NoReportError,
    as_accepted,
    next_series,
    stored_evidence,
    stored_series,
)
from srgm_report.tasks.intake.pulls import pull_and_record
from srgm_report.tasks.intake.stale_exports import (
    newest_day,
    staleness,
    turns_stale,
    weeks_stale,
)
from srgm_report.tasks.intake.taking import Intake, has_waiting_files, import_inbox, is_new
from srgm_report.tasks.intake.titles import with_kept_titles

__all__ = [
    "SETTLE_SECONDS",
    "InboxFile",
    "Intake",
    "Listing",
    "NoReportError",
    "accept",
    "as_accepted",
    "check_inbox",
    "forget",
    "has_waiting_files",
    "import_inbox",
    "is_new",
    "list_inbox",
    "list_results",
    "load_previous_releases",
    "newest_day",
    "next_series",
    "pull_and_record",
    "staleness",
    "stored_evidence",
    "stored_series",
    "try_results",
    "turns_stale",
    "waiting_results",
    "weeks_stale",
    "with_kept_titles",
]
