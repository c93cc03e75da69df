"""Cron schedules."""

import re
from datetime import datetime

from croniter import croniter

_NOT_IN_PREFECT = re.compile(r"\b([rh]|\d+w|w\d+)\b", re.I)  # random, hashed or nearest weekday


def next_time(expression: str, after: datetime) -> datetime:
    """Return the schedule's next time after `after`, in the same time zone.

    Raise ValueError if the expression is invalid, never fires or is not supported by Prefect.
    """
    if _NOT_IN_PREFECT.search(expression):
        raise ValueError("Prefect does not accept this field")
    wall: datetime = croniter(expression, after.replace(tzinfo=None)).get_next(datetime)
    return wall.replace(tzinfo=after.tzinfo)
