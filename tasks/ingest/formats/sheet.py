"""What every format is turned into."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.vocabulary.headers import Header, read_header
from srgm_report.tasks.settings import Role

SEVERAL = "\x1f"  # joins the values of a field that has several
DECIMAL_COMMA = re.compile(r"\d+,\d+")
_SPREADSHEET_NUMBER = re.compile(r"(\d+\.\d+?)0{5,}")

Line = tuple[int, list[str]]  # where a row starts, and its cells


class Continued(str):
    """The text of a cell that is merged with the one above it."""


@dataclass(frozen=True)
class Sheet:
    format: str
    header: Header
    lines: Iterator[Line]  # the rows below the header
    place: str = "line"  # what a line's number counts
    total: int | None = None  # the records that the tracker says there are
    more_pages: bool = False
    notes: tuple[str, ...] = ()  # warnings, each the rest of a sentence about the file
    versions: Sequence[Mapping[str, object]] = ()  # as the tracker describes them


def split_at_header(
    lines: Iterator[Line], chosen: Mapping[Role, str]
) -> tuple[Header, Iterator[Line]]:
    """The header is the row, among the first few, that names the most roles."""
    top = list(islice(lines, limits.HEADER_ROWS))
    headers = [read_header(cells, chosen) for _, cells in top] or [read_header([], chosen)]
    # On a tie the first wins: a header that comes again starts a merged page.
    best = max(range(len(headers)), key=lambda index: (headers[index].score[:2], -index))
    # A title such as "No receipt created at the till" must not beat the true header above it.
    for above in range(best):
        known, width = len(headers[above].positions), len(headers[above].names)
        if known >= max(3, len(headers[best].positions) + 2) and width == len(headers[best].names):
            best = above
            break
    header = replace(headers[best], number=top[best][0] if top else 0, above=top[:best])
    return header, chain(top[best + 1 :], lines)


def from_objects(
    format: str, objects: Sequence[Mapping[str, str]], chosen: Mapping[Role, str]
) -> Sheet:
    names = list(dict.fromkeys(name for item in objects for name in item))
    rows = ([item.get(name, "") for name in names] for item in objects)
    return Sheet(format, read_header(names, chosen), enumerate(rows, 1), place="record")


def number_text(number: float) -> str:
    """Never with three decimals, which could be taken for thousands."""
    return str(int(number)) if number.is_integer() else f"{number:.10f}"


def as_version(text: str) -> str:
    """A spreadsheet takes 3.3 for a number, and may write it as 3,3."""
    if number := _SPREADSHEET_NUMBER.fullmatch(text):
        return number[1]
    return text.replace(",", ".") if DECIMAL_COMMA.fullmatch(text) else text
