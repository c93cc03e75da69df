"""Reader for a table of versions and their actual or planned ship dates."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.export import ShipDate
from srgm_report.tasks.ingest.formats.grids import Grid
from srgm_report.tasks.ingest.ship_dates.columns import (
    NO_ROWS,
    Calendar,
    Column,
    IsWanted,
    read_calendar,
)
from srgm_report.tasks.ingest.ship_dates.stages import is_yes, shipping_rows
from srgm_report.tasks.ingest.values.dates import read_dates
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import key, shortened, words

_UNRELEASED, _DROPPED, _TENTATIVE, _TIMING, _ACTUAL = (
    listed("calendar", entry)
    for entry in ("unreleased", "dropped", "tentative", "timing", "actual")
)
_ANOTHER_DATE = re.compile(r"(?<=\d)\s*\([^()]*\d[^()]*\)")  # as in "(planned for 2 June)"
_FULL_DATE = re.compile(r"\d+\W{1,2}\w+\W{1,2}\d|[a-z]{3}\W+\d+\W+\d|\d{5}", re.I)


def read_ship_table(
    grids: Sequence[Grid], settings: Settings, is_wanted: IsWanted, *, is_checked: bool
) -> list[ShipDate]:
    """Return the ship dates from the table with the most wanted versions.

    Other tables with the same headers add any versions that it lacks.
    """
    found, problems = list[tuple[Calendar, str]](), list[InputError]()
    for grid in grids:
        try:
            found.append((read_calendar(grid.lines, is_wanted), grid.place))
        except InputError as error:
            problems.append(error)
    if not found:
        raise next((each for each in problems if str(each) != NO_ROWS), InputError(NO_ROWS))
    found.sort(key=lambda pair: -sum(map(is_wanted, {*pair[0].versions.versions})))
    is_needed = is_wanted if is_checked else lambda _: False
    alike = [pair for pair in found if _headers(pair[0]) == _headers(found[0][0])]
    dates = [each for pair in alike for each in _dates(*pair, settings, is_needed)]
    return list({each.version: each for each in reversed(dates)}.values())[::-1]


def _headers(calendar: Calendar) -> list[str]:
    return [c.name for c in (calendar.versions, calendar.shipped, calendar.planned) if c]


def _dates(
    calendar: Calendar, place: str, settings: Settings, is_wanted: IsWanted
) -> list[ShipDate]:
    """Return a calendar's ship dates. An invalid row is an error only for a wanted version."""
    rows, dates = shipping_rows(calendar), dict[str, ShipDate]()
    dated = [column for column in (calendar.shipped, calendar.planned) if column]
    try:
        days = _days(dated, rows, settings)
    except InputError:
        days = _days(dated, {at: name for at, name in rows.items() if is_wanted(name)}, settings)
    for at, version in rows.items():
        try:
            if new := _ship_date(calendar, at, version, days, place):
                _check_repeat(dates.setdefault(version, new), new.day)
        except InputError:
            if is_wanted(version):
                raise
    return list(dates.values())


def _days(
    columns: Sequence[Column], rows: Mapping[int, str], settings: Settings
) -> dict[Column, dict[int, date]]:
    """Parse the date columns and return their dates by row index.

    input.date_order describes the export, so it is used only if this table's order is unclear.
    """
    texts = [([column.cells[at] for at in rows], None) for column in columns]
    try:
        moments = read_dates(texts, None, ZoneInfo(settings.timezone))
    except InputError:
        moments = read_dates(texts, settings.input.date_order, ZoneInfo(settings.timezone))
    return {
        column: {at: moment.date() for at, moment in zip(rows, own, strict=True) if moment}
        for column, own in zip(columns, moments, strict=True)
    }


def _ship_date(
    calendar: Calendar, at: int, version: str, days: Mapping[Column, Mapping[int, date]], place: str
) -> ShipDate | None:
    """Return the ship date in one row, or None if it has none.

    An empty cell, a quarter or a word means that no date is set yet. A mistyped date is an error.
    """
    where = f"{place} {calendar.numbers[at]}"
    for column, known in days.items():
        if at in known:
            if (state := _state(calendar, column, at, where)) is None:
                return None
            is_plan = state == "planned" or column is not next(iter(days))
            remark = version.partition("(")[2]
            is_plan = is_plan or _is_tentative(column.cells[at]) or _is_tentative(remark)
            return ShipDate(version, known[at], "planned" if is_plan else "listed")
        if _FULL_DATE.search(column.cells[at]):
            text = shortened(column.cells[at])
            raise InputError(
                f'has "{text}" in {where}, which is not a valid date. Write the date in the form '
                "2026-06-29."
            )
    return None


def _is_tentative(cell: str) -> bool:
    own = _ANOTHER_DATE.sub("", cell)
    is_marked = own.startswith("~") or own.rstrip(")").endswith("?")
    return is_marked or not set(words(own)).isdisjoint(_TENTATIVE)


def _state(
    calendar: Calendar, dates: Column, at: int, where: str
) -> Literal["listed", "planned"] | None:
    """Return the status of a row's date, or None if the release was cancelled."""
    status = next((column.cells[at] for column in calendar.named("status")), "released")
    if key(status) in _DROPPED:
        return None
    is_upcoming = any(is_yes(column.cells[at]) for column in calendar.named("plan_flag"))
    is_upcoming |= any(key(c.cells[at]) in _UNRELEASED for c in calendar.named("progress"))
    # Next to an actual date, "Delayed" means that the release shipped late.
    if is_yes(status) or (key(status) in _TIMING and dates.header_has(_ACTUAL)):
        return "planned" if is_upcoming else "listed"
    if not key(status) or key(status) in _UNRELEASED:
        return "planned"
    raise InputError(
        f'has the status "{shortened(status)}" in {where}, which is not recognised. Change the '
        'status to "released" or "unreleased".'
    )


def _check_repeat(first: ShipDate, day: date) -> None:
    if first.day != day:
        raise InputError(
            f'lists two dates for version "{shortened(first.version)}": {first.day} and {day}. '
            "Remove the incorrect row. If the rows are for different versions, format the version "
            "column as text, because a spreadsheet turns 4.10 into 4.1."
        )
