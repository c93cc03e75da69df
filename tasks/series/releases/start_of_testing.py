"""Estimates when a release's testing began from the dates of its defects.

Dates are ordinals in sorted arrays for speed, because every replay examines every release.
"""

from collections.abc import Iterable
from datetime import date
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from srgm_report.tasks.series.records.counting import Defect

Days = NDArray[np.int64]

# Testing starts with the first four weeks that contain at least three defects and 1% of all the
# release's defects, unless a long quiet spell separates them from the bulk of the defects.
_START_DAYS, _START_DEFECTS, _START_SHARE = 28, 3, 0.01
_SILENT_DAYS = 42
# The number of pre-test defects is at most the larger of this count and this share.
_MAX_PRETEST_DEFECTS, _MAX_PRETEST_SHARE = 10, 0.1
# A release is under test once, within eight weeks, it reaches one of these pairs of a defect count
# and a share of all releases' defects.
_TEST_DAYS = 56
_UNDER_TEST = ((6, 1 / 3), (15, 0.15))


def days_of(defects: Iterable[Defect]) -> Days:
    return np.sort(np.fromiter(map(date.toordinal, map(attrgetter("day"), defects)), np.int64))


def start_of_testing(days: Days) -> date:
    """Return the day on which testing began. Defects before that day are pre-test defects."""
    if len(days) == 1:
        return date.fromordinal(days[0])
    max_pretest = min(
        max(_MAX_PRETEST_DEFECTS, int(_MAX_PRETEST_SHARE * len(days))), len(days) // 2
    )
    early = days[: max_pretest + 1]
    first = max(np.flatnonzero(np.diff(early) > _SILENT_DAYS) + 1, default=0)
    following = days.searchsorted(early + _START_DAYS) - np.arange(len(early))
    busy = early[first:][following[first:] >= max(_START_DEFECTS, _START_SHARE * len(days))]
    return date.fromordinal(busy[0] if len(busy) else days[first])


def under_test_from(days: Days, all_days: Days) -> date | None:
    """Return the day from which the release was under test, or None if it has not been yet.

    `all_days` holds the dates of the defects of all releases.
    """
    if len(days) < _UNDER_TEST[0][0]:
        return None
    distinct = days[np.diff(days, prepend=0) > 0]

    def within(among: Days, span: int) -> NDArray[np.intp]:
        """Count the defects in the `span` days that end on each of the release's dates."""
        return among.searchsorted(distinct, "right") - among.searchsorted(distinct - span, "right")

    own, total = within(days, _TEST_DAYS), within(all_days, _TEST_DAYS)
    enough = np.any([(own >= least) & (own >= share * total) for least, share in _UNDER_TEST], 0)
    # Defects that all share one day come from an import or a triage, however many there are.
    tested = distinct[enough & (own > within(days, 1))]
    return date.fromordinal(tested[0]) if len(tested) else None
