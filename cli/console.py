"""What the terminal shows. Results go to standard output, and messages to standard error."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from srgm_report.tasks.errors import InputError

if TYPE_CHECKING:
    from srgm_report.tasks.criteria import wording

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


def criteria(rows: Sequence["wording.Row"], waivers: Iterable[str]) -> None:
    """With each one's name, which `srgm waive` takes."""
    width = max((len(row.name) for row in rows), default=0) + 2
    for row in rows:
        line = f"  {row.state:<11}{row.name:<{width}}{row.figures}. {row.remedy}"
        out.print(line.rstrip(), style=None if row.passes else "bold")
    for waiver in waivers:
        out.print(f"  {waiver}")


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


@contextmanager
def set_hint() -> Iterator[None]:
    """Tell someone without a settings file how to follow an error's advice."""
    try:
        yield
    except InputError as error:
        if re.search(r"[Ss]et input\.|in input\.columns", str(error)) and "--set" not in str(error):
            raise InputError(f"{error} Any setting can be given as --set KEY=VALUE.") from error
        raise


def debugging() -> bool:
    return "--debug" in sys.argv
