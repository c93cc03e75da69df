"""Score a first release's recommended stop date, by replaying real histories week by week.

Usage: python benchmarks/dates.py FOLDER

FOLDER has CSV files with a `defects` column. Each is replayed through the whole decision, with the
default goal. A history of over 60 weeks is aggregated into longer periods.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd
from deciding import series_of
from histories import Counts, load

from srgm_models import FaultData
from srgm_report.tasks.assess import prepare, replay

LONGEST, GRACE = 60, 2
TARGETS = {
    "the stop followed within two weeks, where the condition was met": "at least 85%",
    "first go decisions that were correct": "at least 90%",
}


def scores(counts: Counts) -> list[tuple[str, float]]:
    step = ceil(len(counts) / LONGEST)
    counts = counts[len(counts) % step :].reshape(-1, step).sum(axis=1)
    series = series_of(FaultData.from_counts(counts))
    weeks = list(replay(prepare(series, series.evidence.settings)))
    stops = np.array([each.when.week for each in weeks if each.decision.earns_stop])
    found = []
    for week in (each for each in weeks if each.max_new_defects is not None):
        now, named = week.when.week, week.recommended.week
        real = min(stops[stops > now], default=np.inf)
        if real < np.inf:
            found.append(("mean error of a date", abs(named - real) / real))
        if real <= named or named <= len(counts):
            found.append(("dates that held", real <= named))
        is_met = named <= len(counts) and counts[now:named].sum() <= week.max_new_defects
        if is_met and (real <= named + GRACE or named + GRACE <= len(counts)):
            found.append((next(iter(TARGETS)), real <= named + GRACE))
    if go := next((each.when.week for each in weeks if each.decision.go), None):
        found.append(
            ("first go decisions that were correct", counts[go:].sum() <= counts.sum() / 10 + 2)
        )
    return found


def main(folder: Path) -> None:
    with ProcessPoolExecutor() as pool:
        every = [score for each in pool.map(scores, load(folder).values()) for score in each]
    for name, values in pd.DataFrame(every, columns=["name", "value"]).groupby("name")["value"]:
        target = f" (target: {TARGETS[name]})" if name in TARGETS else ""
        print(f"{name}: {values.mean():.1%} of {len(values)}{target}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
