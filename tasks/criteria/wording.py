"""The words for a decision. The report, mail, chat, index, status and gate all use these."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from math import ceil, floor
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
    Shipment,
    Waiver,
)
from srgm_report.tasks.text import (
    chance,
    day,
    folded,
    joined,
    one_line,
    percent,
    plural,
    shortened,
    some,
)

VERDICTS = {
    "stop": "Testing can stop",
    "continue": "Continue testing",
    "no-growth": "Not ready: no clear fall in new defects",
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
    "The figures would allow a stop, but defects may be missing, set aside or not looked for. This "
    "must be checked first:"
)

_MOST_PROBLEMS, _MOST_IDS, _MOST_TITLES = 2, 3, 2
_STATES = {"met": "Met", "not-met": "Not met", "unknown": "Not known", "waived": "Waived"}
_LABELS = {
    GOAL: "Chance that the goal is met now",
    DECLINE: "Chance of a fall in new defects",
    TESTING: "Recent testing, of the usual",
    TESTS_PASSED: "Tests that pass",
    TESTS_RUN: "Tests that were run",
    DATA: "Doubts about the data",
    CURRENT: "Changes since the report",
}
_SUBJECTS = {
    GOAL: "the goal",
    DECLINE: "the fall",
    TESTING: "the amount of testing",
    TESTS_PASSED: "the share of tests that pass",
    TESTS_RUN: "the share of tests run",
}
_OF_SPRINTS = ("tested as usual", "hardly tested")
_OF_TESTS = {TESTS_PASSED: "pass", TESTS_RUN: "were run"}
# What is wrong with the test results, and what would mend it.
_WITHOUT_RESULTS: dict[Ground | None, tuple[str, str]] = {
    "no results": ("no test results have come", "Put test results in results/, or give --tests."),
    "old results": ("the test results are too old", "Run the tests again."),
    "unread results": ("a file of test results cannot be read", "Mend or remove that file."),
}
_NO_STOP = {
    "continue": "says to continue testing",
    "no-growth": "shows no clear fall in new defects",
    "too-early": "cannot tell yet",
}


class Row(NamedTuple):
    """A criterion, as a line of a table."""

    name: str
    label: str
    limit: str
    actual: str
    in_brief: str  # the same without the ids
    state: str
    remedy: str
    passes: bool
    is_met: bool

    @property
    def figures(self) -> str:
        bound = "Needed" if self.name in _SUBJECTS else "Allowed"
        return f"{self.label}: {self.actual}. {bound}: {self.limit}"

    def __str__(self) -> str:
        return f"{self.state}. {self.figures}. {self.remedy}".rstrip()


def answer(go: bool) -> str:
    return "Go" if go else "No go"


def headline(decision: Decision, *, past: bool = False) -> str:
    """As "No go: 2 blockers are open"."""
    if decision.go:
        return f"Go{_on_waivers(decision)}"
    return f"No go: {joined([_problem(each, past) for each in decision.obstacles])}"


def standing(status: str | None, decision: Decision | None, *, is_due: bool) -> str:
    """Return the status until go or no go is due, and then that. Empty if neither is known."""
    if status and (status == "shipped" or not is_due):
        return STATUSES[status]
    return answer(decision.go) if decision else ""


def before_release(decision: Decision) -> str:
    """List what must still be done for the team's own rules. Empty if they are all met."""
    tasks = [_task(each) for each in decision.obstacles if each.name not in (GOAL, DECLINE, DATA)]
    return f"Before release: {joined(tasks)}." if tasks else ""


def _task(criterion: Criterion) -> str:
    if criterion.ground in _WITHOUT_RESULTS:
        return "provide current test results"
    if criterion.stale:
        failing = _tests_lacking(criterion) - criterion.stale
        must_fix = failing > 0 and criterion.name == TESTS_PASSED
        fixing = f"fix {plural(failing, 'failing test')} and " if must_fix else ""
        return f"{fixing}rerun {plural(criterion.stale, 'test')}"
    if criterion.name == TESTS_PASSED:
        return f"fix {plural(_tests_lacking(criterion), 'failing test')}"
    if criterion.name == TESTS_RUN:
        return f"run {plural(_tests_lacking(criterion), 'more test')}"
    if criterion.name == TESTING:
        return "record the test effort" if criterion.ground else "restore the usual test effort"
    waived = {waiver.defect for waiver in criterion.waivers}
    over = len(set(criterion.ids) - waived) - int(criterion.limit)
    noun = _noun(criterion)
    verb = "close or waive" if criterion.unaccepted else "close"
    return f"{verb} {plural(over, noun)}" if over > 0 else f"establish how many {noun}s are open"


