"""Starting runs for changes that Prefect cannot detect: new files and the owner's commands."""

import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from threading import Event

from srgm_report.flows.deployments import Deployed
from srgm_report.flows.watcher import InboxWatch
from srgm_report.tasks.deliver import report_failure, send_waiting_notices
from srgm_report.tasks.errors import SrgmError, describe
from srgm_report.tasks.history import past_runs
from srgm_report.tasks.settings import if_idle, is_running, load_mail_settings

PeriodicJob = Callable[[float], None]  # The argument is the monotonic time in seconds.

_INBOX_SECONDS, _RUN_CHECK_SECONDS, _NOTICE_SECONDS = 0.5, 2.0, 30.0
_EVENT_TIMEOUT_SECONDS = 15.0  # how long to wait for an event to start its run

_progress = logging.getLogger("srgm_report.progress")


class RunStarter:
    def __init__(self, deployed: Deployed) -> None:
        self._deployed, self.project = deployed, deployed.project
        # The watch starts before the catch-up, so that a file arriving in between is not missed.
        self._inbox = InboxWatch(self.project)
        self._shown = max((run.number for run in past_runs(self.project)), default=0)
        self._due: float | None = None  # when to start a run, if none has started by then
        self._announced, self._last_error = datetime.now(UTC), ""
        if deployed.catch_up():
            self._log("starting a run to catch up on missed work")

    def watch_inbox(self, now: float) -> None:
        # A run in progress may have pulled the new file itself, and be about to read it.
        if self._inbox.has_new_files(now, busy=lambda: is_running(self.project)):
            self._log("a new file arrived")
        elif self._inbox.became_stale(self.project.today()):
            self._log("the newest export is out of date")
        else:
            return
        self._announced, self._due = datetime.now(UTC), now + _EVENT_TIMEOUT_SECONDS
        with suppress(Exception):  # If no run starts, `tend` starts one or reports the error.
            self._deployed.announce_export()

    def tend(self, now: float) -> None:
        """Print the outcome of each run, and start a run if one is due."""
        try:
            if is_running(self.project):
                return
            for run in past_runs(self.project, after=self._shown):
                self._log(run.outcome or "the run was killed")
                self._shown = run.number
                # The owner requested a run, or a manual run failed and no hook will retry it.
                if run.trigger == "manual" and not run.succeeded:
                    self._due = now
                elif datetime.fromisoformat(run.started) > self._announced:
                    self._due = None
            if self._due is not None and now >= self._due:
                self._deployed.start_unless_queued()
                self._due, self._last_error = None, ""
        except Exception as error:  # An error here must not stop the other projects.
            if self._last_error != (message := describe(error)):
                self._last_error = message
                self._log(message)
                report_failure(self.project.folder, error, "a run could not be started")

    def _log(self, message: str) -> None:
        _progress.info(f"{self.project.settings.name}: {message}")


def run_periodic_jobs(
    starters: Sequence[RunStarter], folders: Sequence[Path], stop: Event, *others: PeriodicJob
) -> None:
    """Repeat the periodic jobs until `stop` is set or a job raises an exception.

    Each kind of job has its own thread, so that a slow one cannot delay the inbox checks.
    """

    def repeat(seconds: float, jobs: Sequence[PeriodicJob]) -> None:
        while not stop.wait(seconds):
            for job in jobs:
                job(time.monotonic())

    skipped = {each.resolve() for each in folders} - {each.project.folder for each in starters}
    pool = ThreadPoolExecutor(3 + len(others))
    loops = [
        pool.submit(repeat, _INBOX_SECONDS, [each.watch_inbox for each in starters]),
        pool.submit(repeat, _RUN_CHECK_SECONDS, [each.tend for each in starters]),
        pool.submit(repeat, _NOTICE_SECONDS, [lambda _: _send_notices(skipped)]),
        *(pool.submit(repeat, _RUN_CHECK_SECONDS, [job]) for job in others),
    ]
    try:
        for finished in wait(loops, return_when=FIRST_COMPLETED).done:
            finished.result()
    finally:
        stop.set()
        pool.shutdown(wait=False)


def _send_notices(folders: set[Path]) -> None:
    """Send the queued notices of skipped projects, which have no runs to send them."""
    for folder in folders:
        with suppress(SrgmError, OSError), if_idle(project := load_mail_settings(folder)) as idle:
            if idle:
                send_waiting_notices(project)
