"""The weekly series: what the rest of the report is made from."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Self

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.results import Standing
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.findings import CUT_OFF, Finding, notes
from srgm_report.tasks.series.records.counting import Defect
from srgm_report.tasks.series.records.deferrals import unaccepted_deferrals
from srgm_report.tasks.series.records.departures import Departure
from srgm_report.tasks.series.records.unseen import unseen_since
from srgm_report.tasks.series.releases.cadence import Cadence
from srgm_report.tasks.series.weeks.calendar import Calendar
from srgm_report.tasks.series.weeks.periods import Period


@dataclass(frozen=True)
class Covariates:
    """Measures of testing beside the defects, in the table's own periods."""

    unit: str
    defects: tuple[int, ...]
    values: Mapping[str, tuple[float, ...]]
    plan: Mapping[str, tuple[float, ...]]  # for the coming periods


@dataclass(frozen=True)
class EarlierRelease:
    version: str  # or the name of its file or project
    periods: tuple[Period, ...]
    strays: int
    evidence: Evidence = field(compare=False, repr=False)  # for a report on it, as of another day
    defects: Sequence[Defect] | None = field(default=None, compare=False, repr=False)  # if records
    shipped: date | None = None
    unseen_since: date | None = None  # the exports after that day leave it out

    @property
    def found(self) -> int:
        return sum(period.defects for period in self.periods)

    def without(self, ids: Collection[str]) -> Self:
        """A release in a file of its own may use the same ids for other defects, so it is kept."""
        days = [d.day for d in self.defects or () if d.id in ids and not self.evidence.name]
        if not days:
            return self
        ends = [period.end or date.max for period in self.periods]
        gone = Counter(bisect_left(ends, day) for day in days)
        return replace(
            self,
            periods=tuple(
                p._replace(defects=p.defects - gone[at]) for at, p in enumerate(self.periods)
            ),
            strays=self.strays - sum(day < (self.periods[0].start or day) for day in days),
            defects=[defect for defect in self.defects or () if defect.id not in ids],
        )


@dataclass(frozen=True)
class ListedRelease:
    """A release that the export has, whether or not the report is about it."""

    version: str
    start: date
    last: date
    found: int
    tested: bool  # false if it has had only strays
    ships: date | None = None  # the day on which it shipped, or is planned to
    names: tuple[str, ...] = ()  # the export's versions that count as this release


@dataclass(frozen=True)
class TestsByWeek:
    """For each period. None before the first result."""

    run: tuple[float | None, ...]
    passed: tuple[float | None, ...]
    run_by_people: tuple[float | None, ...]
    has_totals: bool = False  # some of those come from tables that name no tests