def verdict_title(verdict: str, decision: Decision | None, *, is_unconfirmed: bool) -> str:
    """Reports from before 1.3.0 have no decision, and were in doubt only in place of a stop."""
    is_withheld = is_unconfirmed and verdict != "stop" and (decision is None or decision.earns_stop)
    if is_withheld:
        return UNCONFIRMED
    if decision and _is_steady(decision) and verdict in ("stop", "no-growth"):
        return (_ready(decision) if verdict == "stop" else _problem(decision[GOAL])).capitalize()
    return VERDICTS[verdict]


def _ready(decision: Decision) -> str:
    if decision[GOAL].ground == "baseline":
        return "the defect rate has not risen"
    return "the defect rate is within its limit" if _is_steady(decision) else "testing can stop"


def in_one_sentence(decision: Decision, as_of: str, until: str) -> str:
    """With one date. `until` is how long to test on, as "until 11 Dec 2026", if that is known."""
    ready = f"{_ready(decision)} as of {as_of}"
    if decision.go:
        go = f"Go: {ready}" if decision.earns_stop else f"Go as of {as_of}"
        return f"{go}{_on_waivers(decision)}."
    others = [_problem(each) for each in decision.obstacles if each.name not in (GOAL, DECLINE)]
    testing = [each for each in decision.obstacles if each.name in (GOAL, DECLINE)]
    if testing and not until:
        is_early = testing[0].ground in ("too little data", "too few weeks", "too few releases")
        others.insert(0, "there is too little data to tell" if is_early else _problem(testing[0]))
    if len(others) > _MOST_PROBLEMS + 1:
        others[_MOST_PROBLEMS:] = [f"{len(others) - _MOST_PROBLEMS} more criteria are not met"]
    if decision.earns_stop and decision[DATA].passes:
        return f"No go: {ready}, but {joined(others)}."
    if testing and until:
        return (
            f"No go: {', '.join(others)}{', and ' * bool(others)}testing should continue {until}."
        )
    return f"No go as of {as_of}: {joined(others)}."


def title(verdict: str, decision: Decision) -> str:
    """The verdict's title, then the decision, without saying anything twice."""
    if decision.go:
        return f"{verdict}. {headline(decision)}" if decision.earns_stop else headline(decision)
    said = (GOAL, DECLINE, DATA) if verdict == UNCONFIRMED else (GOAL, DECLINE)
    others = [_problem(each) for each in decision.obstacles if each.name not in said]
    return f"{verdict}. No go" + (f": {joined(others)}" if others else "")


def what_it_says(verdict: str, decision: Decision) -> str:
    """The end of a sentence that begins with "the report"."""
    if decision.go and decision.waived:
        return f"says go{_on_waivers(decision)}"
    if decision.go:
        return f"says that {_ready(decision)}"
    others = [_problem(each) for each in decision.obstacles if each.name not in (GOAL, DECLINE)]
    if decision.testing_passes:
        allows = f"says that {_ready(decision)}" if _is_steady(decision) else "would allow a stop"
        return f"{allows}, but {joined(others)}"
    has_rate = _is_steady(decision) and verdict != "too-early"
    on_testing = f"says that {_problem(decision.obstacles[0])}" if has_rate else ""
    return ", and ".join([on_testing or _NO_STOP[verdict], *others])


def rows(decision: Decision, *, past: bool = False) -> list[Row]:
    """Nothing can mend a decision that is past."""
    return [
        Row(
            each.name,
            _label(each),
            _limit(each),
            _actual(each),
            _in_brief(each),
            _STATES[each.state],
            "" if past else remedy(each),
            each.passes,
            each.state == "met",
        )
        for each in decision.criteria
        if (each.name, each.ground) != (DECLINE, "steady")
    ]


def _limit(criterion: Criterion) -> str:
    if criterion.ground in _OF_SPRINTS:
        return f"at least {criterion.limit:,.0f}"
    is_least = criterion.name in _SUBJECTS
    return f"at least {percent(criterion.limit)}" if is_least else _at_most(criterion.limit)


def _label(criterion: Criterion) -> str:
    if criterion.ground in _OF_SPRINTS:
        return "Defects found, as evidence of testing"
    if criterion.ground == "baseline" and criterion.actual is not None and not criterion.ids:
        return "Probability that the defect rate has not risen"
    return _LABELS.get(criterion.name) or f"{shortened(criterion.severity, 30)} defects open"


