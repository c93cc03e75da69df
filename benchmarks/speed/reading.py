"""Time the reading of wide Jira CSVs, against a plain pandas.read_csv of the same files."""

import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from timeit import timeit

import pandas as pd
from jira import SHAPES, Shape, write_jira
from measuring import SRGM, cost

from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings

PLAIN = "import pandas, sys; pandas.read_csv(sys.argv[1], encoding=sys.argv[2])"
ROWS, COLUMNS = 100_000, 100


def as_commands(path: Path, shape: Shape) -> str:
    ours = cost(SRGM, "check", path, repeats=5)
    plain = cost(sys.executable, "-c", PLAIN, path, shape.encoding, repeats=5)
    return (
        f"time {ours.seconds / plain.seconds:.2f}, memory {ours.megabytes / plain.megabytes:.2f} "
        f"({ours}; pandas {plain})"
    )


def reading(path: Path) -> Callable[[], object]:
    return partial(read_series, [path], Settings(name="x"))


def ratio(work: Callable[[], object], baseline: Callable[[], object]) -> float:
    """Return the median time ratio over alternating runs, so that machine load affects both."""
    return median(
        timeit(work, "gc.enable()", number=1) / timeit(baseline, "gc.enable()", number=1)
        for _ in range(9)
    )


def main() -> None:
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)
    print(f"{ROWS:,} rows, {COLUMNS} columns. Targets: time 2.5, memory 1, 10 times the rows 10.")
    with tempfile.TemporaryDirectory() as folder:
        files = {
            name: write_jira(Path(folder, f"{name}.csv"), ROWS, COLUMNS, shape)
            for name, shape in SHAPES.items()
        }
        # This runs first, because a child's peak memory is never reported below its parent's size.
        print("srgm check, relative to a process that runs pandas.read_csv")
        for name, path in files.items():
            size = f"{name}, {path.stat().st_size / 1e6:.0f} MB"
            print(f"  {size:<29}{as_commands(path, SHAPES[name])}")
        print("In one process, excluding imports")
        for name, path in files.items():
            plain = partial(pd.read_csv, path, encoding=SHAPES[name].encoding)
            records = ratio(partial(read_export, path, Settings(name="x")), plain)
            weeks = ratio(reading(path), plain)
            print(f"  {name:<29}to records {records:.2f}, to weekly counts {weeks:.2f}")
        small = write_jira(Path(folder, "small.csv"), ROWS // 10, COLUMNS)
        print(f"10 times the rows: {ratio(reading(files['usual']), reading(small)):.1f}")


if __name__ == "__main__":
    main()
