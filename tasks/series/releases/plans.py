"""Assigns a release its planned or actual ship date, and warns about implausible dates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from operator import attrgetter
from pathlib import PurePath
from statistics import median

from srgm_report.tasks.ingest import ShipDate
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.releases import (
    Releases,
    ShipDates,
    TrackedRelease,
    planned_release,
)
from srgm_report.tasks.series.releases.cadence import Cadence
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.settings import TRACKER
from srgm_report.tasks.text import shortened, some

_YEAR, _FURTHEST_PLAN = timedelta(365), timedelta(3 * 365)
_BEGUN = 3  # the defects that show that the next sprint is under test
_LONGEST_SPRINT = timedelta(weeks=3)
# If releases typically get at least _MIN_TYPICAL_SHARE of their defects before shipping, a release
# with less than _IMPLAUSIBLE_RATIO times the typical share has a mistyped ship date.
_MIN_TYPICAL_SHARE, _IMPLAUSIBLE_RATIO, _ENOUGH_TO_JUDGE = 0.4, 0.1, 15


def plan_date(evidence: Evidence) -> date | None:
    plan = evidence.settings.plan.release
    return plan if isinstance(plan, date) else None


def have_ship_dates(evidence: Evidence, releases: Releases, day: date) -> bool:
    """Return whether most of the versions have a ship date, which shows they are not builds."""
    names = [release.version for release in releases.every]
    return 2 * len(ShipDates.match(evidence, day, names, releases.versions).of) > len(names)


def back_to_back(releases: Releases, dates: ShipDates) -> Releases:
    """Start each sprint the day after the previous one shipped, not at its first defect."""
    every = list(releases.every)
    for at, (before, release) in enumerate(pairwise(releases.every), 1):
        shipped = dates.shipped(before.version)
        if shipped and shipped < release.start <= shipped + _LONGEST_SPRINT:
            every[at] = replace(release, start=shipped + timedelta(1))
    last = dates.shipped(every[-1].version) if every else None
    coming = [each for each in dates.unmatched if each.day > dates.day]
    if last and last < dates.day and coming:  # A sprint without defects still gets a report.
        name, start = min(coming, key=attrgetter("day")).version, last + timedelta(1)
        every.append(TrackedRelease(name, (), start, start, None))
    return replace(releases, every=tuple(every))


def dates_of(evidence: Evidence, releases: Releases, day: date) -> tuple[ShipDates, list[str]]:
    """Return the plausible ship dates, and a warning for each date that was discarded."""
    names = (release.version for release in releases.every)
    dates = ShipDates.match(evidence, day, names, releases.versions)
    before = {
        release.version: sum(defect.day <= shipped for defect in release.defects)
        / len(release.defects)
        for release in releases.every
        if (shipped := dates.shipped(release.version)) and len(release.defects) >= _ENOUGH_TO_JUDGE
    }
    usual = median(before.values()) if len(before) > 2 else 0.0

    def cannot_be_right(release: TrackedRelease, known: ShipDate) -> bool:
        untested = (
            usual >= _MIN_TYPICAL_SHARE
            and before.get(release.version, 1) < _IMPLAUSIBLE_RATIO * usual
        )
        furthest = (evidence.exported or day) + _FURTHEST_PLAN
        is_typed = known.status != "recorded"
        return is_typed and (untested or not release.start - _YEAR <= known.day <= furthest)

    wrong = {
        release.version: (
            f"The ship date of {shortened(release.version)}, {known.day}, cannot be right, because "
            f"that release's defects begin on {release.start}. The date was ignored, and the "
            "project owner should correct it."
        )
        for release in releases.every
        if (known := dates.of.get(release.version)) and cannot_be_right(release, known)
    }
    kept = {name: known for name, known in dates.of.items() if name not in wrong}
    return _with_sprints_shipped(replace(dates, of=kept), releases), list(wrong.values())


def _with_sprints_shipped(dates: ShipDates, releases: Releases) -> ShipDates:
    """Treat a sprint as shipped on its planned date once testing has left it or the next is due.

    Teams that ship every sprint do not record each shipment.
    """
    passed = {name: known.day for name, known in dates.of.items() if known.day < dates.day}
    if not Cadence.of(passed.values(), dates.settings).is_frequent:
        return dates
    of, listed = dict(dates.of), [each.day for each in (*dates.of.values(), *dates.unmatched)]
    tomorrow = dates.day + timedelta(1)
    for at, release in enumerate(releases.every):
        if (day := dates.planned(release.version)) and release.version in passed:
            own, *higher = (each.found(dates.day, dates.day - day) for each in releases.every[at:])
            has_testing_left = sum(higher) >= _BEGUN and sum(higher) > own
            is_next_due = any(day < each <= tomorrow for each in listed)
            if has_testing_left or is_next_due:
                of[release.version] = of[release.version]._replace(status="listed")
    return replace(dates, of=of)


def with_plan(series: Series, dates: ShipDates, releases: Releases) -> Series:
    """Return the series with its actual or planned ship date.

    plan.release overrides a listed date, unless it is left over from a previous release.
    """
    if shipped := dates.shipped(series.version):
        return replace(series, shipped=shipped)
    plan, listed = plan_date(series.evidence), dates.planned(series.version)
    if plan and (owner := _previous_release_with_plan(series, plan, dates, releases)):
        warning = (
            f"The planned ship date, {plan}, appears to belong to release {shortened(owner)}, so "
            f"it was not used for {shortened(series.version or 'this release')}. The project "
            "owner should update or remove plan.release."
        )
        return replace(series, plan=listed).with_notes("plan", warning)
    return replace(series, plan=series.evidence.settings.plan.release or listed)


def _previous_release_with_plan(
    series: Series, plan: date, dates: ShipDates, releases: Releases
) -> str | None:
    names = [release.version for release in releases.every]
    lower = names[: names.index(series.version)] if series.version in names else []
    owner = dates.used_up(plan, lower)
    # Without a ship date as proof, only a plan that has passed is assigned to another release.
    if not owner and releases.tested and plan < dates.day:
        guess = planned_release(releases.tested, plan, dates.day).version
        owner = None if dates.shipped(guess) else guess
    return owner if owner in lower else None


def with_ship_dates_by_name(series: Series) -> Series:
    """Match ship dates to tables of counts and separate files by their file or project names."""
    evidence, own = series.evidence, list[str]()
    if not evidence.ship_dates:
        return series
    if series.as_of is None:
        warning = "The ship dates were not used, because the table has no dates."
        return series.with_notes("ship dates", warning)
    if not series.has_records:
        own = [evidence.settings.name, PurePath(evidence.merged.newest.name).stem]
    dates = ShipDates.match(evidence, series.as_of, [*own, *(e.version for e in series.earlier)])
    earlier = tuple(
        release
        if release.shipped or not release.periods[0].start or release.evidence.name == ""
        else replace(release, shipped=dates.shipped(release.version))
        for release in series.earlier
    )
    if not own:
        return replace(series, earlier=earlier)
    name = next((name for name in own if name in dates.of), None)
    shipped = dates.shipped(name)
    plan = None if shipped else series.plan or dates.planned(name)
    series = replace(series, earlier=earlier, shipped=shipped, plan=plan)
    return series.with_notes("ship dates", *_unmatched(series, dates, date.min))


def ship_warnings(
    series: Series, dates: ShipDates, releases: Sequence[TrackedRelease]
) -> Iterator[str]:
    # A tracker may list versions that have no defects, and those are not typing mistakes.
    from_tracker = series.evidence.settings.release.shipped == TRACKER
    if from_tracker and not series.evidence.ship_dates:
        yield (
            "The tracker's versions have no release dates. The project owner should enter them "
            "in the tracker, or provide a table of ship dates."
        )
    if releases and not releases[0].by_date and not (from_tracker and dates.of):
        yield from _unmatched(series, dates, min(release.start for release in releases))
    if series.rival_version:
        yield (
            f"Release {shortened(series.rival_version)} also has defects, but the planned ship "
            f"date was assumed to be for {shortened(series.version or '')}. If "
            f"{shortened(series.version or '')} has already shipped, the project owner should "
            "record its ship date."
        )
    if patches := [each.version for each in dates.patches]:
        yield (
            f"The ship dates include a patch ({some(patches)}), but not the release that the "
            "patch belongs to. The project owner should add that release's ship date."
        )
    if left_open := [
        release.version
        for release in series.earlier
        if (day := dates.planned(release.version)) and day < dates.day
    ]:
        yield (
            f"The planned ship date of {some(left_open)} has passed, but a release does not count "
            "as shipped until it is marked as released or closed. If it has shipped, the project "
            "owner should mark it as released or record its ship date."
        )
    listed = [(r.version, dates.of[r.version].day) for r in releases if r.version in dates.of]
    for (lower, its_day), (higher, day) in pairwise(listed):
        if day < its_day:
            yield (
                f"The ship date of {shortened(higher)} ({day}) is earlier than that of "
                f"{shortened(lower)} ({its_day}). The project owner should check both dates."
            )


def _unmatched(series: Series, dates: ShipDates, since: date) -> Iterator[str]:
    """Warn about ship dates whose versions are not in the export.

    Versions that predate the export, or that are still to come, are normally absent and are
    skipped.
    """
    outside = ShipDates.match(series.evidence, dates.day, [e.name for e in series.evidence.earlier])
    undated = not (series.plan or series.shipped)
    missing = [
        each.version
        for each in dates.unmatched
        if each in outside.unmatched
        and (not dates.of or (since <= each.day and (each.day <= dates.day or undated)))
    ]
    if missing:
        yield (
            f"The ship dates name {some(missing)}, which the export does not have up to "
            f"{dates.day}. The project owner should check that the ship dates use the same "
            "version names as the export."
        )
