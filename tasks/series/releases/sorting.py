"""Groups a tracker's defects into releases."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from srgm_report.tasks.series.evidence import NothingToCountError
from srgm_report.tasks.series.records.counting import Defect
from srgm_report.tasks.series.releases.start_of_testing import (
    days_of,
    start_of_testing,
    under_test_from,
)
from srgm_report.tasks.series.releases.versions import Versions
from srgm_report.tasks.series.weeks.periods import week_start
from srgm_report.tasks.settings import LATEST, Release, Weekday
from srgm_report.tasks.text import folded, shortened, some

_RECORDING_WINDOW = timedelta(weeks=26)
_FEWEST_OPEN, _MOSTLY = 3, 2  # _MOSTLY is the ratio by which one group must outnumber another.
# Versions are builds if there are at least this many, and a typical one lasts at most this many
# days.
_FEWEST_BUILDS, _BUILD_DAYS = 6, 10
_MOST_NAMES = 100
_NO_VERSIONS = "The export has no versions. To separate releases by date, set release.starts."
_LARGE = 15  # the defects needed to tell when a release was tested


@dataclass(frozen=True, eq=False)
class TrackedRelease:
    version: str
    defects: Sequence[Defect] = field(repr=False)
    start: date
    last: date
    under_test_from: date | None  # None if it has only pre-test defects
    by_date: bool = False  # whether it is defined by a start date rather than by versions
    end: date | None = None  # the day before the next release's given start
    # These defects affect this release, but are counted in a lower one.
    shared: Sequence[Defect] = field(default=(), repr=False)
    names: tuple[str, ...] = ()  # the export's versions that count as this release

    def found(self, day: date, within: timedelta) -> int:
        return sum(day - within < defect.day <= day for defect in self.defects)

    def first_day(self, week_starts: Weekday) -> date:
        """Return the first day of the series. An estimated start is rounded down to its week."""
        return self.start if self.by_date else week_start(self.start, week_starts)


@dataclass(frozen=True)
class Releases:
    every: tuple[TrackedRelease, ...] = ()  # lowest version first
    unversioned: Sequence[Defect] = ()
    foreign: Sequence[Defect] = ()  # defects with other products' versions
    versions: Versions | None = None
    are_builds: bool = False  # whether each version lasts only a few days

    @property
    def tested(self) -> list[TrackedRelease]:
        return [release for release in self.every if release.under_test_from]

    @property
    def other_products(self) -> dict[str, int]:
        return _by_version_name(self.foreign)

    @property
    def not_releases(self) -> dict[str, int]:
        return _by_version_name(self.unversioned) if self.versions else {}

    @cached_property
    def hide_open_defects(self) -> bool:
        """Whether versions are filled in only on closing, which makes the rate seem to decline."""
        since = max((each.last for each in self.every), default=date.max) - _RECORDING_WINDOW
        recent = (d for each in self.every if each.last > since for d in each.defects)
        named = Counter(defect.state == "open" for defect in recent if defect.day > since)
        bare = Counter(defect.state == "open" for defect in self.unversioned if defect.day > since)
        open_lack = bare[True] >= _FEWEST_OPEN and bare[True] > _MOSTLY * named[True]
        return open_lack and named[False] > _MOSTLY * bare[False]

    def stand_for(self, defects: Sequence[Defect]) -> bool:
        """Return whether the versions are usable as releases. A rarely filled-in field is not."""
        if self.versions is None:
            return True
        if self.are_builds or self.hide_open_defects:
            return False
        recent = max(defect.day for defect in defects) - _RECORDING_WINDOW
        named = sum(defect.day > recent for release in self.every for defect in release.defects)
        return named > sum(defect.day > recent for defect in self.unversioned) / 2

    def affects(self, defect: Defect, release: TrackedRelease) -> bool:
        """Return whether the defect affects the release, whichever release it is counted in."""
        if self.versions is None:
            return defect.day >= release.start
        affected = self.versions.releases(defect.versions)
        if affected or any(map(self.versions.is_foreign, defect.versions)):
            return release.version in affected
        return defect.day >= release.start

    def counts_for(self, defect: Defect, release: TrackedRelease) -> bool:
        if self.versions is None:
            return defect.day >= release.start
        affected = self.versions.releases(defect.versions)
        return (
            min(affected & self._places.keys(), key=self._places.__getitem__, default="")
            == release.version
        )

    @cached_property
    def _places(self) -> dict[str, int]:
        return {release.version: place for place, release in enumerate(self.every)}

    def named(self, wanted: str, as_of: date, hint: str = "") -> TrackedRelease:
        names = {folded(wanted), folded((self.versions and self.versions.release(wanted)) or "")}
        for release in self.every:
            if folded(release.version) in names:
                return release
        known = some((release.version for release in reversed(self.every)), 40)
        advice = f"Its releases are {known}." if known else hint or _NO_VERSIONS
        raise NothingToCountError(
            f'the export has no defect of release "{shortened(wanted)}" up to {as_of}. {advice}'
        )


def _by_version_name(defects: Sequence[Defect]) -> dict[str, int]:
    return dict(
        Counter(name for each in defects for name in each.versions).most_common(_MOST_NAMES)
    )


def find_releases(defects: Sequence[Defect], settings: Release, as_of: date) -> Releases:
    return _by_date(defects, settings, as_of) if settings.starts else _by_version(defects, settings)


def last_day_of(settings: Release) -> date:
    """Return the day before the next release in release.starts, or date.max if there is none."""
    starts = {folded(name): day for name, day in settings.starts.items()}
    own = starts.get(folded(settings.version or LATEST), date.max)
    return min((day - timedelta(1) for day in starts.values() if day > own), default=date.max)


def _by_date(defects: Sequence[Defect], settings: Release, as_of: date) -> Releases:
    begun = sorted((day, name) for name, day in settings.starts.items() if day <= as_of)
    if not begun:
        raise NothingToCountError(
            f"release.starts has no release that began by {as_of}. Check its dates and the as-of "
            "date."
        )
    days = [day for day, _ in begun]
    parts: list[list[Defect]] = [[] for _ in range(len(begun) + 1)]
    for defect in defects:
        parts[bisect_right(days, defect.day)].append(defect)
    ends = [*(day - timedelta(1) for day in days[1:]), None]
    every = tuple(
        TrackedRelease(name, part, day, max((d.day for d in part), default=day), day, True, end)
        for (day, name), part, end in zip(begun, parts[1:], ends, strict=True)
    )
    return Releases(every, parts[0])


def _by_version(defects: Sequence[Defect], settings: Release) -> Releases:
    alike: defaultdict[tuple[str, ...], list[Defect]] = defaultdict(list)
    for defect in defects:
        alike[defect.versions].append(defect)
    by_name: defaultdict[str, list[int]] = defaultdict(list)
    for names, group in alike.items():
        ordinals = [defect.day.toordinal() for defect in group] if names else []
        for name in names:
            by_name[name] += ordinals
    versions = Versions(by_name, settings)
    spellings: defaultdict[str, list[str]] = defaultdict(list)
    for name in by_name:
        for release in versions.releases((name,)):
            spellings[release].append(name)
    order = _in_order(
        {
            release: sorted(d for name in names for d in by_name[name])
            for release, names in spellings.items()
        },
        versions,
    )
    members: defaultdict[str, list[Defect]] = defaultdict(list)
    shared: defaultdict[str, list[Defect]] = defaultdict(list)
    unversioned, foreign = [], []
    for names, group in alike.items():
        if affected := versions.releases(names):
            lowest, *others = sorted(affected, key=order.__getitem__)
            members[lowest] += group
            for name in others:
                shared[name] += group
        elif any(map(versions.is_foreign, names)):
            foreign += group
        else:
            unversioned += group
    days = {name: days_of(group) for name, group in members.items()}
    all_days = np.sort(np.concatenate([days_of([]), *days.values()]))
    every = tuple(
        TrackedRelease(
            name,
            members[name],
            start_of_testing(days[name]),
            date.fromordinal(days[name][-1]),
            under_test_from(days[name], all_days),
            shared=shared[name],
            names=tuple(sorted(spellings[name])),
        )
        for name in sorted(members, key=order.__getitem__)
    )
    return Releases(every, unversioned, foreign, versions, _are_builds(every))


def _in_order(days: Mapping[str, Sequence[int]], versions: Versions) -> dict[str, int]:
    """Return each release's position, by number or, failing that, by median defect date."""

    def day_by(release: str, share: float) -> int:
        return days[release][int(share * (len(days[release]) - 1))]

    releases = sorted(days, key=lambda release: (versions.number(release) or (), release))
    large = [release for release in releases if len(days[release]) >= _LARGE]
    renumbered = any(day_by(high, 0.9) < day_by(low, 0.1) for low, high in pairwise(large))
    if renumbered or not versions.is_one_product or not all(map(versions.number, releases)):
        releases.sort(key=lambda release: day_by(release, 0.5))
    return {release: place for place, release in enumerate(releases)}


def _are_builds(every: Sequence[TrackedRelease]) -> bool:
    if len(every) < _FEWEST_BUILDS:
        return False
    apart = [(b - a).days for a, b in pairwise(sorted(release.start for release in every))]
    lasting = [(release.last - release.start).days for release in every for _ in release.defects]
    return max(median(apart), median(lasting)) <= _BUILD_DAYS
