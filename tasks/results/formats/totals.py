"""Read tables that have one row of totals for each week or day."""

from collections.abc import Sequence
from datetime import date, timedelta, tzinfo
from itertools import pairwise
from statistics import median_low

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import listed, read_dates, read_numbers
from srgm_report.tasks.results.formats.outcome_words import outcome_named
from srgm_report.tasks.results.formats.sheet_columns import Column, Table
from srgm_report.tasks.results.outcomes import (
    FAILED,
    NOT_RUN,
    PASSED,
    SKIPPED,
    Contents,
    Totals,
)
from srgm_report.tasks.settings import DateOrder
from srgm_report.tasks.text import shortened, words

_FILLER_WORDS = {*listed("results", "counted"), *listed("results", "cumulative")}
_MAX_TESTS = 1e9


def is_totals(table: Table) -> bool:
    kinds = {_kind(column) for column in table.columns if any(column.cells)}
    return bool(_date_columns(table) and kinds & {PASSED, FAILED, "run"})


def has_only_totals(table: Table) -> bool:
    """Return whether the table counts passed or failed tests, and neither defects nor hours."""
    date_columns = _date_columns(table)
    counts = [
        _kind(column)
        for column in table.columns
        if column not in date_columns and "%" not in column.name + "".join(column.cells[:1])
        if any(read_numbers(column.cells, whole=False))
    ]
    return bool(date_columns and {PASSED, FAILED}.intersection(counts) and None not in counts)


def _date_columns(table: Table) -> list[Column]:
    return [*table.named("week_ending"), *table.named("week"), *table.named("day")]


def read_totals(table: Table, order: DateOrder | None, zone: tzinfo) -> Contents | None:
    if not is_totals(table):
        return None
    by_kind = {_kind(column): column for column in reversed(table.columns) if any(column.cells)}
    date_columns = _date_columns(table)
    dated = ((c, read_dates([(c.cells, None)], order, zone)[0]) for c in date_columns)
    date_column, times = next((pair for pair in dated if any(pair[1])), (date_columns[0], []))
    if not times:
        raise InputError(
            f'has test totals, but no dates in the column "{shortened(date_column.name)}". Give '
            "each row a date."
        )
    counts = {kind: _counts(column, times) for kind, column in by_kind.items() if kind is not None}
    # Several rows for the same day, such as one per module, are added together.
    by_day: dict[date, list[int]] = {}
    for at, moment in enumerate(times):
        if moment and any(by_kind[kind].cells[at] for kind in counts if kind != "total"):
            row = _outcomes({kind: each[at] for kind, each in counts.items()})
            by_day[moment.date()] = [
                a + b for a, b in zip(by_day.get(moment.date(), [0] * 5), row, strict=True)
            ]
    days = sorted(by_day)
    gaps = [(after - before).days for before, after in pairwise(days)]
    is_weekly = date_column not in table.named("day") or median_low(gaps or [1]) == 7
    to_end = timedelta(6 if date_column in table.named("week") else 0)
    run = [by_day[day][PASSED] + by_day[day][FAILED] for day in days]
    if is_cumulative := any(
        c.header_matches("cumulative") for c in by_kind.values()
    ) or _look_cumulative(run):
        run = [max(after - before, 0) for before, after in pairwise([0, *run])]
    rows = [
        Totals(day + to_end, 7 if is_weekly else 1, count, tuple(by_day[day]))
        for day, count in zip(days, run, strict=True)
    ]
    notes = (
        []
        if {PASSED, FAILED} & by_kind.keys()
        else ["does not say how many tests passed. Add a Passed or Failed column."]
    )
    format = "running totals" if is_cumulative else "totals"
    return Contents(format, totals=rows, by_people=True, notes=notes)


def _kind(column: Column) -> int | str | None:
    """Return what a column such as "Tests passed" counts: an outcome, "run" or "total"."""
    name = "".join(word for word in words(column.name) if word not in _FILLER_WORDS)
    if "%" in column.name or len(name) < 2:
        return None
    for entry in ("run", "total"):
        if name in listed("results", entry):
            return entry
    return outcome_named(name.removeprefix("total"))


def _counts(column: Column, times: Sequence[object]) -> list[int]:
    numbers = read_numbers([cell.strip("-–") or "0" for cell in column.cells], whole=True)
    for cell, number, moment in zip(column.cells, numbers, times, strict=True):
        if moment and not (number is not None and 0 <= number < _MAX_TESTS and number.is_integer()):
            raise InputError(
                f'has "{shortened(cell)}" in the column "{shortened(column.name)}", which must '
                "contain only whole numbers of tests."
            )
    return [
        int(number or 0) if moment else 0 for number, moment in zip(numbers, times, strict=True)
    ]


def _outcomes(counts: dict[int | str, int]) -> list[int]:
    row = [counts.get(outcome, 0) for outcome in range(FAILED + 1)]
    # Any other tests that ran count as failed, unless the table gives only the failures.
    rest = max(counts.get("run", 0) - sum(row[SKIPPED if FAILED in counts else PASSED :]), 0)
    row[PASSED if PASSED not in counts and FAILED in counts else FAILED] += rest
    if NOT_RUN not in counts:
        row[NOT_RUN] = max(counts.get("total", 0) - sum(row), 0)
    return row


def _look_cumulative(run: Sequence[int]) -> bool:
    """Return whether the counts look like running totals, which never decrease.

    If running totals were read as weekly counts, they would hide a stop in testing.
    """
    steps = [after - before for before, after in pairwise(run)]
    return len(steps) > 1 and min(steps) >= 0 and 2 * sum(map(bool, steps)) >= len(steps)
