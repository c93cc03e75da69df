"""Reading a table with one defect a row."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from functools import cache
from itertools import chain
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.columns import Header
from srgm_report.tasks.ingest.dates import DateReader
from srgm_report.tasks.ingest.defect_rows import read_columns
from srgm_report.tasks.ingest.export import Export, Record
from srgm_report.tasks.ingest.formats.sheet import SEVERAL, Sheet
from srgm_report.tasks.ingest.meanings import LABELLED
from srgm_report.tasks.ingest.outliers import usual_span
from srgm_report.tasks.settings.schema import Role, Settings
from srgm_report.tasks.text import key, one_line, shortened, some, words

_DATED: tuple[Role, ...] = ("created", "updated", "resolved")
_DESCRIBING = (
    "type", "status", "resolution", "severity", "pull_request", "component", "version", "labels",
)  # fmt: skip
_IN_LABELS: tuple[Role, ...] = ("labels", "resolution", "severity", "priority")
_SCOPED_LABEL = re.compile(r"(\w+)\s*(?:::|[:/=])\s*(.+)")
_PAGE_SIZES = {"JSON": {30, 50, 100, 1000, 10_000}}
_EXPORT_CAPS = {500, 1000, 10_000, 20_000}

Columns = Mapping[str, Sequence[str]]


def read_defects(sheet: Sheet, file: Export, settings: Settings) -> Export:
    numbers, columns = read_columns(sheet, settings.input.columns)
    # Jira exports a severity field that nobody fills in, beside the priority that they do.
    if 2 * sum(map(bool, columns["severity"])) < sum(map(bool, columns["priority"])):
        columns["severity"] = columns["priority"]
    times = _times(columns, sheet.header, settings)
    _check_readable(sheet, numbers, columns["created"], times["created"])

    has_ids = sum(map(bool, columns["id"])) > len(numbers) / 2
    ids = [_id(text) for text in columns["id"]] if has_ids else [""] * len(numbers)
    records = _records(ids, columns, times, sheet.header)
    unique, shared = _by_id(records, numbers, times["updated"], sheet.place, has_ids)
    warnings = []
    if shared:
        warnings.append(
            f"{file.name} uses the same id for records created at different times "
            f"({some(shared)}). Each was counted."
        )
    return replace(
        file,
        records=unique,
        has_ids=has_ids,
        size=len(records),
        repeats=len(records) - len(unique),
        latest=_latest(times),
        total=sheet.total,
        cut_off=_cut_off(sheet, len(records)),
        warnings=tuple(warnings),
    )


def _times(
    columns: Columns, header: Header, settings: Settings
) -> dict[str, list[datetime | None]]:
    texts = chain.from_iterable(columns[role] for role in _DATED)
    dates = DateReader(texts, settings.input.date_order, ZoneInfo(settings.timezone))
    times: dict[str, list[datetime | None]] = {}
    for role in _DATED:
        assumed: tzinfo | None = (
            ZoneInfo(settings.input.timezone) if settings.input.timezone else None
        )
        if role in header.positions and "utc" in words(header.name(role)):
            assumed = UTC
        read = {text: dates.read(text, assumed) for text in set(columns[role])}
        times[role] = [read[text] for text in columns[role]]
    return times


def _check_readable(
    sheet: Sheet, numbers: Sequence[int], texts: Sequence[str], times: Sequence[datetime | None]
) -> None:
    """A few bad dates are left out with a warning. Many mean that the column was misread."""
    bad = [index for index, moment in enumerate(times) if moment is None and texts[index].strip()]
    name = sheet.header.name("created")
    if bad and (len(bad) > max(2, len(times) / 10) or not any(times)):
        raise InputError(
            f'has no date at {sheet.place} {numbers[bad[0]]}, column "{name}": '
            f'"{shortened(texts[bad[0]])}" ({len(bad):,} of {len(times):,} are like that). Export '
            "full creation dates, or set input.columns.created or input.date_order."
        )
    if not any(times):
        raise InputError(f'has no creation dates: the column "{name}" is empty.')


def _id(text: str) -> str:
    text = text.strip() if text.isprintable() and len(text) <= 60 else shortened(text)
    # MantisBT pads ids with zeros, and a spreadsheet takes them off again.
    return (text.lstrip("0") or "0") if text.isdigit() else text


def _records(
    ids: Sequence[str], columns: Columns, times: Mapping[str, list[datetime | None]], header: Header
) -> list[Record]:
    # GitHub and GitLab have labels where other trackers have a type, resolution and priority.
    own = {key(header.name(role)) for role in _IN_LABELS if role in header.positions}
    by_label = own - {"statereason"} in ({"labels"}, {"label"})

    @cache
    def several(text: str) -> tuple[str, ...]:
        parts = text.split(SEVERAL) if SEVERAL in text else re.split(r"[,;]", text)
        return tuple(dict.fromkeys(filter(None, (shortened(part, 200) for part in parts))))

    @cache
    def described(
        *texts: str,
    ) -> tuple[str, str, str, str, tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
        kind, status, resolution, severity, pull_request = (shortened(t, 100) for t in texts[:5])
        components, versions, labels = map(several, texts[5:])
        if pull_request and pull_request.lower() not in ("false", "no", "0"):
            kind = "Pull request"
        severity = severity or next(iter(_scoped(labels, "severity", "priority")), "")
        components = components or _scoped(labels, "component", "area")
        kind = kind or (LABELLED if by_label else "")
        return kind, status, resolution, severity, components, versions, labels

    descriptions = map(described, *(columns[role] for role in _DESCRIBING))
    return [
        Record(id, created, resolved, *description)
        for id, created, resolved, description in zip(
            ids, times["created"], times["resolved"], descriptions, strict=True
        )
    ]


def _scoped(labels: Sequence[str], *scopes: str) -> tuple[str, ...]:
    """The values of labels such as "severity::high" or "area/api"."""
    matches = [match for label in labels if (match := _SCOPED_LABEL.fullmatch(label))]
    return tuple(one_line(m[2]) for scope in scopes for m in matches if m[1].lower() == scope)


def _by_id(
    records: Sequence[Record],
    numbers: Sequence[int],
    updated: Sequence[datetime | None],
    place: str,
    has_ids: bool,
) -> tuple[tuple[Record, ...], list[str]]:
    """One record for each id, and the ids that different records turned out to share."""
    kept: dict[str, int] = {}
    unique: dict[str, Record] = {}
    shared: dict[str, None] = {}
    unnamed: Counter[datetime | None] = Counter()
    first_created: dict[str, datetime | None] = {}
    for record in records:
        if record.id and first_created.setdefault(record.id, record.created) != record.created:
            shared[record.id] = None
    for index, record in enumerate(records):
        if not has_ids:
            record = record._replace(id=f"{place} {numbers[index]}")
        elif not record.id:
            unnamed[record.created] += 1
            record = record._replace(id=f"no id ({record.created}, {unnamed[record.created]})")
        elif record.id in shared:
            record = record._replace(id=f"{record.id} ({record.created})")
        before = kept.setdefault(record.id, index)
        if before == index or (updated[index] or datetime.min) >= (updated[before] or datetime.min):
            kept[record.id], unique[record.id] = index, record
    return tuple(unique.values()), list(shared)


def _latest(times: Mapping[str, list[datetime | None]]) -> datetime | None:
    """The last sign of activity. One mistyped year must not add a run of quiet weeks."""
    last_by_record = [
        max(filter(None, row)) for row in zip(*times.values(), strict=True) if any(row)
    ]
    span = usual_span(moment.date() for moment in last_by_record)
    return span and max(moment for moment in last_by_record if moment.date() <= span[1])


def _cut_off(sheet: Sheet, size: int) -> str:
    if sheet.more_pages:
        return "it says that more pages follow"
    if sheet.total is None and size in _PAGE_SIZES.get(sheet.format, _EXPORT_CAPS):
        return f"it has exactly {size:,} records, which is a tracker's cap"
    return ""
