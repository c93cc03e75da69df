"""The go or no-go decision and the criteria that determine it.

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
    "record",  # No decline is required, because previous releases support the forecast.
    # Previous releases will support the forecast once the planned date arrives.
    "record on the day",
    "costs",  # The goal is met, but more testing would save more than it costs.
    "steady",  # The team has no releases, and its defect rate is not declining.
    "baseline",  # The team has no releases, and the goal is that its defect rate has not risen.
    "too little data",
    "too few weeks",  # There are too few weeks to establish a baseline rate.
    "too few releases",  # There are too few sprints to establish the usual escaped defects.
    "tested as usual",  # A short release has found enough defects, so it needs no decline.
    "hardly tested",  # A short release has found far fewer defects than previous releases.
    "cut off",  # This occurs only in decisions that were stored before 1.4.0.
    "no severities",
    "no statuses",
    "strange severity",  # An open defect has an unrecognised severity.
    "no effort",
    "no results",
    "old results",
    "unread results",
]


@dataclass(frozen=True, kw_only=True)
class Waiver:
    release: str | None
    start: date | None = None  # the start of testing, which identifies a release without a name
    criterion: str
    defect: str = ""  # the waived defect or test; empty if the whole criterion is waived
    actual: int | float | None = None  # the criterion's value when it was waived
    ids: tuple[str, ...] = ()  # the defects or tests that the criterion listed then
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
    actual: int | float | None  # None if it cannot be determined from the data
    ids: tuple[str, ...] = ()  # the defects or tests that count against the criterion
    ground: Ground | None = None  # explains the state if `limit` and `actual` do not
    reason: str = ""  # why a decision was out of date
    waivers: tuple[Waiver, ...] = ()  # the waivers in force, oldest first
    lapsed: tuple[Waiver, ...] = ()
    out_of: int = 0  # the number of tests, if the criterion is a share of them
    stale: int = 0  # the number of those tests whose last pass is too old to count
    # The remaining fields apply only to a limit on open defects.
    severity: str = ""
    is_default: bool = False  # True if the team did not set this limit
    unaccepted: tuple[str, ...] = ()  # the `ids` that were removed from the open list without a fix
    # the `unaccepted` ids that count for four weeks only
    removed: tuple[tuple[str, date], ...] = ()
    shipped_with: tuple[int, ...] = ()  # the number open when each recent release shipped
    unsure: tuple[str, ...] = ()  # defects that might also count, because the export is unclear

    @property
    def passes(self) -> bool:
        """Whether the criterion allows a go.

        An unknown state blocks, except for a default limit on which the export is silent. An
        unrecognised severity blocks even a default limit.
        """
        is_excused = self.is_default and self.ground != "strange severity"
        return self.state in ("met", "waived") or (self.state == "unknown" and is_excused)

    @property
    def applies(self) -> bool:
        """Whether it takes part in the decision. A default limit does not if it has no data."""
        return not (self.state == "unknown" and self.passes)

    @property
    def suspects(self) -> tuple[str, ...]:
        """All the defects or tests that count, or might count, against the criterion."""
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
        """Whether testing could end, were it not for a data-quality finding."""
        return self.testing_passes and not self[DATA].passes

    def out_of_date(self, why: str) -> Self:
        """Return this decision as a no-go, with a criterion that says why it is out of date."""
        stale = Criterion(name=CURRENT, state="not-met", limit=0, actual=1, reason=why)
        return replace(self, criteria=(*self.criteria, stale))


@dataclass(frozen=True, kw_only=True)
class Shipment:
    """The decision on which a release shipped."""

    release: str | None
    day: date
    decision: Decision | None = None  # None if no report had given one
    as_of: date | None = None  # the date of the deciding report; None if recomputed afterwards
    reason: str = ""
    # This describes a change to the inputs between that report and the recording of the shipment.
    unseen_change: str = ""
