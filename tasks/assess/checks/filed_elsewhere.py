"""New defects that go elsewhere, or are excluded, more often than they did."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from statistics import median

import numpy as np
from scipy import special

from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES
from srgm_report.tasks.assess.checks.corrections import suspect
from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.series import Correction, Defect, Finding, Series

_DAY = timedelta(1)
_FEWEST_WEEKS, _USUAL_WEEKS, _FURTHEST_WEEKS = 4, 8, 52  # before a change, twice, and since it
_BY_CHANCE = 0.005  # low, because every week is tried as the start of the change
_EXCLUDED_BY_CHANCE = 0.001  # lower still, because every reason is tried too
_LAST_WEEKS = (8, 4)  # in which the next version's share is looked at
_OTHER_RELEASE = "another release"  # the reason under which such records are excluded
_FAR_MORE = 0.25  # than its usual share, since teams differ that much from release to release


def filed_elsewhere(inputs: Inputs) -> list[Finding]:
    series = inputs.series
    if not (series.has_records and series.defects):
        return []
    suspects: dict[str, Sequence[Defect]] = {
        "no version": series.without_version,
        "another product": series.elsewhere,
        "another release": series.of_higher if series.is_a_guess and not series.passed_over else (),
    }
    found = [
        *(_more_than_before(series, cause, defects) for cause, defects in suspects.items()),
        *(_newly_excluded(series, why, defects) for why, defects in _left_out(series).items()),
        _in_the_next_version(inputs),
        _in_a_shipped_version(series),
    ]
    return [*filter(None, found), *_passed_over(series)]


def _more_than_before(series: Series, cause: str, defects: Sequence[Defect]) -> Finding | None:
    if not defects:
        return None
    first, excess = _excess(series, defects, own_pace=cause != "no version")
    return _share_since(series, cause, defects, first, excess)


def _share_since(
    series: Series,
    cause: str,
    defects: Sequence[Defect],
    first: int,
    share: float,
    reason: str = "",
) -> Finding | None:
    """That share of the defects from that period on."""
    start = series.periods[first].start or date.min
    since = sorted((d for d in defects if d.day >= start), key=lambda defect: defect.day)
    if not (share > 0 and since):
        return None
    count = round(share * len(since))
    chosen = [since[-1 - at * len(since) // count] for at in range(count)]
    ids, last = [defect.id for defect in since], len(series.periods) - 1
    return suspect(
        series,
        cause=cause,
        first=first,
        last=last,
        ids=ids,
        reason=reason,
        correction=Correction(missing=chosen),
    )


def _left_out(series: Series) -> dict[str, list[Defect]]:
    """By reason, the excluded records of this release's weeks that name no other release."""
    assert series.evidence.classified
    first, last = series.periods[0].start or date.min, series.as_of or date.max
    earlier = (defect for release in series.earlier for defect in release.defects or ())
    others = {d.versions for d in (*earlier, *series.of_other_releases, *series.elsewhere)}
    others -= {(), *(defect.versions for defect in series.defects)}
    counted = {defect.id for defect in series.defects}
    return {
        reason: [
            defect
            for defect in defects
            if first <= defect.day <= last
            and defect.versions not in others
            and defect.id not in counted
        ]
        for reason, defects in series.evidence.classified.left_out.items()
    }


def _in_a_shipped_version(series: Series) -> Finding | None:
    """Testers' defects that name the last version lower this release's rate, and raise its limit.

    Users' reports rise when a release ships, so only what came after that is compared.
    """
    first = series.periods[0].start or date.min
    found = [
        _newly_excluded(
            series,
            _OTHER_RELEASE,
            [defect for defect in release.defects if defect.day >= first],
            since=int(week_numbers(series, [release.shipped])[0]) if release.shipped > first else 0,
        )
        for release in series.earlier
        if release.shipped and release.defects and not release.evidence.name
    ]
    return max(
        filter(None, found),
        key=lambda missing: len(missing.correction.missing if missing.correction else ()),
        default=None,
    )


def _newly_excluded(
    series: Series, reason: str, defects: Sequence[Defect], since: int = 0
) -> Finding | None:
    """A filter or a rule that begins to exclude more may have taken what the release has lost."""
    if not defects:
        return None
    weeks = len(series.periods)
    theirs = np.bincount(week_numbers(series, [d.day for d in defects]) - 1, minlength=weeks)
    own, lengths = np.array([(period.defects, period.length) for period in series.periods]).T
    surest, first, share = _EXCLUDED_BY_CHANCE, 0, 0.0
    for start in range(max(weeks - _FURTHEST_WEEKS, since + _FEWEST_WEEKS), weeks):
        usual, count = slice(max(start - _USUAL_WEEKS, since), start), theirs[start:].sum()
        longer = lengths[start:].sum() / lengths[usual].sum()
        # At a steady pace, each record of both spans lies in the later one with this chance.
        chance = special.bdtrc(count - 1, count + theirs[usual].sum(), longer / (1 + longer))
        gained, lost = (
            count - longer * theirs[usual].sum(),
            longer * own[usual].sum() - own[start:].sum(),
        )
        if chance < surest and lost > 0:
            surest, first, share = chance, start, min(gained, lost) / count
    return _share_since(series, "excluded", defects, first, share, reason)


