"""Running the weekly flow on several projects. A failure in one does not stop the others."""

import multiprocessing
import os
import threading
import traceback
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path

from srgm_report.flows.supervision import BadFilesError, ReportUndeliveredError, Run
from srgm_report.flows.weekly import weekly_report
from srgm_report.tasks.errors import describe
from srgm_report.tasks.history import KILLED

_MAX_PROCESSES = 4  # Each process uses about 350 MB.
_MIN_PROJECTS = 3  # With fewer projects per process, starting it costs more than it saves.


@dataclass(frozen=True)
class RunResult:
    run: Run | None
    problem: str = ""
    exit_code: int = 0
    traceback: str = ""


def run_each(
    folders: Sequence[Path], *, dry_run: bool, resend: bool
) -> Generator[RunResult, None, None]:
    """Yield each project's result in order. Many projects run in parallel, one per core."""
    processes = min(os.cpu_count() or 1, _MAX_PROCESSES, len(folders) // _MIN_PROJECTS)
    if processes < 2:
        yield from (_run(folder, dry_run, resend) for folder in folders)
        return
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _exit_with_parent)
    try:
        for started in [pool.submit(_run, each, dry_run, resend) for each in folders]:
            try:
                yield started.result()
            except BrokenProcessPool:
                yield RunResult(None, KILLED, 1)
    finally:
        pool.shutdown(cancel_futures=True)


def _run(folder: Path, dry_run: bool, resend: bool) -> RunResult:
    try:
        return RunResult(weekly_report(folder.resolve(), dry_run=dry_run, resend=resend))
    except Exception as error:
        run = error.run if isinstance(error, BadFilesError | ReportUndeliveredError) else None
        return RunResult(
            run, describe(error), getattr(error, "exit_code", 1), traceback.format_exc()
        )


def _exit_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
