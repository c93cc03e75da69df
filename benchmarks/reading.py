"""Reading a wide Jira CSV, against a plain pandas.read_csv of it."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from histories import seconds
from measuring import SRGM, cost, write_jira

from srgm_report.tasks.ingest.weeks import read_series
from srgm_report.tasks.settings.schema import Settings

PLAIN = "import pandas, sys; pandas.read_csv(sys.argv[1])"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small = write_jira(Path(folder, "small.csv"), 10_000, 100)
        large = write_jira(Path(folder, "large.csv"), 100_000, 100)
        ours, plain = (
            cost(SRGM, "check", large, repeats=7),
            cost(sys.executable, "-c", PLAIN, large, repeats=7),
        )
        print(f"100,000 rows, 100 columns, {large.stat().st_size / 1e6:.0f} MB")
        print(f"  as commands: srgm check {ours}; pandas {plain}")
        print(
            f"    time {ours.seconds / plain.seconds:.2f} (target: 2),",
            f"memory {ours.megabytes / plain.megabytes:.2f} (target: 1)",
        )
        reading = [seconds(read_series, [path], Settings(name="x")) for path in (small, large)]
        print(f"  imports aside: time {reading[1] / seconds(pd.read_csv, large):.2f} (target: 2)")
        print(f"  10 times the rows: {reading[1] / reading[0]:.1f} (target: about 10)")


if __name__ == "__main__":
    main()
