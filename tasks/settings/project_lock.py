"""A file lock that prevents two runs of the same project from overlapping."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from srgm_report.tasks.settings.project import Project


@contextmanager
def exclusive(project: Project) -> Iterator[None]:
    """Wait for any other run, then hold the lock. The system frees it if the process is killed."""
    with FileLock(project.folder / ".srgm.lock"):
        yield


@contextmanager
def if_idle(project: Project) -> Iterator[bool]:
    """Yield whether the project is idle. If it is, no run can start until the block ends."""
    lock = FileLock(project.folder / ".srgm.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()


def is_running(project: Project) -> bool:
    with suppress(OSError), if_idle(project) as idle:
        return not idle
    return False
