"""Time each command on a typical input and on one ten times as large, relative to import time.

It runs on one core. The target is that a typical report takes at most 3 times its import time.
"""

import os
import sys
import tempfile
from pathlib import Path

import pandas as pd
from jira import write_jira
from measuring import SRGM, cost
from reporting import IMPORTS

SIZES = {"500 defects": 801, "5,000 defects": 8001}  # rows, of which five in eight count
ANALYZE = "import sys, pandas, srgm_report; srgm_report.analyze(pandas.read_csv(sys.argv[1]))"
NO_GO = 3


def ratios(folder: Path, rows: int) -> dict[str, float]:
    export = write_jira(folder / "inbox" / "jira.csv", rows, weeks=40, seed=rows)
    (folder / "srgm.toml").write_text('name = "Shop"')
    commands = {
        "analyze": (sys.executable, "-c", ANALYZE, export),
        "report": (SRGM, "report", export, "--out", folder / "out"),
        "check": (SRGM, "check", export),
        "backtest": (SRGM, "backtest", export),
        "run": (SRGM, "run", folder),
        "gate": (SRGM, "gate", folder),
    }
    imports = cost(sys.executable, "-c", IMPORTS, repeats=5).seconds
    # A second run would find no new export.
    return {
        name: cost(*command, repeats=1 if name == "run" else 3, allowed=(0, NO_GO)).seconds
        / imports
        for name, command in commands.items()
    }


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as root:
        table = {name: ratios(Path(root, str(rows)), rows) for name, rows in SIZES.items()}
    print(pd.DataFrame(table).round(2))
