"""Cron schedules, as Prefect reads them. Other libraries differ, as on "5L" and "*/7"."""

from contextlib import suppress
from datetime import datetime
from functools import cache
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any

_PREFECTS_COPY = "prefect/_vendor/croniter/croniter.py"


@cache
def _croniter() -> Any:
    """Prefect's own copy, loaded alone: importing Prefect is slow, and fixes its settings.

    Prefect calls that copy temporary. Once it is gone, or cannot load alone, the package serves.
    """
    path = Path(str(metadata.distribution("prefect").locate_file(_PREFECTS_COPY)))
    spec = util.spec_from_file_location("_prefect_croniter", path)
    with suppress(OSError, ImportError, AttributeError):
        if spec and spec.loader:
            module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            return module.croniter
    return import_module("croniter").croniter


def next_time(expression: str, after: datetime) -> datetime:
    """In the zone of `after`. ValueError if there is none."""
    if {"r", "h"} & set(expression.casefold().split()):
        raise ValueError("Prefect refuses random and hashed fields")
    wall: datetime = _croniter()(expression, after.replace(tzinfo=None)).get_next(datetime)
    return wall.replace(tzinfo=after.tzinfo)
