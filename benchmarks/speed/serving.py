"""Time `srgm serve` from an export's arrival in the inbox to its mail, against `srgm report`."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from jira import write_jira
from measuring import SRGM, cost

DROPS = 3


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("Timed out waiting for srgm serve.")
        time.sleep(0.05)


def drop_to_mail(project: Path, export: Path) -> float:
    time.sleep(5)  # let the previous run finish
    start = time.perf_counter()
    (project / "inbox" / export.name).write_bytes(export.read_bytes())
    wait_for(lambda: list(project.glob("outbox/2*.eml")))
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        export = write_jira(folder / "jira.csv", 3200)
        report = cost(SRGM, "report", export, "--out", folder / "out")
        projects, log = [folder / f"p{number}" for number in range(DROPS)], folder / "log"
        for project in projects:
            subprocess.run([SRGM, "init", project], check=True, capture_output=True)
        words = [SRGM, "serve", *projects, "--port", "0", "--state", folder / "state"]
        own = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        with (
            log.open("w") as out,
            subprocess.Popen(words, stdout=out, stderr=out, env=own) as serve,
        ):
            try:
                wait_for(lambda: "Serving" in log.read_text())
                seconds = [drop_to_mail(project, export) for project in projects]
            finally:
                serve.terminate()
    print(f"Inbox to mail: {', '.join(f'{each:.1f}' for each in seconds)} s; srgm report {report}")
    print(f"  time {median(seconds) / report.seconds:.2f} (target: 3)")


if __name__ == "__main__":
    main()
