"""What one file of results says. It has no place for a log, a message or a person."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from srgm_report.tasks.ingest import date_in_name

# history.db stores these numbers. Of two results at one time, the higher one counts.
NOT_RUN, SKIPPED, PASSED, BLOCKED, FAILED = range(5)

APART = "::"  # between a test's suite and its name
AT = " ¦ "  # before the place in which a test ran, if its file names one
SET_UP = "(set-up)"  # the name under which a whole suite fails, before any of its tests has run


def placed(name: str, place: str) -> str:
    return f"{name}{AT}{place}" if place else name


class Run(NamedTuple):
    """Results that have one time. The lists run in parallel, since there may be millions."""

    when: datetime | None  # None if the file does not say
    names: list[str]
    outcomes: list[int]
    seconds: list[float]
    is_dated: bool = True  # False if the time is only that of the results beside these

    @classmethod
    def at(cls, when: datetime | None) -> "Run":
        return cls(when, [], [], [])

    def add(
        self, suite: str, name: str, outcome: int, seconds: float = 0.0, place: str = ""
    ) -> None:
        self.names.append(placed(f"{suite}{APART}{name}" if suite else name, place))
        self.outcomes.append(outcome)
        self.seconds.append(seconds)

    def extend(self, other: "Run") -> None:
        self.names.extend(other.names)
        self.outcomes.extend(other.outcomes)
        self.seconds.extend(other.seconds)


class Totals(NamedTuple):
    """One row of a table of totals, whose tests have no names."""

    day: date  # the last of its period
    days: int
    run: int  # in that period
    outcomes: tuple[int, ...]  # how many tests have each, as the row shows them

    @property
    def first_day(self) -> date:
        return self.day - timedelta(self.days - 1)


@dataclass(frozen=True)
class Contents:
    format: str
    runs: Sequence[Run] = ()
    totals: Sequence[Totals] = ()
    by_people: bool = False
    notes: Sequence[str] = ()  # warnings, each the rest of a sentence about the file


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
    problem: str  # a whole sentence
