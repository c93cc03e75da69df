"""Terminal output. Results go to standard output, and messages to standard error."""

import logging
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from srgm_report.tasks.errors import InputError

if TYPE_CHECKING:
    from srgm_report.tasks.criteria import wording

# Markup and emoji codes are disabled, because the output includes text from users' files.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        err.print(Text.assemble(("Warning: ", "yellow"), warning))


def fail(message: str) -> None:
    err.print(Text.assemble(("Error: ", "bold red"), message))


def command(*arguments: object) -> str:
    """Return an srgm command line that can be pasted into a shell."""
    return shlex.join(["srgm", *map(str, arguments)])


def facts(rows: Mapping[str, object]) -> None:
    width = max(map(len, rows)) + 2
    for label, value in rows.items():
        out.print(Text.assemble((label.ljust(width), "dim"), str(value)))


def criteria(rows: Sequence["wording.Row"], waivers: Iterable[str]) -> None:
    """Print the criteria and waivers. Each row includes the name that `srgm waive` accepts."""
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
    """Show the message with a spinner on a terminal, or as a plain line in a log."""
    if err.is_terminal:
        with err.status(Text(message)):
            yield
    else:
        err.print(message)
        yield


@contextmanager
def set_hint() -> Iterator[None]:
    """Mention --set in errors that recommend a setting, since there may be no settings file."""
    try:
        yield
    except InputError as error:
        if re.search(r"[Ss]et input\.|in input\.columns", str(error)) and "--set" not in str(error):
            raise InputError(f"{error} Any setting can be given as --set KEY=VALUE.") from error
        raise


def debugging() -> bool:
    return "--debug" in sys.argv
