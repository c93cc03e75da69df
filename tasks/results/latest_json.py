"""The key `tests` of report.json and of `srgm check --json`."""

from typing import Any

from srgm_report.tasks.results.latest import LatestResults

_MOST_NAMES = 100


def results_figures(standing: LatestResults) -> dict[str, Any]:
    counts = ("tests", "passed", "failed", "skipped", "blocked", "not_run", "stale")
    return {name: getattr(standing, name) for name in counts} | {
        "first_day": standing.first_day and str(standing.first_day),
        "last_day": standing.last_day and str(standing.last_day),
        "failing": list(standing.failing[:_MOST_NAMES]),
        "dropped": len(standing.dropped),
        "unread": [file.name for file in standing.unread],
    }
