"""Defects that were once counted and have left, and days that no export covers."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import ceil

from scipy import special

from srgm_report.tasks.assess.checks.corrections import stand_ins, suspect
from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.series import (
    Correction,
    Defect,
    Departure,
    Finding,
    Series,
    unaccepted_deferrals,
)

_RECENT = timedelta(weeks=4)
_SURE = 0.9


def lost_defects(series: Series) -> list[Finding]:
    if not (series.has_records and series.defects):
        return []
    return [*_departed(series), *_deferred(series), *_uncovered(series)]


def _departed(series: Series) -> Iterator[Finding]:
    unchecked = [d for d in series.departures if not d.is_approved]
    for cause in ("vanished", "moved"):
        if gone := [each for each in unchecked if each.how == cause]:
            absent = [each for each in gone if not each.still_counts]
            defects = [each.defect for each in absent if each.counted]
            if cause == "vanished" and (counted := [each for each in gone if each.counted]):
                defects += _no_longer_exported(series, counted)
            only_open = [each.defect for each in absent if not each.counted]
            first, last = week_numbers(
                series, [min(d.left for d in gone), series.as_of or date.max]
            )
            ids = sorted(each.defect.id for each in gone)
            yield suspect(
                series,
                cause=cause,
                first=first - 1,
                last=last - 1,
                ids=ids,
                correction=Correction(
                    returned=defects,
                    only_open=only_open,
                    to_reopen=unaccepted_deferrals(
                        (each.defect for each in absent), series.evidence
                    ),
                ),
            )


def _no_longer_exported(series: Series, gone: Sequence[Departure]) -> list[Defect]:
    """A filter that lost old defects has lost their share of the new ones too."""
    assert series.as_of
    since, ids = min(each.left for each in gone) - timedelta(7), {each.defect.id for each in gone}
    kept = [defect.day for defect in series.defects if defect.id not in ids]

    def lost_per_kept(after: date) -> float:
        lost = sum(after < each.defect.day for each in gone)
        return lost / (sum(after < day <= since for day in kept) + 1)

    share = max(lost_per_kept(date.min), lost_per_kept(since - 2 * _RECENT))
    new = sorted(day for day in kept if day > since) or [series.as_of]
    count = _at_most(share * len(new))
    days = [new[-1 - at * len(new) // count] for at in range(count)]
    return stand_ins([each.defect for each in gone], days)


def _deferred(series: Series) -> Iterator[Finding]:
    """To defer a defect lowers the open count as moving it does, and fixes nothing."""
    goal, last = series.evidence.settings.goal, len(series.periods) - 1
    if goal.max_open is None:
        return
    limited = series.severe(series.deferred) if goal.severities else series.deferred
    if deferred := unaccepted_deferrals(limited, series.evidence):
        since = min(defect.closed or defect.settled_by or date.max for defect in deferred)
        first = min(week_numbers(series, [since])[0] - 1, last)
        ids = sorted(defect.id for defect in deferred)
        yield suspect(
            series,
            cause="deferred",
            first=first,
            last=last,
            ids=ids,
            correction=Correction(to_reopen=deferred),
        )


def _uncovered(series: Series) -> Iterator[Finding]:
    """A gap gets the mean of the rates on either side of it."""
    assert series.as_of
    for gap in series.evidence.coverage.gaps:
        if series.days[0] < gap.last < series.as_of:
            before = sum(gap.first - _RECENT <= day < gap.first for day in series.days)
            after = sum(gap.last < day <= gap.last + _RECENT for day in series.days)
            days_after = min((series.as_of - gap.last).days, _RECENT.days)
            count = _at_most(gap.days * (before / _RECENT.days + after / days_after) / 2)
            days = [gap.first + timedelta(at * gap.days // count) for at in range(count)]
            first, last = week_numbers(series, gap) - 1
            defects = stand_ins(series.defects, days)
            yield suspect(
                series,
                cause="gap",
                first=first,
                last=last,
                since=gap.last,
                correction=Correction(missing=defects),
            )


def _at_most(expected: float) -> int:
    """The Poisson count that nine in ten stay within. The mean would often be too few."""
    return ceil(special.pdtrik(_SURE, expected)) if expected else 0
