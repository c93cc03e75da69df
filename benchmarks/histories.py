"""Weekly histories for the benchmarks, and pysrat as the peer to compare with."""

import csv
import time
import warnings
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int64]

# Our name for each of pysrat's basic models.
PEER_MODELS = {
    "goel-okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated-normal": "TruncatedNormalNHPP",
    "log-normal": "LogNormalNHPP",
    "inflection-s": "TruncatedLogisticNHPP",
    "log-logistic": "LogLogisticNHPP",
    "truncated-gumbel": "TruncatedExtremeValueMaxNHPP",
    "frechet": "LogExtremeValueMaxNHPP",
    "gompertz": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}


def load(folder: Path | None) -> dict[str, Counts]:
    """Load every CSV with a `defects` column under a folder, or by default Musa's data."""
    if folder:
        found = {path.stem: _column(path, "defects") for path in sorted(folder.rglob("*.csv"))}
        return {name: counts for name, counts in found.items() if len(counts)}
    musa = Path(str(resources.files("pysrat"))) / "datasets" / "musa"
    days = {path.stem[:-1]: _column(path, "fault") for path in sorted(musa.glob("*g.csv"))}
    return {name: c[: len(c) // 5 * 5].reshape(-1, 5).sum(axis=1) for name, c in days.items()}


def _column(path: Path, name: str) -> Counts:
    with path.open(newline="") as file:
        return np.array([int(row[name]) for row in csv.DictReader(file) if name in row], dtype=int)


def peer_fits(counts: Counts) -> dict[str, Any]:
    from pysrat.data.nhpp import NHPPData
    from pysrat.nhpp import models

    data = NHPPData.from_intervals(counts=counts.tolist())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {name: getattr(models, peer)().fit(data) for name, peer in PEER_MODELS.items()}


def seconds(work: Callable[..., object], *arguments: object, repeats: int = 3) -> float:
    """Return the time of the fastest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)
