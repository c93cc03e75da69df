"""A decision as a title or as one sentence."""

from collections.abc import Collection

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
)
from srgm_report.tasks.criteria.wording.terms import (
    RESULT_PROBLEMS,
    defect_noun,
    share,
    what_is_waived,
)
from srgm_report.tasks.text import joined, plural

VERDICTS = {
    "stop": "Testing can stop",
    "continue": "Continue testing",
    "no-growth": "Not ready: the defect rate is not yet declining",
    "too-early": "Cannot tell yet: too little data",
}
STATUSES = {
    "ready": "Ready",
    "on-track": "On track",
    "at-risk": "At risk",
    "off-track": "Off track",
    "testing": "Continue testing",
    "shipped": "Shipped",
}
UNCONFIRMED = "Not yet: check the data before stopping"
WHY_UNCONFIRMED = (
    "The figures would allow testing to stop, but defects may be missing from the data, or testing "
    "may have slowed. The project owner must check this first:"
)

_MOST_PROBLEMS = 2
_TOO_EARLY = ("too little data", "too few weeks", "too few releases")
_WITHOUT_A_STOP = {
    "continue": "says to continue testing",
    "no-growth": "shows no clear decline in the defect rate",
    "too-early": "has too little data for a decision",
}


def answer(go: bool) -> str:
    return "Go" if go else "No go"


def headline(decision: Decision, *, past: bool = False) -> str:
    """Return the decision with its reasons, such as "No go: 2 blockers are open"."""
    if decision.go:
        return f"Go{_with_waivers(decision)}"
    return f"No go: {joined([_problem(each, past) for each in decision.obstacles])}"


def standing(status: str | None, decision: Decision | None, *, is_due: bool) -> str:
    """Return the status until go or no go is due, and that from then on, or else an empty text."""
    if status and (status == "shipped" or not is_due):
        return STATUSES[status]
    return answer(decision.go) if decision else ""


def verdict_title(verdict: str, decision: Decision | None, *, is_unconfirmed: bool) -> str:
    """Reports from before 1.3.0 have no decision, and were unconfirmed only in place of a stop."""
    if is_unconfirmed and verdict != "stop" and (decision is None or decision.earns_stop):
        return UNCONFIRMED
    if decision and _is_steady(decision) and verdict in ("stop", "no-growth"):
        return (_ready(decision) if verdict == "stop" else _problem(decision[GOAL])).capitalize()
    return VERDICTS[verdict]


def in_one_sentence(decision: Decision, as_of: str, until: str) -> str:
    """`until` says how long to go on testing, such as "until 11 Dec 2026", if that is known."""
    ready = f"{_ready(decision)} as of {as_of}"
    if decision.go:
        go = f"Go: {ready}" if decision.earns_stop else f"Go as of {as_of}"
        return f"{go}{_with_waivers(decision)}."
    problems = _problems_besides(decision, (GOAL, DECLINE))
    testing = [each for each in decision.obstacles if each.name in (GOAL, DECLINE)]
    if testing and not until:
        is_early = testing[0].ground in _TOO_EARLY
        problems.insert(0, "there is too little data to tell" if is_early else _problem(testing[0]))
    if len(problems) > _MOST_PROBLEMS + 1:
        problems[_MOST_PROBLEMS:] = [f"{len(problems) - _MOST_PROBLEMS} more criteria are not met"]
    if decision.earns_stop and decision[DATA].passes:
        return f"No go: {ready}, but {joined(problems)}."
    if testing and until:
        others = f"{', '.join(problems)}, and " if problems else ""
        return f"No go: {others}testing should continue {until}."
    return f"No go as of {as_of}: {joined(problems)}."


def title(verdict: str, decision: Decision) -> str:
    """Combine a verdict's title with the decision, without saying anything twice."""
    if decision.go:
        return f"{verdict}. {headline(decision)}" if decision.earns_stop else headline(decision)
    said = (GOAL, DECLINE, DATA) if verdict == UNCONFIRMED else (GOAL, DECLINE)
    if not (problems := joined(_problems_besides(decision, said))):
        return f"{verdict}. No go"
    if decision.earns_stop and decision[DATA].passes:
        return f"{verdict}, but {problems}. No go"
    return f"{verdict}. No go: {problems}"


