"""Handling of effort tables, which have one row per week or one row per work entry."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import accumulate, groupby
from math import isclose
from typing import TypeVar

from srgm_report.tasks.ingest.formats.sheet import Line
from srgm_report.tasks.ingest.tables.number_table import Cells
from srgm_report.tasks.ingest.tables.row_checks import is_total, may_be_total
from srgm_report.tasks.ingest.vocabulary.headers import PERIOD_ROLES
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.ingest.vocabulary.work_logs import YEAR_HEADERS
from srgm_report.tasks.text import key, words

Period = TypeVar("Period", date, int)
Values = tuple[int, float | None, tuple[float, ...]]  # a row's defects, effort and covariates

_WEEK = re.compile(r"[^\W\d]*[\s.#-]*(\d\d?)(\.0+)?")
_ROUNDING = 0.05  # tolerance between a total and the sum of its rounded parts
_PLANNED = {"planned", "estimated", "forecast", "budgeted"}  # cell values that mark planned effort
_TIME_OFF, _PHRASES, _TESTING = (
    set(listed("timesheet", each)) for each in ("time_off", "time_off_phrases", "testing")
)
_LONGEST_LABEL = 4  # words
_YEAR_AND_WEEK = re.compile(r"(\d{4})(?:\.0+)?[-/. ](\d\d?)")


def work_entries(cells: Cells) -> Cells:
    """Return the work entries, without subtotals or planned effort, and with time off as zero.

    An entry without a date takes the date of the entry above it.
    """
    positions = cells.sheet.header.positions
    period_columns = [positions[role][0] for role in PERIOD_ROLES if role in positions]
    if cells.covariates or not cells.has("effort") or not period_columns:
        return cells
    has_actual = any("actual" in map(key, row) for _, row in cells.lines)
    entries: list[Line] = []
    periods = [
        tuple("".join(row[at : at + 1]).strip() for at in period_columns) for _, row in cells.lines
    ]
    amounts = [amount or 0 for amount in cells.efforts()]
    in_period = defaultdict[tuple[str, ...], float](float)
    for (_, row), period, amount in zip(cells.lines, periods, amounts, strict=True):
        in_period[period] += 0 if may_be_total(row) else amount
    totals = [0.0]  # running total after each entry
    for (number, row), text, period, amount in zip(
        cells.lines, cells.texts("effort"), periods, amounts, strict=True
    ):
        if _is_time_off(row):
            row, amount = _without_hours(row, positions["effort"][0]), 0
        if not text or is_total(row) or (has_actual and not _PLANNED.isdisjoint(map(key, row))):
            continue
        if may_be_total(row) and (
            not any(map(str.isdigit, "".join(period)))
            or may_be_total(period)
            or isclose(in_period[period], amount, abs_tol=_ROUNDING)
            or _is_subtotal(amount, totals, fewest=1)
        ):
            continue
        if not any(period):
            is_described = any(map(str.isalpha, "".join(row).replace(text, "")))
            if _is_subtotal(amount, totals, fewest=2) or not (entries and is_described):
                continue
            row = [
                entries[-1][1][at] if at in period_columns else cell for at, cell in enumerate(row)
            ]
        entries.append((number, row))
        totals.append(totals[-1] + amount)
    return replace(cells, lines=entries or cells.lines)


def _is_time_off(row: Sequence[str]) -> bool:
    """Return whether a row records time off.

    Only short cells count, because a longer one may describe a test of a holiday feature.
    """
    return any(map(_names_time_off, row))


@lru_cache(maxsize=4096)
def _names_time_off(cell: str) -> bool:
    found = [word for word in words(cell[:80]) if not word.isdigit()]
    is_named = not _TIME_OFF.isdisjoint(found) or any(each in "".join(found) for each in _PHRASES)
    return is_named and len(found) <= _LONGEST_LABEL and _TESTING.isdisjoint(found)


def _without_hours(row: Sequence[str], at: int) -> list[str]:
    return [*row[:at], "0", *row[at + 1 :]]


def _is_subtotal(amount: float, totals: Sequence[float], *, fewest: int) -> bool:
    """Return whether `amount` is the sum of the last `fewest` or more entries."""
    return any(isclose(totals[-1] - each, amount, abs_tol=_ROUNDING) for each in totals[:-fewest])


def with_calendar_weeks(cells: Cells) -> tuple[Cells, int | None]:
    """Rewrite year and week numbers in the form 2024-W51.

    Return the cells and the first week's number, which is None if the table has no such numbers.
    """
    if not cells.has("week") or cells.has("created"):
        return cells, None
    header, weeks = cells.sheet.header, cells.texts("week")
    years = [at for at, name in enumerate(header.names) if key(name) in YEAR_HEADERS]
    if years and all(matches := [_WEEK.fullmatch(week) for week in weeks]):
        written = ["".join(row[years[0] : years[0] + 1]).strip() for _, row in cells.lines]
        given = accumulate(written, _filled_down)
        weeks = [f"{year}-{m[1]}" for year, m in zip(given, matches, strict=True) if m]
    pairs = [match for week in weeks if (match := _YEAR_AND_WEEK.fullmatch(week))]
    if len(pairs) < len(weeks):
        return cells, None
    at = header.positions["week"][0]
    numbers = _across_new_year([(int(pair[1]), int(pair[2])) for pair in pairs])
    lines = [
        (number, [*row[:at], f"{year}-W{week}", *row[at + 1 :]])
        for (number, row), (year, week) in zip(cells.lines, numbers, strict=True)
    ]
    return replace(cells, lines=lines), min(numbers)[1]


def _across_new_year(weeks: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Correct the year of week 1, which is too low if a sheet takes it from the week's Monday."""
    runs = [(week, len(list(rows))) for week, rows in groupby(weeks)]
    corrected: list[tuple[int, int]] = []
    for at, ((year, week), rows) in enumerate(runs):
        follows_the_last = at > 0 and runs[at - 1][0] in ((year, 52), (year, 53))
        year_ends = all(later > year for (later, _), _ in runs[at + 1 : at + 2])
        corrected += [(year + (week == 1 and follows_the_last and year_ends), week)] * rows
    return corrected


def _filled_down(above: str, own: str) -> str:
    return own or above


def sum_by_period(periods: Sequence[Period], values: Sequence[Values]) -> dict[Period, Values]:
    """Return each period's total, in order of the periods' first appearance."""
    entries: defaultdict[Period, list[Values]] = defaultdict(list)
    for period, value in zip(periods, values, strict=True):
        entries[period].append(value)
    return {period: _total(each) for period, each in entries.items()}


def _total(entries: Sequence[Values]) -> Values:
    defects, efforts, covariates = zip(*entries, strict=True)
    effort = None if efforts[0] is None else round(sum(efforts), 9)
    return sum(defects), effort, tuple(map(sum, zip(*covariates, strict=True)))
