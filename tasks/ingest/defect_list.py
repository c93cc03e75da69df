"""Reading a table with one defect a row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from functools import cache, partial
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.columns import Header
from srgm_report.tasks.ingest.dates import read_dates
from srgm_report.tasks.ingest.defect_rows import Columns, Traits, read_columns
from srgm_report.tasks.ingest.export import OWN_FIELDS, Export, Record
from srgm_report.tasks.ingest.formats.sheet import SEVERAL, Sheet
from srgm_report.tasks.ingest.meanings import LABELLED
from srgm_report.tasks.ingest.outliers import usual_span
from srgm_report.tasks.settings.schema import Role, Settings
from srgm_report.tasks.text import key, one_line, shortened, some, words

_IN_LABELS: tuple[Role, ...] = ("labels", "resolution", "severity", "priority")
_SCOPED_LABEL = re.compile(r"(\w+)\s*(?:::|[:/=])\s*(.+)")
_PAGE_SIZES = {"JSON": {30, 50, 100, 1000, 10_000}}
_EXPORT_CAPS = {500, 1000, 10_000, 20_000}

Times = list[datetime | None]


def read_defects(sheet: Sheet, file: Export, settings: Settings) -> Export:
    columns = read_columns(sheet, settings.input.columns)
    created, updated, resolved = _times(columns, sheet.header, settings)
    _check_readable(sheet, columns.numbers, columns.created, created)

    has_ids = sum(map(bool, columns.ids)) > len(created) / 2
    ids = (
        list(map(_id, columns.ids)) if has_ids else [f"{sheet.place} {n}" for n in columns.numbers]
    )
    described = _described(Counter(columns.traits), sheet.header)
    records = [
        Record._make(own + described[traits])
        for own, traits in zip(
            zip(ids, created, resolved, strict=True), columns.traits, strict=True
        )
    ]
    all_distinct = len({"", *ids}) > len(ids)
    unique, shared = (tuple(records), []) if all_distinct else _by_id(records, updated)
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
        latest=_latest(created, updated, resolved),
        total=sheet.total,
        cut_off=_cut_off(sheet, len(records)),
        warnings=tuple(warnings),
    )


def _times(columns: Columns, header: Header, settings: Settings) -> list[Times]:
    def assumed(role: Role) -> tzinfo | None:
        if role in header.positions and "utc" in words(header.name(role)):
            return UTC
        return ZoneInfo(settings.input.timezone) if settings.input.timezone else None

    dated: dict[Role, Sequence[str]] = {
        "created": columns.created,
        "updated": columns.updated,
        "resolved": columns.resolved,
    }
    zoned = [(texts, assumed(role)) for role, texts in dated.items()]
    return read_dates(zoned, settings.input.date_order, ZoneInfo(settings.timezone))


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


def _described(mixes: Counter[Traits], header: Header) -> dict[Traits, tuple[object, ...]]:
    """For each mix of cells, the fields of a record from its type on."""
    # GitHub and GitLab have labels where other trackers have a type, resolution and priority.
    own = {key(header.name(role)) for role in _IN_LABELS if role in header.positions}
    by_label = own - {"statereason"} in ({"labels"}, {"label"})
    # Jira exports a severity field that nobody fills in, beside the priority that they do.
    lead = sum(n * (2 * bool(mix.severity) - bool(mix.priority)) for mix, n in mixes.items())
    single = cache(partial(shortened, length=100))

    @cache
    def several(text: str) -> tuple[str, ...]:
        parts = text.split(SEVERAL) if SEVERAL in text else re.split(r"[,;]", text)
        return tuple(dict.fromkeys(filter(None, map(single, parts))))

    def fields(mix: Traits) -> tuple[object, ...]:
        labels = several(mix.labels)
        kind = single(mix.type) or (LABELLED if by_label else "")
        if mix.pull_request.lower() not in ("", "false", "no", "0"):
            kind = "Pull request"
        severity = single(mix.severity if lead >= 0 else mix.priority)
        return Record(
            id="",
            created=None,
            type=kind,
            status=single(mix.status),
            resolution=single(mix.resolution),
            severity=severity or next(iter(_scoped(labels, "severity", "priority")), ""),
            components=several(mix.component) or _scoped(labels, "component", "area"),
            versions=several(mix.version),
            labels=labels,
        )[OWN_FIELDS:]

    return {mix: fields(mix) for mix in mixes}


def _scoped(labels: Sequence[str], *scopes: str) -> tuple[str, ...]:
    """The values of labels such as "severity::high" or "area/api"."""
    matches = [match for label in labels if (match := _SCOPED_LABEL.fullmatch(label))]
    return tuple(one_line(m[2]) for scope in scopes for m in matches if m[1].lower() == scope)


def _by_id(records: Sequence[Record], updated: Times) -> tuple[tuple[Record, ...], list[str]]:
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
        if not record.id:
            unnamed[record.created] += 1
            record = record._replace(id=f"no id ({record.created}, {unnamed[record.created]})")
        elif record.id in shared:
            record = record._replace(id=f"{record.id} ({record.created})")
        before = kept.setdefault(record.id, index)
        if before == index or (updated[index] or datetime.min) >= (updated[before] or datetime.min):
            kept[record.id], unique[record.id] = index, record
    return tuple(unique.values()), list(shared)


def _latest(*columns: Times) -> datetime | None:
    """The last sign of activity. One mistyped year must not add a run of quiet weeks."""
    filled = ([moment or datetime.min for moment in column] for column in columns)
    span = usual_span([moment for moment in map(max, *filled) if moment is not datetime.min])
    return span[1] if span else None


def _cut_off(sheet: Sheet, size: int) -> str:
    if sheet.more_pages:
        return "it says that more pages follow"
    if sheet.total is None and size in _PAGE_SIZES.get(sheet.format, _EXPORT_CAPS):
        return f"it has exactly {size:,} records, which is a tracker's cap"
    return ""
