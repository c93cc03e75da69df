"""Read JUnit XML in the dialects of the many runners that write it."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache

from srgm_report.tasks.ingest import listed
from srgm_report.tasks.results.formats.values import (
    HOOK,
    parse_all_seconds,
    parse_seconds,
    parse_time,
)
from srgm_report.tasks.results.formats.xml_reader import Attributes, XmlReader, part_of_name
from srgm_report.tasks.results.outcomes import (
    ABORTED,
    FAILED,
    NOT_RUN,
    PASSED,
    PLACE_SEPARATOR,
    SET_UP,
    SKIPPED,
    SUITE_SEPARATOR,
    UNLISTED_FAILURE,
    UNLISTED_PASS,
    Contents,
    Results,
    check_count,
    full_names,
)
from srgm_report.tasks.results.places import is_platform, place_named, platform_in
from srgm_report.tasks.text import key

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
_SCRIPT = re.compile(r"\.[cm]?[jt]sx?$")
_DETAIL_ATTRIBUTES = {"status", "result", "timestamp"}
_BATCH = 1000
_JEST = "jest tests"
# These runners write a single run per file, and give the root element these names.
_SINGLE_RUN_ROOTS = {_JEST, "vitest tests", "Mocha Tests"}
# Runners write placeholder cases with these names only when an entire class or suite fails.
_SUITE_FAILURE_NAMES = {
    "", "classMethod", "initializationError", "executionError",
    "[build failed]", "[setup failed]", "[no test files]", "Failure",
}  # fmt: skip
# Placeholder cases in these suites and classes name no test that could pass later.
_RUN_FAILURE_NAMES = {"NonTestSuiteFailure", "GoogleTestVerification", "Test suite failed to run"}
# CTest also marks a test that could not start as skipped, but fails the run because of it.
_SKIPPED_ON_PURPOSE = ("SKIP_", "Disabled")
# TestNG repeats its results under several suite names, so the suite name cannot identify a test.
TESTNG_COMMENT, _TESTNG_SUITE = "org.testng.reporters", "TestSuite"


@dataclass
class _Suite:
    name: str
    attributes: Attributes
    when: datetime | None
    time: int  # the index of the suite's time in Results.moments
    place: str
    cases: int = 0
    failures: int = 0
    # True if the suite's totals also include nested suites or retries
    has_nested_counts: bool = False
    # set-up, teardown and aborted-run failures
    broken: list[tuple[str, str]] = field(default_factory=list)
    last_case: datetime | None = None


class JUnitReader(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self._root: Attributes = {}
        self._suites: list[_Suite] = []
        self._suite_times: dict[datetime | None, int] = {}
        self._hosts: set[str] = set()
        self._case: Attributes | None = None
        self._outcome: int | None = None
        self._started: datetime | None = None
        self._passes: list[Attributes] = []
        self._is_uncollected = self._is_nested = self._is_testng = self._is_whole_run = False

    def start(self, tag: str, attributes: Attributes) -> None:
        # Nearly every element is a test case, so test cases bypass the general dispatch for speed.
        if tag == "testcase":
            self._case = attributes
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "testcase":
            self.close_testcase()
        else:
            super().end(tag)

    def comment(self, text: str) -> None:
        self._is_testng |= not self.path and TESTNG_COMMENT in text

    def open_testsuite(self, attributes: Attributes) -> None:
        self._add_passes()
        outer = self._suites[-1] if self._suites else None
        self._root = self._root if outer else attributes
        self._is_nested |= self.parent == "testsuite"
        name, host = part_of_name(attributes.get("name", "")), attributes.get("hostname")
        place = outer.place if outer else ""
        if host and len(self._hosts) < 2:
            self._hosts.add(host)
        # Playwright, whose root has an id, gives the browser as the host.
        if host and "id" in self._root and _SCRIPT.search(name):
            name = f"{part_of_name(host)}/{name}"
        elif host and is_platform(host):
            place = host
        elif self._is_testng or (name == _TESTNG_SUITE and not outer):
            name, place = "", place if "." in name else platform_in(name)
        when = parse_time(attributes.get("timestamp")) or (outer.when if outer else None)
        if when not in self._suite_times:
            self._suite_times[when] = self.results.new_time(when)
        self._suites.append(_Suite(name, attributes, when, self._suite_times[when], place))
        if outer:
            outer.has_nested_counts = True

    def close_testsuite(self) -> None:
        self._add_passes()
        suite = self._suites.pop()
        self._add_unlisted(suite)
        # These failures take the last case's time, or else the cases would seem to clear them.
        time = self.results.time(suite.last_case) if suite.last_case else suite.time
        for group, name in suite.broken:
            self.results.add(group, name, FAILED, place=suite.place, time=time)

    def open_testsuites(self, attributes: Attributes) -> None:
        self._is_whole_run = True
        self.open_testsuite(attributes)

    close_testsuites = close_testsuite

    def open_property(self, attributes: Attributes) -> None:
        if self._case is None and key(attributes.get("name", "")[:50]) in _PLACES:
            suite = self._suites[-1]
            suite.place = place_named(suite.place, attributes.get("value"))
        elif attributes.get("name") == "sun.java.command":
            self._started = _surefire_start(attributes.get("value", ""))

    def open_testcase(self, attributes: Attributes) -> None:
        self._case = attributes

    def open_failure(self, attributes: Attributes) -> None:
        if self._case is None:
            self._suites[-1].broken.append((self._suites[-1].name, SET_UP))
        else:
            self._outcome = FAILED
            self._is_uncollected |= attributes.get("message") == "collection failure"

    open_error = open_failure

    def open_skipped(self, attributes: Attributes) -> None:
        if self._case is not None:
            reason = attributes.get("message") or _SKIPPED_ON_PURPOSE[0]
            could_not_start = self._case.get("status") == "notrun" and not reason.startswith(
                _SKIPPED_ON_PURPOSE
            )
            self._outcome = max(self._outcome or SKIPPED, FAILED if could_not_start else SKIPPED)

    def open_flakyfailure(self, _: Attributes) -> None:
        self._suites[-1].has_nested_counts = True

    open_flakyerror = open_rerunfailure = open_rerunerror = open_flakyfailure

    def close_testcase(self) -> None:
        case, self._case = self._case or {}, None
        if self._outcome is None and "name" in case and _DETAIL_ATTRIBUTES.isdisjoint(case):
            self._passes.append(case)
            if len(self._passes) >= _BATCH:
                self._add_passes()
        else:
            self._add_case(case)
            self._outcome, self._is_uncollected = None, False

    def _add_passes(self) -> None:
        """Add the pending plain passes as one batch, which is faster than adding each one."""
        if not (cases := self._passes):
            return
        suite, self._passes = self._suites[-1], []
        names, classes = ([case.get(each, "") for case in cases] for each in ("name", "classname"))
        groups = {each: _group(suite.name, part_of_name(each)) for each in {"", *classes}}
        # Jest repeats the name as the class.
        own = [
            groups["" if each == name else each] for each, name in zip(classes, names, strict=True)
        ]
        seconds = parse_all_seconds([case.get("time", "0") for case in cases])
        self.results.add_passes(full_names(own, names, suite.place), seconds, suite.time)
        suite.cases += len(cases)

    def _add_case(self, case: Attributes) -> None:
        suite, outcome = self._suites[-1], self._outcome
        name, class_name = case.get("name", ""), case.get("classname", "")
        if outcome is None:
            outcome = _BY_STATUS.get(case.get("status", "").lower(), PASSED)
            outcome = _BY_STATUS.get(case.get("result", ""), outcome)
        suite.cases += 1
        suite.failures += outcome == FAILED
        if (outcome == FAILED or not name) and (
            broken := self._enclosing_failure(name, class_name, outcome)
        ):
            if broken not in suite.broken[-1:]:
                suite.broken.append(broken)
            return
        time = suite.time
        if "timestamp" in case and (own := parse_time(case["timestamp"])):
            time = self.results.time(own)
            suite.last_case = max(own, suite.last_case or own, key=datetime.timestamp)
        group = _group(suite.name, "" if class_name == name else part_of_name(class_name))
        self.results.add(group, name, outcome, parse_seconds(case.get("time")), suite.place, time)

    def _enclosing_failure(
        self, name: str, class_name: str, outcome: int
    ) -> tuple[str, str] | None:
        """Return the suite and placeholder name if the case reports a failure outside any test."""
        suite, class_name = self._suites[-1].name, part_of_name(class_name)
        if suite in _RUN_FAILURE_NAMES or class_name in _RUN_FAILURE_NAMES:
            return part_of_name(name) or suite, ABORTED
        if outcome != FAILED:  # pytest ends an aborted run with a nameless case.
            return None if class_name or outcome != PASSED else (suite, ABORTED)
        if self._is_uncollected and not class_name:
            return _group(suite, part_of_name(name)), SET_UP
        if name in _SUITE_FAILURE_NAMES or HOOK.search(name) or name == class_name == suite:
            is_own = not HOOK.search(class_name) and not suite.endswith(f"/{class_name}")
            return _group(suite, class_name if is_own else ""), SET_UP
        return None

    def _add_unlisted(self, suite: _Suite) -> None:
        """Add placeholder results from a suite's totals if it lists no cases or only failures."""
        if suite.has_nested_counts or suite.broken:
            return
        tests, failures, errors, skipped = (
            int(text) if (text := suite.attributes.get(name, "")[:12]).isdecimal() else 0
            for name in ("tests", "failures", "errors", "skipped")
        )
        failed = failures + errors if suite.failures == 0 else 0
        lists_no_passes = suite.cases == suite.failures and suite.cases in (0, failures + errors)
        passed = tests - failures - errors - skipped if lists_no_passes else 0
        check_count(failed + passed)
        for name, count, outcome in (
            (UNLISTED_FAILURE, failed, FAILED),
            (UNLISTED_PASS, passed, PASSED),
        ):
            for number in range(1, count + 1):
                self.results.add(
                    suite.name, f"{name} {number}", outcome, 0, suite.place, suite.time
                )

    def close(self) -> Contents:
        results, root = self.results, self._root
        # Within a single run, a repeated name comes from another browser or file, not a rerun.
        is_one_run = (
            len(self._hosts) > 1 or self._is_nested or root.get("name") in _SINGLE_RUN_ROOTS
        )
        first = next(filter(None, self._suite_times), self._started)
        for when, time in self._suite_times.items():
            results.set_time(time, first if is_one_run else when or first)
        # Surefire and Gradle write an empty suite for any class without tests, which is harmless.
        if not results and (self._is_whole_run or root.get("name") == "pytest"):
            results.add("", ABORTED, FAILED, time=results.time(first))
        _drop_parents(results)
        return Contents(
            "JUnit XML",
            results,
            omits_broken_suites=root.get("name") == _JEST,
            is_in_own_folder=self._is_testng,
        )


