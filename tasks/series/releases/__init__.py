"""Groups defects into releases, matches ship dates, and finds the release under test."""

from srgm_report.tasks.series.releases.latest import latest, planned_release
from srgm_report.tasks.series.releases.most_active import most_active_release, rival_of
from srgm_report.tasks.series.releases.ship_dates import ShipDates
from srgm_report.tasks.series.releases.sorting import (
    Releases,
    TrackedRelease,
    find_releases,
    last_day_of,
)
from srgm_report.tasks.series.releases.versions import Versions, is_version_of
from srgm_report.tasks.series.version_names import is_patch, says_more

__all__ = [
    "Releases",
    "ShipDates",
    "TrackedRelease",
    "Versions",
    "find_releases",
    "is_patch",
    "is_version_of",
    "last_day_of",
    "latest",
    "most_active_release",
    "planned_release",
    "rival_of",
    "says_more",
]
