"""Reader for a table with one row per defect."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError, UndatedError
from srgm_report.tasks.ingest.export import Export, Record, project_key
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.record_columns import RecordColumns, column_of
from srgm_report.tasks.ingest.ship_dates.tracker_versions import ship_dates_in
from srgm_report.tasks.ingest.tables.defect_columns import Columns, read_columns
from srgm_report.tasks.ingest.tables.defect_fields import descriptive_fields, normalise_column
from srgm_report.tasks.ingest.tables.reused_ids import deduplicate
from srgm_report.tasks.ingest.tables.unused_columns import (
    unused_column_warnings,
    version_like_columns,
)
from srgm_report.tasks.ingest.values.dates import read_dates
from srgm_report.tasks.ingest.values.far_off_dates import span_without_outliers
from srgm_report.tasks.ingest.values.sorted_days import sorted_days
from srgm_report.tasks.ingest.values.swapped_dates import correct_swapped_dates
from srgm_report.tasks.ingest.vocabulary.headers import Header
from srgm_report.tasks.ingest.vocabulary.severities import Scale
from srgm_report.tasks.settings import Role, Settings
from srgm_report.tasks.text import one_line, plural, shortened, some, words

_DATED: tuple[Role, ...] = ("created", "updated", "resolved")
_PAGE_SIZES = {"JSON": {30, 50, 100, 1000, 10_000}}
_EXPORT_CAPS = {500, 1000, 10_000, 20_000}
_WHOLE_PAGES = range(2000, 10_000, 1000)
_CLEAN_IDS = re.compile(r"(?:[A-Za-z1-9][!-~]{0,59}+\n)*+")
_ROUNDED_ID = re.compile(r"^(?:\d(?:[.,]\d+)?[Ee]\+\d+|\d{5,}0{6,})$", re.M)
_MAX_MISTYPED_DATES = 3
_LONG_INACTIVITY = timedelta(days=120)

Times = list[datetime | None]


def read_defects(
    sheet: Sheet, file: Export, settings: Settings, reopen: Callable[[], Sheet]
) -> Export:
    columns = read_columns(sheet, settings.input.columns)
    created, updated, resolved = _times(columns, sheet.header, settings)
    _check_readable(sheet, columns.numbers, columns.texts["created"], created)

    given = columns.texts["id"]
    if rounded := _ROUNDED_ID.search("\n".join(given)):
        given = ["" if _ROUNDED_ID.match(text) else text for text in given]
    has_ids = given.count("") < len(given) / 2
    ids = normalise_ids(given) if has_ids else [f"{sheet.place} {n}" for n in columns.numbers]
    # Only a key such as APP-12 changes when its issue moves.
    has_keys = has_ids and project_key(ids[0])
    stable = columns.texts["stable_id"] if has_keys else [""] * len(ids)
    described = descriptive_fields(columns.texts, sheet.header, settings.input.values)
    categories = normalise_column(one_line, columns.texts["status_category"])
    # Only the project's history can supply these two fields.
    reopened, closed_by = [False] * len(ids), [None] * len(ids)
    records = RecordColumns(
        [ids, created, resolved, *described, reopened, stable, closed_by, updated, categories]
    )
    all_distinct = len({"", *ids}) > len(ids)
    scale = Scale(values=settings.input.values)
    unique, shared = (records, []) if all_distinct else deduplicate(records, columns, reopen, scale)
    overlooked = unused_column_warnings(sheet.header, columns.sample, settings.input)
    warnings = [f"{file.name} {problem}" for problem in overlooked]
    if rounded:
        warnings.append(
            f"{file.name} has IDs that a spreadsheet has rounded, such as {rounded[0]}. Repeated "
            "rows cannot be detected from those IDs, so each such row was treated as a separate "
            "defect. Use the original export from the tracker."
        )
    if shared:
        warnings.append(
            f"{file.name} uses the same id for different records ({some(shared)}). Each record was "
            "treated as a separate defect."
        )
    last_activity = _last_activity(created, updated, resolved)
    active = sorted_days(last_activity)
    latest, ignored = _latest(
        _until_saved(active, created, file.modified.date()),
        last_activity,
        created,
        updated,
        resolved,
    )
    if latest and ignored and not file.named_date:
        warnings.append(
            f"{file.name} shows no activity for more than {_LONG_INACTIVITY.days} days after "
            f"{latest.date()}, and then only edits to existing records until {ignored.date()}. The "
            f"weeks after {latest.date()} were not counted as testing. If testing continued, give "
            "the as-of date, for example in the file name."
        )
    return replace(
        file,
        records=unique,
        has_ids=has_ids,
        size=len(records),
        repeats=len(records) - len(unique),
        latest=latest,
        earliest=min(filter(None, created)),
        active_since=datetime.combine(active[0], time.min),
        mostly_since=datetime.combine(active[len(active) // 5], time.min),
        kinds=_kinds(unique),
        blank=tuple(role for role in file.columns if not any(columns.texts.get(role, "-"))),  # type: ignore[call-overload]
        total=sheet.total,
        fix_column="" if "version" in settings.input.columns else sheet.header.fix_column,
        version_like=()
        if "version" in settings.input.columns
        else version_like_columns(sheet.header, columns.sample),
        ship_dates=ship_dates_in(sheet.versions, ZoneInfo(settings.timezone)),
        cut_off=_truncation_reason(sheet, len(records)),
        warnings=(*file.warnings, *warnings),
    )


def _kinds(records: Sequence[Record]) -> tuple[tuple[str, str], ...]:
    # Finding the distinct pairs first is much quicker than asking every record for its kind.
    pairs = set(zip(column_of(records, "type"), column_of(records, "components"), strict=True))
    return tuple(sorted({Record("", None, type=t, components=c).kind for t, c in pairs}))


def _times(columns: Columns, header: Header, settings: Settings) -> list[Times]:
    def assumed(role: Role) -> tzinfo | None:
        if role in header.positions and "utc" in words(header.name(role)):
            return UTC
        return ZoneInfo(settings.input.timezone) if settings.input.timezone else None

    zoned = [
        (correct_swapped_dates(columns.texts[role], settings.input.date_order), assumed(role))
        for role in _DATED
    ]
    return read_dates(zoned, settings.input.date_order, ZoneInfo(settings.timezone))


def _check_readable(
    sheet: Sheet, numbers: Sequence[int], texts: Sequence[str], times: Sequence[datetime | None]
) -> None:
    """Raise an error if so many creation dates are invalid that the column was probably misread.

    A few invalid dates are tolerated. Their records are later excluded with a warning.
    """
    if all(times):
        return
    bad = [index for index, moment in enumerate(times) if moment is None and texts[index].strip()]
    name = sheet.header.name("created")
    error_type = InputError if any(times) else partial(UndatedError, records=len(times))
    if bad and (len(bad) > max(2, len(times) / 10) or not any(times)):
        raise error_type(
            f'has no date that can be read at {sheet.place} {numbers[bad[0]]}, column "{name}", '
            f'which contains "{shortened(texts[bad[0]])}". This affects {len(bad):,} of '
            f"{plural(len(times), 'record')}. Export complete creation dates. If the wrong column "
            "or date order was used, set input.columns.created or input.date_order."
        )
    if not any(times):
        raise error_type(
            f'has no creation dates, because the column "{name}" is empty. Export the defects '
            "again with the date on which each was reported."
        )


def normalise_ids(texts: list[str]) -> list[str]:
    """Normalise IDs. One match over the joined IDs skips the work if they are already clean."""
    joined = "\n".join([*texts, ""])
    is_clean = joined.count("\n") == len(texts) and _CLEAN_IDS.fullmatch(joined)
    return texts if is_clean else list(map(_id, texts))


def _id(text: str) -> str:
    text = text.strip() if text.isprintable() and len(text) <= 60 else shortened(text)
    # MantisBT pads IDs with leading zeros, which spreadsheets remove.
    return (text.lstrip("0") or "0") if text.isdigit() else text


def _last_activity(created: Times, *others: Times) -> Times:
    latest = created
    for column in filter(any, others):
        pairs = zip(latest, column, strict=True)
        latest = [new if new and (not old or new > old) else old for old, new in pairs]
    return latest


def _until_saved(active: list[date], created: Times, saved: date) -> list[date]:
    """Drop activity dates after the day on which the file was saved.

    A few such dates are typing errors. If there are many, the file's modification time is wrong and
    all dates are kept.
    """
    if active[-1] <= saved:
        return active
    later = sum(moment.date() > saved for moment in created if moment)
    is_mistaken = later <= max(_MAX_MISTYPED_DATES, len(created) / 100) and later < len(created) / 2
    return (is_mistaken and active[: bisect_right(active, saved)]) or active


def _latest(
    active: list[date], last_activity: Times, created: Times, *others: Times
) -> tuple[datetime | None, datetime | None]:
    """Return the time of the last activity, and the time of any later activity that was ignored.

    This stops a mistyped year, or a clean-up years later, from adding weeks with no defects.
    """
    span = span_without_outliers(active, in_order=True)
    if span is None:
        return None, None
    beyond = datetime.combine(span[1], time.max)
    end = max([moment for moment in last_activity if moment and moment <= beyond])
    last = max([moment for moment in created if moment and moment <= end], default=end)
    if end - last <= _LONG_INACTIVITY:
        return end, None
    for moment in sorted(m for column in others for m in column if m and last < m <= end):
        if moment - last > _LONG_INACTIVITY:
            return last, end
        last = moment
    return last, None


def _truncation_reason(sheet: Sheet, size: int) -> str:
    if sheet.more_pages:
        return "the file states that more pages follow"
    if sheet.total is None and size in _PAGE_SIZES.get(sheet.format, _EXPORT_CAPS):
        return f"it has exactly {size:,} records, which is a common export limit in trackers"
    if sheet.total is None and size in _WHOLE_PAGES:
        return f"it has exactly {size:,} records, and trackers often export in pages of 1,000"
    return ""
