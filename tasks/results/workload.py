"""Measure how much testing was done on each day."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import chain

import numpy as np

from srgm_report.tasks.results.log import Log, has_run
from srgm_report.tasks.results.outcomes import FAILED, PASSED, Rows
from srgm_report.tasks.results.tallies import tallies_of


@dataclass(frozen=True)
class Workload:
    """The amount of testing on each day. A test counts once a day, however often it ran."""

    run: dict[date, float]
    passed: dict[date, float]
    run_by_people: dict[date, float]
    hours: dict[date, float]


def workload_of(log: Log, until: date) -> Workload:
    rows = log.between(date.min, until)
    counts = has_run(rows) & ~_are_carried_over(rows)
    run, passed = _by_day(rows, counts), _by_day(rows, counts & (rows["outcome"] == PASSED))
    by_people = _by_day(rows, counts & rows["by_people"])
    for row in chain.from_iterable(tallies_of(log.files)):
        share = row.outcomes[PASSED] / max(row.outcomes[PASSED] + row.outcomes[FAILED], 1)
        days = [day for n in range(row.days) if (day := row.day - timedelta(n)) <= until]
        for by_day, amount in ((run, row.run), (by_people, row.run), (passed, share * row.run)):
            for day in days:
                by_day[day] = by_day.get(day, 0) + amount / row.days
    return Workload(run, passed, by_people, _by_day(rows, counts * rows["seconds"] / 3600))


def _are_carried_over(rows: Rows) -> Rows:
    """Return a mask of the undated manual results that merely repeat the previous result.

    Saving a sheet again does not show new testing unless a result changed.
    """
    is_same = np.zeros(len(rows), bool)
    if (undated := rows["by_people"] & ~rows["is_dated"]).any():
        own = np.flatnonzero(rows["by_people"] & has_run(rows))
        by_test = own[np.argsort(rows["test"][own], kind="stable")]
        pairs = rows[["test", "outcome"]][by_test]
        is_same[by_test[1:]] = pairs[1:] == pairs[:-1]
    carried: Rows = is_same & undated
    return carried


def _by_day(rows: Rows, amounts: Rows) -> dict[date, float]:
    """Return the sum of `amounts` for each day, omitting days on which it is zero."""
    if not len(rows):
        return {}
    starts = np.append(0, np.flatnonzero(np.diff(rows["day"])) + 1)
    sums = np.add.reduceat(amounts, starts, dtype=np.float32).tolist()
    days = map(date.fromordinal, rows["day"][starts].tolist())
    return {day: total for day, total in zip(days, sums, strict=True) if total}
