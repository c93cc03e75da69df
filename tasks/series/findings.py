"""A finding is one reason to distrust the data. Every data check returns findings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.series.records.counting import Defect

# A note is only shown. The others block a go, and a project also keeps a held export out.
Level = Literal["note", "blocks", "holds"]

CUT_OFF, SILENCE = "cut off", "silence"  # the causes that input.whole rules out


@dataclass(frozen=True, kw_only=True)
class Correction:
    """How the series would differ if the finding is right."""

    returned: Sequence[Defect] = ()  # defects that have left the release
    missing: Sequence[Defect] = ()  # defects that it never got, each on the day that it is missed
    only_open: Sequence[Defect] = ()  # open against the release, but not found in it
    to_reopen: Sequence[Defect] = ()  # deferred defects that are to be taken as open
    idle: Sequence[int] = ()  # the periods, from 0, that are to be taken as not tested
    effort: Mapping[int, float] = field(default_factory=dict)  # by period, in place of the table's
    plan: date | int | None = None  # in place of the release's

    def __bool__(self) -> bool:
        return any(vars(self).values())


@dataclass(frozen=True)
class Finding:
    """One with a correction blocks a go only if the corrected series does not earn that go."""

    cause: str
    message: str
    level: Level = "note"
    weeks: tuple[int, ...] = ()
    ids: tuple[str, ...] = ()
    since: date | None = None  # an approval from this day on covers it; None needs the newest's
    correction: Correction | None = field(default=None, compare=False, repr=False)

    @property
    def blocks(self) -> bool:
        return self.level != "note"

    def figures(self) -> dict[str, Any]:
        """Return it as report.json has it."""
        correction = self.correction
        return {
            "cause": self.cause,
            "level": self.level,
            "weeks": list(self.weeks),
            "ids": list(self.ids),
            "missing": correction and len(correction.returned) + len(correction.missing),
            "message": self.message,
        }


def notes(cause: str, messages: Iterable[str]) -> list[Finding]:
    return [Finding(cause, message) for message in messages]


@dataclass(frozen=True)
class Approval:
    """The owner's word, by `srgm accept` or --whole, that the data is right up to an export."""

    day: date = date.min
    recency: str = ""  # of that export, which tells it from later ones of the same day
    is_of_newest: bool = False
    is_whole: bool = False  # the setting input.whole

    @classmethod
    def of(cls, exports: Sequence[Export], *, is_whole: bool) -> "Approval":
        """`exports` are oldest first."""
        for export in reversed(exports):
            if export.approved_until:
                return cls(export.approved_until, export.recency, export is exports[-1], is_whole)
        return cls(is_whole=is_whole)

    def covers(self, export: Export) -> bool:
        return export.recency <= self.recency

    def apply(self, findings: Iterable[Finding]) -> list[Finding]:
        """Turn what the owner has approved into notes. Only later defects can still be missing."""
        return [self._applied(finding) if finding.blocks else finding for finding in findings]

    def _applied(self, finding: Finding) -> Finding:
        is_covered = self.is_of_newest if finding.since is None else finding.since <= self.day
        is_covered |= self.is_whole and finding.cause in (CUT_OFF, SILENCE)
        if (correction := finding.correction) is not None and correction.missing:
            later = [defect for defect in correction.missing if defect.day > self.day]
            finding = replace(finding, correction=replace(correction, missing=later))
            is_covered |= not finding.correction
        return replace(finding, level="note") if is_covered else finding
