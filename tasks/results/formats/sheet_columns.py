"""Find the header row of a manual test sheet, and the columns that hold the results."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile, zip_longest

from srgm_report.tasks.ingest import Grid, listed
from srgm_report.tasks.results.formats.outcome_words import outcome_in, outcome_named
from srgm_report.tasks.results.outcomes import FAILED, PASSED
from srgm_report.tasks.text import key, one_line, words

_HEADER_ROWS, _MAX_CELL_LENGTH = 60, 300
_REMARK = re.compile(r"\s*[(\[（].*", re.S)  # as in "Status (Pass/Fail)"
_DURATION = re.compile(r"\d{1,8}([.,]\d+)?")
_UNSPACED = re.compile("[\u3040-\u9fff]")  # Chinese and Japanese put no spaces between words
_YES, _NO = (set(listed("results", entry)) for entry in ("yes", "no"))


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Sequence[str]

    @cached_property
    def bare(self) -> str:
        return key(_REMARK.sub("", self.name))

    def header_matches(self, entry: str) -> bool:
        parts = words(_REMARK.sub("", self.name))
        known = listed("results", entry)
        is_inside = _UNSPACED.search(self.bare) and any(
            _UNSPACED.match(word) and word in self.bare for word in known
        )
        return bool(is_inside) or self.bare in known or any(part in known for part in parts)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    day: str = ""  # the date of all the results, if it is given above the header

    @cached_property
    def ids(self) -> list[Column]:
        by_words = [
            c
            for c in self._candidates
            if c.header_matches("id_word") and c.header_matches("test_word")
        ]
        return [*self.named("tracked_id"), *self.named("id"), *by_words]

    @cached_property
    def titles(self) -> list[Column]:
        return [
            *self.named("title"),
            *(c for c in self._candidates if c.header_matches("title_word")),
        ]

    @cached_property
    def days(self) -> list[Column]:
        """Return the columns that may date the results, the most likely first."""
        by_words = [
            column
            for entry in ("ended", "ran")
            for column in self._candidates
            if column.header_matches(entry)
            and (column.header_matches("moment") or len(words(column.name)) == 1)
            if not column.header_matches("not_run_day") and not _holds_durations(column)
        ]
        return [*self.named("day"), *by_words]

    @property
    def _candidates(self) -> list[Column]:
        return [
            column
            for column in self.columns
            if any(column.cells) and not column.header_matches("not_result")
        ]

    def named(self, entry: str) -> list[Column]:
        """Return the non-empty columns with a header of the given kind, the most likely first."""
        filled = [column for column in self.columns if any(column.cells)]
        return [c for name in listed("results", entry) for c in filled if c.bare == name]

    @cached_property
    def results(self) -> list[Column]:
        """Return the result columns, of which there may be one for each round or browser.

        The cells are checked too, because a Status column may hold the status of a defect.
        """
        fits = {
            c: _holds_results(c)
            for c in self.columns
            if not c.header_matches("not_result") and _holds_results(c)
        }
        if marked := self._marked():
            fits[marked] = _holds_results(marked)
        has_run = [c for c in fits if not {PASSED, FAILED}.isdisjoint(map(outcome_in, c.cells))]
        has_run = [column for column in has_run if not _is_prose(column)] or has_run
        return has_run or [column for column in fits if column.header_matches("result")][:1]

    @cached_property
    def likely_title(self) -> Column | None:
        """Guess the title column from its cells: it has the most varied text before the results."""
        before = takewhile(lambda column: column not in self.results, self.columns)
        days = [*self.named("day"), *self.named("week"), *self.named("week_ending")]
        variety = {
            column: len({cell for cell in column.cells if any(map(str.isalpha, cell))})
            for column in before
            if column in self._candidates and column not in days
        }
        best = max(variety, key=variety.__getitem__, default=None)
        # Without a header, the first row of results would be mistaken for one.
        headers = [column for column in self.columns if column in self.results]
        is_headed = self.has_run and any(outcome_named(c.bare) is None for c in headers)
        return best if best and is_headed and 2 * variety[best] >= len(best.cells) else None

    @property
    def is_legend(self) -> bool:
        """Return whether the table is a legend, whose first column lists each result word once."""
        first = next(column for column in self.columns if any(column.cells))
        cells = list(filter(None, first.cells))
        return first in self.results and len(set(cells)) == len(cells) > 2

    @property
    def has_run(self) -> bool:
        """Return whether any test passed or failed. If none did, this may be a tracker's list."""
        return any(outcome_in(cell) in (PASSED, FAILED) for c in self.results for cell in c.cells)

    def _marked(self) -> Column | None:
        """Build a single result column from tick marks under headers such as Pass and Fail."""
        named = [c for c in self.columns if outcome_named(c.bare) is not None and len(c.bare) > 1]
        rows: list[list[str]] = [[] for _ in self.columns[0].cells]
        for column in named:
            is_alone = len(named) == 1 and outcome_named(column.bare) == PASSED
            for row, cell in zip(rows, column.cells, strict=True):
                if key(cell) in _YES or outcome_in(cell) == PASSED:
                    row.append(column.bare)
                elif is_alone and key(cell) in _NO:
                    row.append("failed")
                elif key(cell) and key(cell) not in _NO:
                    return None
        cells = [max(row, key=lambda name: outcome_named(name) or 0, default="") for row in rows]
        return Column("result", cells) if any(cells) else None


