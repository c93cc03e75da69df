"""Go or no go, and the criteria that it follows from.

history.db stores these values by the names of their fields, so a new field needs a default.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal, Self

GOAL, DECLINE, DATA, TESTING = "goal", "fall", "data", "testing"
TESTS_PASSED, TESTS_RUN = "tests_passed", "tests_run"
CURRENT = "current"  # added to a decision that was out of date when the release shipped

State = Literal["met", "not-met", "unknown", "waived"]
Ground = Literal[
    "record",  # the earlier releases' escapes stand in for the fall
    "record on the day",  # they will, once the planned date has come
    "costs",  # the goal is met, but more testing would save more than it costs
    "steady",  # the team has no releases, and its rate of new defects does not fall
    "baseline",  # the same, where the goal is that this rate has not risen
    "too little data",
    "too few weeks",  # for a baseline
    "too few releases",  # for a team that ships often to know its usual escapes
    "tested as usual",  # a short release has found enough defects, and needs no decline
    "hardly tested",  # a short release has found far fewer defects than the previous ones
    "cut off",  # only in decisions that were stored before 1.4.0
    "no severities",
    "no statuses",
    "strange severity",  # an open defect has one that is not understood
    "no effort",
    "no results",
    "old results",
    "unread results",
]


@dataclass(frozen=True, kw_only=True)
class Waiver:
    release: str | None
    start: date | None = None  # of testing, which tells releases apart where they have no names
    criterion: str
    defect: str = ""  # if it sets aside one defect or test, and not the whole criterion
    actual: int | float | None = None  # as the criterion stood when it was waived
    ids: tuple[str, ...] = ()  # the same
    found: int = 0  # the defects that had been found then
    reason: str
    by: str
    at: datetime

    def is_for(self, release: str | None, start: date | None) -> bool:
        return release == self.release and (release is not None or start == self.start)


@dataclass(frozen=True, kw_only=True)
class Criterion:
    name: str
    state: State
    limit: int | float
    actual: int | float | None  # None if the data cannot tell
    ids: tuple[str, ...] = ()  # the defects or tests behind it
    ground: Ground | None = None  # for its state, where the limit and the actual value do not tell
    reason: str = ""  # why a decision was out of date
    waivers: tuple[Waiver, ...] = ()  # those in force, oldest first
    lapsed: tuple[Waiver, ...] = ()
    out_of: int = 0  # for a share of the tests, how many those are
    stale: int = 0  # of those, the ones whose last pass is too old to count
    # For a limit on open defects:
    severity: str = ""
    is_default: bool = False  # the team did not set it
    unaccepted: tuple[str, ...] = ()  # of the ids, those that left the list without a fix
    removed: tuple[tuple[str, date], ...] = ()  # of those, the ones that count for four weeks
    shipped_with: tuple[int, ...] = ()  # how many were open when each of the last releases shipped
    unsure: tuple[str, ...] = ()  # defects that may count too, for all that the export tells

    @property
    def passes(self) -> bool:
        """Not known is not met, unless the team never asked, and the export says nothing."""
        is_excused = self.is_default and self.ground != "strange severity"
        return self.state in ("met", "waived") or (self.state == "unknown" and is_excused)

    @property
    def suspects(self) -> tuple[str, ...]:
        """All the defects that count, or may."""
        return self.ids + self.unsure


@dataclass(frozen=True)
class Decision:
    criteria: tuple[Criterion, ...]

    def __getitem__(self, name: str) -> Criterion:
        return {criterion.name: criterion for criterion in self.criteria}[name]

    @property
    def go(self) -> bool:
        return not self.obstacles

    @property
    def obstacles(self) -> list[Criterion]:
        return [criterion for criterion in self.criteria if not criterion.passes]

    @property
    def waived(self) -> list[Criterion]:
        return [criterion for criterion in self.criteria if criterion.state == "waived"]

    @property
    def earns_stop(self) -> bool:
        """Whether the figures allow a stop, with no waiver."""
        return self[GOAL].state == self[DECLINE].state == "met"

    @property
    def testing_passes(self) -> bool:
        return self[GOAL].passes and self[DECLINE].passes

    @property
    def is_unconfirmed(self) -> bool:
        """Whether testing could end, if only the data could be trusted."""
        return self.testing_passes and not self[DATA].passes

    def out_of_date(self, why: str) -> Self:
        """A decision is current, or it is no go."""
        stale = Criterion(name=CURRENT, state="not-met", limit=0, actual=1, reason=why)
        return replace(self, criteria=(*self.criteria, stale))


@dataclass(frozen=True, kw_only=True)
class Shipment:
    """The decision on which a release shipped."""

    release: str | None
    day: date
    decision: Decision | None = None  # None if no report had given one
    as_of: date | None = None  # of the report that gave it; None if it was worked out afterwards
    reason: str = ""
    unseen_change: str = ""  # to the inputs, which that report had not seen when this was recorded
