"""What the terminal shows. Results go to standard output, and messages to standard error."""

import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

# No markup or emoji codes: what is printed includes users' text.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        err.print(Text.assemble(("Warning: ", "yellow"), warning))


def fail(message: str) -> None:
    err.print(Text.assemble(("Error: ", "bold red"), message))


def facts(rows: Mapping[str, object]) -> None:
    width = max(map(len, rows)) + 2
    for label, value in rows.items():
        out.print(Text.assemble((label.ljust(width), "dim"), str(value)))


class _Steps(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(f"  {record.getMessage()}", style="dim")


def show_steps() -> None:
    logger = logging.getLogger("srgm_report.progress")
    logger.handlers, logger.propagate = [_Steps()], False
    logger.setLevel(logging.INFO)


@contextmanager
def working(message: str) -> Iterator[None]:
    """A spinner on a terminal, and a plain line in a log."""
    if err.is_terminal:
        with err.status(Text(message)):
            yield
    else:
        err.print(message)
        yield


def debugging() -> bool:
    return "--debug" in sys.argv
