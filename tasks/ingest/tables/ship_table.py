"""A table of versions and the days on which they shipped, or are planned to."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import zip_longest
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.export import ShipDate
from srgm_report.tasks.ingest.formats.sheet import Line, Sheet, as_version
from srgm_report.tasks.ingest.values.dates import read_dates
from srgm_report.tasks.settings import DateOrder, Settings
from srgm_report.tasks.text import key, one_line, shortened, some


def _keys(text: str) -> list[str]:
    return [key(each) for each in text.split(",")]


# Headers, the likeliest first. A column under any other header is known by what it holds.
_VERSION = _keys("version, version name, release, release name, name, title, milestone, tag name")
_SHIPPED = (
    "actual",
    "shipped",
    "ship",
    "released",
    "deliver",
    "publish",
    "closed",
    "release",
    "^ga",
)
_PLANNED = re.compile(r"plan|due|target|expect|schedul|forecast|effective|soll|prevu|previst")
_OTHER_DATE = re.compile(r"start|begin|creat|updat|freeze|eol|endof|support")
_STATUS = _keys("released, shipped, status, state")
_STATES = {
    word: state
    for state, listed in {
        "listed": "true, yes, y, x, 1, released, shipped, closed, done, complete, completed, "
        "delivered, published, archived, ga, live, supported, eol, ja, veröffentlicht, geschlossen",
        "planned": ", false, no, n, 0, unreleased, not released, planned, open, active, locked, "
        "in progress, scheduled, delayed, late, overdue, upcoming, draft, in development, in test, "
        "testing, nein, unveröffentlicht, offen, geplant",
        "dropped": "cancelled, canceled, dropped, abandoned, skipped",
    }.items()
    for word in _keys(listed)
}
_TICKS = ("✓", "✔", "✅")
_NO_DATE = _keys(", tbd, tba, n/a, none, null, unreleased, planned, not yet, cancelled")

_DIGITS_OF_A_DATE = re.compile(r"\d{4}|\d[-/.]\w+[-/.]\d")
_TYPED_APART = re.compile(r"\s*[;\t|=]\s*|:\s+|\s{2,}|\s(?=\d{4}-\d\d-\d\d$)")


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    cells: Sequence[str]

    @cached_property
    def has_dates(self) -> bool:
        filled = [cell for cell in self.cells if key(cell) not in _NO_DATE]
        return 2 * sum(map(_is_date, filled)) >= len(filled) > 0


def read_ship_table(sheet: Sheet, settings: Settings) -> list[ShipDate]:
    header = sheet.header
    names, lines = _header_and_rows(
        [*header.above, (header.number, [*header.names]), *sheet.lines()]
    )
    columns = [
        _Column(name, cells)
        for name, *cells in zip_longest(names, *(cells for _, cells in lines), fillvalue="")
    ]
    versions, shipped, planned, status = _choose(columns)
    dated = [column for column in (shipped, planned) if column]
    days = read_dates(
        [(column.cells, None) for column in dated],
        _order(dated, settings),
        ZoneInfo(settings.timezone),
    )
    dates: dict[str, ShipDate] = {}
    for row, (number, _) in enumerate(lines):
        filled = [at for at, each in enumerate(dated) if key(each.cells[row]) not in _NO_DATE]
        version, place = as_version(versions.cells[row].lstrip("'")), f"{sheet.place} {number}"
        if not filled or versions.cells[row] == versions.name != "":
            continue
        if (moment := days[filled[0]][row]) is None:
            text = shortened(dated[filled[0]].cells[row])
            raise InputError(f'has "{text}" in {place}, which is no date. Write it as 2026-06-29.')
        if not version:
            raise InputError(f"has a date without a version in {place}.")
        said = status.cells[row] if status else "released"
        if (state := "listed" if said in _TICKS else _STATES.get(key(said))) is None:
            raise InputError(
                f'has the status "{shortened(said)}" in {place}. Write "released" or "unreleased".'
            )
        if state == "dropped":
            continue
        is_plan = filled[0] or state == "planned"
        new = ShipDate(version, moment.date(), "planned" if is_plan else "listed")
        _check_repeat(dates.setdefault(version, new), new.day)
    return list(dates.values())


def _header_and_rows(lines: Iterable[Line]) -> tuple[list[str], list[Line]]:
    """The header is the line above the versions. A table may have none."""
    rows = [(number, _cells(cells)) for number, cells in lines]
    rows = [(n, cells) for n, cells in rows if any(map(key, cells)) and cells[0][:1] != "#"]
    if len(rows) == 2 and all(map(_is_date, rows[1][1])):  # the versions run across
        return [], [(rows[1][0], list(pair)) for pair in zip(rows[0][1], rows[1][1], strict=False)]
    wide = [(number, cells) for number, cells in rows if sum(map(bool, cells)) > 1]
    first = next((at for at, (_, cells) in enumerate(wide) if any(map(_is_date, cells))), None)
    if first is None:
        raise InputError('has no row with a version and a date, such as "4.1,2026-06-29".')
    headers = (at for at in range(first) if not any(map(str.isdigit, "".join(wide[at][1]))))
    top = max(headers, key=lambda at: sum(key(c) in _VERSION for c in wide[at][1]), default=None)
    if top is None:
        return [], wide
    return wide[top][1], [row for row in rows if row[0] > wide[top][0]]


def _cells(cells: Sequence[str]) -> list[str]:
    typed = _TYPED_APART.split(cells[0].strip()) if len(cells) == 1 else cells
    return [one_line(cell) for cell in typed]


def _is_date(text: str) -> bool:
    if not _DIGITS_OF_A_DATE.search(text):
        return False
    orders: tuple[DateOrder, ...] = ("day-first", "month-first")
    return any(read_dates([([text], None)], order, ZoneInfo("UTC"))[0][0] for order in orders)


def _named(columns: Iterable[_Column], names: Sequence[str]) -> _Column | None:
    known = [column for column in columns if key(column.name) in names]
    return min(known, key=lambda column: names.index(key(column.name)), default=None)


def _choose(
    columns: Sequence[_Column],
) -> tuple[_Column, _Column | None, _Column | None, _Column | None]:
    """The columns of the versions, the ship dates, the planned dates and the status."""
    filled = [column for column in columns if any(column.cells)]
    listed = some(column.name or "unnamed" for column in filled)
    versions = _named(filled, _VERSION) or next((c for c in filled if not c.has_dates), filled[0])
    dated = [column for column in filled if column.has_dates and column is not versions]
    dated = [column for column in dated if not _OTHER_DATE.search(key(column.name))]
    planned = next((column for column in dated if _PLANNED.search(key(column.name))), None)
    others = [column for column in dated if not _PLANNED.search(key(column.name))]
    named = (each for word in _SHIPPED for each in others if re.search(word, key(each.name)))
    shipped = next(named, others[0] if len(others) == 1 else None)
    if not shipped and (others or not planned):
        raise InputError(
            f"does not show which column has the ship dates (its columns: {listed}). "
            'Name that one "Shipped", and the versions "Version".'
        )
    return versions, shipped, planned, _named((c for c in filled if not c.has_dates), _STATUS)


def _order(columns: Sequence[_Column], settings: Settings) -> DateOrder | None:
    """input.date_order is about the export. It settles only what this table leaves open."""
    try:
        read_dates([(column.cells, None) for column in columns], None, ZoneInfo("UTC"))
    except InputError:
        return settings.input.date_order
    return None


def _check_repeat(first: ShipDate, day: date) -> None:
    if first.day != day:
        raise InputError(
            f'gives "{shortened(first.version)}" two dates, {first.day} and {day}. A spreadsheet '
            "turns 4.10 into 4.1: if it did, format the versions as text."
        )
