"""Read TRX, NUnit 3 and xUnit.net results.

The cases of a data-driven test may share a name. Every result is therefore given the run's start
time, so that a later case is not mistaken for a rerun.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import PureWindowsPath

from srgm_report.tasks.results.formats.values import parse_seconds, parse_time
from srgm_report.tasks.results.formats.xml_reader import Attributes, XmlReader, part_of_name
from srgm_report.tasks.results.outcomes import (
    ABORTED,
    BLOCKED,
    FAILED,
    NOT_RUN,
    PASSED,
    SET_UP,
    SKIPPED,
    SUITE_SEPARATOR,
    Contents,
    full_name,
)
from srgm_report.tasks.results.places import place_of_assembly

# Any other outcome, such as Error, Timeout or Aborted, is a failure.
_OUTCOMES = {
    word: outcome
    for outcome, words in {
        PASSED: "Pass Passed PassedButRunAborted Completed Warning",
        SKIPPED: "Skip Skipped NotExecuted Inconclusive",
        NOT_RUN: "NotRun Pending InProgress None",
        BLOCKED: "Blocked",
    }.items()
    for word in words.split()
}


@dataclass
class _Parent:
    """A result or suite that may contain other results."""

    attributes: Attributes
    has_children: bool = False
    has_failure: bool = False
    first_class: str = ""


class _OneRunReader(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self._start: datetime | None = None
        self._parents: list[_Parent] = []

    def _contents(self, format: str) -> Contents:
        self.results.set_time(0, self._start)
        return Contents(format, self.results)


class TrxReader(_OneRunReader):
    """Read TRX. A test's class may be defined after its result, so ids are resolved at the end."""

    def __init__(self) -> None:
        super().__init__()
        self._definitions: dict[str, tuple[str, str]] = {}  # by id: the class and the place
        self._defining: Attributes = {}
        self._last_id = self._summary = ""
        self._has_run_error = False
        self._error: str | None = None  # the end of the text of the RunInfo that is being read

    def open_times(self, attributes: Attributes) -> None:
        self._start = parse_time(attributes.get("start")) or self._start

    def open_unittestresult(self, attributes: Attributes) -> None:
        self._start = self._start or parse_time(attributes.get("startTime"))
        self._parents.append(_Parent(attributes))

    def close_unittestresult(self) -> None:
        result = self._parents.pop()
        given, self._last_id = result.attributes, part_of_name(result.attributes.get("testId", ""))
        outcome = _OUTCOMES.get(given.get("outcome", ""), FAILED)
        if not result.has_children:
            row = f" [{given['dataRowInfo']}]" if "dataRowInfo" in given else ""
            name, seconds = given.get("testName", "") + row, parse_seconds(given.get("duration"))
            self.results.add_named(
                f"{self._last_id}{SUITE_SEPARATOR}{part_of_name(name)}", outcome, seconds
            )
        elif outcome == FAILED and not result.has_failure:
            self.results.add(self._last_id, SET_UP, FAILED)
        for outer in self._parents[-1:]:
            outer.has_children, outer.has_failure = True, outer.has_failure or outcome == FAILED

    open_testresult = open_webtestresult = open_unittestresult
    close_testresult = close_webtestresult = close_unittestresult

    def open_unittest(self, attributes: Attributes) -> None:
        self._defining = attributes

    def open_testmethod(self, attributes: Attributes) -> None:
        class_name = part_of_name(attributes.get("className", "").partition(",")[0])
        place = place_of_assembly(self._defining.get("storage", ""))
        self._definitions[self._defining.get("id", "")] = class_name, place

    def open_resultsummary(self, attributes: Attributes) -> None:
        self._summary = attributes.get("outcome", "")

    def open_runinfo(self, attributes: Attributes) -> None:
        self._error = "" if attributes.get("outcome") == "Error" else None

    def data(self, text: str) -> None:
        if self._error is not None:
            self._error = (self._error + text).rstrip()[-20:]

    def close_runinfo(self) -> None:
        # xUnit.net repeats each failed test as an error of the run.
        self._has_run_error |= self._error is not None and not self._error.endswith("[FAIL]")
        self._error = None

    def close(self) -> Contents:
        # When the test host crashes, the tests that it did not finish are left out.
        if self._summary in ("Error", "Aborted", "Timeout") or (
            self._summary == "Failed" and self._has_run_error
        ):
            self.results.add(self._last_id or "TRX", ABORTED, FAILED)
        self.results.rename(self._resolved_name)
        return self._contents("TRX")

    def _resolved_name(self, provisional: str) -> str:
        id, _, name = (
            provisional.partition(SUITE_SEPARATOR)
            if SUITE_SEPARATOR in provisional
            else ("", "", provisional)
        )
        suite, place = self._definitions.get(id, (id, ""))
        return full_name(suite, _without_suite(suite, name), place)


