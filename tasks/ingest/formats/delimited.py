"""CSV and its relatives. Rows are streamed, so memory does not grow with the columns."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.sheet import Line, Sheet, split_at_header
from srgm_report.tasks.settings.schema import Role

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}")
_SAMPLE = 1 << 20


def read_delimited(raw: bytes, encoding: str, chosen: Mapping[Role, str]) -> Sheet:
    csv.field_size_limit(limits.FILE_BYTES)

    def fit(separator: str) -> tuple[bool, int, int]:
        top: list[Line] = []
        with suppress(InputError):
            top.extend(islice(_lines(raw[:_SAMPLE], encoding, separator), limits.HEADER_ROWS))
        return split_at_header(iter(top), chosen)[0].score

    separator = max(_SEPARATORS, key=fit)
    header, lines = split_at_header(_lines(raw, encoding, separator), chosen)
    return Sheet(f"CSV with {_SEPARATORS[separator]}, {encoding}", header, lines)


def _lines(raw: bytes, encoding: str, separator: str) -> Iterator[Line]:
    text = io.TextIOWrapper(io.BytesIO(raw), encoding, errors="replace", newline="")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, separator):
                raise csv.Error
            if cells and not cells[0].startswith("```"):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"is damaged at line {start}: a quote opens there and does not close where its cell "
            "ends. Export it again, or mend that line."
        ) from None


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """Whether a cell holds whole rows, because two stray quotes happened to pair up."""
    if "".join(cells).count(separator) < len(cells) - 1:
        return False
    for cell in [cell for cell in cells if "\n" in cell]:
        if cell.count(separator) == cell.count("\n") * (len(cells) - 1):
            first, *middle, last = cell.split("\n")
            shaped = last.count(separator) == cells.index(cell) and all(
                line.count(separator) == len(cells) - 1 for line in middle
            )
            if shaped and _DATE.search(first + "".join(middle) + last):
                return True
    return False
