"""The go or no-go decision, with its criteria, waivers and wording."""

from srgm_report.tasks.criteria import wording
from srgm_report.tasks.criteria.decision import (
    CURRENT,
    DATA,
    DECLINE,
    GOAL,
    TESTING,
    TESTS_PASSED,
    TESTS_RUN,
    Criterion,
    Decision,
    Ground,
    Shipment,
    State,
    Waiver,
)
from srgm_report.tasks.criteria.decision_json import decision_figures
from srgm_report.tasks.criteria.waiving import reapply_waivers, with_waivers

__all__ = [
    "CURRENT",
    "DATA",
    "DECLINE",
    "GOAL",
    "TESTING",
    "TESTS_PASSED",
    "TESTS_RUN",
    "Criterion",
    "Decision",
    "Ground",
    "Shipment",
    "State",
    "Waiver",
    "decision_figures",
    "reapply_waivers",
    "with_waivers",
    "wording",
]
