"""What to do about a criterion that is not met. The board reads this, so it has no commands."""

import json
from collections.abc import Mapping, Sequence
from math import ceil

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
from srgm_report.tasks.criteria.wording.terms import RESULT_PROBLEMS, defect_noun
from srgm_report.tasks.text import joined, one_line, percent, plural, shortened, some

_MOST_IDS, _MOST_TITLES = 3, 2
_LONGEST_TEST_NAME = 40
_REMEDIES: dict[Ground | None, str] = {
    **{ground: fix for ground, (_, fix) in RESULT_PROBLEMS.items()},
    "hardly tested": (
        "Test this release as fully as usual. If it is simply a small release, waive this "
        "criterion."
    ),
    "too few releases": (
        "Until there are enough previous releases, decide on the other criteria, and waive the "
        "criteria “goal” and “fall” to get a go."
    ),
    "too few weeks": "Wait for more weeks of data, or include older defects in the export.",
    "too little data": "Continue testing until there is enough data for an estimate.",
    "record on the day": (
        "Continue testing until the planned date, when a decline is no longer required."
    ),
    "costs": "Continue testing for as long as it saves more than it costs.",
    "no effort": "Record the test effort of each week, or provide the testers' results.",
    "no severities": "Add each defect's severity to the export.",
    "no statuses": "Add each defect's status to the export.",
    "strange severity": (
        "Say what each unrecognised severity means, in the settings under [input.values]. An "
        'example is "Sev A" = "blocker".'
    ),
}


def remedy(criterion: Criterion) -> str:
    """Say what would meet the criterion, or return an empty text if it is met or waived."""
    if criterion.state in ("met", "waived") or criterion.name == CURRENT:
        return ""
    if criterion.name == DATA:
        return "Correct the data, or have the project owner confirm that it is complete."
    if criterion.ground in _REMEDIES:
        return _REMEDIES[criterion.ground]
    if criterion.name in (TESTS_PASSED, TESTS_RUN):
        return _remedy_for_tests(criterion)
    if criterion.name == TESTING:
        return "Restore the usual amount of testing."
    if criterion.severity:
        return _remedy_for_open_defects(criterion)
    if criterion.ground in ("steady", "baseline"):
        return _remedy_for_rate(criterion)
    if criterion.name == DECLINE:
        return "Continue testing until the defect rate has clearly declined."
    return "Continue testing and fixing." if criterion.ids else "Continue testing."


def action(criterion: Criterion, titles: Mapping[str, str]) -> str:
    """Return the remedy as this week's action, naming the defects or tests to begin with."""
    ids = _not_waived(criterion)
    if criterion.name == TESTS_PASSED and ids and not (criterion.ground or criterion.stale):
        needed = min(_tests_lacking(criterion), len(ids))
        return (
            f"Fix at least {needed:,} of the {plural(len(ids), 'failing test')} ({_tests(ids)}) "
            f"to reach a pass rate of {percent(criterion.limit)}."
        )
    if criterion.name == GOAL and ids:
        return f"Close open defects, starting with {_defects(ids, titles)}."
    if not criterion.severity or len(ids) <= criterion.limit:
        unsure = some(criterion.unsure, _MOST_IDS)
        return remedy(criterion) + (f" This concerns {unsure}." if unsure else "")
    which = plural(len(ids), defect_noun(criterion))
    if criterion.limit:
        which = f"{len(ids) - int(criterion.limit):,} of the {which}"
    remarks = _set_aside(criterion) + usual_practice(criterion)
    return f"Fix or waive {which}: {_defects(ids, titles)}.{remarks}"


def investigate_tests(failing: Sequence[str]) -> str:
    """Return the action for a team that has set no minimum pass rate."""
    return f"Investigate {plural(len(failing), 'failing or blocked test')}: {_tests(failing)}."


def before_release(decision: Decision) -> str:
    tasks = tasks_before_release(decision)
    return f"Before release, the team must {tasks}." if tasks else ""


def tasks_before_release(decision: Decision) -> str:
    """List what must still be done to meet the team's own rules, such as "close 2 blockers"."""
    own_rules = (each for each in decision.obstacles if each.name not in (GOAL, DECLINE, DATA))
    return joined(dict.fromkeys(task for each in own_rules for task in _tasks(each)))


def usual_practice(criterion: Criterion) -> str:
    """A team that has always shipped with such defects open may want a higher limit."""
    if not (counts := criterion.shipped_with):
        return ""
    span = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    name = criterion.severity if criterion.severity.isalnum() else json.dumps(criterion.severity)
    return (
        f" The last {len(counts)} releases shipped with {span} such defects open. If that is "
        f"acceptable, the project owner can set criteria.open = {{ {name} = {max(counts)} }}."
    )


