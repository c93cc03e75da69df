"""Finds the release under test from the versions of the recent defects."""

from collections.abc import Sequence
from datetime import date, timedelta

from srgm_report.tasks.series.releases.sorting import TrackedRelease

_RECENT, _SILENT, _SETTLED = timedelta(weeks=8), timedelta(weeks=13), timedelta(weeks=4)
# the defects needed to switch to a higher release, and to a lower one
_FEWEST, _FEWEST_TO_GO_BACK = 3, 6
_DOMINANCE_RATIO = 3  # the ratio of recent defects at which one release clearly dominates another
# Given at least this many defects older than _SETTLED, a release may be a backlog if the first
# share of them is still open, and is being worked on if less than the second share is.
_FEWEST_PARKED, _PARKED_OPEN, _TESTED_OPEN = 5, 0.8, 0.5


def most_active_release(releases: Sequence[TrackedRelease]) -> TrackedRelease:
    """Return the highest release that has been tested, unless testing has clearly moved away."""
    now = max(release.last for release in releases)
    worked_on = [release for release in releases if _open_share(release, now) < _TESTED_OPEN]
    busiest = max(worked_on, key=lambda release: release.found(now, _RECENT), default=None)
    real = [release for release in releases if not _is_backlog(release, now, busiest)] or releases
    tested = [release for release in real if release.under_test_from]
    chosen = tested[-1] if tested else max(real, key=lambda release: len(release.defects))
    for higher in real[real.index(chosen) + 1 :]:
        if _has_taken_over(higher, chosen):
            chosen = higher
    since = {each: each.found(now, now - chosen.last) for each in real if each.last > chosen.last}
    if now - chosen.last >= _SILENT and max(since.values(), default=0) >= _FEWEST_TO_GO_BACK:
        return max(since, key=lambda each: (each.found(now, _SILENT), since[each]))
    # A lower version that began later is preferred if it has far more recent defects.
    later = [each for each in tested if each.start > chosen.start]
    return next((each for each in later[::-1] if _dominates(each, chosen, now)), chosen)


def rival_of(chosen: TrackedRelease, releases: Sequence[TrackedRelease]) -> TrackedRelease | None:
    """Return a release with so many more recent defects that the choice is unclear, if any."""
    now = max(release.last for release in releases)
    busiest = max(releases, key=lambda release: release.found(now, _RECENT))
    return busiest if _dominates(busiest, chosen, now) else None


def _dominates(one: TrackedRelease, other: TrackedRelease, now: date) -> bool:
    return one.found(now, _RECENT) >= max(
        _DOMINANCE_RATIO * other.found(now, _RECENT), _FEWEST_TO_GO_BACK
    )


def _has_taken_over(higher: TrackedRelease, lower: TrackedRelease) -> bool:
    """Return whether the higher release gets most new defects, even if it is never busy."""
    span = max(higher.last - higher.start, _RECENT)
    own, other = (each.found(higher.last, span) for each in (higher, lower))
    is_spread = higher.last > higher.start and higher.last > lower.last - _RECENT
    return is_spread and own >= max(_DOMINANCE_RATIO * other, _FEWEST)


def _is_backlog(release: TrackedRelease, now: date, busiest: TrackedRelease | None) -> bool:
    """Return whether the release is only a backlog in which old, unfixed defects are parked.

    A release that began well after the busiest one is not a backlog. It is the next release, whose
    defects have not been fixed yet.
    """
    if busiest is None or _open_share(release, now) < _PARKED_OPEN:
        return False
    is_as_old = release.start <= busiest.start + _RECENT
    is_alive = busiest.found(now, _RECENT) and not _dominates(release, busiest, now)
    return bool(is_alive and is_as_old)


def _open_share(release: TrackedRelease, now: date) -> float:
    old = (defect for defect in release.defects if defect.day <= now - _SETTLED)
    settled = [defect.state == "open" and not defect.may_be_closed for defect in old]
    return sum(settled) / len(settled) if len(settled) >= _FEWEST_PARKED else 0.0
