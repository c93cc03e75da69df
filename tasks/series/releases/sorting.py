"""Sorting a tracker's defects into releases."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from srgm_report.tasks.series.counting import Defect
from srgm_report.tasks.series.evidence import NothingToCountError
from srgm_report.tasks.series.releases.start_of_testing import (
    days_of,
    start_of_testing,
    under_test_from,
)
from srgm_report.tasks.series.releases.version_names import Versions
from srgm_report.tasks.series.weeks import week_start
from srgm_report.tasks.settings import LATEST, Release, Weekday
from srgm_report.tasks.text import folded, shortened, some

_RECORDING_WINDOW = timedelta(weeks=26)


@dataclass(frozen=True, eq=False)
class TrackedRelease:
    version: str
    defects: Sequence[Defect] = field(repr=False)
    start: date
    last: date
    under_test_from: date | None  # None if it has had only strays
    by_date: bool = False  # its start was given, and its defects are those filed since
    end: date | None = None  # the day before the next one's given start
    shared: Sequence[Defect] = field(default=(), repr=False)  # affect it, but count for a lower one

    def first_day(self, week_starts: Weekday) -> date:
        """A start that was found from the defects is known only to the week."""
        return self.start if self.by_date else week_start(self.start, week_starts)


@dataclass(frozen=True)
class Releases:
    every: tuple[TrackedRelease, ...] = ()  # lowest version first
    unversioned: Sequence[Defect] = ()
    foreign: Sequence[Defect] = ()  # of other products' versions
    versions: Versions | None = None

    @property
    def tested(self) -> list[TrackedRelease]:
        return [release for release in self.every if release.under_test_from]

    def stand_for(self, defects: Sequence[Defect]) -> bool:
        """Whether the team records releases. A field that is seldom filled in does not."""
        if self.versions is None:
            return True
        recent = max(defect.day for defect in defects) - _RECORDING_WINDOW
        named = sum(defect.day > recent for release in self.every for defect in release.defects)
        return named > sum(defect.day > recent for defect in self.unversioned) / 2

    def affects(self, defect: Defect, release: TrackedRelease) -> bool:
        """Whether it is open against the release while it is open, wherever it counts."""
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
        return next((each for each in self.every if each.version in affected), None) is release

    def named(self, wanted: str, as_of: date) -> TrackedRelease:
        names = {folded(wanted), folded((self.versions and self.versions.release(wanted)) or "")}
        for release in self.every:
            if folded(release.version) in names:
                return release
        known = some((release.version for release in reversed(self.every)), 40)
        advice = f"Its releases: {known}." if known else "It has no versions: set release.starts."
        raise NothingToCountError(
            f'the export has no defect of release "{shortened(wanted)}" up to {as_of}. {advice}'
        )


def find_releases(defects: Sequence[Defect], settings: Release, as_of: date) -> Releases:
    return _by_date(defects, settings, as_of) if settings.starts else _by_version(defects, settings)


def last_day_of(settings: Release) -> date:
    """A release that is named in `starts` ends where the next begins. Others have no last day."""
    starts = {folded(name): day for name, day in settings.starts.items()}
    own = starts.get(folded(settings.version or LATEST), date.max)
    return min((day - timedelta(1) for day in starts.values() if day > own), default=date.max)


def _by_date(defects: Sequence[Defect], settings: Release, as_of: date) -> Releases:
    begun = sorted((day, name) for name, day in settings.starts.items() if day <= as_of)
    if not begun:
        raise NothingToCountError(f"release.starts has no release that began by {as_of}.")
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
    uses: Counter[str] = Counter()
    for names, group in alike.items():
        uses.update(dict.fromkeys(names, len(group)))
    versions = Versions(uses, settings)
    order = _in_order(alike, versions)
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
        )
        for name in sorted(members, key=order.__getitem__)
    )
    return Releases(every, unversioned, foreign, versions)


def _in_order(alike: dict[tuple[str, ...], list[Defect]], versions: Versions) -> dict[str, int]:
    """Each release's place: by number, or by its middle defect if some have only names."""
    releases = sorted({release for names in alike for release in versions.releases(names)})

    def middle_day(release: str) -> date:
        groups = (group for names, group in alike.items() if release in versions.releases(names))
        days = sorted(defect.day for group in groups for defect in group)
        return days[len(days) // 2]

    if all(map(versions.number, releases)):
        releases.sort(key=lambda release: versions.number(release) or ())
    else:
        releases.sort(key=middle_day)
    return {release: place for place, release in enumerate(releases)}
