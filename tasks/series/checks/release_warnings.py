"""Warnings about which release was selected, and what that selection merged or left out."""

import shlex
from collections.abc import Iterator
from datetime import date, timedelta

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.series.releases import (
    Releases,
    TrackedRelease,
    is_patch,
    rival_of,
    says_more,
)
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.settings import LATEST, Settings
from srgm_report.tasks.text import folded, plural, shortened, some

# Releases are clearly distinct if they have this many defects and began this many days apart.
_LARGE, _APART_DAYS = 15, 21
_RECENT = timedelta(weeks=8)


def release_warnings(
    series: Series, releases: Releases, settings: Settings, asked_for: date
) -> Iterator[str]:
    if series.as_of != asked_for:
        yield (
            f"The next release began after {series.as_of}, so the report is as of that day. "
            "Defects reported later do not belong to this release."
        )
    yield from _fix_versions(series, releases, settings)
    is_wanted = series.evidence.ship_dates or (
        settings.release.version and not settings.release.starts
    )
    export = series.evidence.merged.newest
    if is_wanted and export.version_like:
        yield (
            f"{_no_version_column(export)}, the project owner should name that column in "
            "input.columns.version."
        )
    if not series.version:
        yield from _counted_as_one(releases, settings)
    elif releases.versions:
        yield from _of_one_release(
            series, releases.named(series.version, asked_for), releases, settings
        )


def version_hint(export: Export) -> str:
    """Return advice on naming the version column, for use in an error message."""
    if not export.version_like:
        return ""
    flag = shlex.quote(f"input.columns.version={export.version_like[0]}")
    return f"{_no_version_column(export)}, add this option to the command: --set {flag}"


def _no_version_column(export: Export) -> str:
    """Return the opening of a message, which the caller completes with a remedy."""
    names = " or ".join(f'"{shortened(name)}"' for name in export.version_like[:3])
    return (
        f"{export.name} has no recognised version column. If {names} gives the version in which a "
        "defect was found"
    )


def _fix_versions(series: Series, releases: Releases, settings: Settings) -> Iterator[str]:
    export = series.evidence.merged.newest
    if not export.fix_column or not (settings.release.version or series.version):
        return
    name = shortened(export.fix_column)
    column = f'"{name}" says where a defect will be fixed, not where it was found'
    if series.version and not releases.versions:
        return  # The releases are separated by date, so the column does not matter.
    if series.version and export.has_only_fix_versions:
        yield (
            f"The column {column}. The project owner should provide ship dates, so that releases "
            "can be separated by date instead."
        )
    elif not series.version:
        yield (
            f"The column {column}, so all defects were counted as one release. The project owner "
            "should provide ship dates, so that releases can be separated by date, or name the "
            "column in input.columns.version to use it anyway."
        )


def _counted_as_one(releases: Releases, settings: Settings) -> Iterator[str]:
    advice = (
        "If there were several releases, the project owner should provide their ship dates, or "
        "list their start dates in release.starts."
    )
    if not settings.release.version:
        large = [each for each in releases.tested if len(each.defects) >= _LARGE]
        starts = [release.start for release in large]
        if (
            starts
            and (max(starts) - min(starts)).days > _APART_DAYS
            and not settings.input.only.versions
        ):
            yield (
                f"The export contains {len(large)} releases, {large[0].version} to "
                f"{large[-1].version}, which were counted as one. To report on a single release, "
                'the project owner should set release.version to its version or to "latest".'
            )
    elif releases.hide_open_defects:
        yield (
            "Most open defects have no version, so all defects were counted as one release. "
            f"{advice}"
        )
    elif releases.are_builds or (releases.not_releases and not releases.every):
        example = shortened(next(iter(releases.not_releases or [releases.every[-1].version])))
        yield (
            f'Versions such as "{example}" do not look like releases, so all defects were counted '
            f"as one release. {advice}"
        )
    elif releases.every:
        yield (
            "Most recent defects have no version, so all defects were counted as one release. "
            f"{advice}"
        )


def _of_one_release(
    series: Series, release: TrackedRelease, releases: Releases, settings: Settings
) -> Iterator[str]:
    assert series.as_of
    asked, digits = settings.release.version or LATEST, settings.release.digits
    all_of = f"counts all versions of {shortened(release.version)} together ({some(release.names)})"
    if is_patch(asked, digits) and folded(asked) != folded(release.version):
        yield (
            f"The report on release {shortened(asked)} {all_of}. To report on patches separately, "
            f"the project owner should set release.digits = {digits + 1}."
        )
    elif release.version not in settings.release.groups and (
        (says_more(asked, release.version) and len(release.names) > 1)
        or (releases.versions and releases.versions.with_other_words(release.names))
    ):
        yield (
            f"The report {all_of}. To report on them separately, the project owner should name "
            "them in release.groups."
        )
    is_guess = folded(asked) == LATEST and not (series.evidence.ship_dates or series.rival_version)
    busy = (n for each in releases.every if each.last > series.as_of - _RECENT for n in each.names)
    if is_guess and releases.versions and releases.versions.may_be_foreign(release.names, busy):
        yield (
            f'Release {shortened(release.version)} is called "{shortened(release.names[0])}", '
            "whereas other releases have only a number. If it belongs to another product, the "
            "project owner should name the correct release in release.version."
        )
    if is_guess and (rival := rival_of(release, releases.every)):
        own, other = (each.found(series.as_of, _RECENT) for each in (release, rival))
        yield (
            "It is not clear which release is under test: in the last 8 weeks, "
            f"{shortened(release.version)} had {plural(own, 'defect')} and "
            f"{shortened(rival.version)} had {other:,}. The project owner should provide ship "
            "dates, or name the release in release.version."
        )
    if recent := [
        each for each in series.related.of_other_products if each.day > series.as_of - _RECENT
    ]:
        names = dict.fromkeys(name for defect in recent for name in defect.versions)
        yield (
            f"The report leaves out {plural(len(recent), 'defect')} from the last 8 weeks whose "
            f"version appears to belong to another product ({some(names, 3)})."
        )
