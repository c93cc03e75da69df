"""The weekly series, from which the rest of the report is computed."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Self

from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.findings import CUT_OFF, Finding, notes
from srgm_report.tasks.series.parts import ExportContents, RelatedDefects, TestActivity
from srgm_report.tasks.series.records.counting import Defect
from srgm_report.tasks.series.records.deferrals import unaccepted_deferrals
from srgm_report.tasks.series.records.unseen import unseen_since
from srgm_report.tasks.series.releases.cadence import Cadence
from srgm_report.tasks.series.weeks.periods import Period


@dataclass(frozen=True)
class PreviousRelease:
    version: str  # or the name of its file or project
    periods: tuple[Period, ...]
    pretest_defects: int
    evidence: Evidence = field(compare=False, repr=False)  # for rebuilding it as of another day
    # This is None if the release comes from a table of counts.
    defects: Sequence[Defect] | None = field(default=None, compare=False, repr=False)
    shipped: date | None = None
    unseen_since: date | None = None  # Exports after this day no longer include the release.

    @property
    def found(self) -> int:
        return sum(period.defects for period in self.periods)

    def without(self, ids: Collection[str]) -> Self:
        """Return the release without the defects that have these IDs.

        A release from a separate file is returned unchanged, because it may use the same IDs for
        different defects.
        """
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
            pretest_defects=self.pretest_defects
            - sum(day < (self.periods[0].start or day) for day in days),
            defects=[defect for defect in self.defects or () if defect.id not in ids],
        )


@dataclass(frozen=True, kw_only=True)
class Series:
    """What was known about one release on one day."""

    evidence: Evidence = field(compare=False, repr=False)  # for rebuilding it as of another day
    periods: tuple[Period, ...]
    as_of: date | None
    unit: str = "week"  # or "period", where a table's unit of time is unknown
    defects: tuple[Defect, ...] = ()  # This is empty for a table of counts.
    pretest_defects: int = 0  # found before its testing began, and counted in the first period
    failure_times: tuple[float, ...] = ()
    titles: Mapping[str, str] = field(default_factory=dict)  # of open severe defects, by id

    version: str | None = None  # of the release, if the series is about one
    product: str = ""  # the product's name, if the versions include one
    is_inferred: bool = False  # whether it was only inferred that this release is the latest
    rival_version: str = ""  # a later release under test, which that inference ruled out
    plan: date | int | None = None  # the planned ship date or week; None once it has shipped
    shipped: date | None = None
    earlier: tuple[PreviousRelease, ...] = ()  # oldest first

    contents: ExportContents
    related: RelatedDefects = field(default_factory=RelatedDefects)
    activity: TestActivity = field(default_factory=TestActivity)
    findings: tuple[Finding, ...] = ()

    def with_findings(self, findings: Iterable[Finding], *, first: bool = False) -> Self:
        new = tuple(self.evidence.approval.apply(findings))
        return replace(self, findings=new + self.findings if first else self.findings + new)

    def with_notes(self, cause: str, *messages: str) -> Self:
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
        """The days on which the defects were found, in order."""
        return sorted(defect.day for defect in self.defects)

    @property
    def unversioned(self) -> int:
        return len(self.related.without_version)

    @property
    def open_defects(self) -> list[Defect] | None:
        """The open defects, or None if the export does not say which defects are open."""
        if not self.has_records or {defect.state for defect in self.to_close} == {"unknown"}:
            return None
        return [defect for defect in self.to_close if defect.state == "open"]

    @property
    def deferred(self) -> list[Defect]:
        return [defect for defect in self.to_close if defect.state == "deferred"]

    @property
    def set_aside(self) -> list[Defect]:
        """The unfixed defects that were deferred, moved or dropped without the owner's approval."""
        gone = [
            each.defect
            for each in self.related.departures
            if each.how != "rejected" and not (each.is_approved or each.still_counts)
        ]
        still_open = [defect for defect in gone if defect.state == "open"]
        return still_open + unaccepted_deferrals([*self.deferred, *gone], self.evidence)

    def is_paused(self, period: Period) -> bool:
        """Return whether the entire period lies within one of plan.pauses."""
        pauses = self.evidence.settings.plan.pauses
        start, end = period.start or date.min, period.end or date.max
        return any(pause.first <= start and end <= pause.last for pause in pauses)

    def names_of(self, defects: Iterable[Defect]) -> tuple[str, ...]:
        """Return the defects' IDs, oldest first.

        If the export has no IDs, the date is added, because a line number alone may refer to a
        different defect next week.
        """
        has_ids = self.evidence.merged.newest.has_ids
        in_order = sorted(defects, key=lambda defect: (defect.day, len(defect.id), defect.id))
        return tuple(d.id if has_ids else f"{d.id} of {d.day}" for d in in_order if d.id)

    def severe(self, defects: Iterable[Defect]) -> list[Defect]:
        return self.evidence.severe(defects)

    @property
    def to_close(self) -> tuple[Defect, ...]:
        """The defects that are, or have been, open against the release."""
        return self.defects + self.related.also_open

    @property
    def is_late(self) -> bool:
        """Whether the planned ship date has passed and the release is not recorded as shipped."""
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
        """The day after which the exports no longer include this release, if there is one."""
        return self.as_of and unseen_since(
            self.contents.sources, self.defects, self.shipped, self.as_of, self.cadence.escape_weeks
        )

    @property
    def is_continuous(self) -> bool:
        return self.evidence.settings.release.continuous

    @property
    def has_releases(self) -> bool:
        return bool(self.version or self.earlier or self.plan or self.shipped)

    @property
    def has_records(self) -> bool:
        """Whether the series comes from a tracker's records rather than from a table of counts."""
        return self.evidence.classified is not None

    @property
    def has_effort(self) -> bool:
        return self.periods[0].effort is not None
