"""Score the reports of teams that ship often, and of teams that deploy continuously.

Usage: python benchmarks/cadence.py [RELEASES.csv]

The teams are simulated. Given the input file of shipping.py, the forecast of escaped defects is
also scored with a short window, on the real products that ship most often.
"""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from shipping import read_releases

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from srgm_models import FaultData, forecast
from srgm_models.forecasting.escapes import ship_records
from srgm_models.forecasting.stopping.steady import SteadyRate
from srgm_report.tasks.assess.decision.deciding import decide
from support.assessing import inputs_of
from support.sprints import series_of

SEEDS = range(1000, 1200)  # none of these was used to choose a constant
SIZES = {"ordinary": 1, "five times the defects": 5, "hardly tested": 0.1}
HISTORIES, WINDOW, PRODUCTS = 2000, 6, 3
RANDOM = np.random.default_rng(1000)
NOISES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "Poisson": lambda means: means,
    "twice the variance": lambda means: RANDOM.gamma(means),
    "three times the variance": lambda means: RANDOM.gamma(means / 2, 2),
    "bursts of 40%": lambda means: means * RANDOM.lognormal(-0.08, 0.4, len(means)),
}


def go_rate(cycle: int, size: str) -> float:
    def is_go(seed: int) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            series = series_of(Path(folder), 12, cycle, last=SIZES[size], seed=seed)
            return not series.shipped and decide(inputs_of(series)).decision.go

    return float(np.mean([is_go(seed) for seed in SEEDS]))


def alarms(noise: str, weeks: int) -> dict[str, object]:
    def rises(counts: np.ndarray) -> bool:
        return SteadyRate.of(FaultData.from_counts(counts)).is_rising

    means = np.repeat([10.0, 20.0], [weeks, 3])
    histories = [RANDOM.poisson(NOISES[noise](means)) for _ in range(HISTORIES)]
    caught = [any(rises(each[: weeks + later]) for later in (1, 2, 3)) for each in histories]
    false = [rises(each[:weeks]) for each in histories]
    return {
        "noise": noise,
        "weeks": weeks,
        "false alarms": np.mean(false),
        "detected": np.mean(caught),
    }


def calibration(path: Path) -> pd.DataFrame:
    """Forecast each release on its ship day."""
    table = read_releases(path).dropna(subset="ships").sort_values("shipped")
    gaps = table.groupby("product")["shipped"].agg(lambda days: days.diff().dt.days.median())
    enough = table.groupby("product").size() >= 8

    def at_age(release, weeks: int) -> FaultData:
        counts = np.pad(release.counts, (0, weeks))[:weeks]
        return FaultData.from_counts(counts, ships=release.ships, escape_periods=WINDOW)

    rows = []
    for name in gaps[enough].nsmallest(PRODUCTS).index:
        releases = list(table[(table["product"] == name) & (table["ships"] > 0)].itertuples())
        for at, release in enumerate(releases):
            ships = int(release.ships)
            ages = [(release.start - each.start).days // 7 + ships for each in releases[:at]]
            past = [at_age(each, age) for each, age in zip(releases, ages, strict=False) if age > 0]
            outlook = forecast(at_age(release, ships), earlier=past)
            if outlook.knows_escapes and len(release.counts) >= ships + WINDOW:
                low, most, high = np.quantile(outlook.escapes(), [0.05, 0.85, 0.95])
                actual = release.counts[ships : ships + WINDOW].sum()
                rows.append(
                    [f"{name}, every {gaps[name]:.0f} days", low <= actual <= high, actual <= most]
                )
    scores = pd.DataFrame(rows, columns=["product", "90% range", "85% bound"])
    return scores.groupby("product").agg(["size", "mean"]).round(2)


if __name__ == "__main__":
    teams = list(product((7, 14, 21), SIZES))
    with ProcessPoolExecutor() as pool:
        go_rates = pd.Series(pool.map(go_rate, *zip(*teams, strict=True)))
    print(
        "Share of releases with a go decision, by cycle in days:",
        go_rates.set_axis(pd.MultiIndex.from_tuples(teams)).unstack(),
        sep="\n",
    )
    print(pd.DataFrame(alarms(*each) for each in product(NOISES, (8, 16, 26, 52))).round(3))
    for path in map(Path, sys.argv[1:]):
        print("With the constants for long test phases:", calibration(path), sep="\n")
        with patch.object(ship_records, "SHORT_PHASE", np.inf):
            print("With the constants for sprints:", calibration(path), sep="\n")
