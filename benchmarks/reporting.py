"""The whole of `srgm report`, against importing the libraries that such a report needs."""

import sys
import tempfile
from pathlib import Path

from jira import write_jira
from measuring import SRGM, cost

IMPORTS = "import pandas, scipy.stats, matplotlib, weasyprint"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        export = write_jira(Path(folder, "jira.csv"), 3200)  # 2,000 of them count
        ours = cost(SRGM, "report", export, "--out", Path(folder, "out"), repeats=5)
        imports = cost(sys.executable, "-c", IMPORTS, repeats=5)
    print(f"100 weeks, 2,000 defects: {ours} (target: 500 MB); the imports {imports}")
    print(f"  time {ours.seconds / imports.seconds:.2f} (target: 3)")


if __name__ == "__main__":
    main()