def remedy(criterion: Criterion) -> str:
    """What would mend it. Nothing if it is met or waived."""
    if criterion.state in ("met", "waived") or criterion.name == CURRENT:
        return ""
    if criterion.name == DATA:
        return "Correct the data, or confirm it with `srgm accept` (for files, with --whole)."
    if criterion.ground in _WITHOUT_RESULTS:
        return _WITHOUT_RESULTS[criterion.ground][1]
    if criterion.name in _OF_TESTS:
        return _remedy_for_tests(criterion)
    if criterion.name == TESTING:
        return (
            "Record the effort of each week, or give testers' results."
            if criterion.ground
            else "Test more."
        )
    if criterion.severity:
        return _remedy_for_open(criterion)
    if criterion.ground in ("steady", "baseline"):
        return _remedy_for_rate(criterion)
    if criterion.ground == "hardly tested":
        return "Test it as fully as usual. If it is simply a small release, waive this criterion."
    if criterion.ground == "too few releases":
        return "For now, decide on the other criteria. For a go, waive goal and fall."
    if criterion.ground == "too few weeks":
        return "Wait for more weeks of data, or include older defects in the export."
    if criterion.ground == "too little data":
        return "Continue testing until there is enough data to tell."
    if criterion.name == DECLINE:
        if criterion.ground == "record on the day":
            return "From the planned date on, earlier releases stand in for it."
        return "Continue testing until new defects clearly fall."
    if criterion.ground == "costs":
        return "Continue testing while it saves more than it costs."
    return "Continue testing and fixing." if criterion.ids else "Continue testing."


def step(criterion: Criterion, titles: Mapping[str, str]) -> str:
    """Its remedy as a thing to do, which names the defects or tests to begin with."""
    waived = {waiver.defect for waiver in criterion.waivers}
    ids = [id for id in criterion.ids if id not in waived]
    if criterion.name == TESTS_PASSED and ids and not (criterion.ground or criterion.stale):
        return f"Make {plural(_tests_lacking(criterion), 'more test')} pass, of {_tests(ids)}."
    if criterion.name == GOAL and ids:
        return f"Close open defects: {_defects(ids, titles)}."
    if not criterion.severity or len(ids) <= criterion.limit:
        unsure = f" They are: {some(criterion.unsure, _MOST_IDS)}." if criterion.unsure else ""
        return remedy(criterion) + unsure
    over = len(ids) - int(criterion.limit)
    which = plural(len(ids), _noun(criterion))
    which = f"{over:,} of the {which}" if criterion.limit else which
    remarks = _until_accepted(criterion) + usual_practice(criterion)
    return f"Fix or waive {which}: {_defects(ids, titles)}.{remarks}"


def investigate_tests(failing: Sequence[str]) -> str:
    """For a team that has set no limit on them."""
    return f"Look into {plural(len(failing), 'failing or blocked test')}: {_tests(failing)}."


def waivers(decision: Decision) -> Iterator[str]:
    """Who waived what, when and why. What one command waived makes one sentence."""
    for lapsed in (False, True):
        pairs = sorted(
            ((w, c) for c in decision.criteria for w in (c.lapsed if lapsed else c.waivers)),
            key=lambda pair: pair[0].at,
        )
        for _, group in groupby(pairs, key=lambda pair: pair[0].at):
            together = list(group)
            first = together[0][0]
            what = some((_what_was_waived(*pair) for pair in together), 6)
            given = f"by {shortened(first.by)} on {day(first.at.date())}: “{first.reason}”"
            if lapsed:
                yield f"Lapsed, since things got worse: the waiver of {what}, {given}"
            else:
                yield f"Waived: {what}, {given}"


def shipped_title(shipment: Shipment) -> str:
    shipped, decision = f"Shipped on {day(shipment.day)}", shipment.decision
    if not (decision and shipment.as_of):
        return shipped
    if decision.go:
        return f"{shipped}, on a go{' with waivers' if decision.waived else ''}"
    return f"{shipped}, on a no-go"


def shipped_on(shipment: Shipment) -> str:
    """The decision that stood when the release shipped, and the reason that was given."""
    decision, reason = shipment.decision, f" The reason given: “{shipment.reason}”"
    if decision is None:
        said = "No decision is on record."
    elif shipment.as_of is None:
        was = headline(decision, past=True)
        said = f"No decision is on record. By the data of that day: {was}."
    else:
        was = headline(decision, past=True)
        said = f"The decision rested on the report as of {day(shipment.as_of)}. {was}."
    return said + (reason if shipment.reason else "")


def in_review(shipment: Shipment) -> str:
    """What a release shipped on, and what was waived for it."""
    if not ((decision := shipment.decision) and shipment.as_of):
        return "No decision or waiver is on record."
    waived = [_waived(each) for each in decision.criteria if each.waivers]
    on = "a go" if decision.go else "a no-go"
    return f"It shipped on {on}, with {joined(waived) or 'nothing'} waived."


