"""Doing one piece of work on a second core, where that is safe."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

T = TypeVar("T")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def meanwhile(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Start the work in a copy of this process, and yield a function that waits for its result.

    If there can be no copy, or it fails, that function does the work itself, errors and all.
    """
    # A copy of a process with threads may inherit a lock that nobody will release.
    if sys.platform != "linux" or cores() < 2 or threading.active_count() > 1:
        yield work
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_result, args=(work, receiver, sender), daemon=True)
    with sender, suppress(OSError):
        process.start()

    def result() -> T:
        with suppress(EOFError, OSError):
            received: T = receiver.recv()
            return received
        return work()

    try:
        yield result
    finally:
        receiver.close()
        if process.pid:
            process.kill()
            process.join()


def _send_result(work: Callable[[], object], receiver: Connection, sender: Connection) -> None:
    receiver.close()  # so that sending fails, rather than waits, if the parent has died
    with suppress(BaseException):
        sender.send(work())
