"""Detection of outlying dates, which are usually caused by a mistyped year."""

import heapq
from collections.abc import Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import TypeVar

_ALWAYS_FAR, _FAR_FOR_SHORT_HISTORY = 300, 120  # days
MIN_INLIERS = 5


Day = TypeVar("Day", date, datetime)


def span_without_outliers(days: Sequence[Day], *, in_order: bool = False) -> tuple[Day, Day] | None:
    """Return the first and last day, ignoring up to two outliers (or 1%) at either end."""
    if not days:
        return None
    max_outliers = max(min(max(2, len(days) // 100), (len(days) - MIN_INLIERS + 1) // 2), 0)
    if in_order:
        earliest, latest = list(days[: max_outliers + 1]), list(days[-max_outliers - 1 :])[::-1]
    else:
        earliest, latest = (
            heapq.nsmallest(max_outliers + 1, days),
            heapq.nlargest(max_outliers + 1, days),
        )
    far = min(max((latest[-1] - earliest[-1]).days, _FAR_FOR_SHORT_HISTORY), _ALWAYS_FAR)

    def outermost_inlier(inward: list[Day]) -> Day:
        after_gaps = [day for outer, day in pairwise(inward) if abs(day - outer).days > far]
        return after_gaps[-1] if after_gaps else inward[0]

    return outermost_inlier(earliest), outermost_inlier(latest)
