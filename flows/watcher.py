"""Watching inboxes. Polling, unlike file-system events, also works on network shares."""

import time
from collections.abc import Callable
from datetime import date

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.intake import (
    SETTLE_SECONDS,
    Listing,
    has_waiting_files,
    list_inbox,
    list_results,
    turns_stale,
)
from srgm_report.tasks.settings import Project

# Listing thousands of result files is slow. After a slow listing, the watch pauses for a multiple
# of the time that the listing took.
_SLOW_SECONDS, _PAUSE_FACTOR = 0.05, 10


class InboxWatch:
    """Reports new files once the folders stop changing, so that a batch starts only one run."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._announced = self._seen = self._listing({})
        self._changed = 0.0
        self._paused_until: float | None = None
        self._checked: date | None = None

    def has_new_files(self, now: float, busy: Callable[[], bool] = lambda: False) -> bool:
        if self._paused_until is not None and now < self._paused_until:
            return False
        started = time.thread_time()
        listing = self._listing(self._seen)
        spent = time.thread_time() - started
        self._paused_until = now + _PAUSE_FACTOR * spent if spent > _SLOW_SECONDS else None
        if listing != self._seen:
            self._seen, self._changed = listing, now
        if listing == self._announced or now - self._changed < SETTLE_SECONDS or busy():
            return False
        # Removing a broken file of test results also counts as a change.
        gone = (path for path in self._announced if path not in listing)
        arrived = listing.items() - self._announced.items() or any(
            path.is_relative_to(self.project.results) for path in gone
        )
        self._announced = listing
        try:
            return bool(arrived) and has_waiting_files(self.project)
        except (SrgmError, OSError):
            return True  # The run will hit the same error and notify the owner.

    def became_stale(self, today: date) -> bool:
        """Check once a day for an outdated export, so that the owner is notified promptly."""
        if today == self._checked:
            return False
        self._checked = today
        try:
            return turns_stale(self.project, today)
        except SrgmError:
            return False

    def _listing(self, fallback: Listing) -> Listing:
        try:
            return list_inbox(self.project.inbox) | list_results(self.project)
        except OSError:
            return fallback  # A network share may be briefly unavailable.
