"""Made-up Jira exports, and the time and memory of a command."""

import csv
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

SRGM = Path(sys.executable).with_name("srgm")
_NAMED = [
    "Summary", "Issue key", "Issue Type", "Status", "Resolution", "Priority", "Component/s",
    "Component/s", "Labels", "Created", "Updated", "Resolved", "Description",
]  # fmt: skip


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def cost(*command: object, repeats: int = 3) -> Cost:
    """The fastest of a few runs in a fresh process, and its peak memory (on Linux)."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {command}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(costs, key=lambda each: each.seconds)


def write_jira(
    path: Path, rows: int, columns: int = len(_NAMED), weeks: int = 100, seed: int = 0
) -> Path:
    """An export that ends today. A third of its custom fields are filled in."""
    rng = np.random.default_rng(seed)
    start = datetime.combine(date.today(), datetime.min.time()) - timedelta(weeks=weeks)
    moments = np.sort(rng.gamma(2, 0.18, 2 * rows))
    moments = np.append(rng.permutation(moments[moments < 1])[: rows - 1], 1.0)
    custom = [f"Custom field (Field {number})" for number in range(columns - len(_NAMED))]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_NAMED + custom)
        for number, moment in enumerate(moments):
            created = start + timedelta(weeks=weeks * moment)
            closed = created + timedelta(weeks=weeks * (1 - moment) * rng.random() / 10)
            done = number % 9 > 0
            writer.writerow(
                [
                    f"Item {number} fails on save",
                    f"APP-{number}",
                    "Bug",
                    *(("Done", "Fixed") if done else ("Open", "")),
                    ("High", "Medium", "Low")[number % 3],
                    f"part {number % 20}",
                    "",
                    f"label-{number % 50}",
                    *(f"{stamp:%d/%b/%y %I:%M %p}" for stamp in (created, closed)),
                    f"{closed:%d/%b/%y %I:%M %p}" * done,
                    f'Steps:\n1. open "Save", wait {number} ms',
                    *(f"value {number % (7 + n)}" * (n % 3 == 0) for n in range(len(custom))),
                ]
            )
    return path