def _in_the_next_version(inputs: Inputs) -> Finding | None:
    """The next version's share of the new defects, against the same point of earlier releases."""
    series, plan = inputs.series, inputs.baseline or inputs.planned
    if series.is_a_guess or not (series.of_higher and series.as_of):
        return None
    lead = max(plan.day - series.as_of, timedelta()) if plan and plan.day else timedelta()
    for weeks in _LAST_WEEKS:
        first = max(len(series.periods) - weeks, 0)
        span = series.as_of - (series.periods[first].start or series.as_of) + _DAY
        own, higher = (_count(d, series.as_of, span) for d in (series.defects, series.of_higher))
        if higher and (shares := list(_shares_of_later(series, lead, span))[-LAST_RELEASES:]):
            usual = median(shares)
            is_far_more = higher / (own + higher) >= usual + _FAR_MORE
            if is_far_more and special.bdtrc(higher - 1, own + higher, usual) < _BY_CHANCE:
                excess = 1 - usual * (own + higher) / higher
                return _share_since(series, "another release", series.of_higher, first, excess)
    return None


def _shares_of_later(series: Series, lead: timedelta, span: timedelta) -> Iterator[float]:
    """For each earlier release, the later ones' share of the defects at the same point."""
    known = [release for release in series.earlier if release.defects and not release.evidence.name]
    for place, release in enumerate(known):
        if release.shipped:
            end = release.shipped - lead
            later = [*(each.defects or () for each in known[place + 1 :]), series.defects]
            own, theirs = (
                _count(release.defects or (), end, span),
                sum(_count(d, end, span) for d in later),
            )
            yield (theirs + 0.5) / (own + theirs + 1)


def _count(defects: Sequence[Defect], end: date, span: timedelta) -> int:
    start = end - span
    return sum(start < defect.day <= end for defect in defects)


def _passed_over(series: Series) -> Iterator[Finding]:
    """A guess at which release is under test must not end testing by itself."""
    if theirs := [defect for defect in series.of_higher if series.passed_over]:
        first, last = (
            week_numbers(series, [min(d.day for d in theirs), series.as_of or date.max]) - 1
        )
        ids = [defect.id for defect in theirs]
        yield suspect(
            series,
            cause="another release",
            first=first,
            last=last,
            ids=ids,
            correction=Correction(missing=theirs),
        )


def _excess(series: Series, suspects: Sequence[Defect], *, own_pace: bool) -> tuple[int, float]:
    """The period from which the suspects' share is most surely up, and the part that is too many.

    Another product has its `own_pace`, so its share may rise just because this release slows.
    """
    weeks = len(series.periods)
    ids = {defect.id for defect in suspects}
    theirs, others = (
        np.bincount(week_numbers(series, [d.day for d in each]) - 1, minlength=weeks)
        for each in (suspects, [d for d in series.of_other_releases if d.id not in ids])
    )
    # A suspect may belong to any release. So take their share of all defects, and give this
    # release its usual part of the excess.
    own = np.array([period.defects for period in series.periods])
    ours = own + others
    best, silent_from = (_BY_CHANCE, 0, 0.0), len(np.trim_zeros(own, "b"))
    for first in range(max(weeks - _FURTHEST_WEEKS, _FEWEST_WEEKS), weeks):
        usual = slice(max(first - _USUAL_WEEKS, 0), first)
        count, total = theirs[first:].sum(), theirs[first:].sum() + ours[first:].sum()
        went, stayed = theirs[:first].sum() + 0.5, ours[:first].sum() + 0.5
        expected = total * went / (went + stayed)
        chance = _chance_of_at_least(count, total, went, stayed)
        if own_pace:
            at_pace = min(theirs[usual].mean(), theirs[usual][-_USUAL_WEEKS // 2 :].mean()) * (
                weeks - first
            )
            expected, chance = (
                max(expected, at_pace),
                max(chance, special.pdtrc(count - 1, at_pace)),
            )
        if first == silent_from and not own_pace:
            # However few they are, these defects show that the closing silence is not one.
            chance = min(chance, _BY_CHANCE / 2)
        if count > expected and chance < best[0]:
            own_part = (own[usual].sum() + 1) / (ours[usual].sum() + 1)
            best = (chance, first, float(own_part * (1 - expected / count)))
    return best[1:]


def _chance_of_at_least(count: int, total: int, a: float, b: float) -> float:
    """Beta-binomial, since a few early weeks tell the usual share only roughly.

    P(k) = C(total, k) B(k + a, total - k + b) / B(a, b)
    """
    k = np.arange(count, total + 1)
    log_ways = -np.log(total + 1) - special.betaln(k + 1, total - k + 1)
    return float(
        np.exp(log_ways + special.betaln(k + a, total - k + b) - special.betaln(a, b)).sum()
    )
