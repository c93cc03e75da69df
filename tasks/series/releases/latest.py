"""Which release "latest" is."""

from collections.abc import Sequence
from datetime import date, timedelta

from srgm_report.tasks.series.releases.most_active import most_active_release
from srgm_report.tasks.series.releases.ship_dates import ShipDates
from srgm_report.tasks.series.releases.sorting import Releases, TrackedRelease

_LATELY, _SILENT = timedelta(weeks=4), timedelta(weeks=8)
_MOST_UNLISTED = 2  # releases tested since the last ship date; with more, the table is out of date
_BEGUN = 6  # recent defects, with which a release follows one that has shipped
# A new release has only early defects while it has so few, or such a share of the old one's.
_EARLY_DEFECTS, _EARLY_SHARE = 15, 0.12
# A plan is then not its own if it leaves it under this share of the time that the old one had,
_TOO_SOON = 0.8
_STILL_TESTED = 0.125  # as long as the old one gets this share of the new one's defects


def latest(releases: Releases, dates: ShipDates, plan: date | None) -> TrackedRelease:
    """The release that ships next, as far as ship dates tell, or else where the testing is."""
    every = releases.every
    last = max((at for at, each in enumerate(every) if dates.shipped(each.version)), default=-1)
    unshipped = every[last + 1 :]
    coming = [each for each in unshipped if not _is_overtaken(each, unshipped, dates)]
    planned = [each for each in coming if dates.planned(each.version)]
    first = min(
        planned, key=lambda r: (dates.planned(r.version), -_found(r, dates.day)), default=None
    )
    # A release that has a date but has hardly begun waits for a lower one that is under test.
    lower = coming[: coming.index(first)] if first and not first.under_test_from else []
    if first and not any(each.under_test_from and _found(each, dates.day) for each in lower):
        return first
    tested = [each for each in coming if each.under_test_from]
    if dates.cadence.is_frequent and 0 < len(coming) <= _MOST_UNLISTED:
        return coming[0]  # a sprint has begun with its first defect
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
    """Those that began before it, and then itself."""
    return [*(each for each in tested if each.start < last.start), last]


def _is_overtaken(
    release: TrackedRelease, coming: Sequence[TrackedRelease], dates: ShipDates
) -> bool:
    """Whether it is long past its plan, and a higher release has most of the testing."""
    if (dates.planned(release.version) or dates.day) >= dates.day - _LATELY:
        return False
    higher = coming[coming.index(release) + 1 :]
    return any(
        each.under_test_from and _found(each, dates.day) > _found(release, dates.day)
        for each in higher
    )


def planned_release(tested: Sequence[TrackedRelease], plan: date, day: date) -> TrackedRelease:
    """The release that plan.release is for. Early defects of the next one do not take it over."""
    for old, new in zip(tested[-2::-1], tested[::-1], strict=False):
        then = min(day, plan)
        is_early = len(new.defects) <= max(_EARLY_DEFECTS, _EARLY_SHARE * len(old.defects))
        too_soon = plan - new.start < _TOO_SOON * (new.start - old.start) and not new.by_date
        still_tested = _found(old, then, _SILENT) > _STILL_TESTED * _found(new, then, _SILENT)
        if plan >= new.start and not (is_early and too_soon and still_tested):
            return new
    return tested[0]


def _is_still_due(old: TrackedRelease, new: TrackedRelease, plan: date, day: date) -> bool:
    """Past its plan it is late, until the testing has plainly moved on."""
    if new.by_date:
        return False
    return day <= plan or (day <= plan + _SILENT and _found(old, day) >= _found(new, day))


def _found(release: TrackedRelease, day: date, within: timedelta = _LATELY) -> int:
    return release.found(day, within)
