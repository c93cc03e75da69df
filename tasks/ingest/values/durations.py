"""Parsing of durations such as 37:30, 37h 30m, 1d 2h and PT1H30M."""

import re
from collections.abc import Sequence

from srgm_report.tasks.text import key, words

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_PART = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?([^\W\d_]*)\.?[ ,]*")
# As in Jira, a day is 8 working hours and a week is 40.
_HOURS_IN = {
    unit: hours
    for units, hours in {
        "w wk wks week weeks": 40,
        "d day days": 8,
        "h hr hrs hour hours std stunden ч 時間 小时": 1,
        "m min mins minute minutes minuten мин 分 分钟": 1 / 60,
        "s sec secs second seconds": 1 / 3600,
    }.items()
    for unit in units.split()
}


def hours_in(text: str) -> float | None:
    """Return a duration in hours, or None for any other text, including a plain number."""
    text = text[:40].strip().lower().removeprefix("pt").replace(" and ", " ")
    if clock := _CLOCK.fullmatch(text):
        return sum(float(part or 0) / 60**place for place, part in enumerate(clock.groups()))
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text):
        return None
    if len(parts) == 2 and _HOURS_IN.get(parts[0][1]) == 1 and not parts[1][1]:
        parts[1] = (parts[1][0], "m")  # as in "1h30"
    if not all(unit in _HOURS_IN for _, unit in parts):
        return None
    return sum(float(number.replace(",", ".")) * _HOURS_IN[unit] for number, unit in parts)


def units_per_hour(header: str, amounts: Sequence[float]) -> int:
    """Return how many units of a numeric column make one hour.

    The unit comes from the header, except that Jira's "Time Spent" is in seconds without saying so.
    """
    header_words = set(words(header))
    is_from_jira = key(header) == "timespent" and all(amount % 60 == 0 for amount in amounts)
    is_in_seconds = header_words & {"sec", "secs", "seconds"} or re.search(
        r"[ _][(\[]?s\W?$", header
    )
    if header_words & {"ms", "millis", "milliseconds"}:
        return 3_600_000
    if is_in_seconds or (is_from_jira and max(amounts, default=0) >= 900):
        return 3600
    is_in_minutes = header_words & {"min", "mins", "minutes", "minuten"} or header.endswith(
        ("(m)", "[m]")
    )
    return 60 if is_in_minutes else 1
