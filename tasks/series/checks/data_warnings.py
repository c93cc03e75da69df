"""Warnings about records that were left out, could not be interpreted or look suspicious."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from operator import attrgetter
from statistics import median

from srgm_report.tasks.series.records.counting import NO_DATE, ClassifiedRecords, Defect
from srgm_report.tasks.series.records.merging import MergedExports
from srgm_report.tasks.series.records.rolling_back import RecordsAsOf
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.text import plural, some

_ENOUGH_TO_JUDGE = 15
_QUIET_DAYS, _EDIT_DAYS = 21, 56
# A day looks like a bulk import if it reaches this count, this share of all defects and this
# multiple of a typical day's count.
_BULK_DEFECTS, _BULK_SHARE, _BULK_FACTOR = 20, 0.1, 10


def replaced_without_ids(merged: MergedExports) -> Iterator[str]:
    newest, before = merged.newest, merged.replaced[-1:]
    if before and not newest.has_ids and (before[0].has_ids or before[0].size > newest.size):
        yield (
            f"{newest.name} has no defect IDs, so it cannot be merged with {before[0].name} and "
            "replaces it, although that export had IDs or more rows. The project owner should "
            "check that the new export covers the entire test period."
        )


def data_warnings(
    series: Series, classified: ClassifiedRecords, known: RecordsAsOf
) -> Iterator[str]:
    merged, as_of, last_new = series.evidence.merged, series.as_of, known.last_new
    assert as_of
    yield from _unknown_closing_dates(series.to_close, as_of)
    if given := series.related.given_a_version:
        yield (
            f"{merged.newest.name} assigns this release's version to "
            f"{plural(len(given), 'defect')} that previously had no version. Each is now counted "
            "in the week in which it was reported."
        )
    if missing := [
        d.defect.id for d in series.related.departures if d.still_counts and d.how == "vanished"
    ]:
        yield (
            f"{merged.newest.name} lacks {plural(len(missing), 'record')} that previous exports "
            f"contained ({some(sorted(missing), 3)}). Missing records are still counted. If they "
            "were deleted from the tracker, the project owner should set input.snapshot."
        )
    # A user who asks for a release as of a past day expects the later defects to be left out.
    on_purpose = series.version and as_of < (series.evidence.exported or as_of)
    for ids, reason in (
        (classified.excluded.get(NO_DATE), "a missing or impossible creation date"),
        (known.far_off, "a creation date far from all the others"),
        (() if on_purpose else known.later, f"a creation date after the as-of date, {as_of}"),
    ):
        if ids:
            yield f"The report leaves out {plural(len(ids), 'defect')} with {reason}: {some(ids)}."
    for role, values in classified.unrecognised.items():
        listed = some(f'"{value}" ({count})' for value, count in values.most_common())
        treatment = "left out" if role == "type" and classified.typed else "counted"
        yield (
            f"The {role} field has unrecognised values: {listed}. Records with these values were "
            f"{treatment}. The project owner should define each value under [input.values]."
        )
    if classified.unlabelled:
        yield (
            "No item is labelled as a bug, so every item was counted as a defect unless its "
            "label identifies it as something else. The project owner should name the team's bug "
            'label under [input.values], for example "my-label" = "bug".'
        )
    untyped, counted = classified.untyped
    if untyped:
        left_out = (
            f", and {untyped - counted:,} were left out for lack of a bug label"
            if counted < untyped
            else ""
        )
        yield (
            f"{untyped:,} of {len(classified.records):,} records have no type. {counted:,} of "
            f"them were treated as bugs{left_out}."
        )
    if classified.untagged > len(classified.defects):
        yield (
            "The export has no type column, so only items labelled as bugs are counted. This "
            f"leaves out {classified.untagged:,} whose labels do not say what kind of item they "
            "are. If every item is a bug, the project owner should set input.columns.labels to "
            '"".'
        )
    if early := [d.id for d in series.defects if d.closed and d.closed < d.day]:
        yield (
            "The closing date is earlier than the creation date for "
            f"{plural(len(early), 'defect')} ({some(early, 3)}). Such defects count as closed, "
            "but are not used to estimate the time to close a defect."
        )
    yield from _bulk_import(series.defects)
    latest = max(export.latest.date() for export in merged.used if export.latest)
    by_edit = as_of == latest and not any(export.named_date for export in merged.used)
    if by_edit and (as_of - last_new).days > _EDIT_DAYS:
        yield (
            f"The report runs to {as_of} only because a record was edited on that day. The last "
            f"new record was created on {last_new}. If testing had already ended, these quiet "
            "weeks make the result look better than it is."
        )
    if (as_of - latest).days > _QUIET_DAYS:
        yield (
            f"Nothing in the export is dated after {latest}, but the report runs to {as_of}. If "
            "the export was made earlier or testing was paused, these quiet weeks make the "
            "result look better than it is."
        )


def _unknown_closing_dates(defects: Sequence[Defect], as_of: date) -> Iterator[str]:
    if unsure := sum(defect.may_be_closed for defect in defects if defect.settled_by):
        yield (
            f"The export has no closing date for {plural(unsure, 'defect')}, so the report cannot "
            f"tell what was open on {as_of}. Such defects are treated as open on that day, even "
            "if they have since been rejected."
        )


def _bulk_import(defects: Sequence[Defect]) -> Iterator[str]:
    if not defects:
        return
    (day, count), *others = Counter(map(attrgetter("day"), defects)).most_common()
    usual = median([other for _, other in others] or [1])
    if count >= max(_BULK_DEFECTS, _BULK_SHARE * len(defects), _BULK_FACTOR * usual):
        yield (
            f"{count:,} of {len(defects):,} defects were created on one day, {day}. If they came "
            "from a bulk import, that is not the day on which they were found, and the project "
            "owner should set input.start to a later date."
        )
