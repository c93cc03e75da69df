"""Detection of dates whose day and month were swapped by a spreadsheet.

A spreadsheet that assumes the wrong order converts the dates that it can into date cells. It leaves
the rest, whose day is above 12, as text.
"""

import re
from collections.abc import Sequence

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.settings import DateOrder
from srgm_report.tasks.text import shortened

_CELL = re.compile(r"(\d{4})-(\d\d)-(\d\d)(.*)", re.S)
_TEXT = re.compile(r"\s*(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b")
_SAMPLE = 500
_MIN_CONCLUSIVE_CELLS = 5


def correct_swapped_dates(texts: Sequence[str], order: DateOrder | None) -> Sequence[str]:
    """Return the column with swapped dates corrected.

    Raise InputError if dates appear to be swapped and `order` is not given.
    """
    sample = texts[:: max(len(texts) // _SAMPLE, 1)]
    if not (any(map(_CELL.match, sample)) and any(map(_TEXT.match, sample))):
        return texts
    cells = [(int(m[1]), int(m[2]), int(m[3])) for m in filter(None, map(_CELL.match, texts))]
    typed = list(filter(None, map(_TEXT.match, texts)))
    parts = [(int(m[3][-2:]), *sorted((int(m[1]), int(m[2])))) for m in typed]
    if any(day > 12 for _, _, day in cells) or any(day <= 12 for _, _, day in parts):
        return texts

    def spread(month_and_day: slice) -> int:
        swapped = [(year % 100, *rest[month_and_day]) for year, *rest in cells]
        days = [372 * year + 31 * month + day for year, month, day in swapped + parts]
        return max(days) - min(days)

    # A few cells can fit this pattern by coincidence. Swapping those would widen the date range.
    as_they_are, if_swapped = spread(slice(None)), spread(slice(None, None, -1))
    differing = sum(month != day for _, month, day in cells)
    if if_swapped >= as_they_are + (31 if differing >= _MIN_CONCLUSIVE_CELLS else 0):
        return texts
    if order is None:
        example = typed[0]
        written = "day-first" if int(example[1]) > 12 else "month-first"
        raise InputError(
            "appears to have had the day and month of some dates swapped by a spreadsheet, which "
            f'left other dates, such as "{shortened(example.string)}", as text. Use the original '
            f'export, or set input.date_order to "{written}" to correct the swapped dates.'
        )
    return [_CELL.sub(r"\1-\3-\2\4", text) if _CELL.match(text) else text for text in texts]
