"""Picking the cells that matter out of each row of a defect list."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple, cast

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.columns import Header, read_header
from srgm_report.tasks.ingest.formats.sheet import SEVERAL, Sheet
from srgm_report.tasks.ingest.rows import check_width, damaged, is_filler
from srgm_report.tasks.settings.schema import Role

_STARTS_LIKE_DATE = re.compile(r"\D{0,25}\d").match
_OWN: tuple[Role, ...] = ("id", "created", "updated", "resolved")
_SEVERAL: tuple[Role, ...] = ("component", "version", "labels")


class Traits(NamedTuple):
    """The cells that many records have in common, so that each mix is handled once."""

    type: str
    status: str
    resolution: str
    severity: str
    priority: str
    pull_request: str
    component: str
    version: str
    labels: str


class Columns(NamedTuple):
    numbers: Sequence[int]  # of the lines
    ids: Sequence[str]
    created: Sequence[str]
    updated: Sequence[str]
    resolved: Sequence[str]
    traits: Sequence[Traits]


_Picked = tuple[int, str, str, str, str, Traits]


def read_columns(sheet: Sheet, chosen: Mapping[Role, str]) -> Columns:
    rows = list(_rows(sheet, chosen))
    if not rows:
        raise InputError("has a header but no records. Check the query that made it.")
    return Columns(*zip(*rows, strict=True))


def _rows(sheet: Sheet, chosen: Mapping[Role, str]) -> Iterator[_Picked]:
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
        yield pick(number, cells)
    # Editors may drop empty cells from many rows. One short row at the end is a cut-off file.
    if len(short) == 1 and short[0][0] == number:
        raise short[0][1]


def _picker(header: Header) -> Callable[[int, list[str]], _Picked]:
    """This runs for every row, so it leaves as much as it can to itemgetter."""
    # A role without a column reads the empty cell that is added to each row.
    places = [
        header.positions.get(role, (-1,))[: None if role in _SEVERAL else 1]
        for role in cast(tuple[Role, ...], Traits._fields)
    ]
    own = itemgetter(*(header.positions.get(role, (-1,))[0] for role in _OWN))
    common = itemgetter(*chain.from_iterable(places))

    @cache
    def traits(cells: tuple[str, ...]) -> Traits:
        remaining = iter(cells)
        return Traits(*(SEVERAL.join(islice(remaining, len(at))) for at in places))

    def pick(number: int, cells: list[str]) -> _Picked:
        cells.append("")
        id, created, updated, resolved = own(cells)
        return number, id, created, updated, resolved, traits(common(cells))

    return pick
