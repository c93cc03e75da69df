"""Something that may be missing from a release, and the series with that put back."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import cycle, islice
from typing import Literal

from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.series import Defect, Series

Cause = Literal[
    "vanished", "moved", "deferred", "gap", "silence",
    "no version", "another product", "another release", "excluded", "steep fall", "fewer tests",
    "short plan", "effort", "empty weeks", "early stop",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PutBack:
    cause: Cause
    first: int  # the periods that it concerns, from 0
    last: int
    ids: Sequence[str] = ()
    defects: Sequence[Defect] = ()  # to add: real ones, or copies that stand for the unseen
    only_open: Sequence[Defect] = ()  # to add as open against the release, but not as found in it
    to_reopen: Sequence[Defect] = ()  # deferred ones, of the series or of these, to take as open
    idle: Sequence[int] = ()  # the periods to be taken as not tested
    plan: date | int | None = None  # to take in place of the release's
    effort: Mapping[int, float] = field(default_factory=dict)  # the same, by period
    reason: str = ""  # under which its records are excluded

    @property
    def has_defects(self) -> bool:
        return bool(self.defects or self.only_open or self.to_reopen)


def put_back(series: Series, missing: Sequence[PutBack]) -> Series:
    added = [defect for each in missing for defect in each.defects]
    extra = Counter((week_numbers(series, [d.day for d in added]) - 1).tolist() if added else ())
    idle = {at for each in missing for at in each.idle}
    effort = {at: amount for each in missing for at, amount in each.effort.items()}
    ids, first = {defect.id for defect in added}, series.periods[0].start or date.min
    to_reopen = {defect for each in missing for defect in each.to_reopen}

    def reopened(*defects: Defect) -> tuple[Defect, ...]:
        return tuple(as_open(defect) if defect in to_reopen else defect for defect in defects)

    periods = tuple(
        period._replace(
            defects=period.defects + extra[at],
            idle=period.length if at in idle else period.idle,
            effort=effort.get(at, period.effort),
        )
        for at, period in enumerate(series.periods)
    )
    return replace(
        series,
        periods=periods,
        calendar=series.calendar.with_idle(periods) if idle else series.calendar,
        defects=reopened(*series.defects, *added) if series.has_records else (),
        plan=next((each.plan for each in missing if each.plan), series.plan),
        also_open=reopened(
            *(defect for defect in series.also_open if defect.id not in ids),
            *(defect for each in missing for defect in each.only_open),
        ),
        strays=series.strays + sum(defect.day < first for defect in added),
        # A defect that was moved to an earlier release has raised what is usual.
        earlier=tuple(release.without(ids) for release in series.earlier),
    )


def as_open(defect: Defect) -> Defect:
    return defect._replace(state="open", closed=None, settled_by=None)


def stand_ins(like: Sequence[Defect], days: Sequence[date]) -> list[Defect]:
    """Unseen defects, with the severities of real ones. Nobody can tell that they were fixed."""
    return [
        as_open(defect)._replace(id="", day=day)
        for defect, day in zip(islice(cycle(like), len(days)), days, strict=True)
    ]