@dataclass(frozen=True, kw_only=True)
class Series:
    """What was known of one release on one day."""

    evidence: Evidence = field(compare=False, repr=False)  # for a report on it, as of another day
    periods: tuple[Period, ...]
    as_of: date | None
    sources: tuple[Export, ...]
    records: int  # equals `counted` plus all of `excluded`
    excluded: Mapping[str, int]
    unit: str = "week"  # or "period", where a table's unit of time is unknown
    defects: tuple[Defect, ...] = ()  # empty for a table of counts
    also_open: tuple[Defect, ...] = ()  # open against the release, but not counted as found in it
    open_but_uncounted: tuple[Defect, ...] = ()  # dated before input.start, wrongly or not at all
    elsewhere: tuple[Defect, ...] = ()  # of other products, filed since its testing began
    of_other_releases: tuple[Defect, ...] = ()  # the same
    without_version: tuple[Defect, ...] = ()  # filed since its testing began
    left_open: tuple[Defect, ...] = ()  # of earlier releases, and not of this one
    departures: tuple[Departure, ...] = ()
    given_a_version: tuple[str, ...] = ()  # ids, by the newest export
    effort_guessed: frozenset[int] = frozenset()  # the periods, from 0, that the table lacks
    effort_from_results: bool = False
    tests: Standing | None = None  # None if no results were given
    tests_by_week: TestsByWeek | None = None
    titles: Mapping[str, str] = field(default_factory=dict)  # of open severe defects, by id
    failure_times: tuple[float, ...] = ()
    covariates: Covariates | None = None
    calendar: Calendar = field(default_factory=Calendar)
    unrecognised: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    severities: frozenset[str] = frozenset()  # of the defects of any release
    first_severities: frozenset[str] = frozenset()  # the same, up to the oldest export's day
    findings: tuple[Finding, ...] = ()
    closings_since: date | None = None  # the first day on which closings are dated, if any are
    version: str | None = None  # of the release, if the series is about one
    product: str = ""  # its name, where the versions have one
    passed_over: str = ""  # a higher release under test, which only a guess says is not the latest
    of_higher: Sequence[Defect] = ()  # releases, filed since its testing began
    is_a_guess: bool = False  # that this release is the latest
    plan: date | int | None = None  # the day or week in which it is to ship, until it has
    shipped: date | None = None
    strays: int = 0  # found before its testing began, and counted in the first period
    earlier: tuple[EarlierRelease, ...] = ()  # oldest first
    releases: tuple[ListedRelease, ...] = ()
    other_products: Mapping[str, int] = field(default_factory=dict)  # defects by version
    not_releases: Mapping[str, int] = field(default_factory=dict)  # the same for builds and sprints

    def with_findings(self, findings: Iterable[Finding], *, first: bool = False) -> Self:
        new = tuple(self.evidence.approval.apply(findings))
        return replace(self, findings=new + self.findings if first else self.findings + new)

    def noting(self, cause: str, *messages: str) -> Self:
        return self.with_findings(notes(cause, messages))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(finding.message for finding in self.findings)

    @property
    def cut_off(self) -> bool:
        return any(each.cause == CUT_OFF and each.blocks for each in self.findings)

    @property
    def counted(self) -> int:
        return sum(period.defects for period in self.periods)

    @cached_property
    def days(self) -> list[date]:
        """On which the defects were found, in order."""
        return sorted(defect.day for defect in self.defects)

    @property
    def unversioned(self) -> int:
        return len(self.without_version)

    @property
    def open_defects(self) -> list[Defect] | None:
        """None if the export does not say which are open."""
        if not self.has_records or {defect.state for defect in self.to_close} == {"unknown"}:
            return None
        return [defect for defect in self.to_close if defect.state == "open"]

    @property
    def deferred(self) -> list[Defect]:
        return [defect for defect in self.to_close if defect.state == "deferred"]

    @property
    def set_aside(self) -> list[Defect]:
        """Deferred, moved out or vanished without a fix, and not yet accepted by the owner."""
        gone = [
            each.defect
            for each in self.departures
            if each.how != "rejected" and not (each.is_approved or each.still_counts)
        ]
        still_open = [defect for defect in gone if defect.state == "open"]
        return still_open + unaccepted_deferrals([*self.deferred, *gone], self.evidence)

    def is_paused(self, period: Period) -> bool:
        """Whether all of it lies in one of plan.pauses."""
        pauses = self.evidence.settings.plan.pauses
        start, end = period.start or date.min, period.end or date.max
        return any(pause.first <= start and end <= pause.last for pause in pauses)

    def names_of(self, defects: Iterable[Defect]) -> tuple[str, ...]:
        """Their ids, oldest first. A line's number alone may mean another defect next week."""
        has_ids = self.evidence.merged.newest.has_ids
        in_order = sorted(defects, key=lambda defect: (defect.day, len(defect.id), defect.id))
        return tuple(d.id if has_ids else f"{d.id} of {d.day}" for d in in_order if d.id)

    def severe(self, defects: Iterable[Defect]) -> list[Defect]:
        return self.evidence.severe(defects)

    @property
    def to_close(self) -> tuple[Defect, ...]:
        """The defects that are, or have been, open against the release."""
        return self.defects + self.also_open

    @property
    def is_late(self) -> bool:
        """Whether its plan has passed, and nobody has said that it shipped."""
        if isinstance(self.plan, date):
            return self.as_of is not None and self.plan < self.as_of
        return self.plan is not None and self.plan < self.periods[-1].week

    @cached_property
    def cadence(self) -> Cadence:
        own = self.shipped or (self.plan if isinstance(self.plan, date) else None)
        days = (own, *(each.shipped for each in self.earlier))
        return Cadence.of(days, self.evidence.settings.release)

    @property
    def unseen_since(self) -> date | None:
        """The exports after that day leave its release out."""
        return self.as_of and unseen_since(
            self.sources, self.defects, self.shipped, self.as_of, self.cadence.escape_weeks
        )

    @property
    def is_continuous(self) -> bool:
        return self.evidence.settings.release.continuous

    @property
    def has_releases(self) -> bool:
        return bool(self.version or self.earlier or self.plan or self.shipped)

    @property
    def has_records(self) -> bool:
        """Whether it comes from a tracker's records, rather than from a table of counts."""
        return self.evidence.classified is not None

    @property
    def has_effort(self) -> bool:
        return self.periods[0].effort is not None
