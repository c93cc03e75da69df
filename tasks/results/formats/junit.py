"""JUnit XML, in the dialects of the many runners that write it. Only the cases are counted."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

from srgm_report.tasks.ingest import listed
from srgm_report.tasks.results.formats.values import HOOK, moment_in, seconds_in
from srgm_report.tasks.results.outcomes import (
    APART,
    AT,
    BLOCKED,
    FAILED,
    NOT_RUN,
    PASSED,
    SET_UP,
    SKIPPED,
    Contents,
    Run,
    placed,
)
from srgm_report.tasks.results.places import place_named
from srgm_report.tasks.text import key

# A flakyFailure is not among these: that case passed in the end.
_BY_CHILD = {"failure": FAILED, "error": FAILED, "skipped": SKIPPED}
_BY_STATUS = {
    word: outcome
    for outcome, words in {
        FAILED: "fail failed failure error timeout",
        SKIPPED: "skip skipped disabled ignored pending suppressed",
        NOT_RUN: "notrun",
    }.items()
    for word in words.split()
}
_PLACES = {*listed("results", "environment"), *listed("results", "variant"), "osname", "flavor"}
_FEW = 20  # cases, which are quicker to look up than to walk to
_SCRIPT = re.compile(r"\.[cm]?[jt]sx?$")
_OF_THE_SUITE = {"", "classMethod", "initializationError", "executionError"}
_OF_ONE_RUN = {"jest tests", "vitest tests", "Mocha Tests"}  # as those runners name the root
# CTest fails a run for a test that it could not start, but writes it as skipped.
_NOT_STARTED = ("Unable to find executable", "Fixture dependency failed", "Required Files Missing")


def read_junit(root: Any) -> Contents:
    if root.tag.startswith("{"):
        for element in root.iter("{*}*"):
            element.tag = element.tag.rpartition("}")[2]
    suites = list(root.iter("testsuites", "testsuite"))
    is_one_time = len(suites) > 1 and _has_no_reruns(root, suites)
    times = {suite: moment_in(suite.get("timestamp")) for suite in suites}
    first = next(filter(None, times.values()), None)
    runs: dict[datetime | None, Run] = {}
    for suite in suites:
        when = times[suite] = times[suite] or times.get(suite.getparent()) or first
        _read_suite(suite, _name_of(suite, root), first if is_one_time else when, runs)
    return Contents("JUnit XML", [_without_parents(run) for run in runs.values() if run.names])


def _has_no_reruns(root: Any, suites: list[Any]) -> bool:
    """If so, a name that repeats is another browser's or another file's, whatever its time."""
    return (
        len({suite.get("hostname") for suite in suites} - {None}) > 1
        or root.get("name") in _OF_ONE_RUN
        or any(suite.getparent().tag == "testsuite" for suite in suites[1:])
    )


def _name_of(suite: Any, root: Any) -> str:
    """Playwright, whose root has an id, gives the browser as the host."""
    name: str = suite.get("name", "")
    is_browser = root.get("id") is not None and _SCRIPT.search(name)
    return f"{suite.get('hostname')}/{name}" if is_browser and suite.get("hostname") else name


def _read_suite(
    suite: Any, suite_name: str, when: datetime | None, runs: dict[datetime | None, Run]
) -> None:
    usual = runs.setdefault(when, Run.at(when))
    properties = _path("ancestor-or-self::*/properties/property")(suite)
    place = place_named(*(p.get("value") for p in properties if key(p.get("name", "")) in _PLACES))
    if has_set_up := bool(_path("error | failure")(suite)):
        usual.add(suite_name, SET_UP, FAILED, place=place)
    if not (count := int(_path("count(testcase)")(suite))):
        return
    # There may be millions of cases. Nearly all just pass, so they are read by column.
    names, classes, lengths = (
        _column(suite, each, count) for each in ("name", "classname", "time")
    )
    outcomes, times = [PASSED] * count, {}
    for at, case in _cases_with_more(suite, count):
        outcomes[at] = _outcome(case)
        if outcomes[at] == FAILED and (around := _class_around(case, suite_name)) is not None:
            classes[at], names[at], has_set_up = around, SET_UP, True
        if own := moment_in(case.get("timestamp")):
            times[at] = own
    starts = {each: _start_of_name(suite_name, each) for each in ("", *set(classes))}
    # Jest repeats the name as the class.
    full = [
        placed(starts["" if own == name else own] + name, place)
        for own, name in zip(classes, names, strict=True)
    ]
    read = Run(when, full, outcomes, _seconds(lengths))
    # With times of their own, the cases would seem to mend the failure around them.
    if not times or has_set_up:
        usual.extend(read)
        return
    for at, name in enumerate(full):
        own = times.get(at, when)
        runs.setdefault(own, Run.at(own)).add("", name, outcomes[at], read.seconds[at])


@cache
def _path(expression: str) -> Any:
    from lxml import etree  # late: only these files need it

    return etree.XPath(expression, smart_strings=False, regexp=False)


def _column(suite: Any, attribute: str, count: int) -> list[str]:
    values: list[str] = _path(f"testcase/@{attribute}")(suite)
    if len(values) == count:
        return values
    return [case.get(attribute, "") for case in suite.iterchildren("testcase")]


def _cases_with_more(suite: Any, count: int) -> Iterator[tuple[int, Any]]:
    """Those that say more than their names and lengths, with their places among the cases."""
    children = suite.iter(*_BY_CHILD)
    if _path("boolean(testcase/@status | testcase/@timestamp)")(suite):
        yield from enumerate(suite.iterchildren("testcase"))
    elif marked := {child.getparent() for child in children}:
        if len(marked) < _FEW and len(suite) == count:  # it holds nothing but cases
            yield from ((suite.index(case), case) for case in marked if case.getparent() is suite)
        else:
            yield from (
                each for each in enumerate(suite.iterchildren("testcase")) if each[1] in marked
            )


def _seconds(texts: list[str]) -> list[float]:
    with suppress(ValueError):
        return list(map(float, texts))
    return list(map(seconds_in, texts))


def _outcome(case: Any) -> int:
    if found := [_BY_CHILD[child.tag] for child in case if child.tag in _BY_CHILD]:
        is_kept_back = any(child.get("message") in _NOT_STARTED for child in case)
        return max(*found, BLOCKED if is_kept_back else SKIPPED)
    status = _BY_STATUS.get(case.get("status", "").lower(), PASSED)
    return _BY_STATUS.get(case.get("result", ""), status)


def _class_around(case: Any, suite_name: str) -> str | None:
    """For a case that stands for its whole class or suite, and is written only when that fails."""
    name, class_name = case.get("name", ""), case.get("classname", "")
    if not class_name and any(child.get("message") == "collection failure" for child in case):
        return str(name)
    if name in _OF_THE_SUITE or HOOK.search(name) or name == class_name == suite_name:
        return "" if HOOK.search(class_name) else str(class_name)
    return None


@lru_cache(maxsize=10_000)
def _start_of_name(suite: str, class_name: str) -> str:
    return f"{group}{APART}" if (group := _group(suite, class_name)) else ""


def _group(suite: str, class_name: str) -> str:
    if suite.endswith(f"/{class_name}"):
        return suite
    # PHPUnit writes one name in two ways.
    is_repeated = suite == "pytest" or re.sub(r"\W", "", suite) == re.sub(r"\W", "", class_name)
    return "/".join(filter(None, ["" if is_repeated else suite, class_name]))


def _without_parents(run: Run) -> Run:
    """Go lists TestCart beside TestCart/empty. It counts only if it failed by itself."""
    if f"{APART}Test" not in "".join(run.names):
        return run
    worst: dict[str, int] = {}
    for name, outcome in zip(run.names, run.outcomes, strict=True):
        suite, _, path = name.partition(AT)[0].rpartition(APART)
        while path.startswith("Test") and (path := path.rpartition("/")[0]):
            parent = f"{suite}{APART}{path}"
            worst[parent] = max(worst.get(parent, PASSED), outcome)
    kept = Run.at(run.when)
    for name, outcome, seconds in zip(run.names, run.outcomes, run.seconds, strict=True):
        if outcome > worst.get(name.partition(AT)[0], -1):
            kept.add("", name, outcome, seconds)
    return kept
