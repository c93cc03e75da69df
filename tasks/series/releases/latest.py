"""Decides which release the version "latest" refers to."""

from collections.abc import Sequence
from datetime import date, timedelta

from srgm_report.tasks.series.releases.most_active import most_active_release
from srgm_report.tasks.series.releases.ship_dates import ShipDates
from srgm_report.tasks.series.releases.sorting import Releases, TrackedRelease

_RECENT, _SILENT = timedelta(weeks=4), timedelta(weeks=8)
# If more releases than this have been tested since the last ship date, the ship dates are out of
# date.
_MOST_UNLISTED = 2
_BEGUN = 6  # the recent defects that a release needs to succeed one that has shipped
# A new release is at an early stage while it has at most this many defects, or at most this share
# of the old release's defects.
_EARLY_DEFECTS, _EARLY_SHARE = 15, 0.12
# The planned date stays with the old release if the new one is at an early stage, if the date would
# give it less than _TOO_SOON of the old release's test time, and if the old release still gets more
# than _STILL_TESTED times as many defects as the new one.
_TOO_SOON = 0.8
_STILL_TESTED = 0.125


def latest(releases: Releases, dates: ShipDates, plan: date | None) -> TrackedRelease:
    """Return the next release to ship according to the ship dates, or else the most active one."""
    every = releases.every
    last = max((at for at, each in enumerate(every) if dates.shipped(each.version)), default=-1)
    unshipped = every[last + 1 :]
    coming = [each for each in unshipped if not _is_overtaken(each, unshipped, dates)]
    planned = [each for each in coming if dates.planned(each.version)]
    first = min(
        planned, key=lambda r: (dates.planned(r.version), -_found(r, dates.day)), default=None
    )
    # A planned release that has barely begun gives way to a lower version that is under test.
    lower = coming[: coming.index(first)] if first and not first.under_test_from else []
    if first and not any(each.under_test_from and _found(each, dates.day) for each in lower):
        return first
    tested = [each for each in coming if each.under_test_from]
    if dates.cadence.is_frequent and 0 < len(coming) <= _MOST_UNLISTED:
        return coming[0]  # A sprint counts as begun from its first defect.
    if last >= 0 and len(tested) <= _MOST_UNLISTED:
        alive = [
            each
            for each in coming
            if _found(each, dates.day, _SILENT) >= (1 if each.under_test_from else _BEGUN)
        ]
        return (alive or tested[::-1] or [every[last]])[0]
    chosen = every[-1] if every[-1].by_date else most_active_release(coming or every)
    planned_for = plan and planned_release(_up_to(tested, chosen), plan, dates.day)
    if plan and planned_for and _is_still_due(planned_for, chosen, plan, dates.day):
        return planned_for
    return chosen


def _up_to(tested: Sequence[TrackedRelease], last: TrackedRelease) -> list[TrackedRelease]:
    """Return the releases that began before `last`, followed by `last` itself."""
    return [*(each for each in tested if each.start < last.start), last]


def _is_overtaken(
    release: TrackedRelease, coming: Sequence[TrackedRelease], dates: ShipDates
) -> bool:
    """Return whether the release is long overdue and a higher version has more recent defects."""
    if (dates.planned(release.version) or dates.day) >= dates.day - _RECENT:
        return False
    higher = coming[coming.index(release) + 1 :]
    return any(
        each.under_test_from and _found(each, dates.day) > _found(release, dates.day)
        for each in higher
    )


def planned_release(tested: Sequence[TrackedRelease], plan: date, day: date) -> TrackedRelease:
    """Return the release that plan.release refers to, ignoring early defects in the next one."""
    for old, new in zip(tested[-2::-1], tested[::-1], strict=False):
        then = min(day, plan)
        is_early = len(new.defects) <= max(_EARLY_DEFECTS, _EARLY_SHARE * len(old.defects))
        too_soon = plan - new.start < _TOO_SOON * (new.start - old.start) and not new.by_date
        still_tested = _found(old, then, _SILENT) > _STILL_TESTED * _found(new, then, _SILENT)
        if plan >= new.start and not (is_early and too_soon and still_tested):
            return new
    return tested[0]


def _is_still_due(old: TrackedRelease, new: TrackedRelease, plan: date, day: date) -> bool:
    """Return whether the old release is still due to ship.

    After its planned date it counts as late, until testing has clearly moved to the new release.
    """
    if new.by_date:
        return False
    return day <= plan or (day <= plan + _SILENT and _found(old, day) >= _found(new, day))


def _found(release: TrackedRelease, day: date, within: timedelta = _RECENT) -> int:
    return release.found(day, within)
