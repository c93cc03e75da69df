"""Read manual test sheets, which have one row for each test, test step or test run."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, tzinfo

from srgm_report.tasks.ingest import (
    Glossary,
    Grid,
    hours_in,
    listed,
    read_dates,
    read_numbers,
    units_per_hour,
)
from srgm_report.tasks.results.formats.outcome_words import outcome_in, outcome_named
from srgm_report.tasks.results.formats.sheet_columns import Column, Table, tables_in
from srgm_report.tasks.results.formats.totals import has_only_totals, is_totals, read_totals
from srgm_report.tasks.results.outcomes import (
    BLOCKED,
    FAILED,
    NOT_RUN,
    PASSED,
    SKIPPED,
    Contents,
    Results,
)
from srgm_report.tasks.results.places import place_named
from srgm_report.tasks.settings import DateOrder
from srgm_report.tasks.text import key, shortened, some

_GLOSSARY, _MAX_WORD_LENGTH = Glossary({}), 20


def read_tables(grids: Sequence[Grid], order: DateOrder | None, zone: tzinfo) -> Contents | None:
    """Read every sheet that lists individual results, or else the first table of totals.

    A summary beside the individual results is ignored, because it counts the same tests again.
    """
    tables = [_table_with_known_header(grid) or _table_with_custom_header(grid) for grid in grids]
    found = [(grid.name, table) for grid, table in zip(grids, tables, strict=True) if table]
    if not found:
        return _read_first_totals(grids, order, zone)
    sheets = [(name, table) for name, table in found if not table.is_legend] or found
    read, unknown = Results(), Counter[str]()
    for sheet, table in sheets:
        names = _names(table, sheet if len(sheets) > 1 else "")
        times, seconds, results = (
            _times(table, order, zone),
            _seconds(table),
            _ordered_result_columns(table),
        )
        places = table.named("environment")
        # An undated row takes the table's latest date, so saving the file again makes it no newer.
        last = max(filter(None, times), default=None)
        for at, name in enumerate(names):
            cells = [column.cells[at] for column in results if column.cells[at]]
            if name and (not _are_numbers(cells) if cells else _is_unrun_test(table, at)):
                unknown.update(cell for cell in cells if outcome_in(cell) is None)
                time = read.time(times[at] or last, is_own=bool(times[at]))
                read.add(
                    "",
                    name,
                    _outcome(cells, results),
                    seconds[at],
                    place_named(*(each.cells[at] for each in places)),
                    time,
                )
    unrecognised = f"has unrecognised result values, which count as blocked: {some(unknown)}."
    others = [g for g, table in zip(grids, tables, strict=True) if not table and _has_results(g)]
    notes = ([unrecognised] if unknown else []) + _unread_sheet_notes(others)
    return Contents("table", read, by_people=True, notes=notes)


def _read_first_totals(
    grids: Sequence[Grid], order: DateOrder | None, zone: tzinfo
) -> Contents | None:
    """Read only the first table of totals, since another may count the same tests differently."""
    for at, grid in enumerate(grids):
        for table in tables_in(grid):
            if contents := read_totals(table, order, zone):
                others = [each for each in grids[at + 1 :] if any(map(is_totals, tables_in(each)))]
                return replace(contents, notes=[*contents.notes, *_unread_sheet_notes(others)])
    return None


def _has_results(grid: Grid) -> bool:
    """Return whether a column repeats a pass or a fail, which a summary or legend does not."""
    outcomes = Counter(
        (at, outcome_named(cell))
        for _, cells in grid.lines
        for at, cell in enumerate(cells)
        if len(cell) > 1
    )
    return any(count > 1 for (_, outcome), count in outcomes.items() if outcome in (PASSED, FAILED))


def _unread_sheet_notes(grids: Sequence[Grid]) -> list[str]:
    names = some(grid.name or "another table" for grid in grids)
    return [f"has more test results that were not read. They are in {names}."] if grids else []


def _are_numbers(cells: Sequence[str]) -> bool:
    """Return whether all the cells are numbers, as they are in a table's summary rows."""
    return None not in read_numbers([cell.rstrip(" %") for cell in cells], whole=False)


def is_about_tests(grids: Sequence[Grid]) -> bool:
    """Return whether the sheets clearly hold test results, not defects with retest results."""
    tables = [table for table in map(_table_with_known_header, grids) if table and table.has_run]
    if any(not any(map(_is_about_defects, table.columns)) for table in tables):
        return True
    return any(has_only_totals(table) for grid in grids for table in tables_in(grid))


