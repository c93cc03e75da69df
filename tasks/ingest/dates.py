"""Reading whole columns of dates, so that day and month order is decided once."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.date_spellings import Readings, readings
from srgm_report.tasks.settings.schema import DateOrder
from srgm_report.tasks.text import shortened, some

_TIME = re.compile(
    r"(?P<before>[上下]午|午[前後]|오[전후])?\s*(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?P<after>[ap]\.? ?m\b\.?|[上下]午|午[前後]|오[전후])?"
    r"\s*(?P<zone>(?:UTC|GMT)?\s?[+-]\d\d?(?::?\d\d)?(?!\d)|[a-z]{1,4}\b)?",
    re.I,
)
_AFTERNOON = ("p", "P", "下午", "午後", "오후")
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9,
    "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_NUMBER = re.compile(r"\d{5}([.,]\d+)?|\d{9,16}(\.\d+)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_LONGEST = 80


class DateReader:
    """Reads the texts that it was made with. One that is no possible date gives None."""

    def __init__(self, texts: Iterable[str], order: DateOrder | None, zone: tzinfo) -> None:
        self._zone = zone
        self._parts = {text: _split(text) for text in set(texts)}
        spelled = {day: readings(day) for day in {day for day, _ in self._parts.values()}}
        order = order or _settle(spelled)
        self._days = {text: days.get(None) or days.get(order) for text, days in spelled.items()}

    def read(self, text: str, assumed: tzinfo | None = None) -> datetime | None:
        """The time in the project's zone. `assumed` is the zone of a time that names none."""
        day_text, clock = self._parts[text]
        day = self._days[day_text]
        moment = datetime.combine(day, clock or time.min) if day else _from_number(day_text)
        if moment is None or moment.year not in limits.YEARS:
            return None
        if assumed and clock is not None and not moment.tzinfo:
            moment = moment.replace(tzinfo=assumed)
        return moment.astimezone(self._zone).replace(tzinfo=None) if moment.tzinfo else moment


def _split(text: str) -> tuple[str, time | None]:
    """A text's day, still to be read, and its time."""
    colon = text.find(":")
    if colon < 0 or len(text) > _LONGEST:
        return text[:_LONGEST].strip(), None
    start = max(colon - 2, 0) if text[colon - 2 : colon].isdigit() else max(colon - 1, 0)
    if not text.isascii() and (marked := _TIME.search(text)):
        start = marked.start()
    clock, rest = _clock(text[start:])
    return text[:start] + rest, clock


@lru_cache(maxsize=100_000)
def _clock(text: str) -> tuple[time | None, str]:
    match = _TIME.match(text)
    if not match:
        return None, text
    hour = int(match["hour"])
    if half := match["before"] or match["after"]:
        hour = hour % 12 + 12 * half.startswith(_AFTERNOON)
    try:
        clock = time(hour, int(match["minute"]), int(match["second"] or 0), 0, _zone(match["zone"]))
    except ValueError:
        return None, text
    return clock, " " + text[match.end() :]


def _zone(text: str | None) -> tzinfo | None:
    if text and (offset := re.search(r"([+-])(\d\d?):?(\d\d)?$", text)):
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        return timezone(timedelta(minutes=minutes if offset[1] == "+" else -minutes))
    hours = _ZONE_HOURS.get((text or "").upper())
    return None if hours is None else timezone(timedelta(hours=hours))


def _from_number(text: str) -> datetime | None:
    """A spreadsheet's day number, or Unix time in seconds, milliseconds or microseconds."""
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    if number < 1e5:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    while number > 1e10:
        number /= 1000
    return datetime.fromtimestamp(number, UTC)


def _settle(spelled: Mapping[str, Readings]) -> DateOrder | None:
    doubtful = {text: days for text, days in sorted(spelled.items()) if days and None not in days}
    if not doubtful:
        return None
    orders: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
    fitting = [order for order in orders if all(order in days for days in doubtful.values())]
    if not fitting:
        examples = [next(t for t, days in doubtful.items() if o not in days) for o in orders[:2]]
        raise InputError(
            f"mixes day and month order ({some(examples)}). "
            'Mend the dates, or set input.date_order to "day-first" or "month-first".'
        )

    def span(order: DateOrder) -> timedelta:
        days: list[date] = [days[order] for days in doubtful.values()]
        return max(days) - min(days)

    # Taking days for years scatters the dates over decades.
    if "year-first" in fitting and len(fitting) > 1:
        if 2 * span("year-first") < min(map(span, fitting[:-1])):
            return "year-first"
        fitting.remove("year-first")
    for text, days in doubtful.items():
        if len({days[order] for order in fitting}) > 1:
            raise InputError(
                f'has dates such as "{shortened(text)}" that fit with either the day or the month '
                'first. Set input.date_order to "day-first" or "month-first".'
            )
    return fitting[0]


def date_in_name(name: str) -> date | None:
    """The last year-month-day date in a file's name."""
    for found in reversed(
        re.findall(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?:\d{4}|\d{6})?(?!\d)", name)
    ):
        day = readings(f"{found[0]}-{found[2]}-{found[3]}").get(None)
        if day and day.year in limits.YEARS:
            return day
    return None