def left_without_a_fix(criterion: Criterion) -> str:
    if not (ids := criterion.unaccepted):
        return ""
    return (
        f"{plural(len(ids), defect_noun(criterion))} {'was' if len(ids) == 1 else 'were'} closed, "
        f"deferred, downgraded, moved or left out of the export without a fix: {', '.join(ids)}"
    )


def _tasks(criterion: Criterion) -> list[str]:
    if criterion.ground in RESULT_PROBLEMS:
        return ["provide current test results"]
    if criterion.name in (TESTS_PASSED, TESTS_RUN):
        tasks = [f"rerun {plural(criterion.stale, 'test')}"] if criterion.stale else []
        if (count := _tests_lacking(criterion) - criterion.stale) > 0:
            to_fix, to_run = plural(count, "failing test"), plural(count, "more test")
            tasks.insert(0, f"fix {to_fix}" if criterion.name == TESTS_PASSED else f"run {to_run}")
        return tasks
    if criterion.name == TESTING:
        return ["record the test effort" if criterion.ground else "restore the usual test effort"]
    over, noun = len(_not_waived(criterion)) - int(criterion.limit), defect_noun(criterion)
    if over <= 0:
        return [f"establish how many {noun}s are open"]
    return [f"{'close or waive' if criterion.unaccepted else 'close'} {plural(over, noun)}"]


def _remedy_for_rate(criterion: Criterion) -> str:
    if criterion.actual is None:
        if criterion.ground == "baseline":
            return "Remove found, max_left and max_escapes from the goal, since they need releases."
        return (
            "If this is one release, set its planned date in plan.release. If the product is "
            "deployed continuously, set release.continuous = true."
        )
    if criterion.ids:
        return "Close open defects."
    if criterion.ground == "baseline":
        return (
            "Find the cause of the rise. If the new rate is acceptable, the project owner can "
            "allow it with the setting goal.max_per_week."
        )
    return "Bring the defect rate down, or reconsider its limit."


def _remedy_for_tests(criterion: Criterion) -> str:
    if criterion.stale:
        return (
            f"Rerun the {plural(criterion.stale, 'test')} whose last pass is too old to count. If "
            "those tests have been retired, the project owner can remove their results."
        )
    lacking = _tests_lacking(criterion)
    if criterion.name == TESTS_RUN:
        return f"Run {plural(lacking, 'more test')}."
    example = f", such as {shortened(criterion.ids[0], 70)}" if criterion.ids else ""
    return f"Fix at least {plural(lacking, 'failing test')}{example}."


def _remedy_for_open_defects(criterion: Criterion) -> str:
    over = len(criterion.ids) - int(criterion.limit)
    if over <= 0:
        return "Make sure that the export gives every defect's severity, status and closing date."
    fix = f"Fix or waive {over:,} of them." if criterion.limit else "Fix or waive them."
    return fix + _set_aside(criterion) + usual_practice(criterion)


def _set_aside(criterion: Criterion) -> str:
    if not (ids := criterion.unaccepted):
        return ""
    were, count = ("was", "it counts") if len(ids) == 1 else ("were", "they count")
    return (
        f" {some(ids, _MOST_IDS)} {were} set aside without a fix, so {count} as open until the "
        "board waives that or the project owner accepts it."
    )


def _not_waived(criterion: Criterion) -> list[str]:
    waived = {waiver.defect for waiver in criterion.waivers}
    return [id for id in criterion.ids if id not in waived]


def _tests_lacking(criterion: Criterion) -> int:
    return ceil(round((criterion.limit - (criterion.actual or 0)) * criterion.out_of, 4))


def _tests(names: Sequence[str]) -> str:
    """Test names often begin alike, so a long one is shortened at its start."""
    own = (one_line(name.rpartition("::")[2]) for name in names)
    most = _LONGEST_TEST_NAME
    return some((name if len(name) <= most else f"…{name[1 - most :]}" for name in own), _MOST_IDS)


def _defects(ids: Sequence[str], titles: Mapping[str, str]) -> str:
    most = _MOST_TITLES if any(id in titles for id in ids[:_MOST_IDS]) else _MOST_IDS
    named = [
        shortened(id) + (f" “{shortened(titles[id], 50)}”" if id in titles else "")
        for id in ids[:most]
    ]
    return ", ".join(named) + (f" and {len(ids) - most:,} more" if ids[most:] else "")
