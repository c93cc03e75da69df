"""Data-quality findings, which all data checks return, and the owner's approval of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.series.records.counting import Defect

# A "note" is only displayed. The other two levels block a go, and in a project "holds" also keeps
# the new export out of the history.
Level = Literal["note", "blocks", "holds"]

# The setting input.whole dismisses findings with these two causes.
CUT_OFF, SILENCE = "cut off", "silence"


@dataclass(frozen=True, kw_only=True)
class Correction:
    """The changes that the series would need if the problem that a finding suspects is real."""

    returned: Sequence[Defect] = ()  # defects that have left the release, to be counted again
    missing: Sequence[Defect] = ()  # presumably unrecorded defects, each with an assumed date
    only_open: Sequence[Defect] = ()  # open against the release, but not found in it
    to_reopen: Sequence[Defect] = ()  # deferred defects to treat as open
    idle: Sequence[int] = ()  # zero-based indexes of the periods to treat as untested
    effort: Mapping[int, float] = field(default_factory=dict)  # replacement effort, by period
    plan: date | int | None = None  # replacement for the planned ship date or week

    def __bool__(self) -> bool:
        return any(vars(self).values())


@dataclass(frozen=True)
class Finding:
    """A reason to distrust the data.

    A finding that has a correction blocks a go only if the corrected series would not get a go.
    """

    cause: str
    message: str
    level: Level = "note"
    weeks: tuple[int, ...] = ()
    ids: tuple[str, ...] = ()
    # An approval dated on or after this day covers the finding. If this is None, only an approval
    # of the newest export covers it.
    since: date | None = None
    correction: Correction | None = field(default=None, compare=False, repr=False)

    @property
    def blocks(self) -> bool:
        return self.level != "note"

    def figures(self) -> dict[str, Any]:
        """Return the finding in the form that report.json uses."""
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
    """The owner's approval of the data up to an export, given by `srgm accept` or --whole."""

    day: date = date.min
    recency: str = ""  # the export's sort key, which orders exports of the same day
    is_of_newest: bool = False
    is_complete: bool = False  # the setting input.whole

    @classmethod
    def of(cls, exports: Sequence[Export], *, is_complete: bool) -> "Approval":
        """Return the most recent approval among the exports, which must be ordered oldest first."""
        for export in reversed(exports):
            if export.approved_until:
                return cls(
                    export.approved_until, export.recency, export is exports[-1], is_complete
                )
        return cls(is_complete=is_complete)

    def covers(self, export: Export) -> bool:
        return export.recency <= self.recency

    def apply(self, findings: Iterable[Finding]) -> list[Finding]:
        """Downgrade the findings that the owner has approved to notes.

        A correction keeps only the missing defects that are dated after the approval.
        """
        return [self._applied(finding) if finding.blocks else finding for finding in findings]

    def _applied(self, finding: Finding) -> Finding:
        is_covered = self.is_of_newest if finding.since is None else finding.since <= self.day
        is_covered |= self.is_complete and finding.cause in (CUT_OFF, SILENCE)
        if (correction := finding.correction) is not None and correction.missing:
            later = [defect for defect in correction.missing if defect.day > self.day]
            finding = replace(finding, correction=replace(correction, missing=later))
            is_covered |= not finding.correction
        return replace(finding, level="note") if is_covered else finding
