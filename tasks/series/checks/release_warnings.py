"""What the choice of a release has merged or left out, and where it is not clear."""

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

_LARGE, _APART_DAYS = 15, 21  # releases with so many defects, which began so far apart
_RECENT = timedelta(weeks=8)


def release_warnings(
    series: Series, releases: Releases, settings: Settings, asked_for: date
) -> Iterator[str]:
    if series.as_of != asked_for:
        yield (
            f"The next release began after {series.as_of}, so the report is as of that day. Later "
            "defects are not this release's."
        )
    yield from _fix_versions(series, releases, settings)
    is_wanted = series.evidence.ship_dates or (
        settings.release.version and not settings.release.starts
    )
    if is_wanted and (hint := version_hint(series.evidence.merged.newest)):
        yield hint
    if not series.version:
        yield from _counted_as_one(releases, settings)
    elif releases.versions:
        yield from _of_one_release(
            series, releases.named(series.version, asked_for), releases, settings
        )


def version_hint(export: Export) -> str:
    if not export.version_like:
        return ""
    flag = shlex.quote(f"input.columns.version={export.version_like[0]}")
    names = some(f'"{name}"' for name in export.version_like)
    return (
        f"{export.name} has no known column of versions. If {names} gives the version in which a "
        f"defect was found, add: --set {flag}"
    )


def _fix_versions(series: Series, releases: Releases, settings: Settings) -> Iterator[str]:
    export = series.evidence.merged.newest
    if not export.fix_column or not (settings.release.version or series.version):
        return
    name = shortened(export.fix_column)
    column = f'"{name}" says where a defect will be fixed, not where it was found'
    if series.version and not releases.versions:
        return  # the releases are by date
    if series.version and export.has_only_fix_versions:
        yield f"The column {column}. Give ship dates, to tell the releases apart by date instead."
    elif not series.version:
        yield (
            f"The column {column}, so everything was counted as one release. Give ship dates, to "
            "tell the releases apart by date, or name it in input.columns.version."
        )


def _counted_as_one(releases: Releases, settings: Settings) -> Iterator[str]:
    advice = "If there were several, give their ship dates, or their first days in release.starts."
    if not settings.release.version:
        large = [each for each in releases.tested if len(each.defects) >= _LARGE]
        starts = [release.start for release in large]
        if (
            starts
            and (max(starts) - min(starts)).days > _APART_DAYS
            and not settings.input.only.versions
        ):
            yield (
                f"The export holds {len(large)} releases, {large[0].version} to "
                f"{large[-1].version}, and they were counted as one. To report on one, use "
                "--release latest, or set release.version."
            )
    elif releases.hide_open_defects:
        yield f"Most open defects have no version, so all were counted as one release. {advice}"
    elif releases.are_builds or (releases.not_releases and not releases.every):
        example = shortened(next(iter(releases.not_releases or [releases.every[-1].version])))
        yield f'Versions such as "{example}" are no releases, so all were counted as one. {advice}'
    elif releases.every:
        yield f"Most recent defects have no version, so all were counted as one release. {advice}"


def _of_one_release(
    series: Series, release: TrackedRelease, releases: Releases, settings: Settings
) -> Iterator[str]:
    assert series.as_of
    asked, digits = settings.release.version or LATEST, settings.release.digits
    all_of = f"counts all of {shortened(release.version)} ({some(release.names)})"
    if is_patch(asked, digits) and folded(asked) != folded(release.version):
        yield (
            f"Release {shortened(asked)} {all_of}. To keep patches apart, set release.digits = "
            f"{digits + 1}."
        )
    elif release.version not in settings.release.groups and (
        (says_more(asked, release.version) and len(release.names) > 1)
        or (releases.versions and releases.versions.with_other_words(release.names))
    ):
        yield f"The report {all_of}. To keep those apart, name them in release.groups."
    is_guess = folded(asked) == LATEST and not (series.evidence.ship_dates or series.rival_version)
    busy = (n for each in releases.every if each.last > series.as_of - _RECENT for n in each.names)
    if is_guess and releases.versions and releases.versions.may_be_foreign(release.names, busy):
        yield (
            f'Release {shortened(release.version)} is called "{shortened(release.names[0])}", '
            "where others have only a number. If that is another product, name the release."
        )
    if is_guess and (rival := rival_of(release, releases.every)):
        own, other = (each.found(series.as_of, _RECENT) for each in (release, rival))
        yield (
            f"It is not clear which release is under test: in 8 weeks {shortened(release.version)} "
            f"had {plural(own, 'defect')}, and {shortened(rival.version)} had {other:,}. Name it, "
            "or give ship dates."
        )
    if recent := [
        each for each in series.related.of_other_products if each.day > series.as_of - _RECENT
    ]:
        names = dict.fromkeys(name for defect in recent for name in defect.versions)
        yield (
            f"Left out {plural(len(recent), 'defect')} of the last 8 weeks as another product's "
            f"({some(names, 3)})."
        )
