"""A project's history.db: its exports, reports, runs and ship dates, and the ledger of mail."""

from srgm_report.tasks.history.arrivals import (
    COUNTING,
    Arrival,
    ArrivalState,
    Hold,
    HoldCause,
    load_arrivals,
    store_arrival,
)
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.history.exports import (
    add_export,
    load_exports,
    outdated,
    remove_export,
    replace_exports,
)
from srgm_report.tasks.history.ledger import (
    Outcome,
    drop_recipients,
    has_closing_report,
    keep_notice,
    latest_edition,
    record_outcomes,
    waiting_notices,
    waiting_report,
)
from srgm_report.tasks.history.reports import (
    last_report,
    mark_corrected,
    past_reports,
    reports_to_correct,
    store_report,
    withdraw_reports,
)
from srgm_report.tasks.history.runs import (
    KILLED,
    PastRun,
    Trigger,
    end_killed_runs,
    former_deployments,
    owed,
    past_runs,
    recorded,
    request_run,
)
from srgm_report.tasks.history.ship_dates import load_ship_dates, remove_ship_date, store_ship_date
from srgm_report.tasks.history.stored_report import StoredMoment, StoredReport

__all__ = [
    "COUNTING",
    "KILLED",
    "Arrival",
    "ArrivalState",
    "Hold",
    "HoldCause",
    "Outcome",
    "PastRun",
    "StoredMoment",
    "StoredReport",
    "Trigger",
    "add_export",
    "drop_recipients",
    "end_killed_runs",
    "former_deployments",
    "has_closing_report",
    "keep_notice",
    "last_report",
    "latest_edition",
    "load_arrivals",
    "load_exports",
    "load_ship_dates",
    "mark_corrected",
    "outdated",
    "owed",
    "past_reports",
    "past_runs",
    "record_outcomes",
    "recorded",
    "remove_export",
    "remove_ship_date",
    "replace_exports",
    "reports_to_correct",
    "request_run",
    "store_arrival",
    "store_report",
    "store_ship_date",
    "transaction",
    "waiting_notices",
    "waiting_report",
    "withdraw_reports",
]