class NUnitReader(_OneRunReader):
    def __init__(self) -> None:
        super().__init__()
        self._place = ""

    def open_test_run(self, attributes: Attributes) -> None:
        self._start = self._start or parse_time(attributes.get("start-time"))

    def open_test_suite(self, attributes: Attributes) -> None:
        self.open_test_run(attributes)
        if attributes.get("type") == "Assembly":
            self._place = place_of_assembly(attributes.get("fullname", ""))
        self._parents.append(_Parent(attributes))

    def close_test_suite(self) -> None:
        suite = self._parents.pop()
        given, has_failed = suite.attributes, suite.attributes.get("result") == "Failed"
        # A teardown that fails, or an assembly that does not load, fails none of the cases.
        if has_failed and not suite.has_failure and given.get("site") != "Parent":
            own = given.get("classname") or PureWindowsPath(given.get("name", "")).stem
            self.results.add(suite.first_class or own, SET_UP, FAILED, place=self._place)
        self._update_parent(suite.first_class, has_failed=has_failed or suite.has_failure)

    def open_test_case(self, attributes: Attributes) -> None:
        self.open_test_run(attributes)
        name, result = attributes.get("name", ""), attributes.get("result", "")
        full = attributes.get("fullname") or name
        suite = attributes.get("classname") or full.removesuffix(name).rstrip(".")
        outcome, seconds = _OUTCOMES.get(result, FAILED), parse_seconds(attributes.get("duration"))
        self.results.add(suite, _without_suite(suite, full), outcome, seconds, self._place)
        self._update_parent(suite, has_failed=result == "Failed")

    def _update_parent(self, class_name: str, *, has_failed: bool) -> None:
        for parent in self._parents[-1:]:
            parent.first_class = parent.first_class or class_name
            parent.has_failure |= has_failed

    def close(self) -> Contents:
        return self._contents("NUnit 3")


class XUnitReader(_OneRunReader):
    def __init__(self) -> None:
        super().__init__()
        self._file = self._place = ""

    def open_assembly(self, attributes: Attributes) -> None:
        day_and_time = f"{attributes.get('run-date', '')} {attributes.get('run-time', '')}".strip()
        self._start = (
            self._start or parse_time(attributes.get("start-rtf")) or parse_time(day_and_time)
        )
        path = part_of_name(attributes.get("name", ""))
        self._file, self._place = PureWindowsPath(path).stem, place_of_assembly(path)

    def open_test(self, attributes: Attributes) -> None:
        suite, seconds = attributes.get("type", ""), parse_seconds(attributes.get("time"))
        name = _without_suite(suite, attributes.get("name", ""))
        outcome = _OUTCOMES.get(attributes.get("result", ""), FAILED)
        self.results.add(f"{self._file}/{suite}", name, outcome, seconds, self._place)

    def open_error(self, _: Attributes) -> None:
        if self.parent == "errors":
            self.results.add(self._file, SET_UP, FAILED, place=self._place)

    def close(self) -> Contents:
        return self._contents("xUnit.net")


def _without_suite(suite: str, name: str) -> str:
    return name.removeprefix(f"{suite}.")
