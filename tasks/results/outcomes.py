"""The contents of one result file. Logs, messages and people's names are never kept."""

import hashlib
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

from numpy.typing import NDArray

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import date_in_name
from srgm_report.tasks.text import one_line

# history.db stores these numbers. If two results have the same time, the higher number counts.
NOT_RUN, SKIPPED, PASSED, BLOCKED, FAILED = range(5)

SUITE_SEPARATOR = "::"  # between a test's suite and its name
PLACE_SEPARATOR = " ¦ "  # precedes the place (platform) in which a test ran, if known
SET_UP = "(set-up)"  # the placeholder test for a failure of a suite's set-up or teardown
ABORTED = "(aborted run)"  # the placeholder test for a run that did not reach all its tests
# These placeholders, followed by a number, represent tests that a suite counts but does not list.
UNLISTED_PASS, UNLISTED_FAILURE = "(unlisted pass)", "(unlisted failure)"

MAX_RESULTS = 2_000_000  # per file, not counting exact repeats
_MAX_NAME_LENGTH = 300

Rows = NDArray[Any]


def bounded(text: str, longest: int) -> str:
    """Shorten a text, adding a hash so that different texts remain distinct."""
    if len(text) <= longest:
        return text
    return f"{text[: longest - 10]}…{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def full_names(suites: Sequence[str], names: Sequence[str], place: str) -> list[str]:
    full = [
        f"{s}{SUITE_SEPARATOR}{name}" if s else name for s, name in zip(suites, names, strict=True)
    ]
    joined = "|".join(["", *full, ""])
    needs_cleaning = not joined.isprintable() or any(
        each in joined for each in ("  ", "| ", " |", "||")
    )
    if needs_cleaning or max(map(len, full)) > _MAX_NAME_LENGTH:
        full = [bounded(one_line(name), _MAX_NAME_LENGTH) or "(no name)" for name in full]
    return [f"{name}{PLACE_SEPARATOR}{place}" for name in full] if place else full


def full_name(suite: str, name: str, place: str = "") -> str:
    return full_names([suite], [name], place)[0]


def check_count(results: int) -> None:
    if results > MAX_RESULTS:
        raise InputError(
            f"has more results than the limit of {MAX_RESULTS:,} per file. Split it into smaller "
            "files."
        )


class Results:
    """A file's results, held in parallel arrays because there may be millions.

    Each result refers to its name and its time by index. Time 0 is unknown until it is set.
    """

    def __init__(self) -> None:
        self.names: list[str] = []
        # The flag is True if the time is the result's own, and False if it comes from other
        # results.
        self.moments: list[tuple[datetime | None, bool]] = [(None, True)]
        self.tests, self.times, self.seconds = array("I"), array("I"), array("f")
        self.outcomes = bytearray()
        self._last: dict[str, int] = {}  # the index of each test's last result, by test name
        self._times: dict[tuple[datetime | None, bool], int] = {}

    def __len__(self) -> int:
        return len(self.tests)

    def new_time(self, when: datetime | None, *, is_own: bool = True) -> int:
        check_count(len(self.moments))
        self.moments.append((when, is_own))
        return len(self.moments) - 1

    def time(self, when: datetime | None, *, is_own: bool = True) -> int:
        if (when, is_own) not in self._times:
            self._times[when, is_own] = self.new_time(when, is_own=is_own)
        return self._times[when, is_own]

    def set_time(self, time: int, when: datetime | None) -> None:
        self.moments[time] = when, True

    def add(
        self,
        suite: str,
        name: str,
        outcome: int,
        seconds: float = 0,
        place: str = "",
        time: int = 0,
    ) -> None:
        self.add_named(full_name(suite, name, place), outcome, seconds, time)

    def add_named(self, name: str, outcome: int, seconds: float = 0, time: int = 0) -> None:
        last, count = self._last.get(name), len(self.tests)
        if last is None:
            self.tests.append(len(self.names))
            self.names.append(name)
        elif (self.outcomes[last], self.times[last]) == (outcome, time):
            return
        else:
            self.tests.append(self.tests[last])
        self._last[name] = count
        self.outcomes.append(outcome)
        self.times.append(time)
        self.seconds.append(seconds)
        if count >= MAX_RESULTS:
            check_count(count + 1)

    def add_passes(self, names: Sequence[str], seconds: Sequence[float], time: int) -> None:
        count, first = len(names), len(self.tests)
        if len(set(names)) < count or not self._last.keys().isdisjoint(names):
            for name, length in zip(names, seconds, strict=True):
                self.add_named(name, PASSED, length, time)
            return
        self._last.update(zip(names, range(first, first + count), strict=True))
        self.tests.extend(range(len(self.names), len(self.names) + count))
        self.names += names
        self.outcomes += bytes([PASSED]) * count
        self.times.extend([time] * count)
        self.seconds.extend(seconds)
        check_count(first + count)

    def outcomes_by_name(self) -> Iterator[tuple[str, int]]:
        return zip(map(self.names.__getitem__, self.tests), self.outcomes, strict=True)

    def fail_from(self, first: int) -> None:
        self.outcomes[first:] = self.outcomes[first:].replace(bytes([PASSED]), bytes([FAILED]))

    def rename(self, renamed: Callable[[str], str]) -> None:
        self.names, self._last = list(map(renamed, self.names)), {}

    def keep(self, are_kept: Sequence[bool]) -> None:
        self.tests, self.times = (
            array("I", compress(a, are_kept)) for a in (self.tests, self.times)
        )
        self.seconds = array("f", compress(self.seconds, are_kept))
        self.outcomes, self._last = bytearray(compress(self.outcomes, are_kept)), {}


class Totals(NamedTuple):
    """One row of a table of totals, which counts tests without naming them."""

    day: date  # the last day of the row's period
    days: int
    run: int  # the number of tests run in that period
    outcomes: tuple[int, ...]  # the number of tests with each outcome, as the row gives them

    @property
    def first_day(self) -> date:
        return self.day - timedelta(self.days - 1)


@dataclass(frozen=True)
class Contents:
    format: str
    results: Results = field(default_factory=Results)
    totals: Sequence[Totals] = ()
    by_people: bool = False
    notes: Sequence[str] = ()  # Each warning continues a sentence that starts with the file's name.
    omits_broken_suites: bool = False  # The runner writes nothing for a suite that does not load.
    # The runner chose the folder's name, so that name is not a platform.
    is_in_own_folder: bool = False


@dataclass(frozen=True)
class ResultFile:
    name: str
    sha256: str
    saved: datetime
    contents: Contents = field(repr=False)

    @cached_property
    def named_day(self) -> date | None:
        return date_in_name(self.name)


class Unread(NamedTuple):
    name: str
    problem: str  # a complete sentence
