"""Picking the cells that matter out of each row of a defect list."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.columns import Header, read_header
from srgm_report.tasks.ingest.formats.sheet import SEVERAL, Sheet
from srgm_report.tasks.ingest.rows import check_width, damaged, is_filler
from srgm_report.tasks.settings.schema import Role

_SINGLE: tuple[Role, ...] = (
    "id", "created", "updated", "resolved",
    "type", "status", "resolution", "severity", "priority", "pull_request",
)  # fmt: skip
_REPEATED: tuple[Role, ...] = ("component", "version", "labels")
_STARTS_LIKE_DATE = re.compile(r"\D{0,25}\d").match


def read_columns(
    sheet: Sheet, chosen: Mapping[Role, str]
) -> tuple[Sequence[int], dict[str, Sequence[str]]]:
    """Each record's line number, and a column of texts for each role."""
    rows = list(_rows(sheet, chosen))
    if not rows:
        raise InputError("has a header but no records. Check the query that made it.")
    numbers, *cells = zip(*rows, strict=True)
    return numbers, dict(zip((*_SINGLE, *_REPEATED), cells, strict=True))


def _rows(sheet: Sheet, chosen: Mapping[Role, str]) -> Iterator[tuple[int, *tuple[str, ...]]]:
    header = sheet.header
    pick, created_at = _picker(header), header.positions["created"][0]
    short = []
    for number, cells in sheet.lines:
        dated = len(cells) > created_at and _STARTS_LIKE_DATE(cells[created_at])
        if not dated or len(cells) != len(header.names):
            # Merged pages repeat the header, and Jira gives each page its own columns.
            again = read_header(cells, chosen)
            if again.kind == "defects" and 2 * len(again.positions) > len(header.positions):
                header = again
                pick, created_at = _picker(header), header.positions["created"][0]
                continue
            if not dated and is_filler(cells):
                continue
            check_width(cells, header, f"{sheet.place} {number}")
            if any(header.names[len(cells) :]):
                short.append((number, damaged(cells, header, f"{sheet.place} {number}")))
                if not dated:
                    raise short[-1][1]
            cells = [*cells, *[""] * len(header.names)]
        elif len(cells[created_at]) < 5 and is_filler(cells):
            continue
        yield number, *pick(cells)
    # Editors may drop empty cells from many rows. One short row at the end is a cut-off file.
    if len(short) == 1 and short[0][0] == number:
        raise short[0][1]


def _picker(header: Header) -> Callable[[Sequence[str]], tuple[str, ...]]:
    places = [header.positions.get(role, ()) for role in (*_SINGLE, *_REPEATED)]
    getters = [
        (index, itemgetter(*at))
        for index, at in enumerate(places)
        if len(at) > 1 and index >= len(_SINGLE)
    ]
    firsts = [at[0] if at else None for at in places]
    # Most cells repeat, and one copy of each keeps a large export small.
    shared = {"": ""}.setdefault

    def pick(cells: Sequence[str]) -> tuple[str, ...]:
        picked = ["" if at is None else cells[at] for at in firsts]
        for index, getter in getters:
            picked[index] = SEVERAL.join(getter(cells))
        return tuple(map(shared, picked, picked))

    return pick
