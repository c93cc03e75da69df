"""Convert the defects' opening and closing dates into the inputs of srgm_models."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter
from statistics import median

import numpy as np

from srgm_models import Closings
from srgm_models.forecasting.backlog.closing import Mask
from srgm_report.tasks.series import Defect, Series
from srgm_report.tasks.text import folded

# A bulk close has at least 10 closings in a day, and at least 8 times the usual number.
_BULK_DEFECTS, _BULK_FACTOR = 10, 8
# The ratio of other defects to this release's own is measured over 8 weeks, and capped at 4.
_RECENT_WEEKS, _MOST_OTHERS = 8, 4


def week_numbers(series: Series, days: Iterable[date]) -> np.ndarray:
    """Return each day's period number, from 1. Days before the first period get 1."""
    ends = [(period.end or date.min).toordinal() for period in series.periods]
    return np.searchsorted(ends, np.fromiter(map(date.toordinal, days), np.int64)) + 1


def count_open(series: Series) -> int | None:
    """Return the number of open defects, or None if the export does not show which are open."""
    return None if (still_open := series.open_defects) is None else len(still_open)


def of_severities(defects: Sequence[Defect], severities: Sequence[str]) -> Mask:
    wanted = set(map(folded, severities))
    return np.array([folded(defect.severity) in wanted for defect in defects], dtype=bool)


def bulk_days(defects: Sequence[Defect]) -> set[date]:
    """Return the days on which defects were closed in bulk rather than fixed one by one."""
    by_day = Counter(filter(None, map(attrgetter("closed"), defects)))
    # Leave the busiest day out of the usual number that it is compared with.
    usual = median(sorted(by_day.values())[:-1] or [1])
    return {day for day, n in by_day.items() if n >= max(_BULK_DEFECTS, _BULK_FACTOR * usual)}


def closings_of(series: Series, severities: Sequence[str], reopened: float) -> Closings:
    defects, bulk_closing_days = series.to_close, bulk_days(series.defects)
    opened = week_numbers(series, map(attrgetter("day"), defects))
    # A defect whose closing date is unknown, or precedes its opening, is treated as closed at once.
    closed = week_numbers(series, [d.closed or d.day for d in defects]).clip(opened)
    is_open = np.array([defect.state == "open" for defect in defects], dtype=bool)
    untimely = np.array(
        [not d.closed or d.closed < d.day or d.closed in bulk_closing_days for d in defects],
        dtype=bool,
    )
    since = int(week_numbers(series, [series.contents.closings_since or date.min])[0])
    among = of_severities(defects, severities) if severities else None
    recent = opened > len(series.periods) - _RECENT_WEEKS
    own, others = recent[: len(series.defects)].sum(), recent[len(series.defects) :].sum()
    return Closings(
        opened,
        np.where(is_open, np.inf, closed),
        among,
        untimely & ~is_open,
        reopened,
        since,
        min(float(others / (own + 1)), _MOST_OTHERS),
    )
