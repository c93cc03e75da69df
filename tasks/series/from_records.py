"""Builds a series from a tracker's records, either for one release or for all defects."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from operator import attrgetter

from srgm_report.tasks.series.checks.data_warnings import data_warnings
from srgm_report.tasks.series.checks.missing_data import signs_of_missing_data
from srgm_report.tasks.series.checks.release_warnings import (
    release_warnings,
    version_hint,
)
from srgm_report.tasks.series.evidence import Evidence, NothingToCountError
from srgm_report.tasks.series.parts import ExportContents, ListedRelease, RelatedDefects
from srgm_report.tasks.series.records.counting import BEFORE_START, ClassifiedRecords, Defect
from srgm_report.tasks.series.records.departures import departures
from srgm_report.tasks.series.records.rolling_back import RecordsAsOf, roll_back
from srgm_report.tasks.series.records.unseen import unseen_since
from srgm_report.tasks.series.releases import (
    Releases,
    ShipDates,
    TrackedRelease,
    find_releases,
    last_day_of,
    latest,
    most_active_release,
)
from srgm_report.tasks.series.releases.by_date import starts_from_ship_dates
from srgm_report.tasks.series.releases.plans import (
    back_to_back,
    dates_of,
    have_ship_dates,
    plan_date,
    ship_warnings,
    with_plan,
)
from srgm_report.tasks.series.weekly_series import PreviousRelease, Series
from srgm_report.tasks.series.weeks.periods import Period, week_start, weekly
from srgm_report.tasks.settings import LATEST
from srgm_report.tasks.text import folded

OTHER_RELEASE, OTHER_PRODUCT, NO_VERSION = "another release", "another product", "no version"
_WATCHED_DAYS = 14


def from_records(
    evidence: Evidence, classified: ClassifiedRecords, day: date, *, explain: bool
) -> Series:
    settings, merged = evidence.settings, evidence.merged
    as_of = min(day, last_day_of(settings.release))
    known = roll_back(classified, as_of, settings.input.start)
    if not known.defects:
        raise _nothing_to_count(merged.newest.name, as_of, known.excluded)
    has_dates = settings.release.starts or evidence.ship_dates
    wanted = settings.release.version or (LATEST if has_dates else None)
    releases = find_releases(known.defects, settings.release, as_of) if wanted else Releases()
    if releases.are_builds and have_ship_dates(evidence, releases, as_of):
        releases = replace(releases, are_builds=False)
    by_fix_version = merged.newest.has_only_fix_versions and not settings.release.starts
    if evidence.ship_dates and (by_fix_version or not releases.stand_for(known.defects)):
        starts = starts_from_ship_dates(evidence, known.defects, as_of)
        if starts:
            by_date = evidence.with_settings(release={"starts": starts})
            return from_records(by_date, classified, day, explain=explain)
    dates, wrong_dates = dates_of(evidence, releases, as_of)
    if dates.cadence.is_frequent:
        releases = back_to_back(releases, dates)
        dates, _ = dates_of(evidence, releases, as_of)

    first_export = merged.first_day
    repeats = sum(export.repeats for export in merged.used)
    contents = ExportContents(
        sources=merged.used,
        records=len(merged.records) + repeats,
        excluded=known.excluded + Counter({"repeated row": repeats}),
        unrecognised=classified.unrecognised,
        severities=_severities(known.defects),
        first_severities=_severities(d for d in known.defects if d.day <= first_export),
        closings_since=_closings_since(known, first_export, as_of),
    )
    series = Series(evidence=evidence, periods=(), as_of=as_of, contents=contents)
    if wanted and (folded(wanted) != LATEST or releases.stand_for(known.defects)):
        if folded(wanted) == LATEST:
            release = latest(releases, dates, plan_date(evidence))
        else:
            release = releases.named(wanted, as_of, version_hint(merged.newest))
        series = _of_release(series, release, releases, dates)
        if folded(wanted) == LATEST and releases.versions and not dates.of:
            series = _marked_as_inferred(series, release, releases)
        related = _related_defects(series, release, releases, known)
        belongs = partial(releases.counts_for, release=release)
        affects = partial(releases.affects, release=release)
        too_early = [d for d in release.defects if not _is_since(d, settings.input.start)]
    else:
        series = _of_all_defects(series, known.defects, as_of)
        related = RelatedDefects(also_open=_since(known.maybe_open, settings.input.start))
        belongs = affects = partial(_is_since, start=settings.input.start)
        too_early = []
        if explain and any(map(attrgetter("versions"), series.defects)):
            releases = find_releases(series.defects, settings.release, as_of)
    misdated = known.misdated(classified, as_of, is_newest=as_of >= (evidence.exported or as_of))
    uncounted = (*(d for d in too_early if d.state == "open"), *filter(affects, misdated))
    departed, given_a_version = departures(evidence, as_of, belongs, affects)
    related = replace(
        related,
        open_but_uncounted=uncounted,
        departures=tuple(departed),
        given_a_version=tuple(given_a_version),
    )
    series = with_plan(replace(series, related=related), dates, releases)

    # In a report on one release, other releases' defects also show whether the export is complete.
    defects_to_check = known.defects if series.version else series.defects
    signs = signs_of_missing_data(series, defects_to_check, releases, is_past=bool(known.later))
    series = series.with_findings(signs, first=True)
    if not explain:
        return series
    contents = replace(
        series.contents,
        excluded=dict(sorted(series.contents.excluded.items())),
        releases=tuple(_listed(release, dates) for release in releases.every),
        other_products=releases.other_products,
        not_releases=releases.not_releases,
    )
    series = replace(series, contents=contents)
    return (
        series.with_notes("ship dates", *wrong_dates, *ship_warnings(series, dates, releases.every))
        .with_notes("releases", *release_warnings(series, releases, settings, day))
        .with_notes("records", *data_warnings(series, classified, known))
    )


def _of_all_defects(series: Series, known: Sequence[Defect], as_of: date) -> Series:
    settings = series.evidence.settings.input
    defects = _since(known, settings.start)
    excluded = Counter(series.contents.excluded) + Counter(
        {BEFORE_START: len(known) - len(defects)}
    )
    if not defects:
        raise _nothing_to_count(series.contents.sources[-1].name, as_of, excluded)
    first = settings.start or week_start(min(map(attrgetter("day"), defects)), settings.week_starts)
    return replace(
        series,
        evidence=series.evidence.with_settings(release={"version": None}),
        periods=_weeks(series.evidence, defects, first, as_of),
        defects=defects,
        contents=replace(series.contents, excluded=excluded),
    )


def _of_release(
    series: Series, release: TrackedRelease, releases: Releases, dates: ShipDates
) -> Series:
    evidence, settings, as_of = series.evidence, series.evidence.settings.input, dates.day
    defects = _since(release.defects, settings.start)
    reasons = {
        OTHER_RELEASE: sum(len(each.defects) for each in releases.every) - len(release.defects),
        OTHER_PRODUCT: len(releases.foreign),
        NO_VERSION if releases.versions else BEFORE_START: len(releases.unversioned),
    }
    excluded = Counter(series.contents.excluded) + Counter(reasons)
    excluded += Counter({BEFORE_START: len(release.defects) - len(defects)})
    first = settings.start or release.first_day(settings.week_starts)
    # A release with a given start date may have no defects yet, and still gets a report.
    if first > as_of or (release.defects and not defects):
        raise _nothing_to_count(f"release {release.version}", as_of, excluded)
    lower = releases.every[: releases.every.index(release)]
    return replace(
        series,
        evidence=evidence.with_settings(release={"version": _full_name(release, releases)}),
        product=_product_of(release, releases),
        periods=_weeks(series.evidence, defects, first, as_of),
        defects=defects,
        contents=replace(series.contents, excluded=excluded),
        version=release.version,
        pretest_defects=sum(defect.day < first for defect in defects),
        earlier=tuple(
            _previous_release(evidence, each, releases, dates)
            for each in sorted(lower, key=attrgetter("start"))
            if each.defects
            and (dates.shipped(each.version) or (each.under_test_from and each.start < first))
        ),
    )


def _marked_as_inferred(series: Series, release: TrackedRelease, releases: Releases) -> Series:
    """Mark the release as inferred, and record any other release that is more active.

    Without ship dates, defects filed against later versions may really come from the continued
    testing of this release.
    """
    # Only a planned ship date can make "latest" differ from the most active release.
    busy = most_active_release(releases.every) if plan_date(series.evidence) else release
    return replace(series, is_inferred=True, rival_version="" if busy is release else busy.version)


def _product_of(release: TrackedRelease, releases: Releases) -> str:
    product = releases.versions.product_of(release.names) if releases.versions else ""
    return "" if release.version.startswith(product) else product


def _full_name(release: TrackedRelease, releases: Releases) -> str:
    """Return a name that identifies the release on any day, whichever product was under test."""
    return f"{_product_of(release, releases)} {release.version}".strip()


def _related_defects(
    series: Series, release: TrackedRelease, releases: Releases, known: RecordsAsOf
) -> RelatedDefects:
    first = series.periods[0].start or date.min
    lower = releases.every[: releases.every.index(release)]
    higher = releases.every[len(lower) + 1 :]
    without_version = _since(releases.unversioned, first)
    # Until the previous release shipped, a defect without a version probably belonged to it.
    shipped = max(filter(None, (each.shipped for each in series.earlier)), default=date.min)
    shipped = min(shipped, series.as_of or shipped)
    maybe_open = [defect for defect in known.maybe_open if releases.affects(defect, release)]
    shared = {defect.id for defect in release.shared}
    older = (d for d in releases.unversioned if d.day < first or d.day <= shipped)
    return RelatedDefects(
        also_open=(
            *release.shared,
            *(d for d in (*without_version, *maybe_open) if d.versions or d.day > shipped),
        ),
        without_version=without_version,
        of_later_releases=_since([d for each in higher for d in each.defects], first),
        of_other_releases=tuple(
            d
            for each in releases.every
            if each is not release and each.last >= first
            for d in _since(each.defects, first)
        ),
        of_other_products=_since(releases.foreign, first),
        left_open=tuple(
            defect
            for defect in (*(d for each in lower for d in each.defects), *older)
            if defect.state == "open" and not defect.settled_by and defect.id not in shared
        ),
    )


def _severities(defects: Iterable[Defect]) -> frozenset[str]:
    return frozenset(map(attrgetter("severity"), defects)) - {""}


def _is_since(defect: Defect, start: date | None) -> bool:
    return defect.day >= (start or date.min)


def _previous_release(
    evidence: Evidence, release: TrackedRelease, releases: Releases, dates: ShipDates
) -> PreviousRelease:
    first = release.first_day(evidence.settings.input.week_starts)
    # The start, plan and effort in the settings apply only to the release being reported on.
    own = evidence.with_settings(
        release={"version": _full_name(release, releases)},
        input={"start": None, "covariates": ()},
        plan={"release": None},
    )
    shipped, end = dates.shipped(release.version), release.end or dates.day
    last_seen = unseen_since(
        evidence.merged.used, release.defects, shipped, end, dates.cadence.escape_weeks
    )
    last = max(last_seen, release.last) if last_seen else end
    return PreviousRelease(
        release.version,
        _weeks(evidence, release.defects, first, last),
        len([defect for defect in release.defects if defect.day < first]),
        replace(own, effort=None),
        release.defects,
        shipped,
        last_seen,
    )


def _since(defects: Sequence[Defect], start: date | None) -> tuple[Defect, ...]:
    return tuple([defect for defect in defects if defect.day >= start] if start else defects)


def _weeks(
    evidence: Evidence, defects: Sequence[Defect], first: date, last: date
) -> tuple[Period, ...]:
    by_day, week_starts = (
        Counter(map(attrgetter("day"), defects)),
        evidence.settings.input.week_starts,
    )
    return weekly(by_day, first, last, week_starts, evidence.merged.newest.name)


def _closings_since(known: RecordsAsOf, first_export: date, as_of: date) -> date | None:
    """Return the first day from which closing dates are known, or None if they are not known.

    If the export has no closing dates, successive exports still date the closings that happen after
    the first export.
    """
    closed = len([defect for defect in known.defects if defect.closed or defect.settled_by])
    if 2 * known.dated_closings >= max(closed, 1):
        return date.min
    watched = (as_of - first_export).days >= _WATCHED_DAYS
    return first_export + timedelta(1) if watched and any(d.closed for d in known.defects) else None


def _listed(release: TrackedRelease, dates: ShipDates) -> ListedRelease:
    name, tested = release.version, release.under_test_from is not None
    ships = dates.shipped(name) or dates.planned(name)
    found = len(release.defects)
    return ListedRelease(name, release.start, release.last, found, tested, ships, release.names)


def _nothing_to_count(what: str, as_of: date, excluded: Mapping[str, int]) -> NothingToCountError:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in sorted(excluded.items()))
    return NothingToCountError(
        f"{what} has no defects to count up to {as_of} ({reasons}). Check the as-of date, and "
        "input.start, [input.only] and [input.values] in the settings."
    )
