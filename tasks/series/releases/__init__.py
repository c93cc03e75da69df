"""Version names, and which release each defect belongs to."""

from srgm_report.tasks.series.releases.sorting import (
    Releases,
    TrackedRelease,
    find_releases,
    last_day_of,
)

__all__ = ["Releases", "TrackedRelease", "find_releases", "last_day_of"]
