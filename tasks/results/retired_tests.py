"""Which tests no longer count, though they have a last result."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from srgm_report.tasks.results.log import Log
from srgm_report.tasks.results.outcomes import (
    APART,
    FAILED,
    SET_UP,
    SKIPPED,
    UNLISTED_FAILURE,
    UNLISTED_PASS,
    Rows,
)
from srgm_report.tasks.results.reruns import FEWEST_RUNS_WITHOUT, FRESH_DAYS

_FIRST_UNLISTED = f"{APART}{UNLISTED_PASS} 1"


def have_ended(log: Log, last: Rows, until: date, *, deleted: bool) -> Rows:
    """Those whose last result a later run of their job has set aside."""
    ends = {
        each.test: each.when
        for each in log.endings
        if each.is_deleted == deleted and each.when[0] <= until.toordinal()
    }
    is_ended: Rows = np.isin(last["test"], list(ends))
    results = last[is_ended][["test", "day", "order"]].tolist()
    is_ended[is_ended] = [(day, order) < ends[test] for test, day, order in results]
    return is_ended


def are_overtaken(names: Sequence[str], last: Rows, results: Rows) -> Rows:
    """Failures around tests that have run since. No pass of their own is ever written.

    `last` is each test's last row, and `results` its last one that is no skip.
    """
    automated = results[~results["by_people"]]
    failed = automated[automated["outcome"] == FAILED][["test", "day", "order"]].tolist()
    # A suite that lists only its failures has no other way to show that one of them now passes.
    counted = [name for name in names if name.endswith(_FIRST_UNLISTED)] if failed else []
    around = [
        (test, when, inside)
        for test, *when in failed
        if (inside := _inside(names[test]) + _of_its_suite(names[test], counted))
    ]
    if not around:
        return np.zeros(len(last), bool)
    every = sorted((names[t], when) for t, *when in automated[["test", "day", "order"]].tolist())

    def latest(start: str) -> list[float]:
        first, end = (bisect_left(every, (each,)) for each in (start, f"{start}\U0010ffff"))
        return max((when for _, when in every[first:end]), default=[])

    mended = [test for test, when, inside in around if max(map(latest, inside)) > when]
    return np.isin(last["test"], mended)


def _of_its_suite(name: str, counted: Sequence[str]) -> list[str]:
    suites = {each.removesuffix(_FIRST_UNLISTED): each for each in counted}
    return [each for suite, each in suites.items() if name.startswith((suite + APART, f"{suite}/"))]


def _inside(name: str) -> list[str]:
    """How the names start of the tests that this one surrounds."""
    suite, _, own = name.rpartition(APART)
    if own == SET_UP or own.startswith(UNLISTED_FAILURE):
        return [suite + mark for mark in "./:$ "] if suite else [""]
    # In Go, TestMain surrounds a package's tests, and any test its subtests.
    if own == "TestMain":
        return [suite + APART]
    return [f"{name}/"] if own.startswith("Test") else []


def are_dropped(names: Sequence[str], rows: Rows, last: Rows, may_be: Rows) -> Rows:
    """Those whose suite goes on without them, as when they were renamed or deleted.

    A suite that stops as a whole keeps its results: that may be a job that no longer runs. So does
    one of which less than half still runs, as in a rerun of its failures or a smoke test.
    """
    is_dropped = np.zeros(len(last), bool)
    if not may_be.any():
        return is_dropped
    numbers: dict[str, int] = {}
    suite_of = np.zeros(len(names), np.int64)
    suite_of[last["test"]] = [
        numbers.setdefault(names[test].rpartition(APART)[0], len(numbers))
        for test in last["test"].tolist()
    ]
    has_result = ~rows["by_people"] & (rows["outcome"] > SKIPPED)
    pairs = suite_of[rows["test"][has_result]] << 32 | rows["day"][has_result]
    sizes: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by suite and day
    for pair, size in np.column_stack(np.unique(pairs, return_counts=True)).tolist():
        sizes[pair >> 32][pair & 0xFFFFFFFF] = size
    old = list(
        zip(suite_of[last["test"][may_be]].tolist(), last["day"][may_be].tolist(), strict=True)
    )
    went_on = {(suite, day): _went_on(sizes[suite], day) for suite, day in set(old)}
    is_dropped[may_be] = [went_on[each] for each in old]
    return is_dropped


def _went_on(sizes: dict[int, int], since: int) -> bool:
    whole = max((size for day, size in sizes.items() if day <= since), default=0)
    later = [day for day, size in sizes.items() if day > since and 2 * size >= whole]
    return len(later) >= FEWEST_RUNS_WITHOUT and later[-1] >= since + FRESH_DAYS
