"""Find the latest result of each test within a date range."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from srgm_report.tasks.results.log import Log, PackedFile, has_run
from srgm_report.tasks.results.outcomes import (
    BLOCKED,
    FAILED,
    NOT_RUN,
    PASSED,
    SKIPPED,
    Rows,
    Totals,
    Unread,
)
from srgm_report.tasks.results.reruns import FRESH_DAYS
from srgm_report.tasks.results.retired_tests import are_dropped, are_superseded, have_expired
from srgm_report.tasks.results.tallies import tallies_of

_CHUNK_ROWS = 100_000
_RELEASE_END_PERIOD = timedelta(FRESH_DAYS)
# This share of the previous release's automated tests may disappear without a warning.
_MAX_MISSING_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class LatestResults:
    passed: int
    failed: int
    skipped: int
    blocked: int
    not_run: int
    first_day: date | None  # the first day on which any test ran
    last_day: date | None
    # The failed tests come first, then the blocked ones. Tables of totals contribute no names.
    failing: tuple[str, ...]
    unrun: tuple[str, ...]  # tests that have neither passed nor failed
    dropped: tuple[str, ...]  # no longer run by their suites, and so not counted
    dropped_failing: tuple[str, ...]
    stale_tests: tuple[str, ...]
    stale: int  # the number of passed tests whose last pass is too old to count
    fresh_since: date
    formats: dict[str, int]  # the number of files in each format
    unread: tuple[Unread, ...]
    warnings: tuple[str, ...]

    @property
    def run(self) -> int:
        return self.passed + self.failed

    @property
    def tests(self) -> int:
        return self.run + self.skipped + self.blocked + self.not_run


def latest_results(
    log: Log, since: date = date.min, until: date = date.max, fresh_since: date = date.min
) -> LatestResults:
    rows = log.between(since, until)
    tallies = [[row for row in each if since <= row.day] for each in tallies_of(log.files, until)]
    last, results = _last_rows(rows), _last_rows(rows, above=SKIPPED)
    outcomes, ran = _outcomes(last, results), rows["day"][has_run(rows)]
    is_old = ~last["by_people"] & (last["day"] + FRESH_DAYS <= ran.max(initial=0))
    is_superseded = are_superseded(log.names, last, results)
    is_superseded |= have_expired(log, last, until, deleted=False)
    is_dropped = are_dropped(log.names, rows, last, is_old & ~is_superseded)
    is_dropped |= have_expired(log, last, until, deleted=True)
    is_excluded = is_superseded | is_dropped

    def names(*masks: Rows) -> tuple[str, ...]:
        return tuple(
            name
            for mask in masks
            for name in sorted(log.names[t] for t in last["test"][mask].tolist())
        )

    def with_outcome(*wanted: int) -> Rows:
        return np.isin(outcomes, wanted) & ~is_excluded

    counts = np.bincount(outcomes[~is_excluded], minlength=FAILED + 1) + sum(
        map(_counts_from_totals, tallies)
    )
    is_stale = np.isin(last["test"], results["test"][results["day"] < fresh_since.toordinal()])
    stale_totals = sum(
        int(_counts_from_totals(each)[PASSED])
        for each in tallies
        if max(_days_of(each, until), default=date.max) < fresh_since
    )
    active = [*map(date.fromordinal, [*ran[:1], *ran[-1:]])]
    active += [day for each in tallies for day in _days_of(each, until)]
    files = [f for f in log.files if since <= f.last_day and (f.first_day or f.last_day) <= until]
    return LatestResults(
        passed=int(counts[PASSED]),
        failed=int(counts[FAILED]),
        skipped=int(counts[SKIPPED]),
        blocked=int(counts[BLOCKED]),
        not_run=int(counts[NOT_RUN]),
        first_day=min(active, default=None),
        last_day=max(active, default=None),
        failing=names(with_outcome(FAILED), with_outcome(BLOCKED)),
        unrun=names(with_outcome(BLOCKED, SKIPPED, NOT_RUN)),
        dropped=names(is_dropped),
        dropped_failing=names(is_dropped & (outcomes > PASSED)),
        stale_tests=names(with_outcome(PASSED) & is_stale),
        stale=int((with_outcome(PASSED) & is_stale).sum()) + stale_totals,
        fresh_since=fresh_since,
        formats=dict(Counter(file.format for file in files)),
        unread=tuple(log.unread),
        warnings=(*_discontinued_tests_warning(log, since, last), *_warnings(files, last)),
    )


def _last_rows(rows: Rows, above: int = -1) -> Rows:
    """Return each test's last row among those with an outcome higher than `above`.

    The rows are processed in chunks to save memory.
    """
    positions = np.full(rows["test"].max(initial=0) + 1, -1)
    for start in range(0, len(rows), _CHUNK_ROWS):
        own = start + np.flatnonzero(rows["outcome"][start : start + _CHUNK_ROWS] > above)
        np.maximum.at(positions, rows["test"][own], own)
    last: Rows = rows[positions[positions >= 0]]
    return last


def _outcomes(last: Rows, results: Rows) -> Rows:
    """Return each test's current outcome.

    A skip does not clear a failure, and a test that is listed as not yet run keeps its previous
    result.
    """
    outcomes, positions = last["outcome"].copy(), np.searchsorted(last["test"], results["test"])
    is_skipped = (outcomes[positions] == SKIPPED) & (results["outcome"] == PASSED)
    outcomes[positions] = np.where(is_skipped, SKIPPED, results["outcome"])
    return outcomes


def _warnings(files: Sequence[PackedFile], last: Rows) -> list[str]:
    """Return the warnings of each file's newest version, newest file first.

    A file is omitted once no test's latest result dates from the file's last day, unless the file
    holds totals.
    """
    days = set(np.unique(last["day"]).tolist())
    versions = {file.name: file for file in sorted(files, key=lambda file: file.saved)}
    by_age = sorted(versions.values(), key=lambda file: file.last_day, reverse=True)
    current = (file for file in by_age if file.totals or file.last_day.toordinal() in days)
    return [warning for file in current for warning in file.warnings]


def _discontinued_tests_warning(log: Log, since: date, last: Rows) -> list[str]:
    """Return a warning if many automated tests have not run since the previous release.

    That release's results are not counted, so a job that stopped then would go unnoticed.
    """
    if since - date.min <= _RELEASE_END_PERIOD or not len(last):
        return []
    before = _last_rows(log.between(since - _RELEASE_END_PERIOD, since - timedelta(1)))
    tests = before["test"][~before["by_people"] & has_run(before)]
    missing = len(np.setdiff1d(tests, last["test"]))
    if missing <= _MAX_MISSING_SHARE * len(tests):
        return []
    return [
        f"{missing:,} of the {len(tests):,} automated tests that ran at the end of the previous "
        "release have not been run since, so they are not counted. If they are still required, "
        "include them in tests.planned."
    ]


def _counts_from_totals(totals: Iterable[Totals]) -> Rows:
    """Return the number of tests with each outcome after the last row of totals.

    Each row is assumed to rerun the failing tests first, so it clears at most as many failures as
    it ran tests.
    """
    counts = np.zeros(FAILED + 1, np.int64)
    for row in (row for row in totals if any(row.outcomes[PASSED:])):
        tried, before = sum(row.outcomes[PASSED:]), counts.copy()
        counts = np.array(row.outcomes)
        counts[FAILED] += max(before[FAILED] + before[BLOCKED] - tried, 0)
        counts[PASSED] += max(before[PASSED:].sum() - counts[PASSED:].sum(), 0)
    return counts


def _days_of(totals: Sequence[Totals], until: date) -> list[date]:
    active = [row for row in totals if row.run]
    return [active[0].first_day, min(active[-1].day, until, date.today())] if active else []
