"""Parse the times, durations and names that test runners write."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time
from functools import lru_cache
from math import isfinite

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import YEARS, hours_in, read_dates

# Mocha reports a hook as a test, but only when it fails.
HOOK = re.compile(r'"(before|after) (all|each)" hook')


@lru_cache(maxsize=1000)
def parse_time(text: str | None) -> datetime | None:
    """Return the time, or None if it is missing or a placeholder such as NUnit's year 1."""
    if not text:
        return None
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        # Exact midnight means a date without a time, so a real midnight is moved by a microsecond.
        if ":" in text and moment.time() == time.min:
            moment = moment.replace(microsecond=1)
        return moment if moment.year in YEARS else None
    with suppress(InputError):
        ((found,),) = read_dates([([text], None)], None, UTC)
        has_zone = text.isdecimal() or "GMT" in text or "UTC" in text
        return found.replace(tzinfo=UTC) if found and has_zone else found
    return None


def parse_seconds(text: str | None) -> float:
    try:
        seconds = float(text or 0)
    except ValueError:
        return 3600 * (hours_in(text or "") or 0.0)
    return seconds if seconds > 0 and isfinite(seconds) else 0.0


def parse_all_seconds(texts: list[str]) -> list[float]:
    with suppress(ValueError):
        return list(map(float, texts))
    return list(map(parse_seconds, texts))