def tables_in(grid: Grid) -> Iterator[Table]:
    """Yield a table for each likely header row, the row with the most known headers first."""
    rows = [cells for _, cells in grid.lines if any(map(str.strip, cells))]
    known = [sum(map(_is_header, cells)) for cells in rows[:_HEADER_ROWS]]
    headers = (at for at, count in enumerate(known) if count > 1 or any(map(_is_result, rows[at])))
    for at in sorted(headers, key=lambda at: -known[at])[:3]:
        below = [cells for cells in rows[at + 1 :] if cells != rows[at]]
        if below:
            across = zip_longest(rows[at], *below, fillvalue="")
            columns = [_column(_tidy(name), list(map(_tidy, cells))) for name, *cells in across]
            yield Table(columns, _day_above(rows[:at]))


def _column(name: str, cells: list[str]) -> Column:
    """Build a column. Under a header such as "Passed?", yes and no become passed and failed."""
    if Column(name, ()).header_matches("question"):
        cells = ["passed" if key(c) in _YES else "failed" if key(c) in _NO else c for c in cells]
    return Column(name, cells)


def _day_above(rows: Sequence[Sequence[str]]) -> str:
    """Return the date beside a label such as "Execution date" above the header.

    A label of just "Date" is ignored, because it may give the date of the test plan.
    """
    pairs = (pair for cells in rows for pair in pairwise(filter(None, map(_tidy, cells))))
    labels = (label for label in pairs if len(words(label[0])) > 1)
    return next((day for label, day in labels if key(label) in listed("results", "day")), "")


def _is_header(cell: str) -> bool:
    column = Column(cell[:_MAX_CELL_LENGTH], ())
    entries = ("tracked_id", "id", "title", "day", "week", "week_ending", "run", "total")
    is_count = len(column.bare) > 2 and any(
        outcome_named(word) is not None for word in words(column.name)[:3]
    )
    is_known = (
        column.header_matches("result")
        or column.header_matches("title_word")
        or column.header_matches("round")
        or any(column.bare in listed("results", e) for e in entries)
    )
    return len(words(_REMARK.sub("", column.name))) <= 4 and (is_known or is_count)


def _is_result(header: str) -> bool:
    bare = Column(header[:_MAX_CELL_LENGTH], ()).bare
    return bare in listed("results", "result") and outcome_named(bare) is None


def _holds_durations(column: Column) -> bool:
    """Return whether the column holds durations, since 45000 ms looks like a spreadsheet date."""
    return all(
        _DURATION.fullmatch(cell) for cell in column.cells if cell
    ) and not column.header_matches("ended")


def _is_prose(column: Column) -> bool:
    """Return whether the column describes what happened rather than giving a result.

    A description such as "Error message shown" may be exactly what the test expects.
    """
    remarks = (cell for cell in column.cells if key(cell) and outcome_named(cell) is None)
    return column.header_matches("not_state") and any(remarks)


def _holds_results(column: Column) -> bool:
    """Return whether the column holds results.

    Under a header such as Result or Status, half of the values must be recognised. Under any other
    header, 90% must be.
    """
    outcomes = [outcome_in(cell) for cell in column.cells if cell]
    known = [outcome for outcome in outcomes if outcome is not None]
    if column.header_matches("result"):
        return bool(known) and 2 * len(known) >= len(outcomes)
    has_words = any(outcome_in(cell) == PASSED and len(cell) > 1 for cell in column.cells)
    return has_words and len(known) >= 0.9 * len(outcomes)


def _tidy(cell: str) -> str:
    return one_line(cell[:_MAX_CELL_LENGTH]) if cell else ""
