"""Dates that stand alone, far from all the others: usually a mistyped year."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import TypeVar

_ALWAYS_FAR, _FAR_FOR_SHORT_HISTORY = 300, 120  # days
FEWEST_OTHERS = 5


Day = TypeVar("Day", date, datetime)


def usual_span(days: Iterable[Day]) -> tuple[Day, Day] | None:
    """The first and last day, leaving out up to two (or 1%) that lie far off at either end."""
    ordered = sorted(days)
    if not ordered:
        return None
    lone = min(max(2, len(ordered) // 100), (len(ordered) - FEWEST_OTHERS + 1) // 2)
    first, last = 0, len(ordered) - 1
    if lone > 0:
        core = (ordered[-1 - lone] - ordered[lone]).days
        far = min(max(core, _FAR_FOR_SHORT_HISTORY), _ALWAYS_FAR)
        for index in range(lone):
            if (ordered[index + 1] - ordered[index]).days > far:
                first = index + 1
            if (ordered[-1 - index] - ordered[-2 - index]).days > far:
                last = len(ordered) - 2 - index
    return ordered[first], ordered[last]
