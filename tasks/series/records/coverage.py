"""Finds the days that successive exports miss, and the records that they drop or change."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from srgm_report.tasks.ingest import REJECTED, Export, Glossary, Record, project_key
from srgm_report.tasks.series.records.counting import state_of
from srgm_report.tasks.series.records.merging import MergedExports

_SHORTEST_GAP = 7  # days; an incremental export may begin with a few quiet days
# An export is full, not incremental, if it repeats this share of the known records. A filtered
# export is full if it repeats this many records and this share of the known records of its own
# kinds.
_FULL, _FEWEST_IF_NARROWED, _FULL_IF_NARROWED = 0.5, 15, 0.8


class Gap(NamedTuple):
    """Days that no export covers."""

    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


class FormerRecord(NamedTuple):
    """A record as it was before an export dropped or changed it."""

    record: Record
    left: date
    by: Export
    now: Record | None  # None if it has vanished


@dataclass(frozen=True)
class _ExportBatch:
    pages: Sequence[Export]
    day: date
    covers_from: date  # The batch covers every day from this one onwards.
    holds_from: datetime  # The batch should contain every record created since this time.


@dataclass(frozen=True)
class Coverage:
    gaps: Sequence[Gap] = ()
    former: Sequence[FormerRecord] = ()


def placing_of(record: Record, glossary: Glossary) -> object:
    """Return the values that decide whether and where a record counts, and whether it blocks."""
    meanings = glossary.state(record.status), glossary.state(record.resolution)
    state = state_of(record, glossary)
    rejected = any(meaning in REJECTED for meaning in meanings) and state
    placing = record.type, record.versions, record.components, record.labels
    return *placing, record.severity, rejected, state == "deferred"


def coverage_of(merged: MergedExports, glossary: Glossary) -> Coverage:
    if len(merged.batches) < 2:
        return Coverage()
    batches = _batches(merged)
    return Coverage(_gaps(batches), list(_former_records(merged, batches, glossary)))


def _batches(merged: MergedExports) -> list[_ExportBatch]:
    created = sorted(record.created.date() for record in merged.records if record.created)
    by_kind: defaultdict[tuple[str, str], list[date]] = defaultdict(list)
    for record in merged.records:
        by_kind[record.kind].append((record.created or datetime.max).date())
    for days in by_kind.values():
        days.sort()
    batches: list[_ExportBatch] = []
    for pages in merged.batches:
        day = max(page.as_of or date.min for page in pages)
        before = batches[-1].day if batches else date.min
        known = bisect_right(created, before)
        repeated = sum(page.size for page in pages) - (bisect_right(created, day) - known)
        earliest, active, mostly = (
            min(getattr(page, name) or datetime.min for page in pages)
            for name in ("earliest", "active_since", "mostly_since")
        )
        kinds = {kind for page in pages for kind in page.kinds}
        alike = sum(bisect_right(by_kind[kind], before) for kind in kinds) if kinds else known
        is_narrowed = repeated >= max(_FEWEST_IF_NARROWED, _FULL_IF_NARROWED * alike)
        if pages[0].complete or repeated >= _FULL * known or is_narrowed:
            batches.append(_ExportBatch(pages, day, earliest.date(), earliest))
            continue
        # An incremental export has the recently changed issues, but may not date the changes.
        if active.date() <= before < mostly.date():
            active = min(
                [*(datetime.combine(d, time.min) for d in created[known : known + 1]), mostly]
            )
        batches.append(_ExportBatch(pages, day, active.date(), datetime.max))
    return batches


def _gaps(batches: Sequence[_ExportBatch]) -> list[Gap]:
    """Return the gaps between exports. The search runs backwards, as later exports fill gaps."""
    gaps, covered_from = [], date.max
    for later, earlier in pairwise(reversed(batches)):
        covered_from = min(covered_from, later.covers_from)
        if (covered_from - earlier.day).days > _SHORTEST_GAP:
            gaps.append(Gap(earlier.day + timedelta(1), covered_from - timedelta(1)))
    return gaps[::-1]


def _former_records(
    merged: MergedExports, batches: Sequence[_ExportBatch], glossary: Glossary
) -> Iterator[FormerRecord]:
    current = {record.id: record for record in merged.records}
    # An issue that moves to another project keeps its stable ID and its creation time.
    rekeyed = {record.stable_id or record.created: record for record in merged.records}
    rekeyed |= {record.created: record for record in merged.records if record.stable_id}
    replaced = {export.sha256 for export in merged.replaced}
    seen, seen_at = dict[str, Record](), dict[str, int]()
    for at in reversed(range(len(batches))):
        for page in reversed(batches[at].pages):
            for record in page.records:
                later, now, by = seen.get(record.id), current.get(record.id), None
                later_at = seen_at.get(record.id, at)
                seen[record.id], seen_at[record.id] = record, at
                if at == len(batches) - 1:
                    continue
                if later:
                    changed = placing_of(record, glossary) != placing_of(later, glossary)
                    by = batches[max(later_at, at + 1)] if changed else None
                    now = now or later
                elif now is None and _has_new_key(record, rekeyed):
                    continue
                elif page.sha256 in replaced:
                    by, now = batches[at + 1], None
                else:
                    by, now = next((s for s in batches[at + 1 :] if _lacks(s, record)), None), None
                if by:
                    yield FormerRecord(record, by.day, by.pages[-1], now)


def _has_new_key(record: Record, rekeyed: dict[str | datetime | None, Record]) -> bool:
    match = rekeyed.get(record.stable_id or record.created)
    return bool(match and match.stable_id and project_key(match.id) != project_key(record.id))


def _lacks(batch: _ExportBatch, record: Record) -> bool:
    return (record.created or datetime.min) >= batch.holds_from
