"""Measure the time and memory of `srgm run` with 10 and with 100 projects."""

import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from jira import write_jira
from measuring import SRGM


def run(count: int) -> tuple[float, float, float]:
    """Return the total seconds, and the peak megabytes of srgm and of its child processes."""
    with tempfile.TemporaryDirectory() as root:
        folders = [Path(root, f"project-{number}") for number in range(count)]
        for seed, folder in enumerate(folders):
            write_jira(folder / "inbox" / "jira.csv", 800, weeks=40, seed=seed)  # 500 count
            (folder / "srgm.toml").write_text(f'name = "{folder.name}"')
        start, own, server = time.perf_counter(), 0.0, 0.0
        process = psutil.Popen(
            [SRGM, "run", *folders], cwd=root, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                own = max(own, process.memory_info().rss / 2**20)
                server = max(server, sum(c.memory_info().rss for c in process.children()) / 2**20)
            time.sleep(0.2)
        if len(list(Path(root).glob("*/outbox/2*.eml"))) != count:
            raise SystemExit("At least one project produced no report.")
        return time.perf_counter() - start, own, server


def main() -> None:
    few, many = run(10), run(100)
    for count, (seconds, own, server) in ((10, few), (100, many)):
        print(
            f"{count} projects: {seconds:.0f} s; srgm {own:.0f} MB, child processes {server:.0f} MB"
        )
    print(
        f"  time {many[0] / few[0]:.1f} (target: 10),",
        f"memory {sum(many[1:]) / sum(few[1:]):.2f} (target: no growth)",
    )
    print(f"  each further project: {(many[0] - few[0]) / 90:.1f} s")


if __name__ == "__main__":
    main()
