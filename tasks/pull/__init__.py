"""Pull issues from a tracker or its database into an export file in the inbox."""

from srgm_report.tasks.pull.pulling import has_pulled_today, pull

__all__ = ["has_pulled_today", "pull"]
