"""Finding the cells of many CSV rows at once.

An export has hundreds of columns, of which a dozen matter, and the csv module makes a string of
every cell. A block makes only those asked for. It judges nothing: text with unusual quoting is no
block, and an unusual row comes back empty, so that the csv module has the last word on both.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Places = NDArray[np.intp]

_QUOTE, _NEWLINE, _SPACE = b'"\n '


@dataclass(frozen=True)
class Block:
    data: Bytes  # whole rows, in UTF-8
    bounds: Places  # cell i lies between the marks at bounds[i] and bounds[i + 1]
    rows: Places  # row i has the cells from rows[i] up to rows[i + 1]
    offsets: Places  # the lines above each row, and then all lines
    newlines: Places
    quoted_marks: Places  # the separators and line breaks inside cells

    @classmethod
    def scan(cls, text: str, separator: str) -> Self | None:
        """The rows of a text, if it ends with one and each of its quotes is as RFC 4180 has it."""
        data = np.frombuffer(f"\n{text}".encode(errors="replace"), np.uint8)
        is_newline = data == _NEWLINE
        is_mark = is_newline | (data == ord(separator))
        is_quote = data == _QUOTE
        quotes = np.flatnonzero(is_quote)
        if len(quotes) % 2 or not is_newline[-1] or data.min() == 0:  # _cut needs NUL for itself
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
        return cls(data, bounds, rows, offsets, newlines, np.flatnonzero(is_mark & quoted))

    def text(self, start: int, stop: int) -> str:
        before, last = self.bounds[self.rows[[start, stop]]]
        return self.data[before + 1 : last + 1].tobytes().decode()

    def columns(self, places: Sequence[int], width: int, start: int) -> list[list[str]]:
        """The cells at these places, from row `start` on. A row of another width has "" for all."""
        usual = np.diff(self.rows) == width
        usual[self._suspects(width)] = False
        usual, firsts = usual[start:], self.rows[start:-1]
        cells = np.add.outer(places, firsts) * usual
        starts = self.bounds[cells] + 1
        ends = self.bounds[cells + 1]
        opening = self.data[starts]
        usual &= (opening != _SPACE).all(axis=0)  # the csv module skips spaces there
        quoted = opening == _QUOTE
        texts = _cut(self.data, starts + quoted, (ends - starts - 2 * quoted) * usual)
        return [texts[at : at + len(usual)] for at in range(0, len(texts), len(usual))]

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


def _cut(data: Bytes, starts: Places, lengths: Places) -> list[str]:
    """Copy the pieces out, each with a NUL after it, so that one split makes all the strings."""
    spans = lengths.ravel() + 1
    ends = np.cumsum(spans)
    pieces: Bytes = data[np.arange(ends[-1]) + np.repeat(starts.ravel() - (ends - spans), spans)]
    pieces[ends - 1] = 0
    return pieces[:-1].tobytes().decode().replace('""', '"').split("\0")
