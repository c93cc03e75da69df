"""CSV and its relatives. Rows are streamed, so memory does not grow with the columns."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import TextIO

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.block import Block
from srgm_report.tasks.ingest.formats.sheet import Batch, Groups, Line, Sheet, split_at_header
from srgm_report.tasks.settings import Role

BLOCK_SIZE = 1 << 18  # characters

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", ".": "dots"}
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}")
_FENCE = re.compile(r"```\w*")
_PADDED = re.compile(r"\S +[,;|\t]|\S[,;|\t]  ")
_SAMPLE, _HEAD, _PADDED_LINES = 1 << 20, 4096, 3


def read_delimited(text: TextIO, chosen: Mapping[Role, str]) -> Sheet:
    csv.field_size_limit(limits.FILE_BYTES)
    text.seek(0)
    sample = io.StringIO(text.read(_SAMPLE))
    text.seek(0)
    is_padded = any(map(_PADDED.search, sample.getvalue()[:_HEAD].split("\n")[:_PADDED_LINES]))

    def fit(separator: str) -> tuple[bool, int, int]:
        top: list[Line] = []
        sample.seek(0)
        with suppress(InputError):
            top.extend(
                islice(_Parser(separator, is_padded=is_padded).lines(sample), limits.HEADER_ROWS)
            )
        header = split_at_header(iter(top), chosen)[0]
        # Romanian Redmine separates by dots. In any other file they are part of the text.
        return header.score if separator != "." or len(header.positions) > 3 else (False, 0, 0)

    parser = _Parser(max(_SEPARATORS, key=fit), is_padded=is_padded)
    header, top = split_at_header(islice(parser.lines(text), limits.HEADER_ROWS), chosen)
    format = f"CSV with {_SEPARATORS[parser.separator]}, {text.encoding}"
    return Sheet(format, header, chain(top, parser.parts(text)))


@dataclass
class _Parser:
    separator: str
    number: int = 1  # of the next line
    is_padded: bool = False  # its columns are lined up with spaces, even after a closing quote

    def parts(self, text: TextIO) -> Iterator[Line | Batch]:
        rest = ""
        while chunk := "".join([rest, text.read(BLOCK_SIZE), text.readline()]):
            if len(chunk) >= BLOCK_SIZE and (block := Block.scan(chunk, self.separator)):
                yield _Batch(block, self.separator, (self.number + block.offsets[:-1]).tolist())
                self.number += int(block.offsets[-1])
                rest = block.rest
                continue
            # The chunk may end inside a cell, so read on to that row's end.
            buffer, rest = io.StringIO(chunk), ""
            for line in self.lines(chain(buffer, text)):
                yield line
                if buffer.tell() == len(chunk):
                    break

    def lines(self, text: Iterable[str]) -> Iterator[Line]:
        if self.is_padded:
            text = map(partial(re.compile(rf'" +(?={re.escape(self.separator)}|$)').sub, '"'), text)
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True, strict=True)
        first = self.number
        try:
            for cells in reader:
                start, after = self.number, first + reader.line_num
                if after > start + 1 and _swallows_rows(cells, self.separator):
                    raise csv.Error
                self.number = after
                if len(cells) > 1 or (cells and not _FENCE.fullmatch(cells[0])):
                    yield start, cells
        except csv.Error:
            raise InputError(
                f"is damaged at line {self.number}: a quote opens there and does not close where "
                "its cell ends. Export it again, or mend that line."
            ) from None


@dataclass(frozen=True)
class _Batch(Batch):
    block: Block
    separator: str
    numbers: list[int]

    def fields(self, groups: Groups, width: int, start: int) -> list[list[str]]:
        return self.block.fields(groups, width, start)

    def lines(self, start: int, stop: int) -> Iterator[Line]:
        parser = _Parser(self.separator, self.numbers[start])
        return parser.lines(io.StringIO(self.block.text(start, stop)))


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """Whether a cell holds whole rows, because two stray quotes happened to pair up."""
    for cell in [cell for cell in cells if "\n" in cell]:
        if cell.count(separator) == cell.count("\n") * (len(cells) - 1):
            first, *middle, last = cell.split("\n")
            shaped = last.count(separator) == cells.index(cell) and all(
                line.count(separator) == len(cells) - 1 for line in middle
            )
            if shaped and _DATE.search(first + "".join(middle) + last):
                return True
    return False
