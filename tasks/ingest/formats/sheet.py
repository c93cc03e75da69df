"""The common representation that every format's parser produces."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.vocabulary.headers import Header, read_header
from srgm_report.tasks.settings import Role

VALUE_SEPARATOR = "\x1f"  # separator between the values of a multi-valued field
DECIMAL_COMMA = re.compile(r"\d+,\d+")
_SPREADSHEET_NUMBER = re.compile(r"(\d+\.\d+?)0{5,}")

Line = tuple[int, list[str]]  # a row's first line number and its cells


class Continued(str):
    """The text of a cell that is merged with the one above it."""


@dataclass(frozen=True)
class Sheet:
    format: str
    header: Header
    lines: Iterator[Line]  # the rows below the header
    place: str = "line"  # what messages call a row: "line", "row" or "record"
    total: int | None = None  # record count reported by the tracker
    more_pages: bool = False
    notes: tuple[str, ...] = ()  # warnings, each worded to follow the file's name
    versions: Sequence[Mapping[str, object]] = ()  # the tracker's raw version objects


def split_at_header(
    lines: Iterator[Line], configured: Mapping[Role, str]
) -> tuple[Header, Iterator[Line]]:
    """Return the header and the rows below it.

    The header is the row near the top of the file whose cells match the most roles.
    """
    top = list(islice(lines, limits.HEADER_ROWS))
    headers = [read_header(cells, configured) for _, cells in top] or [read_header([], configured)]
    # The first row wins a tie, because a repeated header starts another merged page.
    best = max(range(len(headers)), key=lambda index: (headers[index].score[:2], -index))
    # A defect title such as "No receipt created at the till" can look like a header, and must not
    # displace the real header above it.
    for above in range(best):
        known, width = len(headers[above].positions), len(headers[above].names)
        if known >= max(3, len(headers[best].positions) + 2) and width == len(headers[best].names):
            best = above
            break
    header = replace(headers[best], number=top[best][0] if top else 0, above=top[:best])
    return header, chain(top[best + 1 :], lines)


def from_objects(
    format: str, objects: Sequence[Mapping[str, str]], configured: Mapping[Role, str]
) -> Sheet:
    names = list(dict.fromkeys(name for item in objects for name in item))
    rows = ([item.get(name, "") for name in names] for item in objects)
    return Sheet(format, read_header(names, configured), enumerate(rows, 1), place="record")


def number_text(number: float) -> str:
    """Format a number. Three decimals are avoided, because 1.234 could be read as 1,234."""
    return str(int(number)) if number.is_integer() else f"{number:.10f}"


def as_version(text: str) -> str:
    """Restore a version that a spreadsheet treated as a number, such as 3,3 for 3.3."""
    if number := _SPREADSHEET_NUMBER.fullmatch(text):
        return number[1]
    return text.replace(",", ".") if DECIMAL_COMMA.fullmatch(text) else text
