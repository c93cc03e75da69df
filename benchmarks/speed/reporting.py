"""Time `srgm report` on one core, against importing the libraries that such a report needs.

Usage: python benchmarks/speed/reporting.py [TRACKER.csv VERSION AS-OF]
"""

import os
import sys
import tempfile
from datetime import date
from pathlib import Path

from jira import write_jira
from measuring import SRGM, cost

from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings

IMPORTS = "import pandas, scipy.stats, matplotlib, weasyprint"


def one_release_of(tracker: Path, version: str, as_of: str) -> None:
    """Time a report on a whole tracker's export, against one on a single release's rows."""
    settings = Settings.model_validate({"name": "x", "release": {"version": version}})
    ids = {d.id for d in read_series([tracker], settings, date.fromisoformat(as_of)).defects}
    header, *lines = tracker.read_text().splitlines()
    with tempfile.TemporaryDirectory() as folder:
        single = Path(folder, "single.csv")
        single.write_text("\n".join([header, *(x for x in lines if x.split(",")[0] in ids)]))
        whole, alone = (
            cost(SRGM, "report", path, "--release", version, "--as-of", as_of, "--out", folder)
            for path in (tracker, single)
        )
    print(f"{tracker.name}: {whole}; release {version} alone {alone}")
    print(f"  time {whole.seconds / alone.seconds:.2f} (target: 1.5)")


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        export = write_jira(Path(folder, "jira.csv"), 3200)  # 2,000 of them count
        ours = cost(SRGM, "report", export, "--out", Path(folder, "out"), repeats=5)
        imports = cost(sys.executable, "-c", IMPORTS, repeats=5)
    print(f"100 weeks, 2,000 defects: {ours} (target: 500 MB); the imports {imports}")
    print(f"  time {ours.seconds / imports.seconds:.2f} (target: 3)")
    if sys.argv[1:]:
        one_release_of(Path(sys.argv[1]), *sys.argv[2:])


if __name__ == "__main__":
    main()
