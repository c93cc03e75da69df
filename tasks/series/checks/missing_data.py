"""Signs that defects are missing from a series. Missing defects look like a fall."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from operator import attrgetter

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.series.findings import CUT_OFF, Finding
from srgm_report.tasks.series.records.counting import CLOSED, Defect
from srgm_report.tasks.series.releases import Releases
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.text import plural

_ENOUGH_TO_JUDGE = 15
_RECENT, _FEWEST_UNVERSIONED = timedelta(weeks=4), 8
_SILENCE, _FULL_FLOW = timedelta(days=14), 20  # defects in four weeks


def signs_of_missing_data(
    series: Series, witnesses: Sequence[Defect], releases: Releases, *, is_past: bool
) -> Iterator[Finding]:
    """`witnesses` are the defects that show whether the export is whole."""
    merged, as_of = series.evidence.merged, series.as_of
    assert as_of
    if not any(page.complete for page in merged.pages):
        has_cap = any(page.cut_off or page.total for page in merged.pages)
        capped = has_cap and missing_pages(merged.pages, len(merged.records))
        yield from [capped] if capped else _sudden_silence(series, witnesses, is_past=is_past)
    yield from _not_yet_exported(merged.newest, as_of)
    yield from _one_sided(witnesses)
    if series.version:
        yield from _lost_versions(series, releases)
    yield from _identical_copy(merged.pages, as_of)


def missing_pages(pages: Sequence[Export], known: int = 0) -> Finding | None:
    """`known` is the number of records, with those of earlier exports."""
    newest, ids = pages[-1], {record.id for page in pages for record in page.records}
    total, held = max(page.total or 0 for page in pages), max(len(ids), known)
    capped = [page for page in pages if page.cut_off]
    if total > held:
        name, why = (
            newest.name,
            f"the tracker reports {total:,} records, and only {held:,} are here",
        )
    # A last page is one that is not full, and has records of its own.
    elif capped and ids == {record.id for page in capped for record in page.records}:
        name, why = capped[-1].name, capped[-1].cut_off
    else:
        return None
    return Finding(CUT_OFF, f"{name} looks cut off: {why}. Export the other pages too.", "holds")


def _sudden_silence(
    series: Series, defects: Sequence[Defect], *, is_past: bool
) -> Iterator[Finding]:
    """Testing dies away. An export that was cut off stops in full flow."""
    as_of, pauses = series.as_of, series.evidence.settings.plan.pauses
    assert as_of
    if not series.defects or any(pause.first <= as_of <= pause.last for pause in pauses):
        return
    last = max(map(attrgetter("day"), defects))
    if as_of - last < _SILENCE:
        return
    months = Counter((last - defect.day) // _RECENT for defect in defects)
    if months[0] >= max(_FULL_FLOW, max(months.values()) / 2):
        # Later defects show that this file is whole, but nobody knew that on the day.
        looks = f"would have looked cut off on {as_of}" if is_past else "looks cut off"
        message = (
            f"{series.evidence.merged.newest.name} {looks}: it has {months[0]:,} defects in the "
            f"four weeks up to {last}, and none in the {plural((as_of - last).days, 'day')} since. "
            "If testing paused, set plan.pauses."
        )
        yield Finding(CUT_OFF, message, "holds", since=last + _SILENCE)


def _identical_copy(pages: Sequence[Export], as_of: date) -> Iterator[Finding]:
    """An export job that is stuck gives quiet weeks too."""
    for copy in [page for page in pages if page.identical_to][-1:]:
        if as_of > (copy.latest or datetime.min).date():
            message = (
                f"{copy.name} is identical to {copy.identical_to}, so the days between them count "
                "as quiet. That is right only if the export is fresh."
            )
            yield Finding("no activity", message, "blocks", since=copy.named_date)


def _not_yet_exported(newest: Export, as_of: date) -> Iterator[Finding]:
    if newest.named_date and as_of - newest.named_date >= _SILENCE:
        message = f"{newest.name} does not cover the days up to {as_of}, so they only look quiet."
        yield Finding("not exported", message, "blocks")


def _one_sided(defects: Sequence[Defect]) -> Iterator[Finding]:
    states = {defect.state for defect in defects}
    if len(defects) < _ENOUGH_TO_JUDGE or any(defect.may_be_closed for defect in defects):
        return
    if states == {"open"}:
        message = (
            "The export has only open defects. If it leaves out closed ones, the trend is wrong."
        )
        yield Finding("only open", message, "blocks")
    if "fixed" in states and states <= CLOSED:
        message = (
            "The export has only fixed or closed defects. If it leaves out open ones, recent "
            "weeks look quieter than they were."
        )
        yield Finding("only closed", message, "blocks")


def _lost_versions(series: Series, releases: Releases) -> Iterator[Finding]:
    """A steady share without a version only thins the counts. A growing one looks like a fall."""
    assert series.as_of
    if releases.versions and releases.hide_open_defects:
        message = (
            "Most open defects have no version, though the closed ones do. So recent weeks look "
            "quieter than they were. Report on everything, or give ship dates."
        )
        yield Finding("no version", message, "blocks")
    recent = series.as_of - _RECENT
    lately, named = (
        sum(d.day > recent for d in each) for each in (releases.unversioned, series.defects)
    )
    lately = min(lately, series.unversioned)
    before = (series.unversioned - lately + 1) / (series.counted - named + 1)
    if lately >= _FEWEST_UNVERSIONED and lately > max(named, 2 * before * named):
        message = (
            f"In the last {_RECENT.days // 7} weeks, {lately:,} defects have no version, against "
            f"{named:,} of this release. If they belong to it, "
            + ("more have escaped." if series.shipped else "its fall is not real.")
        )
        yield Finding("no version", message, "blocks")
