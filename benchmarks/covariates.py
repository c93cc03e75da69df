"""Compare the covariate and phase-type fits with pysrat's, and backtest the covariate models.

Usage: python benchmarks/covariates.py [COVARIATES-FOLDER [HISTORIES-FOLDER]]

By default it uses the data that pysrat ships. In a file of covariates, the first column is the
period and the second the faults.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib import resources
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from histories import load
from pysrat import nhpp
from pysrat.data import DMetricsData
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp.models import CanonicalPhaseTypeNHPP

from srgm_models import FaultData, choose_covariates, fit, forecast

PEERS = {"logit": nhpp.MFLogitNHPP, "probit": nhpp.MFProbitNHPP, "cloglog": nhpp.MFCloglogNHPP}
AHEAD = 4

Pair = tuple[Callable[[], Any], Callable[[], Any]]  # our fit, and pysrat's


def data_of(table: pd.DataFrame, names: list[str]) -> FaultData:
    return FaultData.from_counts(table.iloc[:, 1], covariates={n: table[n] for n in names})


def compare(label: str, pairs: list[Pair], target: float) -> None:
    seconds, logliks = np.zeros(2), []
    for ours, theirs in pairs:
        start = time.perf_counter()
        loglik = ours().loglik
        middle = time.perf_counter()
        logliks.append((-np.inf if loglik is None else loglik) - theirs().llf_)
        seconds += middle - start, time.perf_counter() - middle
    print(
        f"{label}, {len(pairs)} fits: log-likelihood minus pysrat's {np.nanmin(logliks):+.4f} to "
        f"{np.nanmax(logliks):+.2f} (target: -0.01); {seconds[1] / seconds[0]:.1f} times faster, "
        f"{seconds[0]:.2f} s against {seconds[1]:.2f} s (target: {target})"
    )


def covariate_pairs(table: pd.DataFrame) -> list[Pair]:
    names, fault = list(table.columns[2:]), table.columns[1]
    return [
        (
            partial(fit, f"covariate-{link}", data_of(table, list(subset))),
            partial(
                peer().fit, DMetricsData.from_dataframe(table, metrics=list(subset), fault=fault)
            ),
        )
        for size in range(1, len(names) + 1)
        for subset in combinations(names, size)
        for link, peer in PEERS.items()
    ]


def backtest(table: pd.DataFrame) -> list[float]:
    """Return the mean errors of the covariate model and of the main forecast.

    The error is in log(1 + the next four periods' faults), from each cut-off in the second half of
    the history. The covariate model is given the actual future effort, which favours it.
    """
    names = [name for name in table.columns[2:] if name not in ("ctc", "ccov")]
    complete, errors = data_of(table, names), []
    for cut in range(len(complete) // 2, len(complete) - AHEAD + 1):
        curve = choose_covariates(complete.head(cut))[0].model.expected(complete.schedule)
        predicted = (
            curve[cut + AHEAD - 1] - curve[cut - 1],
            np.median(forecast(complete.head(cut)).new_faults(AHEAD)),
        )
        errors.append(
            np.abs(np.log1p(predicted) - np.log1p(complete.counts[cut : cut + AHEAD].sum()))
        )
    return np.mean(errors, axis=0).round(2).tolist()


def main() -> None:
    warnings.simplefilter("ignore")
    folders = [Path(word) for word in sys.argv[1:]]
    folder = folders[0] if folders else Path(str(resources.files("pysrat")), "datasets", "dmetrics")
    tables = {path.stem: pd.read_csv(path) for path in sorted(folder.glob("*.csv"))}
    compare("covariates", [pair for t in tables.values() for pair in covariate_pairs(t)], 10)
    phases: list[Pair] = [
        (
            partial(fit, "phase-type", FaultData.from_counts(counts), given={"phases": 5}),
            partial(CanonicalPhaseTypeNHPP(5).fit, NHPPData.from_intervals(counts=counts.tolist())),
        )
        for counts in load(folders[1] if folders[1:] else None).values()
        if len(counts) > 10
    ]
    compare("five phases", phases, 1)
    for name, table in tables.items():
        print(f"{name}: error of the covariate model and of the main forecast: {backtest(table)}")


if __name__ == "__main__":
    main()
