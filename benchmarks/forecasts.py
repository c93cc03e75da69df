"""Score the forecast on a folder of weekly histories, against pysrat's lowest-AIC model.

Usage: python benchmarks/forecasts.py [FOLDER] [--leave-out]

A pysrat-forecasts.csv in the folder (series, cut, next4, rest) saves refitting pysrat.
--leave-out scores each project with the constants that do best on all the other projects.
"""

import argparse
import csv
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from histories import Counts, load
from scoring import Outcome, PeerMeans, peer_means, replay, summary

from srgm_models.forecasting.prior import PRIOR, Prior

CANDIDATES = [
    replace(PRIOR, trust=trust, persistence=persistence, slow=slow)
    for trust, persistence, slow in product((0.6, 0.7, 0.85), (0.45, 0.6, 0.8), (0.05, 0.3))
]


def stored_peer(folder: Path | None) -> dict[str, PeerMeans]:
    stored: dict[str, dict[int, tuple[float, float]]] = {}
    if folder and (path := folder / "pysrat-forecasts.csv").exists():
        for row in csv.DictReader(path.read_text().splitlines()):
            means = float(row["next4"]), float(row["rest"])
            stored.setdefault(row["series"], {})[int(row["cut"])] = means
    return dict(stored)


def outcomes(
    prior: Prior, histories: dict[str, Counts], peer: dict[str, PeerMeans]
) -> dict[str, Outcome]:
    with ProcessPoolExecutor() as pool:
        peers = [peer.get(name, {}) for name in histories]
        return dict(
            zip(histories, pool.map(partial(replay, prior), histories.values(), peers), strict=True)
        )


def penalised_loss(figures: dict[str, float]) -> float:
    """Return the sum of the two losses, plus a penalty for each target that is missed."""
    misses = [
        10 * (0.85 - figures["rest: 90% range coverage"]),
        10 * (figures["with a false stop"] / figures["histories"] - 0.1),
        0.75 - figures["finished, with a stop"] / max(figures["finished"], 1),
        (min(figures["median weeks late"], 52) - 10) / 50,
    ]
    losses = figures["next 4 weeks: loss / pysrat's"] + figures["rest: loss / pysrat's"]
    return losses + sum(max(miss, 0) for miss in misses)


def cross_validate(histories: dict[str, Counts], peer: dict[str, PeerMeans]) -> list[Outcome]:
    project = {name: re.split(r"[-_]", name)[0] for name in histories}
    tried = {prior: outcomes(prior, histories, peer) for prior in CANDIDATES}
    held_out = []
    for skipped in sorted(set(project.values())):
        others = [name for name in histories if project[name] != skipped]
        best = min(
            CANDIDATES, key=lambda p: penalised_loss(summary([tried[p][name] for name in others]))
        )
        print(f"without {skipped}:", f"{best.trust=} {best.persistence=} {best.slow=}")
        held_out += [tried[best][name] for name in histories if project[name] == skipped]
    return held_out


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--leave-out", action="store_true")
    arguments = parser.parse_args()
    histories = load(arguments.folder)
    peer = stored_peer(arguments.folder) or {n: peer_means(c) for n, c in histories.items()}
    if arguments.leave_out:
        scored = cross_validate(histories, peer)
    else:
        scored = list(outcomes(PRIOR, histories, peer).values())
    for name, value in summary(scored).items():
        print(f"{name:44}{value:8.3g}")


if __name__ == "__main__":
    main()
