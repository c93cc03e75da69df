"""Checks that separate data rows from blank rows, totals and damaged rows."""

from collections.abc import Sequence

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.vocabulary.headers import Header
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.text import plural, words

_TOTALS = frozenset(listed("grammar", "totals"))
_TOTAL_OF, _EVERYONE = (frozenset(listed("timesheet", each)) for each in ("total_of", "everyone"))


def is_blank_or_total(cells: Sequence[str]) -> bool:
    """Return whether a row that has no date or period is blank or a totals row."""
    filled = [found for cell in cells if (found := words(cell[:40]))]
    labels = [found[0] for found in filled if not found[0].isdigit()]
    return not filled or (len(labels) == 1 and labels[0] in _TOTALS)


def is_total(cells: Sequence[str]) -> bool:
    """Return whether a cell is only a label for a total, such as "Total" or "Week total"."""
    return any(each & _TOTALS and each <= _TOTALS | _TOTAL_OF for each in _short_labels(cells))


def may_be_total(cells: Sequence[str]) -> bool:
    """Return whether a cell might label a total, such as "All" or "Ann total".

    Such a cell can also describe a meeting for everyone, or a task such as "Cart total".
    """
    return any(each & _TOTALS or each <= _EVERYONE for each in _short_labels(cells))


def _short_labels(cells: Sequence[str]) -> list[set[str]]:
    labels = ({word for word in words(cell[:40]) if not word.isdigit()} for cell in cells)
    return [label for label in labels if 0 < len(label) <= 2]


def check_width(cells: Sequence[str], header: Header, where: str) -> None:
    if any(cell.strip() for cell in cells[len(header.names) :]):
        raise damaged_row_error(cells, header, where)


def damaged_row_error(cells: Sequence[str], header: Header, where: str) -> InputError:
    return InputError(
        f"is damaged at {where}: the row has {plural(len(cells), 'cell')}, but the header has "
        f"{len(header.names)}. Export the file again, or correct that row."
    )
