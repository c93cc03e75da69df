"""The decision as a value: go or no go, its criteria, their waivers, and the words for them."""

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
