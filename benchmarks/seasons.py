"""Play simulated releases week by week through intake and assessment, with and without mishaps.

Usage: python benchmarks/seasons.py [SEASONS [FIRST-SEED]]

Half of the seasons have no mishap, and the others have one each. tests/support/seasons.py has the
team and the mishaps.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.seasons import MISHAPS, Season

SEASONS = 600


def play(seed: int) -> dict[str, object]:
    mishap = MISHAPS[seed // 2 % len(MISHAPS)] if seed % 2 else None
    with tempfile.TemporaryDirectory() as folder:
        return asdict(Season(seed, mishap, Path(folder)).play()) | {"seed": seed}


def main(seasons: int = SEASONS, first_seed: int = 0) -> None:
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(play, range(first_seed, first_seed + seasons)))
    calm, troubled = table[table["mishap"].isna()], table.dropna(subset="mishap")
    stops = calm.dropna(subset="first_stop")
    print(f"{len(calm)} seasons without mishaps")
    print(f"  weeks held: {calm['held'].sum()} of {calm['weeks'].sum()} (target: under 1%)")
    doubted = (stops["first_stop"] == "doubted").sum()
    print(f"  first stops doubted: {doubted} of {len(stops)} (target: under 10%)")
    print(f"  stops that were right: {stops['was_right'].sum()} of {len(stops)} (claimed: 90%)")
    summary = troubled.assign(
        held=troubled["held"] > 0,
        doubted=troubled["first_stop"] == "doubted",
        wrong=troubled["unquestioned"] & troubled["was_right"].eq(False),
    ).groupby("mishap")
    columns = summary[["held", "doubted", "unquestioned", "wrong"]].sum()
    print(columns.assign(seasons=summary.size()).to_string())
    print("unquestioned, by seed:", troubled.loc[troubled["unquestioned"], "seed"].tolist())
    forgotten = troubled["forgotten"].explode().dropna()
    print(f"forget left no trace: {forgotten.sum()} of {len(forgotten)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
