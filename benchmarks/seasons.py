"""Run simulated releases week by week through intake and assessment, with and without mishaps.

Usage: python benchmarks/seasons.py [SEASONS [FIRST-SEED]] [--goal default] [--save OUTCOMES.csv]

A season is one simulated release, and a mishap is a data problem injected into it. Half of the
seasons have no mishap, and the others have one each. tests/support/seasons.py defines the team and
the mishaps. Saved outcomes show whether a code change has affected any season.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.seasons import GOALS, MISHAPS, Season

SEASONS = 600


def play(goal: str, seed: int) -> dict[str, object]:
    mishap = MISHAPS[seed // 2 % len(MISHAPS)] if seed % 2 else None
    with tempfile.TemporaryDirectory() as folder:
        return asdict(Season(seed, mishap, Path(folder), goal).play()) | {"seed": seed}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seasons", nargs="?", type=int, default=SEASONS)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--goal", choices=GOALS, default="strict")
    parser.add_argument("--save", type=Path)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seasons)
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(partial(play, options.goal), seeds))
    if options.save:
        table.to_csv(options.save, index=False)
    calm, troubled = table[table["mishap"].isna()], table.dropna(subset="mishap")
    stops = calm.dropna(subset="first_stop")
    print(f"{len(calm)} seasons without mishaps")
    print(f"  weeks held: {calm['held'].sum()} of {calm['weeks'].sum()} (target: under 1%)")
    print(f"  seasons with an idle week to confirm: {(calm['idle'] > 0).sum()}")
    unconfirmed = (stops["first_stop"] == "doubted").sum()
    print(f"  first stops that were unconfirmed: {unconfirmed} of {len(stops)} (target: under 10%)")
    print(f"  their causes: {stops['causes'].explode().value_counts().to_dict()}")
    print(f"  stops that were correct: {stops['was_right'].sum()} of {len(stops)} (claimed: 90%)")
    summary = troubled.assign(
        held=troubled["held"] > 0,
        unconfirmed=troubled["first_stop"] == "doubted",
        wrong=troubled["unquestioned"] & troubled["was_right"].eq(False),
    ).groupby("mishap")
    columns = summary[["held", "unconfirmed", "unquestioned", "wrong"]].sum()
    print(columns.assign(seasons=summary.size()).to_string())
    print(
        "Seeds with a stop that no finding questioned:",
        troubled.loc[troubled["unquestioned"], "seed"].tolist(),
    )
    forgotten = troubled["forgotten"].explode().dropna()
    print(f"Exports that `srgm forget` removed completely: {forgotten.sum()} of {len(forgotten)}")


if __name__ == "__main__":
    main()
