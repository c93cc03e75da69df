"""Score the forecasts of residual faults and the goal's date, on releases observed to their end.

Usage: python benchmarks/releases.py RELEASES.csv [--leave-out | --dates]

The file has the columns product, start, finished (0 or 1), later (defects after the last week) and
weekly_defects (separated by spaces). --leave-out scores each product with the constants that do
best on all the other products. --dates cross-validates the date uncertainty by product family. The
script then times a forecast with ten previous releases.
"""

import argparse
import timeit
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scoring import GOAL, QUANTILES

from srgm_models import FaultData, forecast, model, recommend, simulate
from srgm_models.forecasting.prior import RESEMBLANCE, DateUncertainty, Resemblance
from srgm_models.forecasting.simulation import Forecaster
from srgm_models.forecasting.stopping import goal as goal_module
from srgm_models.forecasting.stopping.advice import goal_periods
from srgm_models.forecasting.stopping.goal import GoalForecast

AGES = (3, 6, 9, 13, 18, 24, 32, 42, 54, 70, 90)
WEEKS_AHEAD = np.unique(np.append(np.arange(30), np.geomspace(30, 520, 30).round()))
UNCERTAINTIES = (0.0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
TARGET_COVERAGE = 0.93  # above 90%, since dates have held less often on held-out products
CANDIDATES = [
    RESEMBLANCE,
    *(
        replace(RESEMBLANCE, length_spread=spread, ripple=ripple, trust=trust)
        for spread, ripple, trust in (
            (0.18, 0.3, 0.7), (0.18, 0.55, 1.0), (0.35, 0.3, 1.0), (0.35, 0.55, 0.7)
        )
    ),
]  # fmt: skip


# Products of one family share staff and practices, so they are held out together.
FAMILIES = {
    "eclipse": "Eclipse", "aspectj": "Eclipse", "titanium": "Titanium", "firefox": "Mozilla",
    "thunderbird": "Mozilla", "netbeans": "NetBeans", "camel": "Camel", "activemq": "ActiveMQ",
    "hive": "Hive", "hdfs": "HDFS", "ignite": "Ignite",
}  # fmt: skip


def family_of(product: str) -> str:
    return FAMILIES.get(product.partition("_")[0], "others")


@dataclass(frozen=True)
class Case:
    product: str
    counts: np.ndarray
    earlier: list[np.ndarray]
    residual: int
    weeks_to_goal: int

    @property
    def group(self) -> str:
        if len(self.counts) == AGES[0]:
            return "week 3"
        has_history = sum(len(each) > 26 for each in self.earlier) > 1
        return "with history" if has_history else "little history"


def cases(path: Path) -> Iterator[Case]:
    table = pd.read_csv(path, parse_dates=["start"]).sort_values("start")
    table["counts"] = [np.array(text.split(), int) for text in table["weekly_defects"]]
    for release in table[table["finished"] == 1].itertuples():
        totals = release.counts.cumsum()
        total = totals[-1] + release.later
        reached = min(np.searchsorted(totals, 0.95 * total) + 1, len(totals))
        before = table[(table["product"] == release.product) & (table["start"] < release.start)]
        for age in (age for age in AGES if age <= len(totals)):
            known = (release.start - before["start"]).dt.days // 7 + age
            past = [np.pad(c, (0, n))[:n] for c, n in zip(before["counts"], known, strict=True)]
            past = [counts for counts in past if counts.sum() >= 30]
            seen = release.counts[:age]
            if seen.sum() >= (8 if age == AGES[0] else 30) and seen[-8:].sum() >= 2:
                yield Case(release.product, seen, past, total - seen.sum(), max(reached - age, 0))


def scores(constants: Resemblance, case: Case) -> dict[str, object]:
    earlier = list(map(FaultData.from_counts, case.earlier))
    data = FaultData.from_counts(case.counts)
    outlook = Forecaster(earlier=earlier, resemblance=constants).forecast(data)
    advice, waited = recommend(outlook, GOAL), case.weeks_to_goal
    row: dict[str, object] = {"product": case.product, "group": case.group}
    if case.group == "week 3" and advice.goal_periods is None:
        return row
    unmet = sum(
        data.found + outlook.new_faults(weeks) < 0.95 * (data.found + outlook.remaining)
        for weeks in WEEKS_AHEAD[:-1]
    )
    for name, samples, actual in (
        ("residual faults", 1 + outlook.remaining, 1 + case.residual),
        ("date", 4 + WEEKS_AHEAD[unmet], 4 + waited),
    ):
        log_errors = np.log(np.quantile(samples, QUANTILES) / actual)
        row[f"{name}: loss"] = 2 * np.mean(log_errors * ((log_errors > 0) - QUANTILES))
        row[f"{name}: coverage"] = float(log_errors[0] <= 0 <= log_errors[-1])
        row[f"{name}: width"] = np.exp(log_errors[-1] - log_errors[0])
    not_before = advice.goal_periods and advice.goal_periods.not_before
    stop, date = advice.verdict == "stop", advice.assured
    statements = {
        "'not before' holds": (not_before, waited >= (not_before or 0)),
        "last half year: has a date": (0 < waited <= 26, advice.recommended is not None),
        "assured date holds": (date is not None, waited <= (date or 0)),
        "stop was correct": (stop, not waited),
        "goal met: stop recommended": (not waited, stop),
    }
    return row | {name: float(true) for name, (applies, true) in statements.items() if applies}


def scored(constants: Resemblance, every: list[Case]) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        return pd.DataFrame(pool.map(partial(scores, constants), every, chunksize=10))


def cross_validate(every: list[Case]) -> pd.DataFrame:
    tried = [scored(constants, every) for constants in CANDIDATES]

    def for_product(name: str) -> pd.DataFrame:
        def loss(table: pd.DataFrame) -> float:
            return table[table["product"] != name].filter(like="loss").mean().sum()

        return min(tried, key=loss).query("product == @name")

    return pd.concat(map(for_product, tried[0]["product"].unique()))


def date_scores(case: Case) -> list[dict[str, object]]:
    """Return whether each bound on the date held, for each size of the date uncertainty."""
    earlier = map(FaultData.from_counts, case.earlier)
    outlook, waited = (
        forecast(FaultData.from_counts(case.counts), earlier=earlier),
        case.weeks_to_goal,
    )
    rows = []
    for size in UNCERTAINTIES:
        with patch.object(goal_module, "DATE_UNCERTAINTY", DateUncertainty(size, size)):
            when = goal_periods(GoalForecast(GOAL, outlook))
        date, not_before = when.assured, when.not_before
        rows.append(
            {
                "family": family_of(case.product),
                "with history": case.group == "with history",
                "size": size,
                "assured": np.nan if date is None else float(waited <= date),
                "not before": float(waited >= not_before) if not_before else np.nan,
            }
        )
    return rows


def cross_validate_dates(every: list[Case]) -> pd.DataFrame:
    """Score each family with the least uncertainty that gives the others the target coverage."""
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(
            row for rows in pool.map(date_scores, every, chunksize=10) for row in rows
        )
    parts = []
    for family, own in table.groupby("family"):
        others = table[table["family"] != family].groupby("size").mean(numeric_only=True)
        for names in (["assured"], ["not before"]):
            size = min(others.index[others[names[0]] >= TARGET_COVERAGE], default=UNCERTAINTIES[-1])
            parts.append(own.loc[own["size"] == size, ["with history", *names]])
    chosen = pd.concat(parts)
    columns = {"all": chosen, "with history": chosen[chosen["with history"]]}
    return pd.DataFrame({name: part.mean().drop("with history") for name, part in columns.items()})


def time_ratio() -> float:
    curve = model("weibull", a=600, b=0.03, c=1.8)
    data, earlier = simulate(curve, 30), [simulate(curve, 50 * n) for n in range(11, 1, -1)]
    alone, learnt = (
        min(timeit.repeat(partial(forecast, data, earlier=past), number=1, repeat=9))
        for past in ([], earlier)
    )
    return learnt / alone


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--leave-out", action="store_true")
    parser.add_argument("--dates", action="store_true")
    arguments = parser.parse_args()
    if arguments.dates:
        every = [case for case in cases(arguments.file) if case.group != "week 3"]
        print(cross_validate_dates(every).round(3))
    elif arguments.file:
        every = [case for case in cases(arguments.file) if case.earlier]
        table = cross_validate(every) if arguments.leave_out else scored(RESEMBLANCE, every)
        groups = table.drop(columns="product").groupby("group")
        summary = groups.mean().assign(**groups.median().filter(like="width"))
        print(
            pd.concat([summary.T.round(3), groups.count().T.add_prefix("n: ")], axis=1).to_string()
        )
    print(f"Ten previous releases: {time_ratio():.2f} times as long as with none (target: 3)")


if __name__ == "__main__":
    main()
