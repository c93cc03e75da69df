"""Measure the accuracy and speed of the forecast of open defects.

Usage: python benchmarks/backlog.py [BACKLOG.csv]

The file counts `defects` by `release` (product-version), `opened` week and `closed` week. Each
product is also scored with the constants that do best on the other products. Errors are relative to
a naive forecast that the backlog stays unchanged.
"""

import sys
import timeit
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from srgm_models import Backlog, FaultData, backlog, forecast
from srgm_models.forecasting.backlog.closing import Closings
from srgm_models.forecasting.prior import CLOSING

CANDIDATES = [
    replace(CLOSING, half_life=half_life, slowing=slowing, spread=spread)
    for half_life, slowing, spread in product((6, 24), (0.85, 1.0), (0.1, 0.3))
]


def scores(path: Path) -> Iterator[dict[str, object]]:
    for name, rows in pd.read_csv(path).groupby("release"):
        opened, closed = (
            np.repeat(rows[c].to_numpy(), rows["defects"]) for c in ("opened", "closed")
        )
        complete = Closings.of(opened, closed, 1000)
        for cut in (9, 13, 18, 24, 32, 42, 54):
            known = complete.head(cut)
            counts = np.bincount(known.opened, minlength=cut + 1)[1:]
            if counts.sum() < 30 or counts[-8:].sum() < 2:
                continue
            outlook = forecast(FaultData.from_counts(counts))
            for index, prior in enumerate([CLOSING, *CANDIDATES]):
                result = Backlog(outlook, known, prior=prior)
                for weeks in (4, 8):
                    actual = 1 + complete.open_after(cut + weeks)
                    low, median, high = 1 + np.quantile(result.open_after(weeks), [0.05, 0.5, 0.95])
                    yield {
                        "product": str(name).rpartition("-")[0],
                        "prior": index,
                        "weeks": weeks,
                        "error": abs(np.log(median / actual)),
                        "naive error": abs(np.log((1 + result.open) / actual)),
                        "coverage": low <= actual <= high,
                        "width": high / low,
                        # The interval score rewards a narrow range that covers the actual value.
                        "score": np.log(high / low)
                        + 20 * max(np.log(low / actual), np.log(actual / high), 0),
                    }


def summary(table: pd.DataFrame) -> str:
    by = table.groupby("weeks")
    figures = {
        "relative error": by["error"].mean() / by["naive error"].mean(),
        "coverage": by["coverage"].mean(),
    }
    return str(pd.DataFrame(figures | {"width": by["width"].median()}).round(3))


def seconds(defects: int) -> float:
    rng = np.random.default_rng(0)
    opened = rng.integers(1, 101, defects)
    outlook = forecast(FaultData.from_counts(np.bincount(opened, minlength=101)[1:]))
    run = partial(backlog, outlook, opened, opened + rng.geometric(0.1, defects) - 1)
    return min(timeit.repeat(lambda: run().open_after(52), number=1, repeat=5))


def main() -> None:
    if sys.argv[1:]:
        table = pd.DataFrame(scores(Path(sys.argv[1])))
        print("current constants", summary(table[table["prior"] == 0]), sep="\n")
        held_out = []
        for name, own in table.groupby("product"):
            others = table[table["product"] != name].groupby("prior")
            best = (others["score"].mean() + 4 * others["error"].mean()).idxmin()
            print(f"without {name}: {[CLOSING, *CANDIDATES][best]}")
            held_out.append(own[own["prior"] == best])
        print("held-out products", summary(pd.concat(held_out)), sep="\n")
    few, many = seconds(2000), seconds(200_000)
    print(
        f"One-year forecast: {few:.3f} s; 100 times the defects take {many / few:.1f} times as long"
    )


if __name__ == "__main__":
    main()
