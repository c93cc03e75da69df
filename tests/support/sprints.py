"""A simulated team that ships every few weeks."""

from datetime import date, timedelta

import numpy as np

from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings
from support.exports import as_csv, write

START = date(2025, 1, 9)  # a Thursday, so that no release begins or ends with a week


def ship_day(number, cycle):
    """Return a release's ship date. Releases are numbered from 0, and `cycle` is in days."""
    return START + timedelta(cycle * (number + 1) - 1)


def sprints(count, cycle=14, *, found=12, escaped=3, last=1.0, variety=0.2, seed=0):
    """Return the export's rows. The last release has `last` times the usual defects."""
    random, rows = np.random.default_rng(seed), []
    for number in range(count):
        size = random.lognormal(0, variety) * (last if number == count - 1 else 1)
        before = -random.integers(0, cycle, random.poisson(size * found))
        after = 1 + random.exponential(cycle, random.poisson(size * escaped)).astype(int)
        days = [ship_day(number, cycle) + timedelta(int(day)) for day in (*before, *after)]
        rows += [[day, "Done", f"7.{number}"] for day in days]
    return [[f"W-{n}", *row] for n, row in enumerate(sorted(rows), 1)]


def export_of(rows, day):
    """Return the export as of `day`. The newest defect and those of the last 5 days are open."""
    known = [row for row in rows if row[1] <= day]
    known = [
        [*row[:2], "Open" if (day - row[1]).days < 5 or row is known[-1] else "Done", row[3]]
        for row in known
    ]
    return as_csv(known, ["Issue key", "Created", "Status", "Affects Version/s"])


def series_of(folder, count, cycle=14, *, early=0, settings=None, **team):
    """Return the series of the last release, `early` days before it is due."""
    due = ship_day(count - 1, cycle)
    day = due - timedelta(early)
    path = write(folder / f"shop-{day}.csv", export_of(sprints(count, cycle, **team), day))
    shipped = {f"7.{number}": ship_day(number, cycle) for number in range(count - 1)}
    given = {"name": "Shop", "plan": {"release": due}} | (settings or {})
    release = {"shipped": shipped} | given.get("release", {})
    return read_series([path], Settings.model_validate(given | {"release": release}))
