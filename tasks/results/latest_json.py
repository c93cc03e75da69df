"""Build the `tests` entry of report.json and of `srgm check --json`."""

from typing import Any

from srgm_report.tasks.results.latest import LatestResults

_MAX_NAMES = 100


def results_figures(latest: LatestResults) -> dict[str, Any]:
    counts = ("tests", "passed", "failed", "skipped", "blocked", "not_run", "stale")
    return {name: getattr(latest, name) for name in counts} | {
        "first_day": latest.first_day and str(latest.first_day),
        "last_day": latest.last_day and str(latest.last_day),
        "failing": list(latest.failing[:_MAX_NAMES]),
        "dropped": len(latest.dropped),
        "unread": [file.name for file in latest.unread],
    }
