"""The decision as a value: go or no go, its criteria, their waivers, and the words for them."""

from srgm_report.tasks.criteria import wording
from srgm_report.tasks.criteria.decision import (
    CURRENT,
    DATA,
    FALL,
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
from srgm_report.tasks.criteria.waiving import rewaived, with_waivers

__all__ = [
    "CURRENT",
    "DATA",
    "FALL",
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
    "rewaived",
    "with_waivers",
    "wording",
]
