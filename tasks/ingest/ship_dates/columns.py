"""Detection of the header, rows and column roles of a release calendar."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import zip_longest
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import Line, as_version
from srgm_report.tasks.ingest.values.dates import read_dates
from srgm_report.tasks.ingest.vocabulary.languages import DATE_WORDS, VERSION_WORDS, listed
from srgm_report.tasks.settings import DateOrder
from srgm_report.tasks.text import key, one_line, some, words

IsWanted = Callable[[str], bool]  # tests whether the report needs a version's date

_VERSION = (*listed("calendar", "version"), *VERSION_WORDS)  # most likely first
_SHIPPED, _PLANNED, _OTHER_DATE, _VAGUE_DATE, _NO_DATE = (
    listed("calendar", entry)
    for entry in ("shipped", "planned", "other_date", "vague_date", "no_date")
)
_DIGITS_OF_A_DATE = re.compile(r"\d{4}|\d[-/.]\w+[-/.]\d")
_LIKE_A_VERSION = re.compile(r"\D{0,20}\d{1,2}(\.\d{1,2}){1,2}")
_LIKE_A_NUMBER = re.compile(rf"{_LIKE_A_VERSION.pattern}|\d+")
_TYPED_SEPARATOR = re.compile(r"\s*[;\t|=]\s*|:\s+|\s{2,}|\s(?=\d{4}-\d\d-\d\d$)")
_LONGEST_CELL = 200
NO_ROWS = (
    'has no row with a version and a date. Add a row for each release, such as "4.1,2026-06-29".'
)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Sequence[str]

    @cached_property
    def has_dates(self) -> bool:
        """Return whether the column holds dates.

        One date is enough under a date or shipping header, because other releases may still be
        pending.
        """
        filled = [cell for cell in self.cells if not is_date_placeholder(cell)]
        dates = sum(map(_is_date, filled))
        # A version such as 10.1.12, or a build timestamp, can also be parsed as a date.
        if 2 * sum(map(bool, map(_LIKE_A_NUMBER.fullmatch, filled))) > len(filled):
            return dates == len(filled) and not self.header_has(("version", "build", "tag"))
        return dates > 0 and (2 * dates >= len(filled) or self.header_has(("date", *_SHIPPED)))

    @cached_property
    def versions(self) -> list[str]:
        return [as_version(cell.lstrip("'")) for cell in self.cells]

    def header_has(self, stems: Iterable[str]) -> bool:
        """Return whether the header has any of the stems. Short stems must match a whole word."""
        parts = (*words(self.name), key(self.name))
        return any(p.startswith(s) if len(s) > 3 else p == s for s in stems for p in parts)


@dataclass(frozen=True)
class Calendar:
    numbers: Sequence[int]  # line number of each row
    versions: Column
    shipped: Column | None
    planned: Column | None
    others: Sequence[Column]  # the remaining columns that hold no dates

    def named(self, entry: str) -> list[Column]:
        """Return the non-date columns whose header is listed under `entry`, most likely first."""
        return [c for name in listed("calendar", entry) for c in self.others if key(c.name) == name]


def looks_like_a_version(text: str) -> bool:
    return bool(_LIKE_A_VERSION.fullmatch(text))


def is_date_placeholder(cell: str) -> bool:
    return not key(cell) or key(cell) in _NO_DATE


def read_calendar(lines: Iterable[Line], is_wanted: IsWanted) -> Calendar:
    names, rows = _header_and_rows(lines)
    across = zip_longest(names, *(cells for _, cells in rows), fillvalue="")
    columns = [Column(name, cells) for name, *cells in across if any(cells)]

    def fit(column: Column) -> tuple[int, int, bool]:
        rank = _VERSION.index(key(column.name)) if key(column.name) in _VERSION else len(_VERSION)
        is_other = column.has_dates or column.header_has(("latest", "last", "previous", "next"))
        wanted = (
            0 if is_other and rank == len(_VERSION) else sum(map(is_wanted, {*column.versions}))
        )
        # Matches count for half under an unrecognised header, to favour a known version header.
        return wanted if rank < len(_VERSION) else wanted // 2, -rank, not column.has_dates

    versions = max(columns, key=fit)
    rest = [column for column in columns if column is not versions]
    dated = [c for c in rest if c.has_dates and not c.header_has(_OTHER_DATE)]
    dated = [column for column in dated if not column.header_has(_VAGUE_DATE)] or dated
    if start := _support_start_column(rest):
        dated = [start]
    plans, days = (
        [c for c in dated if c.header_has(_PLANNED) == is_plan] for is_plan in (True, False)
    )
    shipped = _likeliest(days) or (days[0] if len(days) == 1 else None)
    if not shipped and (days or not plans):
        shown = some(column.name or "unnamed" for column in columns)
        raise InputError(
            f"does not show which column has the ship dates (its columns: {shown}). Name the ship "
            'date column "Shipped" and the version column "Version".'
        )
    planned = _likeliest(plans) or next(iter(plans), None)
    others = [column for column in rest if not column.has_dates]
    return Calendar([number for number, _ in rows], versions, shipped, planned, others)


def _likeliest(columns: Sequence[Column]) -> Column | None:
    """Return the most likely ship date column.

    Columns are ranked by the shipping word in their header, and then by the fewest other words.
    """
    plainest = sorted(columns, key=lambda column: len(set(words(column.name)) - {*DATE_WORDS}))
    return next(
        (column for stem in _SHIPPED for column in plainest if column.header_has([stem])), None
    )


def _support_start_column(columns: Sequence[Column]) -> Column | None:
    """Return the "Start" column if the table is a support schedule.

    In a support schedule, a version starts when it ships. In a project plan, "Start" is when work
    begins.
    """
    dated = [column for column in columns if column.has_dates]
    is_support_schedule = any(
        column.header_has(listed("calendar", "life_cycle")) for column in dated
    )
    if not is_support_schedule or any(
        column.header_has((*_SHIPPED, *_PLANNED, "date")) for column in dated
    ):
        return None
    return next((c for c in dated if key(c.name) in listed("calendar", "life_start")), None)


def _header_and_rows(lines: Iterable[Line]) -> tuple[list[str], list[Line]]:
    """Return the column names and the data rows. The names are empty if there is no header."""
    rows = [(number, _cells(cells)) for number, cells in lines]
    rows = [(n, cells) for n, cells in rows if any(map(key, cells)) and cells[0][:1] != "#"]
    wide = [(number, cells) for number, cells in rows if sum(map(bool, cells)) > 1]
    first = next((at for at, (_, cells) in enumerate(wide) if _has_a_date(cells)), None)
    if first is None:
        raise InputError(NO_ROWS)
    if first and _is_transposed(wide[first - 1][1], wide[first][1]):
        transposed = zip_longest(*(cells for _, cells in wide[first - 1 :]), fillvalue="")
        return _header_and_rows((wide[first][0], list(cells)) for cells in transposed)
    headers = (at for at in range(first) if _is_header(wide[at][1]))
    top = max(headers, key=lambda at: sum(key(c) in _VERSION for c in wide[at][1]), default=None)
    if top is None:
        return [], wide
    header = wide[top][1]
    return header, [row for row in rows[rows.index(wide[top]) :] if row[1] != header]


def _is_header(cells: Sequence[str]) -> bool:
    return any(key(cell) in _VERSION for cell in cells) or not any(map(str.isdigit, "".join(cells)))


def _is_transposed(above: Sequence[str], below: Sequence[str]) -> bool:
    """Return whether the table is transposed, with each version heading a column of dates."""
    heads = [head for head, cell in zip(above, below, strict=False) if _has_a_date([cell])]
    return len(heads) > 1 and all(_LIKE_A_VERSION.match(head) or head.isdecimal() for head in heads)


def _cells(cells: Sequence[str]) -> list[str]:
    typed = _TYPED_SEPARATOR.split(cells[0].strip()) if len(cells) == 1 else cells
    return [one_line(cell[:_LONGEST_CELL]) for cell in typed]


def _has_a_date(cells: Sequence[str]) -> bool:
    return any(map(_is_date, cells))


@lru_cache(maxsize=5000)
def _is_date(text: str) -> bool:
    if not _DIGITS_OF_A_DATE.search(text) or "://" in text or len(words(text)) > 12:
        return False
    orders: tuple[DateOrder, ...] = ("day-first", "month-first")
    return any(read_dates([([text], None)], order, ZoneInfo("UTC"))[0][0] for order in orders)
