"""Keeping Python's cycle collector from searching objects that are all still in use."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting() -> Iterator[None]:
    """Searching for cycles would take a third of the time to read an export or lay out a PDF."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def leave_to_exit(value: object) -> None:
    """For a command that is about to end: the system frees a large export at once, Python slowly.

    A list that holds itself is freed only by the collector, which such a command has turned off.
    """
    cycle = [value]
    cycle.append(cycle)
