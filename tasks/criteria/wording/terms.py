"""The names of the criteria and of the things that they count."""

from math import floor

from srgm_report.tasks.criteria.decision import (
    DECLINE,
    GOAL,
    TESTING,
    TESTS_PASSED,
    TESTS_RUN,
    Criterion,
    Ground,
)
from srgm_report.tasks.text import folded, percent, plural, shortened

# The criteria whose limit is a minimum, each with its name in a sentence.
MINIMUMS = {
    GOAL: "the goal",
    DECLINE: "the need for a declining defect rate",
    TESTING: "the minimum amount of testing",
    TESTS_PASSED: "the minimum pass rate",
    TESTS_RUN: "the minimum share of tests run",
}
# What can be wrong with the test results, and what would fix it.
RESULT_PROBLEMS: dict[Ground | None, tuple[str, str]] = {
    "no results": ("there are no test results", "Provide the results of the tests."),
    "old results": ("the test results are too old", "Run the tests again."),
    "unread results": (
        "a file of test results cannot be read",
        "Correct or remove the file of test results that cannot be read.",
    ),
}


def defect_noun(criterion: Criterion) -> str:
    name = shortened(criterion.severity, 30)
    return "blocker" if folded(name) == "blocker" else f"{name} defect"


def subject(criterion: Criterion) -> str:
    return MINIMUMS.get(criterion.name) or f"the limit on {defect_noun(criterion)}s"


def open_defects(criterion: Criterion) -> str:
    return plural(int(criterion.actual or 0), defect_noun(criterion))


def what_is_waived(criterion: Criterion) -> str:
    if not all(waiver.defect for waiver in criterion.waivers):
        return subject(criterion)
    noun = f"open {defect_noun(criterion)}" if criterion.severity else "test"
    return plural(len(criterion.waivers), noun)


def share(value: float, limit: float = 0) -> str:
    """Format a share, rounding it down so that it stays on its own side of the limit."""
    whole = floor(round(100 * value, 6)) / 100
    return percent(limit if whole < limit <= value else whole)
