"""Use the later runs of a CI job to interpret an earlier run.

A later run belongs to the same job if it repeats at least half of the earlier run's passed tests.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm_report.tasks.results.outcomes import ABORTED, PASSED, SUITE_SEPARATOR, Rows

FRESH_DAYS = 14
# A test is treated as deleted only after its job has run without it on this many days.
MIN_DAYS_ABSENT = 3
_MAX_FILE_GAP_SECONDS = 3600  # the longest gap between the per-class files of a single run
_NEARLY_ALL = 0.9
_RUN_SPECIFIC_TEXT = re.compile(
    r"\b([\da-f]{7,}|re-?run|retry|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b|[\d\W_]",
    re.I,
)

Tests = NDArray[np.uint32]
When = tuple[int, float]  # a day's ordinal, and the order within that day


class Expiry(NamedTuple):
    """The moment from which a test's earlier results no longer count."""

    test: int
    when: When
    # This is False for the placeholder of an aborted run whose job has since completed.
    is_deleted: bool


@dataclass(frozen=True)
class _Run:
    when: When
    job: str  # the file's path without the parts that change from run to run
    tests: Tests
    passed: Tests
    omits_broken_suites: bool


class Reruns:
    def __init__(self) -> None:
        self._runs: list[_Run] = []
        self._classes: defaultdict[str, list[_Run]] = defaultdict(list)  # by folder

    def note(self, path: str, rows: Rows, *, omits_broken_suites: bool) -> None:
        """Record the rows of one file."""
        if not len(rows) or rows["by_people"][0]:
            return
        folder, _, name = path.rpartition("/")
        when = int(rows["day"].max()), float(rows["order"].max())
        tests, passed = rows["test"].copy(), rows["test"][rows["outcome"] == PASSED]
        run = _Run(when, _RUN_SPECIFIC_TEXT.sub("", path), tests, passed, omits_broken_suites)
        (self._classes[folder] if name.startswith("TEST-") else self._runs).append(run)

    def conclude(self, names: Sequence[str]) -> tuple[list[tuple[int, When]], list[Expiry]]:
        """Return the tests that a later run could not load, and the expiries of earlier results."""
        joined = (run for files in self._classes.values() for run in _joined(files))
        runs = sorted([*self._runs, *joined], key=lambda run: run.when)
        last_run = np.zeros(len(names), np.int64)
        for at, run in enumerate(runs):
            last_run[run.tests] = at
        is_aborted = np.fromiter((name.endswith(ABORTED) for name in names), bool, len(names))
        unloaded, expiries = list[tuple[int, When]](), list[Expiry]()
        for at, run in enumerate(runs[:-1]):
            if (marks := is_aborted[run.tests]).any():
                expiries += _abort_expiries(runs, at, marks, is_aborted)
            not_rerun = run.passed[last_run[run.passed] == at]
            if not 0 < len(not_rerun) < len(run.passed):
                continue
            later = [each for each in runs[at + 1 :] if _repeats(run, each)]
            missing = _tests_in_missing_suites(not_rerun, later[0], names) if later else []
            if run.omits_broken_suites:
                unloaded += [(test, later[0].when) for test in missing]
            if when := _deletion_time(run, later):
                expiries += [Expiry(test, when, is_deleted=True) for test in missing]
        return unloaded, expiries


def _repeats(run: _Run, later: _Run) -> bool:
    """Return whether `later` is another run of the same job as `run`.

    If `run` had no failures, a much smaller run under the same name cannot be a rerun of failures.
    It counts as the same job if the runner omits suites that did not load.
    """
    is_same_job = (
        run.omits_broken_suites and run.job == later.job and len(run.passed) == len(run.tests)
    )
    share = _share(run.passed, later)
    return share >= 1 / 2 or (share > 0 and is_same_job)


def _joined(files: Sequence[_Run]) -> Iterator[_Run]:
    """Combine per-class files into runs.

    Surefire and Gradle write one file for each class, and none for a class that crashed.
    """
    groups: list[list[_Run]] = []
    for file in sorted(files, key=lambda file: file.when):
        day, order = groups[-1][-1].when if groups else (0, 0)
        if file.when[0] - day > 1 or abs(file.when[1] - order) > _MAX_FILE_GAP_SECONDS:
            groups.append([])
        groups[-1].append(file)
    for group in groups:
        tests = np.concatenate([file.tests for file in group])
        passed = np.concatenate([file.passed for file in group])
        yield _Run(group[-1].when, group[0].job, tests, passed, omits_broken_suites=True)


def _abort_expiries(
    runs: Sequence[_Run], at: int, marks: Rows, is_aborted: Rows
) -> Iterator[Expiry]:
    """Yield an expiry for each aborted-run placeholder that a later, complete run clears.

    A partial rerun is not enough, because it does not show that the unreached tests would pass.
    """
    run = runs[at]
    reached = run.tests[~marks]
    usual = next((each.tests for each in runs[:at][::-1] if each.job == run.job), reached)

    def repeats_it(later: _Run) -> bool:
        needed = reached if later.job == run.job else np.union1d(reached, usual[~is_aborted[usual]])
        is_repeated = _share(needed, later) >= _NEARLY_ALL if len(needed) else later.job == run.job
        return is_repeated and (~is_aborted[later.tests]).sum() >= max(len(reached), 1)

    for test in run.tests[marks].tolist():
        reruns = (each for each in runs[at + 1 :] if test not in each.tests and repeats_it(each))
        if rerun := next(reruns, None):
            yield Expiry(test, rerun.when, is_deleted=False)


def _share(tests: Tests, run: _Run) -> float:
    return float(np.isin(tests, run.tests).mean())


def _tests_in_missing_suites(tests: Tests, run: _Run, names: Sequence[str]) -> list[int]:
    present = {names[test].rpartition(SUITE_SEPARATOR)[0] for test in run.tests.tolist()}
    return [
        test for test in tests.tolist() if names[test].rpartition(SUITE_SEPARATOR)[0] not in present
    ]


def _deletion_time(run: _Run, later: Sequence[_Run]) -> When | None:
    days: set[int] = set()
    for each in later:
        days.add(each.when[0])
        if len(days) >= MIN_DAYS_ABSENT and each.when[0] >= run.when[0] + FRESH_DAYS:
            return each.when
    return None
