"""Signs that an export does not say what its owner thinks it says."""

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
_BULK_DEFECTS, _BULK_SHARE, _BULK_FACTOR = 20, 0.1, 10  # of all defects; times a usual day


def replaced_without_ids(merged: MergedExports) -> Iterator[str]:
    newest, before = merged.newest, merged.replaced[-1:]
    if before and not newest.has_ids and (before[0].has_ids or before[0].size > newest.size):
        yield (
            f"{newest.name} has no ids to merge by, so it replaces {before[0].name}, which had "
            "ids or more rows. Check that it covers the whole of testing."
        )


def data_warnings(
    series: Series, classified: ClassifiedRecords, known: RecordsAsOf
) -> Iterator[str]:
    merged, as_of, last_new = series.evidence.merged, series.as_of, known.last_new
    assert as_of
    yield from _cannot_tell(series.to_close, as_of)
    if given := series.related.given_a_version:
        yield (
            f"{merged.newest.name} gives this release's version to {plural(len(given), 'defect')} "
            "that had none, so they now count in their own weeks."
        )
    if missing := [
        d.defect.id for d in series.related.departures if d.still_counts and d.how == "vanished"
    ]:
        yield (
            f"{merged.newest.name} lacks {plural(len(missing), 'record')} of earlier exports "
            f"({some(sorted(missing), 3)}). They still count. If they were deleted, set "
            "input.snapshot."
        )
    # Whoever asks for a release on an earlier day means to leave the later defects out.
    on_purpose = series.version and as_of < (series.evidence.exported or as_of)
    for ids, advice in (
        (classified.excluded.get(NO_DATE), "a missing or impossible creation date"),
        (known.far_off, "a creation date far from all the others"),
        (() if on_purpose else known.later, f"a creation date after the as-of date, {as_of}"),
    ):
        if ids:
            yield f"Left out {plural(len(ids), 'defect')} with {advice}: {some(ids)}."
    for role, values in classified.unrecognised.items():
        listed = some(f'"{value}" ({count})' for value, count in values.most_common())
        fate = "left out" if role == "type" and classified.typed else "counted"
        yield f"Unrecognised {role}, {fate}: {listed}. Say what each means under [input.values]."
    if classified.unlabelled:
        yield (
            "No item is labelled as a bug, so all that are not labelled as something else were "
            'counted. Name your bug label under [input.values], as "my-label" = "bug".'
        )
    untyped, counted = classified.untyped
    if untyped:
        left_out = f", and {untyped - counted:,} were left out for lack of a bug label" * (
            counted < untyped
        )
        yield (
            f"{untyped:,} of {len(classified.records):,} records have no type. {counted:,} of them "
            f"were taken as bugs{left_out}."
        )
    if classified.untagged > len(classified.defects):
        yield (
            f"The export has no type, so only items labelled as bugs count, and "
            f"{classified.untagged:,} have no label of a kind. If all are bugs, set "
            'input.columns.labels to "".'
        )
    if early := [d.id for d in series.defects if d.closed and d.closed < d.day]:
        yield (
            f"{plural(len(early), 'defect')} closed before being opened ({some(early, 3)}). They "
            "count as closed, but not in the time to close."
        )
    yield from _bulk_import(series.defects)
    latest = max(export.latest.date() for export in merged.used if export.latest)
    by_edit = as_of == latest and not any(export.named_date for export in merged.used)
    if by_edit and (as_of - last_new).days > _EDIT_DAYS:
        yield (
            f"The report runs to {as_of} only because a record was edited then; the last new one "
            f"is of {last_new}. If testing had ended, these quiet weeks flatter the result."
        )
    if (as_of - latest).days > _QUIET_DAYS:
        yield (
            f"Nothing in the export is dated after {latest}, yet the report runs to {as_of}. If "
            "it was exported earlier or testing paused, these quiet weeks flatter the result."
        )


def _cannot_tell(defects: Sequence[Defect], as_of: date) -> Iterator[str]:
    if unsure := sum(defect.may_be_closed for defect in defects if defect.settled_by):
        yield (
            f"For {plural(unsure, 'defect')} the export has no closing date, so it cannot tell "
            f"what was open on {as_of}. They are taken as open, even those that are rejected "
            "today."
        )


def _bulk_import(defects: Sequence[Defect]) -> Iterator[str]:
    if not defects:
        return
    (day, count), *others = Counter(map(attrgetter("day"), defects)).most_common()
    usual = median([other for _, other in others] or [1])
    if count >= max(_BULK_DEFECTS, _BULK_SHARE * len(defects), _BULK_FACTOR * usual):
        yield (
            f"{count:,} of {len(defects):,} defects were created on one day, {day}. If that was a "
            "bulk import, its dates are not when they were found: set input.start to after it."
        )
