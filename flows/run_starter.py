"""Looking after projects between runs: starting them, trying again, and saying how they went."""

import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from srgm_report.flows.deployments import Deployed
from srgm_report.flows.overview_keeper import OverviewKeeper
from srgm_report.flows.supervision import bury_killed_runs
from srgm_report.flows.watcher import InboxWatch
from srgm_report.tasks.deliver import report_failure, send_waiting_notices
from srgm_report.tasks.errors import SrgmError, describe
from srgm_report.tasks.history import Trigger, owed, past_runs, waiting_notices
from srgm_report.tasks.settings import if_idle, is_running, load_mail_settings

FIRST_WAIT, LONGEST_WAIT = 15.0, 3600.0  # seconds before a retry; each wait is twice the last
_INBOX_SECONDS, _CARE_SECONDS = 0.5, 2.0

_progress = logging.getLogger("srgm_report.progress")


@dataclass
class BackOff:
    wait: float = FIRST_WAIT
    due: float | None = None

    def is_due(self, needed: bool, now: float) -> bool:
        if not needed:
            self.wait, self.due = FIRST_WAIT, None
        elif self.due is None:
            self.due = now + self.wait
        elif now >= self.due:
            self.wait = min(2 * self.wait, LONGEST_WAIT)
            self.due = now + self.wait
            return True
        return False


class NoticeRetry:
    """Sends the owner what the mail server did not take, even if the project cannot run."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._back_off = folder, BackOff()

    def tend(self, now: float) -> None:
        with suppress(SrgmError, OSError):
            project = load_mail_settings(self._folder)
            with if_idle(project) as idle:
                if idle and self._back_off.is_due(bool(waiting_notices(project.database)), now):
                    send_waiting_notices(project)


class RunStarter:
    def __init__(self, deployed: Deployed) -> None:
        self._deployed, self._project = deployed, deployed.project
        # Before catching up, so that a file which lands in between is seen by one or the other.
        self._inbox = InboxWatch(self._project)
        self._back_off, self._trouble = BackOff(), ""
        self._shown = max((run.number for run in past_runs(self._project)), default=0)
        self._awaited: int | None = None  # a run was asked for after the one of this number
        if deployed.catch_up():
            self._say("catching up")
            self._awaited = self._shown

    def watch_inbox(self, now: float) -> None:
        # A run that is going on may have pulled the new file itself, and be about to read it.
        if self._inbox.has_news(now, busy=lambda: is_running(self._project)):
            self._say("a new file arrived")
        elif self._inbox.went_stale(self._project.today()):
            self._say("the newest export has grown old")
        else:
            return
        self._awaited = self._shown
        with suppress(Exception):  # `tend` will find that no run came, and say why
            self._deployed.announce_export()

    def tend(self, now: float) -> None:
        try:
            with if_idle(self._project) as idle:
                if not idle:
                    return
                bury_killed_runs(self._project)
                trigger = self._review()
            if self._back_off.is_due(bool(trigger), now) and not self._deployed.is_starting():
                self._say("trying again")
                self._deployed.start(trigger or "export")
            self._trouble = "" if trigger is None else self._trouble
        except Exception as error:  # one project's trouble, or the server's, stops no other
            if self._trouble != (trouble := describe(error)):
                self._trouble = trouble
                self._say(trouble)
                report_failure(self._project.folder, error, "a run could not be started")

    def _review(self) -> Trigger | None:
        """Say how the runs since the last look went, and which kind of run is still owed."""
        for run in past_runs(self._project, after=self._shown):
            self._say(run.outcome or "")
            self._shown = run.number
        debt = owed(self._project)
        if debt.missed_schedule:
            return "schedule"
        if debt.last and debt.last.retry:
            return "schedule" if "schedule" in debt.unfinished else "export"
        return "export" if self._awaited == self._shown else None

    def _say(self, message: str) -> None:
        _progress.info(f"{self._project.settings.name}: {message}")


def look_after(
    starters: Sequence[RunStarter],
    folders: Sequence[Path],
    stop: Event,
    check_server: Callable[[], None] = lambda: None,
    overview: Path | None = None,
) -> None:
    """Until `stop` is set, or `check_server` raises. Slow mail must not delay the inboxes."""

    def repeat(seconds: float, chores: Sequence[Callable[[float], None]]) -> None:
        while not stop.wait(seconds):
            for chore in chores:
                chore(time.monotonic())

    tending = [*(each.tend for each in starters), *(NoticeRetry(each).tend for each in folders)]
    pool = ThreadPoolExecutor()
    loops = [
        pool.submit(repeat, _INBOX_SECONDS, [each.watch_inbox for each in starters]),
        pool.submit(repeat, _CARE_SECONDS, tending),
        pool.submit(repeat, _CARE_SECONDS, [lambda _: check_server()]),
    ]
    if overview:
        loops.append(pool.submit(repeat, _CARE_SECONDS, [OverviewKeeper(folders, overview).tend]))
    try:
        for finished in wait(loops, return_when=FIRST_COMPLETED).done:
            finished.result()
    finally:
        stop.set()
        pool.shutdown(wait=False)