def what_it_says(verdict: str, decision: Decision) -> str:
    """Return the end of a sentence that begins with "the report"."""
    if decision.go and decision.waived:
        return f"says go{_with_waivers(decision)}"
    if decision.go:
        return f"says that {_ready(decision)}"
    problems = _problems_besides(decision, (GOAL, DECLINE))
    if decision.testing_passes:
        allows = f"says that {_ready(decision)}" if _is_steady(decision) else "would allow a stop"
        return f"{allows}, but {joined(problems)}"
    has_rate = _is_steady(decision) and verdict != "too-early"
    on_testing = f"says that {_problem(decision.obstacles[0])}" if has_rate else ""
    return ", and ".join([on_testing or _WITHOUT_A_STOP[verdict], *problems])


def _ready(decision: Decision) -> str:
    if decision[GOAL].ground == "baseline":
        return "the defect rate has not risen"
    return "the defect rate is within its limit" if _is_steady(decision) else "testing can stop"


def _is_steady(decision: Decision) -> bool:
    return decision[DECLINE].ground == "steady"


def _with_waivers(decision: Decision) -> str:
    waived = [what_is_waived(each) for each in decision.waived]
    return f", with {joined(waived)} waived" if waived else ""


def _problems_besides(decision: Decision, names: Collection[str]) -> list[str]:
    return [_problem(each) for each in decision.obstacles if each.name not in names]


def _problem(criterion: Criterion, past: bool = False) -> str:
    """Say in a clause why a criterion is not met."""
    is_, have = ("was", "had") if past else ("is", "have")
    if criterion.name == CURRENT:
        return f"the report was out of date ({criterion.reason})"
    if criterion.name == DATA:
        return f"the data {is_} unconfirmed"
    if criterion.severity:
        return _problem_with_open_defects(criterion, past)
    if criterion.ground == "hardly tested":
        return f"too few defects {have} been found to show that it was tested as usual"
    if criterion.name == DECLINE:
        return f"the defect rate {'had' if past else 'has'} not clearly declined"
    if criterion.name == TESTING:
        if criterion.actual is None:
            return "no test effort is recorded"
        return f"recent testing {is_} only {share(criterion.actual)} of the usual amount"
    if criterion.ground in RESULT_PROBLEMS:
        return RESULT_PROBLEMS[criterion.ground][0]
    if criterion.stale:
        return f"{plural(criterion.stale, 'test')} {have} no recent result"
    if criterion.name in (TESTS_PASSED, TESTS_RUN):
        verb = "were run" if criterion.name == TESTS_RUN else "passed" if past else "pass"
        return f"only {share(criterion.actual or 0, criterion.limit)} of the tests {verb}"
    if criterion.ground in ("steady", "baseline"):
        return _problem_with_rate(criterion, past)
    if criterion.ground == "costs":
        return "more testing would save more than it costs"
    return f"the goal {is_} not {'known to be met' if criterion.state == 'unknown' else 'met'}"


def _problem_with_rate(criterion: Criterion, past: bool) -> str:
    if criterion.ids:
        count = plural(len(criterion.ids), "defect")
        return f"{count} {'were' if past else 'are'} open, which is more than the goal allows"
    if criterion.actual is None:
        return f"the goal {'could not' if past else 'cannot'} be judged without releases"
    if criterion.ground == "baseline":
        return f"the defect rate {'had' if past else 'has'} risen"
    if criterion.actual <= 1 - criterion.limit:
        return f"the defect rate {'was' if past else 'is'} over its limit"
    return f"the defect rate {'may have been' if past else 'may be'} over its limit"


def _problem_with_open_defects(criterion: Criterion, past: bool) -> str:
    is_, are = ("was", "were") if past else ("is", "are")
    count, noun = len(criterion.ids), defect_noun(criterion)
    waived = sum(waiver.defect in criterion.ids for waiver in criterion.waivers)
    if count - waived <= criterion.limit:
        return f"it {is_} not known how many {noun}s {are} open"
    if len(criterion.unaccepted) == count:
        state = f"{'was' if count == 1 else 'were'} set aside without a fix"
    else:
        state = f"{is_ if count == 1 else are} open"
    return f"{plural(count, noun)} {state}" + (f" ({waived:,} waived)" if waived else "")