def share(value: float, limit: float = 0) -> str:
    """Rounded down, so that a limit just missed never looks met, nor one that is met missed."""
    whole = floor(round(100 * value, 6)) / 100
    return percent(limit if whole < limit <= value else whole)


def _is_steady(decision: Decision | None) -> bool:
    return decision is not None and decision[DECLINE].ground == "steady"


def _problem(criterion: Criterion, past: bool = False) -> str:
    is_, are = ("was", "were") if past else ("is", "are")
    if criterion.ground == "hardly tested":
        return f"too few defects {'had' if past else 'have'} been found to show the usual testing"
    if criterion.ground in ("steady", "baseline") and criterion.name == GOAL:
        if criterion.ids:
            return f"{plural(len(criterion.ids), 'defect')} {are} open, over the goal's limit"
        if criterion.actual is None:
            return f"the goal {'could not' if past else 'cannot'} be judged without releases"
        if criterion.ground == "baseline":
            return f"the defect rate {'had' if past else 'has'} risen"
        if criterion.actual <= 1 - criterion.limit:
            return f"the defect rate {is_} over its limit"
        return f"the defect rate {'might' if past else 'may'} be over its limit"
    if criterion.name == CURRENT:
        return f"the report was out of date ({criterion.reason})"
    if criterion.name == DATA:
        return f"the data {is_} in doubt"
    if criterion.name == DECLINE:
        return f"there {is_} no clear fall in new defects"
    if criterion.name == TESTING:
        if criterion.actual is None:
            return "nothing shows whether testing went on"
        return f"testing {is_} at {share(criterion.actual)} of the usual"
    if criterion.ground in _WITHOUT_RESULTS:
        return _WITHOUT_RESULTS[criterion.ground][0]
    if criterion.stale:
        return f"{plural(criterion.stale, 'test')} {'had' if past else 'have'} no recent result"
    if criterion.name in _OF_TESTS:
        verb = "passed" if past and criterion.name == TESTS_PASSED else _OF_TESTS[criterion.name]
        return f"only {share(criterion.actual or 0, criterion.limit)} of the tests {verb}"
    if criterion.ground == "costs":
        return "more testing would save more than it costs"
    if criterion.name == GOAL:
        return f"the goal {is_} not {'known to be ' * (criterion.state == 'unknown')}met"
    counting = len(criterion.ids) - sum(w.defect in criterion.ids for w in criterion.waivers)
    if counting <= criterion.limit:
        return f"it {is_} not known how many {_noun(criterion)}s {are} open"
    count = len(criterion.ids)
    problem = f"{plural(count, _noun(criterion))} {is_ if count == 1 else are} open"
    if len(criterion.unaccepted) == count:
        problem = f"{plural(count, _noun(criterion))} left the list without a fix"
    if waived := count - counting:
        return f"{problem} ({waived:,} waived)"
    return problem


def _on_waivers(decision: Decision) -> str:
    what = [_waived(each) for each in decision.waived]
    return f", with {joined(what)} waived" if what else ""


def _waived(criterion: Criterion) -> str:
    if all(waiver.defect for waiver in criterion.waivers):
        noun = f"open {_noun(criterion)}" if criterion.severity else "test"
        return plural(len(criterion.waivers), noun)
    return _SUBJECTS.get(criterion.name) or f"the limit on {_noun(criterion)}s"


def _what_was_waived(waiver: Waiver, criterion: Criterion) -> str:
    return waiver.defect or _SUBJECTS.get(criterion.name) or f"the limit on {_noun(criterion)}s"


def _actual(criterion: Criterion) -> str:
    if criterion.ground == "steady" and criterion.actual is None:
        return "unknown without releases"
    if criterion.ground in _OF_SPRINTS:
        has_stopped = criterion.state != "met" and (criterion.actual or 0) >= criterion.limit
        return f"{criterion.actual:,.0f}" + (", but hardly any lately" if has_stopped else "")
    if criterion.actual is None:
        return criterion.ground or "not known"
    if criterion.ground == "record":
        return "the record stands in"
    if criterion.name in _OF_TESTS:
        good = round(criterion.actual * criterion.out_of)
        return f"{share(criterion.actual, criterion.limit)} ({good:,} of {criterion.out_of:,})"
    if criterion.name == TESTING:
        return share(criterion.actual, criterion.limit)
    if criterion.name in _SUBJECTS:
        more = ", but more testing pays" if criterion.ground == "costs" else ""
        return chance(criterion.actual, criterion.limit) + more
    count = f"{criterion.actual:,.0f}" if criterion.actual else "none"
    if criterion.severity and criterion.ids:
        count += f" ({some(criterion.ids, 2 if criterion.ids[3:] else 3)})"
    if criterion.unsure and criterion.state == "unknown":
        count += f", and perhaps {some(criterion.unsure, 3)}"
    return count


