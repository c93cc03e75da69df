"""Parsing of entire date columns, so that the order of day and month is decided once."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from operator import add, attrgetter
from typing import NamedTuple

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.values.date_spellings import Readings, readings
from srgm_report.tasks.settings import DateOrder
from srgm_report.tasks.text import shortened, some

_TIME = re.compile(
    r"(?P<before>[上下]午|午[前後]|오[전후])?\s*(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?P<after>[ap]\.? ?m\b\.?|[πμ]μ|[قب]\.ظ|صباحا|مساءاً|[上下]午|午[前後]|오[전후])?"
    r"\s*(?P<zone>(?:UTC|GMT)?\s?[+-]\d\d?(?::?\d\d)?(?!\d)|[a-z]{1,4}\b)?",
    re.I,
)
_ISO_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)\.\d+)?(Z|[+-]\d\d:?\d\d|)",
    re.ASCII,
)
_OTHER_TIME = re.compile(
    r"(\d\W+\w+\W+\d+[.,]?\s+\d\d?)(?:\.|\s?h\s?)(\d\d)(?:\.\d\d|\smin\s\d\d\ss)?\s*$"
)
_AFTERNOON = ("p", "P", "下午", "午後", "오후", "μμ", "ب.ظ", "مساء")
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9,
    "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_NUMBER = re.compile(r"\d{5}([.,]\d+)?|\d{9,16}(\.\d+)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_MAX_TEXT_LENGTH = 80


def read_dates(
    columns: Sequence[tuple[Sequence[str], tzinfo | None]], order: DateOrder | None, zone: tzinfo
) -> list[list[datetime | None]]:
    """Return each column's times in `zone`, with None for any text that is not a valid date.

    Each column is paired with the time zone to assume for times that state none. Dates and times of
    day repeat far more often than complete timestamps, so each distinct part is parsed once and the
    parts are then combined.
    """
    if not all(any(texts) for texts, _ in columns):
        filled = iter(read_dates([each for each in columns if any(each[0])], order, zone))
        return [next(filled) if any(texts) else [None] * len(texts) for texts, _ in columns]
    with suppress(ValueError):
        return [_iso_times(texts, assumed, zone) for texts, assumed in columns]
    clock = cache(_parse_time)
    parts = [_split(texts, clock) for texts, _ in columns]
    spelled = {
        text: readings(text[:_MAX_TEXT_LENGTH])
        for text in set().union(*(days for days, _ in parts))
    }
    order = order or _infer_date_order(spelled)
    starts = {
        text: _start(text, days.get(None) or days.get(order), zone)
        for text, days in spelled.items()
    }
    return [
        _combine_dates_and_times(map(starts.get, days), clocks, assumed, zone)
        for (days, clocks), (_, assumed) in zip(parts, columns, strict=True)
    ]


def _iso_times(texts: Sequence[str], assumed: tzinfo | None, zone: tzinfo) -> list[datetime | None]:
    """Parse ISO 8601 times directly, and raise ValueError for any other format.

    Times with seconds seldom repeat, so this is faster than the cached general path.
    """

    def read(text: str) -> datetime | None:
        if not (match := _ISO_TIME.fullmatch(text)):
            raise ValueError(text)
        moment = datetime.fromisoformat(match[1] + match[2])
        if moment.year not in limits.YEARS:
            return None
        if match[2]:
            return _local(moment, zone)
        return _local(datetime.combine(moment, moment.time(), assumed), zone) if assumed else moment

    return [read(text) if text else None for text in texts]


def _local(moment: datetime, zone: tzinfo) -> datetime:
    moment = moment.astimezone(zone)
    return datetime.combine(moment, moment.time())  # This is several times faster than replace().


class _TimeOfDay(NamedTuple):
    since_midnight: timedelta | None
    zone: tzinfo | None
    rest: str  # trailing date text, such as the year in "Mar 23 19:31 UTC 2026"


def _split(
    texts: Sequence[str], read_clock: Callable[[str], _TimeOfDay]
) -> tuple[list[str], list[_TimeOfDay]]:
    """Split each text into its unparsed date and its parsed time of day."""
    if any(len(text) > 10 for text in texts if ":" not in text):
        texts = [text if ":" in text else _with_colon(text) for text in texts]
    cuts = [text.find(":", 2) - 2 if text.isascii() else _time_start(text) for text in texts]
    times = [text[cut:] if cut > 0 else "" for text, cut in zip(texts, cuts, strict=True)]
    days, clocks = list(map(str.removesuffix, texts, times)), list(map(read_clock, times))
    rests = list(map(attrgetter("rest"), clocks))
    return list(map(add, days, rests)) if any(rests) else days, clocks


def _with_colon(text: str) -> str:
    """Rewrite a Nordic time (19.31) or a French time (19 h 31) with a colon."""
    return _OTHER_TIME.sub(r"\1:\2", text[:_MAX_TEXT_LENGTH])


def _time_start(text: str) -> int:
    """Return the index where the time begins, including any leading AM or PM marker, or -1."""
    match = _TIME.search(text[:_MAX_TEXT_LENGTH])
    return match.start() if match else -1


def _parse_time(text: str) -> _TimeOfDay:
    match = _TIME.search(text[:_MAX_TEXT_LENGTH])
    if not match:
        return _TimeOfDay(None, None, text)
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if half := match["before"] or match["after"]:
        hour = hour % 12 + (12 if half.startswith(_AFTERNOON) else 0)
    if hour > 23 or minute > 59 or second > 59:
        return _TimeOfDay(None, None, text)
    elapsed = timedelta(seconds=3600 * hour + 60 * minute + second)
    return _TimeOfDay(elapsed, _zone(match["zone"]), f" {text[match.end() :]}".rstrip())


def _start(text: str, day: date | None, zone: tzinfo) -> datetime | None:
    moment = datetime.combine(day, time.min) if day else _from_number(text.strip(), zone)
    return moment if moment and moment.year in limits.YEARS else None


def _combine_dates_and_times(
    starts: Iterable[datetime | None],
    clocks: Sequence[_TimeOfDay],
    assumed: tzinfo | None,
    zone: tzinfo,
) -> list[datetime | None]:
    moments = []
    for moment, (elapsed, named, _) in zip(starts, clocks, strict=True):
        if moment and elapsed is not None:
            moment += elapsed
            if named or assumed:
                moment = _local(datetime.combine(moment, moment.time(), named or assumed), zone)
        moments.append(moment)
    return moments


@cache
def _zone(text: str | None) -> tzinfo | None:
    if text and (offset := re.search(r"([+-])(\d\d?):?(\d\d)?$", text)):
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        sign = 1 if offset[1] == "+" else -1
        return timezone(sign * timedelta(minutes=minutes)) if minutes < 24 * 60 else None
    hours = _ZONE_HOURS.get((text or "").upper())
    return None if hours is None else timezone(timedelta(hours=hours))


def _from_number(text: str, zone: tzinfo) -> datetime | None:
    """Parse a spreadsheet serial date, or Unix time in seconds, milliseconds or microseconds."""
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    if number < 1e5:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    while number > 1e10:
        number /= 1000
    return datetime.fromtimestamp(number, zone).replace(tzinfo=None)


def _infer_date_order(spelled: Mapping[str, Readings]) -> DateOrder | None:
    ambiguous = {text: days for text, days in sorted(spelled.items()) if days and None not in days}
    if not ambiguous:
        return None
    orders: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
    fitting = [order for order in orders if all(order in days for days in ambiguous.values())]
    if not fitting:
        examples = [next(t for t, days in ambiguous.items() if o not in days) for o in orders[:2]]
        raise InputError(
            "has some dates with the day first and others with the month first (for example, "
            f"{some(examples)}). Write all dates in the same order, or set input.date_order to "
            '"day-first" or "month-first".'
        )

    def span(order: DateOrder) -> timedelta:
        days: list[date] = [days[order] for days in ambiguous.values()]
        return max(days) - min(days)

    # Misreading days as years scatters the dates over decades, so the span shows the order.
    if "year-first" in fitting and len(fitting) > 1:
        if 2 * span("year-first") < min(map(span, fitting[:-1])):
            return "year-first"
        fitting.remove("year-first")
    for text, days in ambiguous.items():
        if len({days[order] for order in fitting}) > 1:
            raise InputError(
                f'has dates such as "{shortened(text)}" that could have either the day or the '
                'month first. Set input.date_order to "day-first" or "month-first".'
            )
    return fitting[0]


def date_in_name(name: str) -> date | None:
    """Return the last year-month-day date in a file name, or None."""
    for found in reversed(
        re.findall(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?:\d{4}|\d{6})?(?!\d)", name)
    ):
        day = readings(f"{found[0]}-{found[2]}-{found[3]}").get(None)
        if day and day.year in limits.YEARS:
            return day
    return None
