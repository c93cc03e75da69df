"""Running projects' deployments from this process until it is stopped."""

import asyncio
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Event

from prefect.runner import Runner

from srgm_report.flows.deployments import Deployed, deployment, name_for
from srgm_report.tasks.settings import Project

_POLL_SECONDS = 0.5


class Service:
    def __init__(self, limit: int) -> None:
        # Pausing at shutdown would delete the scheduled runs, so a restart could lose a report.
        self._runner = Runner(
            name="srgm", limit=limit, query_seconds=_POLL_SECONDS, pause_on_shutdown=False
        )

    def add(self, project: Project) -> Deployed:
        name = name_for(project)
        id = asyncio.run(self._runner.aadd_deployment(deployment(project, name)))
        return Deployed(project, name, id)

    def run(self, background: Callable[[Event], None]) -> None:
        """Start runs when they are due, and run `background` in a thread until its event is set."""
        with suppress(KeyboardInterrupt, asyncio.CancelledError):
            asyncio.run(self._run(background))

    async def _run(self, background: Callable[[Event], None]) -> None:
        stop = Event()
        worker = asyncio.create_task(asyncio.to_thread(background, stop))
        running = asyncio.create_task(self._runner.start())
        try:
            await asyncio.sleep(0.1)
            if sys.platform != "win32":
                # The runner sets its own handler as it starts. Cancelling also ends its flow runs.
                asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, running.cancel)
            done, _ = await asyncio.wait([worker, running], return_when="FIRST_COMPLETED")
            for finished in done:
                finished.result()
        finally:
            stop.set()
            running.cancel()
            await asyncio.gather(worker, running, return_exceptions=True)
