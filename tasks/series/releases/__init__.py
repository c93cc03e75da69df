"""Version names, ship dates, and which release is under test."""

from srgm_report.tasks.series.releases.latest import latest, planned_release
from srgm_report.tasks.series.releases.ship_dates import ShipDates
from srgm_report.tasks.series.releases.sorting import (
    Releases,
    TrackedRelease,
    find_releases,
    last_day_of,
)
from srgm_report.tasks.series.releases.version_names import is_patch
from srgm_report.tasks.series.releases.where_testing_is import rival_of, where_testing_is

__all__ = [
    "Releases",
    "ShipDates",
    "TrackedRelease",
    "find_releases",
    "is_patch",
    "last_day_of",
    "latest",
    "planned_release",
    "rival_of",
    "where_testing_is",
]
