"""The inbox: taking, holding, accepting and forgetting exports."""

from srgm_report.tasks.intake.accept_and_forget import accept, forget
from srgm_report.tasks.intake.earlier_releases import load_earlier
from srgm_report.tasks.intake.gate import Gate, gate_of
from srgm_report.tasks.intake.inbox import SETTLE_SECONDS, Listing, check_inbox, list_inbox
from srgm_report.tasks.intake.project_series import NoReportError, stored_series, unchanged_exports
from srgm_report.tasks.intake.shipping import ship, unship
from srgm_report.tasks.intake.stale_exports import newest_day, staleness, turns_stale, weeks_stale
from srgm_report.tasks.intake.status import Status, status_of
from srgm_report.tasks.intake.taking import Intake, has_waiting_files, take_in
from srgm_report.tasks.intake.what_ifs import WhatIf, what_if

__all__ = [
    "SETTLE_SECONDS",
    "Gate",
    "Intake",
    "Listing",
    "NoReportError",
    "Status",
    "WhatIf",
    "accept",
    "check_inbox",
    "forget",
    "gate_of",
    "has_waiting_files",
    "list_inbox",
    "load_earlier",
    "newest_day",
    "ship",
    "staleness",
    "status_of",
    "stored_series",
    "take_in",
    "turns_stale",
    "unchanged_exports",
    "unship",
    "weeks_stale",
    "what_if",
]
