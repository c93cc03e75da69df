"""Detect defects that may belong to this release but were filed elsewhere.

A stream is a group of records that do not count for this release, such as those without a version
or those of another product. An unusual rise in a stream is a finding.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import sqrt
from typing import NamedTuple

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES
from srgm_models.rate_changes import upper_tail_probability
from srgm_report.tasks.assess.checks.corrections import (
    count_with_ids,
    periods_since,
    provisional_finding,
)
from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.series import Correction, Defect, Finding, Series

# A rise needs at least 4 weeks before it, is compared with up to 8, and is sought in the last 52.
_FEWEST_WEEKS, _BASELINE_WEEKS, _LOOK_BACK_WEEKS = 4, 8, 52
_ANOTHER_PRODUCT = "another product"
# The threshold is low because every week of every stream is tested as the start of a rise.
_SIGNIFICANCE = 0.002
# The next version's share of defects is compared with previous releases over these windows.
_LAST_WEEKS = (8, 4)
# That share must exceed the usual one by this much, because it varies widely between releases.
_LEAST_EXCESS_SHARE = 0.25


class _Stream(NamedTuple):
    cause: str
    defects: Sequence[Defect]
    description: str  # completes the sentence "These records were ..."
    # A stream with its own rate is compared with its past rate. Its share would be misleading,
    # because that rises whenever this release slows down.
    has_own_rate: bool = True
    first: int = 0  # the first period in which its rate is comparable


def diverted_defects(inputs: Inputs) -> list[Finding]:
    series = inputs.series
    if not (series.has_records and series.defects):
        return []
    found = [_rise_in_stream(series, stream) for stream in _streams(series) if stream.defects]
    return list(filter(None, [*found, _in_higher_releases(inputs)]))


def _streams(series: Series) -> Iterator[_Stream]:
    start, end = series.periods[0].start or date.min, series.as_of or date.max
    yield _Stream(
        "no version", series.related.without_version, "filed without a version", has_own_rate=False
    )
    yield _Stream(
        _ANOTHER_PRODUCT, series.related.of_other_products, "filed against another product"
    )
    if series.is_inferred and not series.rival_version:
        yield _Stream(
            "another release", series.related.of_later_releases, "filed against a later release"
        )
    for release in series.earlier:
        if release.shipped and release.defects and not release.evidence.name:
            # User reports rise when a release ships, so only the weeks since then are compared.
            in_stream = [defect for defect in release.defects if defect.day >= start]
            first = periods_since(series, release.shipped)[0] + (release.shipped > start)
            yield _Stream(
                "excluded", in_stream, f"filed against release {release.version}", first=first
            )
    assert series.evidence.classified
    earlier = (defect for release in series.earlier for defect in release.defects or ())
    others = {
        d.versions
        for d in (*earlier, *series.related.of_other_releases, *series.related.of_other_products)
    }
    others -= {(), *(defect.versions for defect in series.defects)}
    counted = {defect.id for defect in series.defects}
    for reason, records in series.evidence.classified.left_out.items():
        own = [d for d in records if start <= d.day <= end and d.versions not in others]
        yield _Stream(
            "excluded", [d for d in own if d.id not in counted], f'excluded as "{reason}"'
        )


def _rise_in_stream(series: Series, stream: _Stream) -> Finding | None:
    """Return a finding for the most significant rise in the stream, if there is one.

    For a stream with its own rate, the excess is capped at this release's drop in defects.
    """
    ids = {defect.id for defect in stream.defects}
    in_stream = _weekly(series, stream.defects)
    own, lengths = np.array([(period.defects, period.length) for period in series.periods]).T
    # A defect without a version may belong to any release, so this release is assigned its usual
    # share.
    versioned = own + _weekly(
        series, [d for d in series.related.of_other_releases if d.id not in ids]
    )
    lowest_p, start, excess = _SIGNIFICANCE, 0, 0.0
    for first in range(max(len(own) - _LOOK_BACK_WEEKS, stream.first + _FEWEST_WEEKS), len(own)):
        if stream.has_own_rate:
            usual = slice(max(first - _BASELINE_WEEKS, stream.first), first)
            exposure = lengths[first:].sum() / lengths[usual].sum()
            most = exposure * own[usual].sum() - own[first:].sum()
            is_new = in_stream[first] and not in_stream[:first].any()
            if most > 0 and is_new and stream.cause == _ANOTHER_PRODUCT:
                # The new product may be this product under a new name.
                return _finding(series, stream, first, most)
        else:
            usual, most = slice(first), np.inf
            exposure = _exposure(versioned[first:].sum(), versioned[usual].sum())
        count, before = in_stream[first:].sum(), in_stream[usual].sum()
        if most > 0 and (p_value := upper_tail_probability(count, before, exposure)) < lowest_p:
            part = (
                1 if stream.has_own_rate else (own[usual].sum() + 1) / (versioned[usual].sum() + 1)
            )
            lowest_p, start, excess = p_value, first, min(part * (count - exposure * before), most)
    return _finding(series, stream, start, excess)


def _in_higher_releases(inputs: Inputs) -> Finding | None:
    """Return a finding if an unusual share of recent defects was filed against later versions.

    Later versions always take over eventually, so their share is compared with that at the same
    point of previous releases.
    """
    series, plan = inputs.series, inputs.baseline or inputs.planned
    stream = _Stream(
        "another release", series.related.of_later_releases, "filed against a later release"
    )
    # It is uncertain whether testing has already moved on to the rival version.
    if series.rival_version:
        return _finding(series, stream, 0, len(series.related.of_later_releases))
    if series.is_inferred or not (series.related.of_later_releases and series.as_of):
        return None
    lead = max(plan.day - series.as_of, timedelta()) if plan and plan.day else timedelta()
    for weeks in _LAST_WEEKS:
        first = max(len(series.periods) - weeks, 0)
        days = (series.as_of - (series.periods[first].start or series.as_of)).days + 1
        own, higher = (
            _count(d, series.as_of, days)
            for d in (series.defects, series.related.of_later_releases)
        )
        if before := list(_at_the_same_point(series, lead, days))[-LAST_RELEASES:]:
            usual = float(np.median([(later + 0.5) / (its + later + 1) for its, later in before]))
            total = sum(map(sum, before))
            p_value = upper_tail_probability(
                higher, usual * total, _exposure(own, (1 - usual) * total)
            )
            if p_value < _SIGNIFICANCE and higher >= (usual + _LEAST_EXCESS_SHARE) * (own + higher):
                return _finding(series, stream, first, higher - usual * (own + higher))
    return None


def _at_the_same_point(series: Series, lead: timedelta, days: int) -> Iterator[tuple[int, int]]:
    """Yield each previous release's defect count and the count for its later versions.

    Both cover the `days` days that ended `lead` before that release shipped.
    """
    known = [release for release in series.earlier if release.defects and not release.evidence.name]
    for place, release in enumerate(known):
        if release.shipped:
            streams = [*(each.defects or () for each in known[place:]), series.defects]
            own, *later = (_count(each, release.shipped - lead, days) for each in streams)
            yield own, sum(later)


def _finding(series: Series, stream: _Stream, first: int, excess: float) -> Finding | None:
    start = series.periods[first].start or date.min
    since = sorted((d for d in stream.defects if d.day >= start), key=lambda defect: defect.day)
    if (count := min(round(excess), len(since))) <= 0:
        return None
    ids = [defect.id for defect in since]
    were, they_belong = ("was", "it belongs") if len(ids) == 1 else ("were", "they belong")
    message = (
        f"Since {start}, {count_with_ids(ids, 'record')} {were} {stream.description}, which is "
        f"more than usual. The project owner should check whether {they_belong} to this release."
    )
    chosen = Correction(missing=[since[-1 - at * len(since) // count] for at in range(count)])
    return provisional_finding(
        series, stream.cause, message, range(first, len(series.periods)), chosen, ids=ids
    )


def _exposure(recent: float, usual: float) -> float:
    """Return the ratio of two counts, plus one standard deviation to allow for their noise."""
    return (recent + sqrt(recent + 1)) / (usual + 1)


def _weekly(series: Series, defects: Sequence[Defect]) -> Array:
    weeks = week_numbers(series, [defect.day for defect in defects]) - 1
    return np.bincount(weeks, minlength=len(series.periods)).astype(float)


def _count(defects: Sequence[Defect], end: date, days: int) -> int:
    start = end - timedelta(days)
    return sum(start < defect.day <= end for defect in defects)
