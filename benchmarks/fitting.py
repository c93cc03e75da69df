"""Compare the quality and speed of fits with pysrat's, in a single run.

Usage: python benchmarks/fitting.py [FOLDER]    (by default Musa's data, from pysrat)
"""

import sys
import time
from pathlib import Path

import numpy as np
from histories import PEER_MODELS, Counts, load, peer_fits, seconds

from srgm_models import FaultData, Fit, fit, fit_all, forecast, ks_test, model, simulate


def shared_fits(counts: Counts) -> dict[str, Fit]:
    data = FaultData.from_counts(counts)
    return {name: fit(name, data) for name in PEER_MODELS}


def everything(counts: Counts) -> None:
    for result in fit_all(FaultData.from_counts(counts)):
        ks_test(result)


def one_forecast(counts: Counts) -> None:
    forecast(FaultData.from_counts(counts))


def simulated(weeks: int, seed: int) -> Counts:
    truth = model("delayed-s", a=6 * weeks, b=6 / weeks)
    return simulate(truth, weeks, seed=seed).counts.astype(int)


def compare_fits(histories: dict[str, Counts]) -> None:
    ours = theirs = 0.0
    leads = []
    for counts in histories.values():
        start = time.perf_counter()
        peer = peer_fits(counts)
        theirs += time.perf_counter() - start
        ours += seconds(shared_fits, counts)
        leads += [
            (f.loglik or -np.inf) - peer[name].llf_ for name, f in shared_fits(counts).items()
        ]
    print(f"{len(leads)} fits on {len(histories)} histories")
    print(
        f"  log-likelihood minus pysrat's: {min(leads):+.4f} to {max(leads):+.2f} (target: -0.01)"
    )
    print(f"  {theirs / ours:.0f} times faster: {ours:.2f} s against {theirs:.1f} s (target: 50)")


def compare_on_100_weeks(histories: list[Counts]) -> None:
    peer = np.array([seconds(peer_fits, counts, repeats=2) for counts in histories])
    print(f"{len(histories)} histories of 100 weeks, against pysrat's 11 fits (target: under 1)")
    for label, work in (("all models and checks", everything), ("one forecast", one_forecast)):
        ours = np.array([seconds(work, counts) for counts in histories])
        print(
            f"  {label}: {ours.sum() / peer.sum():.2f} in total, {np.median(ours / peer):.2f} "
            f"median, {(ours / peer).max():.2f} worst, under 1 on {(ours < peer).sum()} "
            f"({1000 * ours.mean():.0f} ms each)"
        )


def main() -> None:
    histories = load(Path(sys.argv[1]) if sys.argv[1:] else None)
    compare_fits(histories)
    long = [counts[:100] for counts in histories.values() if len(counts) >= 100]
    compare_on_100_weeks(long or [simulated(100, seed) for seed in range(5)])
    growth = seconds(everything, simulated(1000, 0)) / seconds(everything, simulated(100, 0))
    print(f"1,000 weeks take {growth:.1f} times as long as 100 (target: about 10 at most)")


if __name__ == "__main__":
    main()
