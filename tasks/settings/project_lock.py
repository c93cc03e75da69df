"""The lock that keeps two runs of one project apart."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from srgm_report.tasks.settings.project import Project


@contextmanager
def exclusive(project: Project) -> Iterator[None]:
    """Wait for any other run. The system frees the lock if its holder is killed."""
    with FileLock(project.folder / ".srgm.lock"):
        yield


@contextmanager
def if_idle(project: Project) -> Iterator[bool]:
    """Whether no run is going on. If none is, none starts during the block."""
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
