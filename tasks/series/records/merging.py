"""Merges snapshots, incremental exports and overlapping pages into one list of records."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from operator import attrgetter

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import Export, Record, is_open, project_key
from srgm_report.tasks.text import folded

_BATCH_WINDOW = timedelta(hours=12)
_EDITABLE_FIELDS = attrgetter("status", "resolution", "severity", "versions")
_TIME_ZONE_TOLERANCE = timedelta(days=1)


@dataclass(frozen=True)
class MergedExports:
    used: tuple[Export, ...]  # oldest first
    replaced: tuple[Export, ...]
    efforts: tuple[Export, ...]  # in the order in which they were saved; the last one is used
    records: Sequence[Record]

    @property
    def exports(self) -> tuple[Export, ...]:
        """All the exports, whether used or replaced, oldest first."""
        return self.replaced + self.used

    @property
    def newest(self) -> Export:
        return self.used[-1]

    @property
    def first_day(self) -> date:
        """The date of the oldest export. Closings after it can be dated from later exports."""
        return min(export.as_of or date.max for export in self.exports)

    @property
    def pages(self) -> list[Export]:
        """The newest export, and the other pages that arrived with it."""
        return [export for export in self.used if arrived_together(export, self.newest)]

    @cached_property
    def observed(self) -> dict[str, date]:
        """The last day that each export is known to cover, keyed by the export's hash.

        An export with no new activity may come from a job that is stuck. The date in its name
        therefore counts only if it is a complete pull, or up to the day that the owner approved.
        """
        days: dict[str, date] = {}
        before, batch = list[Export](), list[Export]()
        for export in (each for each in self.exports if each.as_of):
            assert export.as_of
            if batch and not arrived_together(export, batch[0]):
                before, batch = before + batch, []
            batch.append(export)
            day = export.first_day or export.as_of
            if not (export.complete or _shows_activity(export, before)):
                day = min(day, max(days[each.sha256] for each in before))
            days[export.sha256] = max(day, min(export.approved_until or day, export.as_of))
        return days

    @cached_property
    def batches(self) -> list[list[Export]]:
        """The exports that have IDs, oldest first, with the pages of each export grouped."""
        batches: list[list[Export]] = []
        for export in (each for each in self.exports if each.has_ids):
            # A pull is never a page. Nor is a file that starts at the same time as the previous
            # one.
            last = batches[-1][-1] if batches else None
            is_repeat = last and last.earliest and last.earliest == export.earliest
            if last and arrived_together(export, last) and not (export.complete or is_repeat):
                batches[-1].append(export)
            else:
                batches.append([export])
        return batches if self.newest.has_ids else []


def arrived_together(one: Export, other: Export) -> bool:
    if one.named_date or other.named_date:
        return one.named_date == other.named_date
    return abs(one.modified - other.modified) < _BATCH_WINDOW


def _shows_activity(export: Export, before: Sequence[Export]) -> bool:
    """Return whether the export shows any activity since the exports before it.

    Records that have no update time are compared with the same records in the previous export.
    """
    if not before:
        return True
    last_day = max(each.first_day or each.as_of or date.min for each in before)
    latest, known = export.latest or datetime.min, max(e.latest or datetime.min for e in before)
    if latest > known and latest.date() >= last_day:
        return True
    day = export.first_day or export.as_of
    if any(record.closed_by == day for record in export.records):
        return True
    was = {r.id: r for each in before if arrived_together(each, before[-1]) for r in each.records}
    return export.has_ids and any(
        new and folded(str(new)) != folded(str(old))
        for record in export.records
        if record.id in was and not record.updated
        for new, old in zip(_EDITABLE_FIELDS(record), _EDITABLE_FIELDS(was[record.id]), strict=True)
    )


def merge(exports: Iterable[Export], *, snapshot: bool) -> MergedExports:
    """Merge exports by ID, preferring the newer. A file without IDs replaces all older files."""
    by_age = sorted(exports, key=lambda export: export.recency)
    firsts = {export.sha256: export for export in reversed(by_age)}
    copies = {export.sha256: _as_copy(export, firsts[export.sha256]) for export in by_age}
    ordered = sorted(copies.values(), key=lambda export: export.recency)
    efforts = [export for export in ordered if export.kind == "effort"]
    data = [export for export in ordered if export.kind != "effort"]
    if not data:
        raise InputError(
            f"{efforts[-1].name} has test effort but no defects. Add an export from the defect "
            "tracker."
        )
    newest = data[-1]
    start = len(data) - 1
    while start and not data[start].complete and newest.has_ids and data[start - 1].has_ids:
        # The pages of one snapshot carry the same date in their names.
        if snapshot and not (newest.named_date and data[start - 1].named_date == newest.named_date):
            break
        start -= 1
    records = newest.records
    if start < len(data) - 1:
        records = _without_moved(_by_id(data[start:]), data[start:])
    # An effort table may list future weeks, so the tables are ordered by when they were saved.
    efforts.sort(key=lambda export: export.modified)
    return MergedExports(tuple(data[start:]), tuple(data[:start]), tuple(efforts), records)


def _by_id(exports: Sequence[Export]) -> dict[str, Record]:
    """Return the records by ID, preferring those of newer exports.

    The exception is a row that would close a defect although it is no newer than the open row.
    """
    records: dict[str, Record] = {}
    for before, export in zip([None, *exports], exports, strict=False):
        is_page = before is not None and arrived_together(export, before)
        for new in export.records:
            old = records.get(new.id)
            if not (old and stays_open(old, new) and (is_page or old.updated != new.updated)):
                records[new.id] = new
    return records


def stays_open(old: Record, new: Record) -> bool:
    is_no_newer = old.updated and new.updated and new.updated <= old.updated
    return bool(is_no_newer) and is_open(old.status) and not is_open(new.status)


def _as_copy(export: Export, first: Export) -> Export:
    if export is first or export.as_of == first.as_of:
        return export
    return replace(export, identical_to=first.name, first_day=first.as_of)


def _without_moved(by_id: dict[str, Record], exports: Sequence[Export]) -> tuple[Record, ...]:
    """Return the records without the old keys of issues that moved to another project."""
    seen: dict[str, Record] = {}
    for record in (record for export in exports for record in export.records if record.stable_id):
        old = seen.get(record.stable_id, record)
        # Two trackers may use the same numeric ID, but hardly for issues created on the same day.
        same = (
            old.created
            and record.created
            and abs(old.created - record.created) < _TIME_ZONE_TOLERANCE
        )
        if same and project_key(old.id) != project_key(record.id):
            by_id.pop(old.id, None)
            by_id[record.id] = record
        seen[record.stable_id] = record
    if seen:
        for id in _moved_without_stable_id(by_id.values()):
            del by_id[id]
    return tuple(by_id.values())


def _moved_without_stable_id(records: Collection[Record]) -> list[str]:
    """Return the old keys of moved issues that have no stable ID, matched by creation time."""
    old = [record for record in records if not record.stable_id and record.created]
    if not old:
        return []
    last = max(record.created or datetime.min for record in old)
    keys = {project_key(record.id) for record in old}
    arrived: Counter[tuple[datetime | None, str]] = Counter(
        (record.created, record.type)
        for record in records
        if record.stable_id
        and record.created
        and record.created <= last
        and project_key(record.id) not in keys
    )
    candidates, moved = arrived.total(), []
    for record in old:
        if arrived[record.created, record.type]:
            arrived[record.created, record.type] -= 1
            moved.append(record.id)
    # A few of another project's issues may match by coincidence, but nearly all moved issues match.
    return moved if len(moved) >= 0.9 * candidates else []
