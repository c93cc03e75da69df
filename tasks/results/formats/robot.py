"""Read Robot Framework's output.xml."""

from dataclasses import dataclass
from datetime import datetime

from srgm_report.tasks.results.formats.values import parse_seconds, parse_time
from srgm_report.tasks.results.formats.xml_reader import Attributes, XmlReader, part_of_name
from srgm_report.tasks.results.outcomes import FAILED, NOT_RUN, PASSED, SKIPPED, Contents

_OUTCOMES = {"PASS": PASSED, "SKIP": SKIPPED, "NOT RUN": NOT_RUN, "NOT_RUN": NOT_RUN}


@dataclass
class _Suite:
    name: str
    first_result: int
    has_failed_teardown: bool = False


class RobotReader(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self._start: datetime | None = None
        self._generated: datetime | None = None
        self._suites: list[_Suite] = []
        self._test: str | None = None
        self._status: Attributes = {}
        self._is_teardown = self._is_leaf = False  # Both describe the most recently opened keyword.
        self._steps: set[int] = set()  # the outcomes of the test's keywords that call no others

    def open_robot(self, attributes: Attributes) -> None:
        self._generated = parse_time(attributes.get("generated"))

    def open_suite(self, attributes: Attributes) -> None:
        outer = self._suites[-1].name if self._suites else ""
        name = part_of_name(f"{outer}.{attributes.get('name', '')}".lstrip("."))
        self._suites.append(_Suite(name, len(self.results)))

    def close_suite(self) -> None:
        # A failed teardown fails all the tests below it, though they still say PASS.
        if (suite := self._suites.pop()).has_failed_teardown:
            self.results.fail_from(suite.first_result)

    def open_test(self, attributes: Attributes) -> None:
        self._test, self._status, self._steps = attributes.get("name", ""), {}, set()

    def close_test(self) -> None:
        outcome = _OUTCOMES.get(self._status.get("status", "NOT RUN"), FAILED)
        if outcome == PASSED and self._steps == {NOT_RUN}:  # a dry run
            outcome = NOT_RUN
        if self._suites and self._test is not None:
            self.results.add(self._suites[-1].name, self._test, outcome, _duration(self._status))
        self._test = None

    def open_kw(self, attributes: Attributes) -> None:
        self._is_leaf = True
        if self.parent == "suite":
            self._is_teardown = attributes.get("type", "").lower() == "teardown"

    def open_status(self, attributes: Attributes) -> None:
        self._start = self._start or _time(attributes, "start")
        outcome = _OUTCOMES.get(attributes.get("status", ""), FAILED)
        if self.parent == "test":
            self._status = attributes
        elif self.path[-2:] == ["suite", "kw"]:
            self._suites[-1].has_failed_teardown |= self._is_teardown and outcome == FAILED
        elif self.parent == "kw" and self._is_leaf:
            self._steps.add(outcome)
        self._is_leaf = False

    def close(self) -> Contents:
        self.results.set_time(0, self._start or self._generated)
        return Contents("Robot Framework", self.results)


def _time(status: Attributes, which: str) -> datetime | None:
    """Return a start or end time. Version 7 writes `start`, and older versions `starttime`."""
    return parse_time(status.get(which) or status.get(f"{which}time"))


def _duration(status: Attributes) -> float:
    start, end = _time(status, "start"), _time(status, "end")
    if start and end and start.tzinfo == end.tzinfo:
        return max((end - start).total_seconds(), 0.0)
    return parse_seconds(status.get("elapsed"))
