"""Fast sorting of many timestamps by date."""

from collections.abc import Iterable
from datetime import date, datetime

import numpy as np


def sorted_days(times: Iterable[datetime | None]) -> list[date]:
    """Return the dates of the given times in order.

    Dates repeat, so counting them is several times faster than sorting the times.
    """
    ordinals = np.fromiter(map(datetime.toordinal, filter(None, times)), np.int32)
    days: list[date] = []
    for ordinal, count in np.column_stack(np.unique(ordinals, return_counts=True)).tolist():
        days += [date.fromordinal(ordinal)] * count
    return days