def _surefire_start(command: str) -> datetime | None:
    """Return the run's start time from Surefire's command line, since its suites have none."""
    found = re.search(r"(\d{4}-\d\d-\d\dT\d\d)-(\d\d)-(\d\d)_\d+-jvmRun", command)
    return parse_time(":".join(found.groups())) if found else None


@lru_cache(maxsize=10_000)
def _group(suite: str, class_name: str) -> str:
    if suite.endswith(f"/{class_name}"):
        return suite
    # PHPUnit writes one name in two ways.
    is_repeated = suite == "pytest" or re.sub(r"\W", "", suite) == re.sub(r"\W", "", class_name)
    return "/".join(filter(None, ["" if is_repeated else suite, class_name]))


def _drop_parents(results: Results) -> None:
    """Drop a Go parent test, such as TestCart beside TestCart/empty, unless it alone failed."""
    if not any("/" in name.partition(f"{SUITE_SEPARATOR}Test")[2] for name in results.names):
        return
    worst: dict[str, int] = {}
    for name, outcome in results.outcomes_by_name():
        suite, _, path = name.partition(PLACE_SEPARATOR)[0].rpartition(SUITE_SEPARATOR)
        while path.startswith("Test") and (path := path.rpartition("/")[0]):
            parent = f"{suite}{SUITE_SEPARATOR}{path}"
            worst[parent] = max(worst.get(parent, PASSED), outcome)
    results.keep(
        [
            outcome > worst.get(name.partition(PLACE_SEPARATOR)[0], -1)
            for name, outcome in results.outcomes_by_name()
        ]
    )