def _is_about_defects(column: Column) -> bool:
    """Return whether over a third of the column's cells hold a defect status or type.

    A test sheet may give a defect's status too, but only beside its failures.
    """
    short = [
        cell for cell in column.cells if len(cell) < _MAX_WORD_LENGTH and outcome_in(cell) is None
    ]
    is_state = column.header_matches("result") and not column.header_matches("not_state")
    clues = map(_GLOSSARY.state if is_state else _GLOSSARY.names_bugs, short)
    return 3 * sum(map(bool, clues)) > len(column.cells)


def _table_with_known_header(grid: Grid) -> Table | None:
    return next(
        (table for table in tables_in(grid) if table.results and _name_columns_by_header(table)),
        None,
    )


def _table_with_custom_header(grid: Grid) -> Table | None:
    tables = (table for table in tables_in(grid) if table.results and not is_totals(table))
    return next((table for table in tables if table.likely_title), None)


def _name_columns(table: Table) -> list[Column]:
    return _name_columns_by_header(table) or list(filter(None, [table.likely_title]))


def _name_columns_by_header(table: Table) -> list[Column]:
    """Return the columns that identify a test, judging by their headers.

    An id from a test management tool is enough. Manually kept sheets reuse their ids, so there the
    title is part of the name.
    """
    tracked = [
        c for c in table.named("tracked_id") if not all(map(str.isdecimal, filter(None, c.cells)))
    ]
    return tracked[:1] or list(dict.fromkeys([*table.ids[:1], *table.titles[:1]]))


def _names(table: Table, sheet: str) -> list[str]:
    """Return each row's test name. A row without its own id is a step of the test above it."""
    naming, variants = _name_columns(table), table.named("variant")
    has_title = naming[-1] not in table.ids or naming[0] in table.named("tracked_id")
    row_names = [
        ": ".join(filter(None, row)) for row in zip(*(c.cells for c in naming), strict=True)
    ]
    repeats = Counter(row_names)
    names, last = [], ""
    for at, (first, own) in enumerate(zip(naming[0].cells, row_names, strict=True)):
        if first:
            last = own if has_title or not sheet else f"{sheet} {own}"
        variant = ", ".join(filter(None, (column.cells[at] for column in variants)))
        # A title that appears under several ids is a different test each time.
        name = last if first or not own else own if repeats[own] == 1 else f"{last} / {own}"
        names.append(f"{name} [{shortened(variant)}]" if name and variant else name)
    return names


def _is_unrun_test(table: Table, at: int) -> bool:
    """Return whether a row without a result is an unrun test, rather than a heading or step."""
    filled = {column.cells[at] for column in table.columns} - {""}
    is_heading = len(filled) == 1 and sum(any(column.cells) for column in table.columns) > 2
    first = _name_columns(table)[0].cells[at]
    return bool(first) and not is_heading and key(first) not in listed("results", "total")


def _ordered_result_columns(table: Table) -> list[Column]:
    """Return the result columns, with rounds sorted by number since the newest may come first."""
    numbers = {column: re.findall(r"\d+", column.name) for column in table.results}
    if all(len(found) == 1 and column.header_matches("round") for column, found in numbers.items()):
        return sorted(numbers, key=lambda column: int(numbers[column][0]))
    return table.results


def _outcome(cells: Sequence[str], columns: Sequence[Column]) -> int:
    """Return the last outcome if the columns are test rounds, and otherwise the worst outcome."""
    outcomes = [BLOCKED if (known := outcome_in(cell)) is None else known for cell in cells]
    if any(column.header_matches("round") for column in columns):
        outcomes = [each for each in outcomes if each > SKIPPED][-1:] or outcomes
    return max(outcomes, default=NOT_RUN)


def _times(table: Table, order: DateOrder | None, zone: tzinfo) -> Sequence[datetime | None]:
    count = len(table.columns[0].cells)
    for cells in (*(column.cells for column in table.days), [table.day] * count):
        (times,) = read_dates([(cells, None)], order, zone)
        if any(times):
            return times
    return [None] * count


def _seconds(table: Table) -> list[float]:
    """Return each row's duration in seconds. Numbers are hours unless the header gives a unit."""
    for column in table.named("duration"):
        numbers = read_numbers(column.cells, whole=False)
        per_hour = units_per_hour(column.name, list(filter(None, numbers)))
        hours = (
            hours_in(c) or max(n or 0, 0) / per_hour
            for c, n in zip(column.cells, numbers, strict=True)
        )
        return [3600 * each for each in hours]
    return [0.0] * len(table.columns[0].cells)
