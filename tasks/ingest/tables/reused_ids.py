"""Separation of repeated rows from different defects that share an ID."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, time

from srgm_report.tasks.ingest.export import Record
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.tables.defect_columns import Columns
from srgm_report.tasks.ingest.vocabulary.meanings import is_open
from srgm_report.tasks.ingest.vocabulary.severities import Scale
from srgm_report.tasks.text import folded


def deduplicate(
    records: Sequence[Record],
    columns: Columns,
    reopen: Callable[[], Sheet],
    scale: Scale,
) -> tuple[tuple[Record, ...], list[str]]:
    """Return one record per defect, and the IDs that are shared by different defects."""
    titles = _titles(records, columns, reopen)
    defects: dict[str, dict[tuple[datetime | None, str], None]] = {}
    for index, record in enumerate(records):
        defects.setdefault(record.id, {})[record.created, titles.get(index, "")] = None
    shared = [id for id, alike in defects.items() if id and len(alike) > 1]

    unique: dict[str, Record] = {}
    unnamed: Counter[datetime | None] = Counter()
    for index, record in enumerate(records):
        if not record.id:
            unnamed[record.created] += 1
            record = record._replace(id=f"no id ({record.created}, {unnamed[record.created]})")
        elif len(alike := defects[record.id]) > 1:
            same_day = [title for created, title in alike if created == record.created]
            place = same_day.index(titles.get(index, ""))
            suffix = f", {place + 1}" if place else ""
            record = record._replace(id=f"{record.id} ({record.created}{suffix})")
        before = unique.get(record.id, record)
        if record.updated == before.updated:
            unique[record.id] = _joined(before, record, scale)
        elif (record.updated or datetime.min) > (before.updated or datetime.min):
            unique[record.id] = record
    return tuple(unique.values()), shared


def _joined(first: Record, second: Record, scale: Scale) -> Record:
    """Merge two equally recent rows of one defect, keeping an open status and the higher severity.

    A query that joins tables returns one row for each component, version or label.
    """
    return (first if is_open(first.status) else second)._replace(
        severity=min(second.severity, first.severity, key=lambda s: (scale.place(s), not s)),
        components=tuple(dict.fromkeys(first.components + second.components)),
        versions=tuple(dict.fromkeys(first.versions + second.versions)),
        labels=tuple(dict.fromkeys(first.labels + second.labels)),
    )


def _titles(
    records: Sequence[Record], columns: Columns, reopen: Callable[[], Sheet]
) -> dict[int, str]:
    """Return the titles of records that share an ID and a date, by record index.

    The file is read again only if there are such records.
    """
    # Records with a time of day need no title, because two defects are not logged under one ID in
    # the same minute.
    days = [
        (r.id, r.created) if r.id and r.created and r.created.time() == time.min else None
        for r in records
    ]
    counts = Counter(filter(None, days))
    wanted = {columns.numbers[at]: at for at, day in enumerate(days) if day and counts[day] > 1}
    if not wanted:
        return {}
    sheet = reopen()
    names, used = (
        sheet.header.names,
        {at for places in sheet.header.positions.values() for at in places},
    )
    sample = {
        at: cells for at, cells in enumerate(zip(*columns.sample, strict=True)) if at not in used
    }

    def distinct_text_length(at: int) -> int:
        return sum(sum(map(str.isalpha, text[:80])) for text in set(sample[at]))

    if (title := sheet.header.title_at) is None:
        title = max(sample, key=distinct_text_length, default=None)
    if title is None:
        return {}
    titles = {}
    for number, cells in sheet.lines:
        if names[title] and names[title] in cells:  # This row is the header of another merged page.
            names, title = cells, cells.index(names[title])
        elif number in wanted:
            titles[wanted[number]] = folded("".join(cells[title : title + 1])[:200])
    return titles
