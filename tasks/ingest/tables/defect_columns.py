"""Extraction of the relevant columns from the rows of a defect list."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, repeat
from operator import itemgetter
from sys import intern

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import VALUE_SEPARATOR, Continued, Line, Sheet
from srgm_report.tasks.ingest.tables.row_checks import (
    check_width,
    damaged_row_error,
    is_blank_or_total,
)
from srgm_report.tasks.ingest.vocabulary.headers import DEFECT_ROLES, Header, read_header
from srgm_report.tasks.ingest.vocabulary.meanings import is_open
from srgm_report.tasks.ingest.vocabulary.severities import Scale
from srgm_report.tasks.settings import Role

# This matches neither a total such as "178" nor a header such as "Custom field (Q1 2026)".
_LIKE_A_DATE = re.compile(r"[^\d(]{0,25}+(\d++\D++\d|\d{5})").match
_UNIQUE: set[Role] = {"id", "stable_id", "created", "updated", "resolved"}
_MULTI_VALUED: set[Role] = {"component", "version", "labels", "resolution"}
# The values of these roles are merged across the rows of one defect.
_JOINED: set[Role] = {"component", "version", "labels"}
_BATCH_ROWS = 200
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Columns:
    numbers: list[int] = field(default_factory=list)  # line number of each record
    texts: dict[Role, list[str]] = field(default_factory=lambda: {r: [] for r in DEFECT_ROLES})
    sample: list[list[str]] = field(default_factory=list)  # the first rows, with all their cells


def read_columns(sheet: Sheet, configured: Mapping[Role, str]) -> Columns:
    collector = _ColumnCollector(sheet, configured)
    while lines := list(islice(sheet.lines, _BATCH_ROWS)):
        collector.take(lines)
    return collector.finish()


class _ColumnCollector:
    def __init__(self, sheet: Sheet, configured: Mapping[Role, str]) -> None:
        self._sheet, self._chosen = sheet, configured
        self._columns = Columns()
        self._buffer: list[tuple[int, list[str]]] = []  # rows buffered for conversion to columns
        self._first_short: tuple[int, InputError] | None = None
        self._last_line = 0
        self._begin_page(sheet.header)

    def _begin_page(self, header: Header) -> None:
        self._header = header
        self._created_at = header.positions["created"][0]
        self._identifier_at = (
            header.positions["id"][0] if "id" in header.positions else header.title_at
        )
        self._groups = {
            r: at if r in _MULTI_VALUED else at[:1] for r, at in header.positions.items()
        }

    def take(self, lines: list[Line]) -> None:
        """Add a batch of rows. Most batches are regular and skip the slower row-by-row checks."""
        rows, width = list(map(itemgetter(1), lines)), len(self._header.names)
        if len(self._columns.sample) >= _SAMPLE_ROWS and set(map(len, rows)) == {width}:
            names = () if self._identifier_at is None else _field(rows, [self._identifier_at])
            begin_defects = all(type(name) is str and name for name in names)
            if begin_defects and all(map(_LIKE_A_DATE, _field(rows, [self._created_at]))):
                self._flush()
                self._buffer, self._last_line = lines, lines[-1][0]
                return
        for number, cells in lines:
            self._take_line(number, cells)

    def _take_line(self, number: int, cells: list[str]) -> None:
        header, self._last_line = self._header, number
        if self._is_continuation(cells):
            self._add_to_last(cells)
            return
        created = cells[self._created_at] if len(cells) > self._created_at else ""
        dated = _LIKE_A_DATE(created)
        if not dated or len(cells) != len(header.names):
            may_be_header = (created and not dated) or header.names[self._created_at] in cells
            if (may_be_header and self._begins_page(cells)) or (
                not dated and is_blank_or_total(cells)
            ):
                return
            where = f"{self._sheet.place} {number}"
            check_width(cells, header, where)
            if any(header.names[len(cells) :]):
                if not dated:
                    raise damaged_row_error(cells, header, where)
                self._first_short = self._first_short or (
                    number,
                    damaged_row_error(cells, header, where),
                )
            cells = cells + [""] * (len(header.names) - len(cells))
        if len(self._columns.sample) < _SAMPLE_ROWS and header is self._sheet.header:
            self._columns.sample.append(cells[: len(header.names)])
        if len(self._buffer) >= _BATCH_ROWS:
            self._flush()
        self._buffer.append((number, cells))

    def _is_continuation(self, cells: list[str]) -> bool:
        """Return whether a row continues the previous defect, whose ID cell is merged with it."""
        at = self._identifier_at
        if at is None or len(cells) != len(self._header.names) or not self._buffer:
            return False
        if isinstance(cells[at], Continued):
            return bool(cells[at])
        # When a sheet is saved as CSV, merged cells are empty below their first row.
        if cells[at] or not self._buffer[-1][1][at]:
            return False
        filled = {role for role, places in self._groups.items() if cells[places[0]].strip()}
        return bool(filled) and filled <= _JOINED

    def _add_to_last(self, cells: list[str]) -> None:
        """Merge a continuation row into the previous defect.

        The defect gets the components, versions and labels of both rows and the higher severity. It
        is open if either row is open.
        """
        last, status_at = self._buffer[-1][1], self._groups.get("status", ())[:1]
        open_rows = [row for row in (last, cells) for at in status_at if is_open(row[at])]
        for role, (at, *_) in self._groups.items():
            if open_rows and role in ("status", "resolution", "resolved"):
                last[at] = open_rows[0][at]
            elif not last[at].strip():
                last[at] = cells[at]
            elif role in ("severity", "priority"):
                last[at] = min(last[at], cells[at], key=Scale().place)
            elif role in _JOINED and cells[at].strip() and cells[at] != last[at]:
                last[at] += VALUE_SEPARATOR + cells[at]

    def _begins_page(self, cells: list[str]) -> bool:
        """Return whether a row is the header of another merged page, and switch to its columns.

        Jira can give each page a different set of columns.
        """
        if cells == self._header.names:
            return True
        again = read_header(cells, self._chosen)
        if again.kind != "defects" or 2 * len(again.positions) <= len(self._header.positions):
            return False
        self._flush()
        self._begin_page(again)
        return True

    def _flush(self) -> None:
        if self._buffer:
            numbers, rows = zip(*self._buffer, strict=True)
            self._buffer.clear()
            self._extend(numbers, {role: _field(rows, at) for role, at in self._groups.items()})

    def _extend(self, numbers: Sequence[int], fields: Mapping[Role, Iterable[str]]) -> None:
        before = len(self._columns.numbers)
        self._columns.numbers.extend(numbers)
        for role, texts in self._columns.texts.items():
            if role in fields:
                # An earlier page may have lacked this column.
                texts.extend(repeat("", before - len(texts)))
                texts.extend(fields[role] if role in _UNIQUE else map(intern, fields[role]))

    def finish(self) -> Columns:
        self._flush()
        if not self._columns.numbers:
            raise InputError(
                "has a header row but no records. Check the query that produced the export."
            )
        # Editors may drop trailing empty cells from many rows. If only the last row is short, the
        # file was truncated.
        last = max(self._last_line, self._columns.numbers[-1])
        if self._first_short and self._first_short[0] == last:
            raise self._first_short[1]
        empty, texts = [""] * len(self._columns.numbers), self._columns.texts
        for role, given in texts.items():
            if len(given) < len(empty):
                texts[role] = given + empty[len(given) :] if given else empty
        return self._columns


def _field(rows: Iterable[Sequence[str]], group: Sequence[int]) -> Iterable[str]:
    cells = map(itemgetter(*group), rows)
    return cells if len(group) == 1 else map(VALUE_SEPARATOR.join, cells)
