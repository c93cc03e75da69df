"""Detect defects that vanished, moved or were deferred, and days that no export covers."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import ceil

from scipy import special

from srgm_report.tasks.assess.checks.corrections import (
    count_with_ids,
    periods_since,
    placeholder_defects,
    provisional_finding,
)
from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.series import (
    Correction,
    Defect,
    Departure,
    Finding,
    Series,
    unaccepted_deferrals,
)

_RECENT = timedelta(weeks=4)
_QUANTILE = 0.9
_DEPARTURE_MESSAGES = {
    "vanished": (
        "vanished from the export. The project owner should check the export's filter, and the "
        "access rights of the account that produces the export."
    ),
    "moved": (
        "moved out of this release in the tracker. The project owner should confirm that this "
        "release is not affected."
    ),
}


def lost_defects(series: Series, last_report: StoredReport | None = None) -> list[Finding]:
    if not (series.has_records and series.defects):
        return []
    found = [*_departed(series), *_deferred(series), *_uncovered(series)]
    if last_report and not series.evidence.merged.newest.has_ids:
        # An export without ids cannot show that the missing defects have returned.
        last, since = [len(series.periods) - 1], last_report.when.day
        found += [
            provisional_finding(
                series,
                how,
                f"{count_with_ids(ids)} {_DEPARTURE_MESSAGES[how]}",
                last,
                ids=ids,
                since=since,
            )
            for how, ids in last_report.departed.items()
            if how in _DEPARTURE_MESSAGES
        ]
    return found


def _departed(series: Series) -> Iterator[Finding]:
    for how, message_end in _DEPARTURE_MESSAGES.items():
        if departures := [
            each for each in series.related.departures if each.how == how and not each.is_approved
        ]:
            absent = [each for each in departures if not each.still_counts]
            returned = [each.defect for each in absent if each.counted]
            if how == "vanished" and (counted := [each for each in departures if each.counted]):
                returned += _no_longer_exported(series, counted)
            correction = Correction(
                returned=returned,
                only_open=[each.defect for each in absent if not each.counted],
                to_reopen=unaccepted_deferrals((each.defect for each in absent), series.evidence),
            )
            ids = sorted(each.defect.id for each in departures)
            periods = periods_since(series, min(each.left for each in departures))
            yield provisional_finding(
                series, how, f"{count_with_ids(ids)} {message_end}", periods, correction, ids=ids
            )


def _no_longer_exported(series: Series, departures: Sequence[Departure]) -> list[Defect]:
    """Return placeholders for the new defects that a faulty export filter may be hiding.

    A filter that dropped old defects is assumed to drop the same share of new ones.
    """
    assert series.as_of
    since, ids = (
        min(each.left for each in departures) - timedelta(7),
        {each.defect.id for each in departures},
    )
    kept = [defect.day for defect in series.defects if defect.id not in ids]

    def lost_per_kept(after: date) -> float:
        lost = sum(after < each.defect.day for each in departures)
        return lost / (sum(after < day <= since for day in kept) + 1)

    share = max(lost_per_kept(date.min), lost_per_kept(since - 2 * _RECENT))
    new = sorted(day for day in kept if day > since) or [series.as_of]
    count = _upper_count(share * len(new))
    days = [new[-1 - at * len(new) // count] for at in range(count)]
    return placeholder_defects([each.defect for each in departures], days)


def _deferred(series: Series) -> Iterator[Finding]:
    """Yield a finding for unapproved deferrals, which lower the open count but fix nothing."""
    goal = series.evidence.settings.goal
    limited = series.severe(series.deferred) if goal.severities else series.deferred
    if goal.max_open is not None and (deferred := unaccepted_deferrals(limited, series.evidence)):
        ids = sorted(defect.id for defect in deferred)
        message = (
            f"The team has deferred {count_with_ids(ids)} without a fix. The project owner should "
            f"confirm that the release may ship with {'it' if len(ids) == 1 else 'them'}."
        )
        periods = periods_since(series, min(d.closed or d.settled_by or date.max for d in deferred))
        yield provisional_finding(
            series, "deferred", message, periods, Correction(to_reopen=deferred), ids=ids
        )


def _uncovered(series: Series) -> Iterator[Finding]:
    """Yield a finding for each gap between exports.

    The missing defects are estimated from the mean of the defect rates before and after the gap.
    """
    assert series.as_of
    for gap in series.evidence.coverage.gaps:
        if series.days[0] < gap.last < series.as_of:
            before = sum(gap.first - _RECENT <= day < gap.first for day in series.days)
            after = sum(gap.last < day <= gap.last + _RECENT for day in series.days)
            days_after = min((series.as_of - gap.last).days, _RECENT.days)
            count = _upper_count(gap.days * (before / _RECENT.days + after / days_after) / 2)
            days = [gap.first + timedelta(at * gap.days // count) for at in range(count)]
            first, last = week_numbers(series, gap) - 1
            message = (
                f"No export covers {gap.first} to {gap.last}, so defects may be missing. The "
                "project owner should provide an export that includes those days."
            )
            correction = Correction(missing=placeholder_defects(series.defects, days))
            yield provisional_finding(
                series, "gap", message, range(first, last + 1), correction, since=gap.last
            )


def _upper_count(expected: float) -> int:
    """Return the 90th percentile of a Poisson count, because the mean is often too low."""
    return ceil(special.pdtrik(_QUANTILE, expected)) if expected else 0
