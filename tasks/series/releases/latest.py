"""Which release "latest" is."""

from collections.abc import Sequence
from datetime import date, timedelta

from srgm_report.tasks.series.releases.ship_dates import ShipDates
from srgm_report.tasks.series.releases.sorting import Releases, TrackedRelease

_LATELY, _SILENT = timedelta(weeks=4), timedelta(weeks=8)
_MOST_UNLISTED = 2  # releases tested since the last ship date; with more, the table is out of date
_BEGUN = 6  # recent defects, with which a release follows one that has shipped
# A plan is not a new release's if it leaves it under this share of the time that the old one had.
# The higher share holds while the new one is small beside the old.
_TOO_SOON, _TOO_SOON_IF_SMALL, _SMALL = 0.5, 0.8, 0.25
_STILL_TESTED = 0.125  # and only while the old one gets this share of the new one's defects


def latest(releases: Releases, dates: ShipDates, plan: date | None) -> TrackedRelease:
    """The release that ships next, as far as ship dates tell, or else the highest under test."""
    every = releases.every
    last = max((at for at, each in enumerate(every) if dates.shipped(each.version)), default=-1)
    coming = every[last + 1 :]
    if planned := [each for each in coming if dates.planned(each.version)]:
        return min(
            planned, key=lambda each: (dates.planned(each.version), -_found(each, dates.day))
        )
    tested = [each for each in coming if each.under_test_from]
    if last >= 0 and len(tested) <= _MOST_UNLISTED:
        alive = [
            each
            for each in coming
            if _found(each, dates.day, _SILENT) >= (1 if each.under_test_from else _BEGUN)
        ]
        return (alive or tested[::-1] or [every[last]])[0]
    if not tested:
        return max(every, key=lambda each: len(each.defects))
    planned_for = plan and planned_release(tested, plan, dates.day)
    if plan and planned_for and _is_still_due(planned_for, tested[-1], plan, dates.day):
        return planned_for
    return tested[-1]


def planned_release(tested: Sequence[TrackedRelease], plan: date, day: date) -> TrackedRelease:
    """The release that plan.release is for. Early defects of the next one do not take it over."""
    for old, new in zip(tested[-2::-1], tested[::-1], strict=False):
        then = min(day, plan)
        share = _TOO_SOON_IF_SMALL if len(new.defects) < _SMALL * len(old.defects) else _TOO_SOON
        too_soon = plan - new.start < share * (new.start - old.start) and not new.by_date
        still_tested = _found(old, then, _SILENT) > _STILL_TESTED * _found(new, then, _SILENT)
        if plan >= new.start and not (too_soon and still_tested):
            return new
    return tested[0]


def _is_still_due(old: TrackedRelease, new: TrackedRelease, plan: date, day: date) -> bool:
    """Past its plan it is late, until the testing has plainly moved on."""
    if new.by_date:
        return False
    return day <= plan or (day <= plan + _SILENT and _found(old, day) >= _found(new, day))


def _found(release: TrackedRelease, day: date, within: timedelta = _LATELY) -> int:
    return sum(day - within < defect.day <= day for defect in release.defects)
