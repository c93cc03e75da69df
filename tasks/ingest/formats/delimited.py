"""CSV and other delimited text. Rows are streamed, so unused columns take no memory."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TextIO

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.sheet import Line, Sheet, split_at_header
from srgm_report.tasks.settings import Role

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", ".": "dots"}
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}")
_FENCE = re.compile(r"```\w*")
_PADDED = re.compile(r"\S +[,;|\t]|\S[,;|\t]  ")
_SAMPLE, _HEAD, _PADDED_LINES = 1 << 20, 4096, 3


def read_delimited(text: TextIO, configured: Mapping[Role, str]) -> Sheet:
    csv.field_size_limit(limits.FILE_BYTES)
    text.seek(0)
    sample = io.StringIO(text.read(_SAMPLE))
    text.seek(0)
    is_padded = any(map(_PADDED.search, sample.getvalue()[:_HEAD].split("\n")[:_PADDED_LINES]))

    def fit(separator: str) -> tuple[bool, int, int]:
        top: list[Line] = []
        sample.seek(0)
        with suppress(InputError):
            top.extend(islice(_lines(sample, separator, is_padded=is_padded), limits.HEADER_ROWS))
        header = split_at_header(iter(top), configured)[0]
        # Redmine's Romanian locale separates cells with dots. Dots are ordinary text in other
        # files, so they are accepted only if they reveal several known columns.
        return header.score if separator != "." or len(header.positions) > 3 else (False, 0, 0)

    separator = max(_SEPARATORS, key=fit)
    header, lines = split_at_header(_lines(text, separator, is_padded=is_padded), configured)
    return Sheet(f"CSV with {_SEPARATORS[separator]}, {text.encoding}", header, lines)


def _lines(text: Iterable[str], separator: str, *, is_padded: bool) -> Iterator[Line]:
    """Yield each row with its line number.

    A padded file aligns its columns with spaces, which may follow a closing quote.
    """
    if is_padded:
        text = map(partial(re.compile(rf'" +(?={re.escape(separator)}|$)').sub, '"'), text)
    reader, number = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True), 1
    try:
        for cells in reader:
            if reader.line_num > number and _contains_merged_rows(cells, separator):
                raise csv.Error
            if len(cells) > 1 or (cells and not _FENCE.fullmatch(cells[0])):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"is damaged at line {number}: a quotation mark opens a cell but is not closed at the "
            "end of that cell. Export the file again, or correct that line."
        ) from None


def _contains_merged_rows(cells: Sequence[str], separator: str) -> bool:
    """Return whether a cell contains entire rows because two unmatched quotes paired up."""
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
