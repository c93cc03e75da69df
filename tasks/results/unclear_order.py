"""Keep a failure unless a pass certainly came later, which missing time zones can obscure."""

import numpy as np

from srgm_report.tasks.results.outcomes import FAILED, PASSED, Rows

_MAX_ZONE_OFFSET = 14 * 3600  # seconds
_SAVED_TOGETHER = 60  # seconds
_PASS = np.dtype([("order", "f8"), ("day", "u4"), ("saved", "f8"), ("has_zone", "?")])


class UnclearOrder:
    def __init__(self) -> None:
        self._last_passes = np.zeros(0, _PASS)  # by test
        self._failures: list[tuple[Rows, float, bool]] = []

    def note(self, rows: Rows, saved: float, *, has_zone: bool) -> None:
        """Record the rows of one file."""
        if not len(rows) or rows["by_people"][0]:
            return
        if (shortfall := int(rows["test"].max()) + 1 - len(self._last_passes)) > 0:
            more = np.zeros(shortfall + len(self._last_passes), _PASS)
            self._last_passes = np.append(self._last_passes, more)
        last, tests, outcomes = self._last_passes, rows["test"], rows["outcome"]
        is_later = (outcomes == PASSED) & (rows["order"] >= last["order"][tests])
        tests = tests[is_later]
        last["order"][tests], last["day"][tests] = rows["order"][is_later], rows["day"][is_later]
        last["saved"][tests], last["has_zone"][tests] = saved, has_zone
        if (failed := outcomes == FAILED).any():
            self._failures.append((rows[failed], saved, has_zone))

    def uncleared_failures(self) -> list[Rows]:
        """Return copies of the failures, moved to the time of passes that only seem to be later.

        The order of two results less than 14 hours apart is unclear if only one has a time zone, or
        if neither has and the failure's file was saved last.
        """
        uncleared = []
        for rows, saved, has_zone in self._failures:
            passes = self._last_passes[rows["test"]]
            gap = passes["order"] - rows["order"]
            was_saved_last = ~passes["has_zone"] & (passes["saved"] + _SAVED_TOGETHER < saved)
            is_unclear = (passes["has_zone"] != has_zone) | was_saved_last
            if (chosen := is_unclear & (gap > 0) & (gap < _MAX_ZONE_OFFSET)).any():
                repeated = rows[chosen]
                repeated["order"], repeated["day"], repeated["seconds"] = (
                    passes["order"][chosen],
                    passes["day"][chosen],
                    0,
                )
                uncleared.append(repeated)
        return uncleared