def _in_brief(criterion: Criterion) -> str:
    may_count = criterion.state == "unknown" and criterion.actual is not None and criterion.unsure
    perhaps = f", or up to {len(criterion.suspects):,}" if may_count else ""
    return _actual(replace(criterion, ids=(), unsure=())) + perhaps


def _tests_lacking(criterion: Criterion) -> int:
    return ceil(round((criterion.limit - (criterion.actual or 0)) * criterion.out_of, 4))


def _tests(names: Sequence[str]) -> str:
    """Tests' names often begin alike, so a long one keeps its end."""
    own = (one_line(name.rpartition("::")[2]) for name in names)
    return some((name if len(name) <= 40 else f"…{name[-39:]}" for name in own), _MOST_IDS)


def _defects(ids: Sequence[str], titles: Mapping[str, str]) -> str:
    most = _MOST_TITLES if any(id in titles for id in ids[:_MOST_IDS]) else _MOST_IDS
    named = [
        shortened(id) + (f" “{shortened(titles[id], 50)}”" if id in titles else "")
        for id in ids[:most]
    ]
    return ", ".join(named) + (f" and {len(ids) - most:,} more" if ids[most:] else "")


def _remedy_for_rate(criterion: Criterion) -> str:
    if criterion.actual is None:
        if criterion.ground == "baseline":
            return "Remove found, max_left and max_escapes from the goal, since they need releases."
        return "If this is one release, set plan.release. If not, set release.continuous = true."
    if criterion.ids:
        return "Close open defects."
    if criterion.ground == "baseline":
        return "Find the cause of the rise. If the new rate is acceptable, set goal.max_per_week."
    return "Bring the defect rate down, or reconsider its limit."


def _remedy_for_tests(criterion: Criterion) -> str:
    if criterion.stale:
        return (
            f"Run the {plural(criterion.stale, 'test')} again whose last pass is too old to count. "
            "If a job has been retired, remove its results with srgm forget."
        )
    lacking = _tests_lacking(criterion)
    if criterion.name == TESTS_RUN:
        return f"Run {plural(lacking, 'more test')}."
    which = f", such as {shortened(criterion.ids[0], 70)}" if criterion.ids else ""
    return f"Make {plural(lacking, 'more test')} pass{which}."


def _remedy_for_open(criterion: Criterion) -> str:
    if criterion.ground == "no severities":
        return "Export each defect's severity."
    if criterion.ground == "no statuses":
        return "Export each defect's status."
    if criterion.ground == "strange severity":
        return 'Grade their severities under [input.values], as in "Sev A" = "blocker".'
    over = len(criterion.ids) - int(criterion.limit)
    if over <= 0:
        return "Export a known severity, a status and any closing date for each of those."
    fix = f"Fix or waive {over:,} of them." if criterion.limit else "Fix or waive them."
    return fix + _until_accepted(criterion) + usual_practice(criterion)


def open_defects(criterion: Criterion) -> str:
    return plural(int(criterion.actual or 0), _noun(criterion))


def usual_practice(criterion: Criterion) -> str:
    """A team that has always shipped with such defects open may want another limit."""
    if not (counts := criterion.shipped_with):
        return ""
    span = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    name = criterion.severity if criterion.severity.isalnum() else json.dumps(criterion.severity)
    return (
        f" The last {len(counts)} releases shipped with {span} open. To allow as many, set "
        f"criteria.open = {{ {name} = {max(counts)} }}."
    )


def left_without_a_fix(criterion: Criterion) -> str:
    if not (ids := criterion.unaccepted):
        return ""
    return (
        f"{plural(len(ids), _noun(criterion))} left the list without a fix, by being closed, "
        f"deferred, downgraded, moved or left out of the export: {', '.join(ids)}"
    )


def _until_accepted(criterion: Criterion) -> str:
    ids = some(criterion.unaccepted, _MOST_IDS)
    return (
        f" These left the list without a fix, and count until waived or accepted: {ids}."
        if ids
        else ""
    )


def _noun(criterion: Criterion) -> str:
    name = shortened(criterion.severity, 30)
    return "blocker" if folded(name) == "blocker" else f"{name} defect"


def _at_most(limit: float) -> str:
    return f"at most {limit:,.0f}" if limit else "none"
