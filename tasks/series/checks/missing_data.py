"""Checks for missing defects, which can be mistaken for a declining defect rate."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from operator import attrgetter

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.findings import CUT_OFF, Finding
from srgm_report.tasks.series.records.counting import CLOSED, Defect
from srgm_report.tasks.series.records.merging import MergedExports, arrived_together
from srgm_report.tasks.series.releases import Releases
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.text import plural, some

_ENOUGH_TO_JUDGE = 15
_NEVER_BLANK = {"type", "status", "severity", "priority", "version"}
# The release decision depends on these columns.
_NEEDED = {*_NEVER_BLANK, "id", "resolution", "resolved", "labels", "effort"}
_RECENT, _WEEKEND = timedelta(weeks=4), timedelta(days=2)
# Testing counts as busy with this many defects in four weeks.
_SILENCE, _BUSY_DEFECTS = timedelta(days=14), 20


def signs_of_missing_data(
    series: Series, defects_to_check: Sequence[Defect], releases: Releases, *, is_past: bool
) -> Iterator[Finding]:
    """Yield a finding for each sign that the export is incomplete.

    `defects_to_check` may include the defects of other releases. `is_past` says that the export
    also has defects from after the as-of date.
    """
    merged, as_of = series.evidence.merged, series.as_of
    assert as_of
    if not any(page.complete for page in merged.pages):
        has_cap = any(page.cut_off or page.total for page in merged.pages)
        capped = has_cap and missing_pages(merged.pages, len(merged.records))
        yield from (
            [capped] if capped else _sudden_silence(series, defects_to_check, is_past=is_past)
        )
    yield from _not_yet_exported(merged.newest, as_of)
    yield from _only_open_or_closed(defects_to_check, merged, as_of)
    if series.version:
        yield from _unversioned_while_open(releases)
    yield from _no_activity(series.evidence, as_of)


def missing_pages(pages: Sequence[Export], known: int = 0) -> Finding | None:
    """Return a finding if the export's pages look cut off, or None if they look complete.

    `known` is the total number of records, including those from previous exports.
    """
    newest, ids = pages[-1], {record.id for page in pages for record in page.records}
    total, held = max(page.total or 0 for page in pages), max(len(ids), known)
    capped = [page for page in pages if page.cut_off]
    if total > held:
        name, why = (
            newest.name,
            f"the tracker reports {total:,} records, but only {held:,} have been exported",
        )
    # The export is complete only if some page is not full and has records that no full page has.
    elif capped and ids == {record.id for page in capped for record in page.records}:
        name, why = capped[-1].name, capped[-1].cut_off
    else:
        return None
    return Finding(
        CUT_OFF,
        f"{name} looks cut off: {why}. The project owner should export the remaining pages.",
        "holds",
    )


def _sudden_silence(
    series: Series, defects: Sequence[Defect], *, is_past: bool
) -> Iterator[Finding]:
    """Yield a finding if the defects stop abruptly, as they do in an export that is cut off.

    When testing really comes to an end, the defect rate declines gradually.
    """
    as_of, pauses = series.as_of, series.evidence.settings.plan.pauses
    assert as_of
    if not series.defects or any(pause.first <= as_of <= pause.last for pause in pauses):
        return
    last = max(map(attrgetter("day"), defects))
    if as_of - last < _SILENCE:
        return
    months = Counter((last - defect.day) // _RECENT for defect in defects)
    if months[0] >= max(_BUSY_DEFECTS, max(months.values()) / 2):
        # Later defects prove that the file is complete, but they were unknown on the as-of date.
        looks = f"would have looked cut off on {as_of}" if is_past else "looks cut off"
        message = (
            f"{series.evidence.merged.newest.name} {looks}: it has {months[0]:,} defects in the "
            f"four weeks up to {last}, and none in the {plural((as_of - last).days, 'day')} "
            "since. If testing was paused, the project owner should record the pause in "
            "plan.pauses."
        )
        yield Finding(CUT_OFF, message, "holds", since=last + _SILENCE)


def _no_activity(evidence: Evidence, as_of: date) -> Iterator[Finding]:
    newest = evidence.merged.newest
    if newest.named_date and as_of == evidence.exported and newest.named_date > as_of:
        like = f" It is identical to {newest.identical_to}." if newest.identical_to else ""
        message = (
            f"{newest.name} shows no activity since {as_of}, so the report stays at that "
            f"date.{like} The project owner should check that the export job still works and, if "
            "there really was no activity, confirm that the export is correct."
        )
        yield Finding("no activity", message, "blocks", since=newest.named_date)


def _not_yet_exported(newest: Export, as_of: date) -> Iterator[Finding]:
    saved = newest.modified.date()
    is_in_the_future = (newest.latest or newest.modified).date() <= saved < as_of - _WEEKEND
    if is_in_the_future or as_of - _WEEKEND > (newest.named_date or as_of):
        message = (
            f"{newest.name} was exported before {as_of}, so the days in between look quiet only "
            "because they are not covered. The project owner should provide a newer export."
        )
        yield Finding("not exported", message, "blocks")


def lost_columns(evidence: Evidence, day: date | None) -> Iterator[Finding]:
    """Yield a finding if the newest export lacks a column that a previous export had.

    The comparison goes back only as far as the last export that the owner approved.
    """
    pages, newest = evidence.merged.pages, evidence.merged.newest
    if day and day < (evidence.exported or day):
        return
    present = {role for page in pages for role in page.columns}
    if sum(page.size for page in pages) >= _ENOUGH_TO_JUDGE:
        present -= _NEVER_BLANK.intersection(*(page.blank for page in pages))
    lost = {
        role: name
        for export in evidence.merged.exports
        if export.recency >= evidence.approval.recency and export.kind == newest.kind
        for role, name in export.columns.items()
        if role not in present and role not in export.blank and not arrived_together(export, newest)
    }
    if lost:
        names = some(f'"{name}"' for name in lost.values())
        message = (
            f"{newest.name} lacks the data that previous exports had under {names}. The project "
            "owner should export the defects again with that data included."
        )
        yield Finding("lost column", message, "blocks" if _NEEDED.intersection(lost) else "note")


def _only_open_or_closed(
    defects: Sequence[Defect], merged: MergedExports, as_of: date
) -> Iterator[Finding]:
    states = {defect.state for defect in defects}
    if len(defects) < _ENOUGH_TO_JUDGE or any(defect.may_be_closed for defect in defects):
        return
    if states == {"open"}:
        message = (
            "The export has only open defects. If its filter leaves out closed defects, the "
            "trend is wrong. The project owner should check the filter."
        )
        yield Finding("only open", message, "blocks")
    # If a recent export contained open defects, the export's filter does not hide them.
    had_open = any(
        e.showed_open and as_of - (e.first_day or e.as_of or as_of) <= 2 * _RECENT
        for e in merged.exports[:-1]
    )
    if "fixed" in states and states <= CLOSED and not had_open:
        message = (
            "The export has only fixed or closed defects. If its filter leaves out open defects, "
            "recent weeks look quieter than they were. The project owner should check the filter."
        )
        yield Finding("only closed", message, "blocks")


def _unversioned_while_open(releases: Releases) -> Iterator[Finding]:
    if releases.versions and releases.hide_open_defects:
        message = (
            "Most open defects have no version, although most closed defects have one, so recent "
            "weeks look quieter than they were. The project owner should report on all defects "
            "together, or provide ship dates so that releases can be separated by date."
        )
        yield Finding("no version", message, "blocks")
