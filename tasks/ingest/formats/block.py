"""Finding the cells of many CSV rows at once.

An export has hundreds of columns, of which a dozen matter, and the csv module makes a string of
every cell. A block makes only those asked for. It judges nothing: text with unusual quoting is no
block, and an unusual row comes back empty, so that the csv module has the last word on both.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from srgm_report.tasks.ingest.formats.sheet import SEVERAL, Groups

Bytes = NDArray[np.uint8]
Places = NDArray[np.intp]

_QUOTE, _NEWLINE, _SPACE = b'"\n '


@dataclass(frozen=True)
class Block:
    data: Bytes  # the text, in UTF-8
    bounds: Places  # cell i lies between the marks at bounds[i] and bounds[i + 1]
    rows: Places  # row i has the cells from rows[i] up to rows[i + 1]
    offsets: Places  # the lines above each row, and then all lines
    newlines: Places
    quoted_marks: Places  # the separators and line breaks inside cells

    @classmethod
    def scan(cls, text: str, separator: str) -> Self | None:
        """The whole rows in some lines, if there are any and the quoting is RFC 4180's."""
        data = np.frombuffer(f"\n{text}".encode(errors="replace"), np.uint8)
        is_newline = data == _NEWLINE
        is_mark = is_newline | (data == ord(separator))
        is_quote = data == _QUOTE
        quotes = np.flatnonzero(is_quote)
        if not is_newline[-1] or data.min() == 0:  # NUL will end each field
            return None
        beside_quotes = np.concatenate([quotes[0::2] - 1, quotes[1::2] + 1])
        if not (is_mark[beside_quotes] | is_quote[beside_quotes]).all():
            return None

        stretches = np.diff(np.concatenate([[0], quotes, [len(data)]]))
        quoted = np.repeat(np.arange(len(stretches)) & 1 == 1, stretches)
        bounds = np.flatnonzero(is_mark & ~quoted)
        newlines = np.flatnonzero(is_newline)
        offsets = np.flatnonzero(~quoted[newlines])
        rows = np.searchsorted(bounds, newlines[offsets])
        if len(rows) == 1:
            return None
        inner = np.flatnonzero(is_mark & quoted)
        return cls(data, bounds[: rows[-1] + 1], rows, offsets, newlines, inner)

    @property
    def rest(self) -> str:
        """The start of a row that goes on beyond the text."""
        return self.data[self.bounds[-1] + 1 :].tobytes().decode()

    def text(self, start: int, stop: int) -> str:
        before, last = self.bounds[self.rows[[start, stop]]]
        return self.data[before + 1 : last + 1].tobytes().decode()

    def fields(self, groups: Groups, width: int, start: int) -> list[list[str]]:
        """See Batch.fields."""
        usual = np.diff(self.rows) == width
        usual[self._suspects(width)] = False
        usual, firsts = usual[start:], self.rows[start:-1]
        # Field by field, because strings that are made together are quicker to use together.
        rows = np.concatenate([np.arange(len(firsts)).repeat(len(group)) for group in groups])
        cells = np.concatenate([np.add.outer(firsts, group).ravel() for group in groups])
        cells *= usual[rows]
        starts, ends = self.bounds[cells] + 1, self.bounds[cells + 1]
        opening = self.data[starts]
        usual[rows[opening == _SPACE]] = False  # the csv module skips such spaces
        quoted = opening == _QUOTE
        endings = "".join((SEVERAL * (len(group) - 1) + "\0") * len(firsts) for group in groups)
        text = _cut(self.data, starts + quoted, (ends - starts - 2 * quoted) * usual[rows], endings)
        texts = text.replace('""', '"').split("\0")
        return [texts[at : at + len(firsts)] for at in range(0, len(texts) - 1, len(firsts))]

    def _suspects(self, width: int) -> Places:
        """Rows with a cell that may have swallowed others: it has a row's marks for each line."""
        cells = np.flatnonzero(np.diff(self.bounds) > width)
        edges = [self.bounds[cells] + 1, self.bounds[cells + 1]]
        breaks, marks = (
            np.diff(np.searchsorted(places, edges), axis=0)[0]
            for places in (self.newlines, self.quoted_marks)
        )
        swallowing: Places = cells[(breaks > 0) & (marks == breaks * width)]
        return np.searchsorted(self.rows, swallowing, side="right") - 1


def _cut(data: Bytes, starts: Places, lengths: Places, endings: str) -> str:
    """The pieces as one text, each followed by its ending: one split beats a slice for each."""
    spans = lengths + 1
    ends = np.cumsum(spans)
    # Each place follows the one before it, except where a piece begins.
    steps = np.ones(ends[-1], np.intp)
    steps[0], steps[ends[:-1]] = starts[0], starts[1:] - (starts + lengths)[:-1]
    pieces: Bytes = data.take(np.cumsum(steps, out=steps))
    pieces[ends - 1] = np.frombuffer(endings.encode(), np.uint8)
    return pieces.tobytes().decode()
