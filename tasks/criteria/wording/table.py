"""The criteria as the rows of a table."""

from dataclasses import replace
from typing import NamedTuple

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
)
from srgm_report.tasks.criteria.wording.actions import remedy
from srgm_report.tasks.criteria.wording.terms import MINIMUMS, defect_noun, share
from srgm_report.tasks.text import chance, percent, some

_STATES = {"met": "Met", "not-met": "Not met", "unknown": "Unknown", "waived": "Waived"}
_LABELS = {
    GOAL: "Probability that the goal is met today",
    DECLINE: "Probability that the defect rate has declined",
    TESTING: "Recent testing, compared with the usual",
    TESTS_PASSED: "Test pass rate",
    TESTS_RUN: "Share of tests run",
    DATA: "Unresolved data-quality findings",
    CURRENT: "Changes to the inputs since the report",
}
_OF_SPRINTS = ("tested as usual", "hardly tested")
_WHY_UNKNOWN: dict[Ground | None, str] = {
    "steady": "there are no releases",
    "too little data": "there is too little data",
    "too few weeks": "there are too few weeks of data",
    "too few releases": "there are too few previous releases",
    "cut off": "the export looks incomplete",
    "no severities": "the data has no severities",
    "no statuses": "the data has no statuses",
    "no effort": "no test effort is recorded",
    "no results": "there are no test results",
    "old results": "the test results are too old",
    "unread results": "some test results cannot be read",
}


class Row(NamedTuple):
    name: str
    label: str
    limit: str
    actual: str
    in_brief: str  # the actual value without the ids behind it
    state: str
    remedy: str
    passes: bool
    is_met: bool
    applies: bool

    @property
    def figures(self) -> str:
        if self.limit.startswith("not required"):
            return f"{self.label}: {self.limit}, because {self.actual}"
        bound = "Required" if self.name in MINIMUMS else "Allowed"
        return f"{self.label}: {self.actual}. {bound}: {self.limit}"

    def __str__(self) -> str:
        return f"{self.state}. {self.figures}. {self.remedy}".rstrip()


def rows(decision: Decision, *, past: bool = False) -> list[Row]:
    """Return a row for each criterion. A decision that is `past` is given without remedies."""
    return [
        Row(
            each.name,
            _label(each, past),
            _limit(each),
            _actual(each),
            _in_brief(each),
            _STATES[each.state],
            "" if past else remedy(each),
            each.passes,
            each.state == "met",
            each.applies,
        )
        for each in decision.criteria
        if (each.name, each.ground) != (DECLINE, "steady")
    ]


def _label(criterion: Criterion, past: bool) -> str:
    if criterion.ground in _OF_SPRINTS:
        return "Defects found, as evidence of testing"
    if criterion.ground == "costs":
        return "Cheapest time to stop"
    if criterion.ground == "record":
        return "Declining defect rate"
    if criterion.ground == "baseline" and criterion.actual is not None and not criterion.ids:
        return "Probability that the defect rate has not risen"
    if past and criterion.name == GOAL:
        return "Probability that the goal was met"
    return _LABELS.get(criterion.name) or f"Open {defect_noun(criterion)}s"


def _limit(criterion: Criterion) -> str:
    if criterion.ground == "record":
        return "not required"
    if criterion.ground == "costs":
        return "now or earlier"
    if criterion.ground in _OF_SPRINTS:
        return f"at least {criterion.limit:,.0f}"
    if criterion.name in MINIMUMS:
        when = " before the planned date" if criterion.ground == "record on the day" else ""
        return f"at least {percent(criterion.limit)}{when}"
    return f"at most {criterion.limit:,.0f}" if criterion.limit else "none"


def _actual(criterion: Criterion) -> str:
    if criterion.ground in _OF_SPRINTS:
        has_stopped = criterion.state != "met" and (criterion.actual or 0) >= criterion.limit
        return f"{criterion.actual:,.0f}" + (", but hardly any recently" if has_stopped else "")
    if criterion.actual is None:
        why = _WHY_UNKNOWN.get(criterion.ground)
        return f"unknown, because {why}" if why else "unknown"
    if criterion.ground == "record":
        return "previous releases support the forecast"
    if criterion.name in (TESTS_PASSED, TESTS_RUN):
        good = round(criterion.actual * criterion.out_of)
        return f"{share(criterion.actual, criterion.limit)} ({good:,} of {criterion.out_of:,})"
    if criterion.name == TESTING:
        return share(criterion.actual, criterion.limit)
    if criterion.name in MINIMUMS:
        if criterion.ground == "costs":
            return "still ahead, although the goal is met"
        return chance(criterion.actual, criterion.limit)
    count = f"{criterion.actual:,.0f}" if criterion.actual else "none"
    if criterion.severity and criterion.ids:
        count += f" ({some(criterion.ids, 2 if criterion.ids[3:] else 3)})"
    if criterion.unsure and criterion.state == "unknown":
        most = f"up to {len(criterion.suspects):,} (counting {some(criterion.unsure, 3)})"
        return f"{count}, but possibly {most}"
    return count


def _in_brief(criterion: Criterion) -> str:
    may_count = criterion.state == "unknown" and criterion.actual is not None and criterion.unsure
    perhaps = f", but possibly up to {len(criterion.suspects):,}" if may_count else ""
    return _actual(replace(criterion, ids=(), unsure=())) + perhaps
