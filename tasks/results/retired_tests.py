"""Identify the tests that have a result but no longer count."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from srgm_report.tasks.results.log import Log
from srgm_report.tasks.results.outcomes import (
    FAILED,
    SET_UP,
    SKIPPED,
    SUITE_SEPARATOR,
    UNLISTED_FAILURE,
    UNLISTED_PASS,
    Rows,
)
from srgm_report.tasks.results.reruns import FRESH_DAYS, MIN_DAYS_ABSENT

_FIRST_UNLISTED = f"{SUITE_SEPARATOR}{UNLISTED_PASS} 1"


def have_expired(log: Log, last: Rows, until: date, *, deleted: bool) -> Rows:
    """Return a mask of the tests whose last result has expired because of a later run."""
    expiries = {
        each.test: each.when
        for each in log.expiries
        if each.is_deleted == deleted and each.when[0] <= until.toordinal()
    }
    is_expired: Rows = np.isin(last["test"], list(expiries))
    results = last[is_expired][["test", "day", "order"]].tolist()
    is_expired[is_expired] = [(day, order) < expiries[test] for test, day, order in results]
    return is_expired


def are_superseded(names: Sequence[str], last: Rows, results: Rows) -> Rows:
    """Return a mask of the enclosing failures, such as a set-up, whose tests have run since.

    Runners never write a pass for such a failure. `last` holds each test's last row, and `results`
    its last row that is passed, failed or blocked.
    """
    automated = results[~results["by_people"]]
    failed = automated[automated["outcome"] == FAILED][["test", "day", "order"]].tolist()
    # A suite that lists only its failures has no other way to show that one of them now passes.
    counted = [name for name in names if name.endswith(_FIRST_UNLISTED)] if failed else []
    enclosing = [
        (test, when, prefixes)
        for test, *when in failed
        if (
            prefixes := _enclosed_prefixes(names[test])
            + _unlisted_passes_in_suite(names[test], counted)
        )
    ]
    if not enclosing:
        return np.zeros(len(last), bool)
    every = sorted((names[t], when) for t, *when in automated[["test", "day", "order"]].tolist())

    def latest(start: str) -> list[float]:
        first, end = (bisect_left(every, (each,)) for each in (start, f"{start}\U0010ffff"))
        return max((when for _, when in every[first:end]), default=[])

    superseded = [test for test, when, prefixes in enclosing if max(map(latest, prefixes)) > when]
    return np.isin(last["test"], superseded)


def _unlisted_passes_in_suite(name: str, counted: Sequence[str]) -> list[str]:
    suites = {each.removesuffix(_FIRST_UNLISTED): each for each in counted}
    return [
        each
        for suite, each in suites.items()
        if name.startswith((suite + SUITE_SEPARATOR, f"{suite}/"))
    ]


def _enclosed_prefixes(name: str) -> list[str]:
    """Return the name prefixes of the tests that this test or placeholder encloses."""
    suite, _, own = name.rpartition(SUITE_SEPARATOR)
    if own == SET_UP or own.startswith(UNLISTED_FAILURE):
        return [suite + mark for mark in "./:$ "] if suite else [""]
    # In Go, TestMain encloses a package's tests, and any test encloses its subtests.
    if own == "TestMain":
        return [suite + SUITE_SEPARATOR]
    return [f"{name}/"] if own.startswith("Test") else []


def are_dropped(names: Sequence[str], rows: Rows, last: Rows, candidates: Rows) -> Rows:
    """Return a mask of the tests that their suite no longer runs, as after a rename or deletion.

    A suite that stops entirely keeps its results, because its job may have broken. So does a suite
    of which less than half still runs, as in a rerun of failures or a smoke test.
    """
    is_dropped = np.zeros(len(last), bool)
    if not candidates.any():
        return is_dropped
    numbers: dict[str, int] = {}
    suite_of = np.zeros(len(names), np.int64)
    suite_of[last["test"]] = [
        numbers.setdefault(names[test].rpartition(SUITE_SEPARATOR)[0], len(numbers))
        for test in last["test"].tolist()
    ]
    has_result = ~rows["by_people"] & (rows["outcome"] > SKIPPED)
    pairs = suite_of[rows["test"][has_result]] << 32 | rows["day"][has_result]
    sizes: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by suite and day
    for pair, size in np.column_stack(np.unique(pairs, return_counts=True)).tolist():
        sizes[pair >> 32][pair & 0xFFFFFFFF] = size
    old = list(
        zip(
            suite_of[last["test"][candidates]].tolist(),
            last["day"][candidates].tolist(),
            strict=True,
        )
    )
    continued = {(suite, day): _suite_continued(sizes[suite], day) for suite, day in set(old)}
    is_dropped[candidates] = [continued[each] for each in old]
    return is_dropped


def _suite_continued(sizes: dict[int, int], since: int) -> bool:
    full_size = max((size for day, size in sizes.items() if day <= since), default=0)
    later = [day for day, size in sizes.items() if day > since and 2 * size >= full_size]
    return len(later) >= MIN_DAYS_ABSENT and later[-1] >= since + FRESH_DAYS
