"""Parsing of a single date. An ambiguous date keeps every reading until its column is known."""

import re
from datetime import date, timedelta
from functools import cache

from srgm_report.tasks.settings import DateOrder
from srgm_report.tasks.text import key, words

Readings = dict[DateOrder | None, date]  # The key is None if the order is unambiguous.
_Candidates = dict[DateOrder | None, tuple[str, str | int, str]]  # year, month and day

_ENGLISH = "january february march april may june july august september october november december"
_LOCALES = "fr de de_AT es pt it nl pl ru uk cs sv da nb fi tr hu ro zh el ca"
_ISO_WEEKS = [
    re.compile(pattern, re.I)
    for pattern in (
        r"(?P<year>\d{4})[-/ ]?(W|wk|week|[CK]W) ?(?P<week>\d\d?)",
        r"(W|wk|week|[CK]W) ?(?P<week>\d\d?)[-/, ]+(?P<year>\d{4})",
    )
]
_CJK_MONTH = re.compile(r"(\d{1,2})\s*[月월]")
_BRACKET = re.compile(r"[()\[\]]")
_AGE = re.compile(r"(\d+ ?[a-z]+,? (and )?)+ago\b", re.I)
_ALL_IN_NUMBERS = re.compile(r"\d\W{1,2}\d+\W{1,2}\d")
_TOKEN = re.compile(r"\d{1,9}|[^\W\d_]+")


def readings(text: str) -> Readings:
    """Return the dates that a text can mean, one for each possible order of its parts."""
    for match in filter(None, (pattern.fullmatch(text.strip()) for pattern in _ISO_WEEKS)):
        fourth, week = _day(int(match["year"]), 1, 4), int(match["week"])
        if fourth and fourth.year < 9000 and 1 <= week <= 53:
            return {None: fourth + timedelta(7 * (week - 1) - fourth.weekday())}
        return {}
    if len(pieces := _BRACKET.split(text)) > 1:  # as in "3 months ago (18 Nov 2024)"
        return next(filter(None, map(readings, pieces)), {})
    text, month = _AGE.sub(" ", text), None
    if "年" not in text and "년" not in text and (marked := _CJK_MONTH.search(text)):
        month, text = int(marked[1]), _CJK_MONTH.sub(" ", text)
    tokens = _TOKEN.findall(" ".join(words(text)))
    numbers = [token for token in tokens if token.isdecimal()]
    if len(numbers) == 2:
        month = month or _named_month([token for token in tokens if not token.isdecimal()])
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _valid({None: (year, month or 0, day)})
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        return _valid({None: (digits[:4], digits[4:6], digits[6:])})
    if len(numbers) != 3:
        return {}
    if not _ALL_IN_NUMBERS.search(text) and _named_month([t for t in tokens if t.isalpha()]):
        return {}  # One of the numbers is not part of the date, and it is unclear which.
    first, second, third = numbers
    if len(first) == 4:
        return _valid({None: (first, second, third)})
    orders: _Candidates = {"day-first": (third, second, first)}
    if not re.search(r"\d\.\s?\d+\.\s?\d", text):  # No country writes month.day.year with dots.
        orders["month-first"] = (third, first, second)
    if len(third) <= 2:
        orders["year-first"] = (first, second, third)
    return _valid(orders)


def _valid(orders: _Candidates) -> Readings:
    days = {
        order: _day(_full_year(year), int(month), int(day))
        for order, (year, month, day) in orders.items()
        if len(year) > 1
    }
    return {order: day for order, day in days.items() if day}


def _full_year(year: str) -> int:
    if len(year) > 2:
        return int(year)
    return int(year) + (2000 if int(year) < 70 else 1900)


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def month_named(word: str) -> int | None:
    """Return the number of the month that a word names, or None.

    Three-letter names in other languages are mostly ignored, because they resemble ordinary words.
    """
    name = key(word)
    for number, english in enumerate(_ENGLISH.split(), 1):
        if len(name) >= 3 and english.startswith(name):
            return number
    return _foreign_months().get(name) if len(name) > 3 or name == "mai" else None


def _named_month(names: list[str]) -> int | None:
    # The search runs backwards, because a leading "mar" means Tuesday in several languages.
    for name in reversed(names):
        for number, english in enumerate(_ENGLISH.split(), 1):
            if len(name) >= 3 and english.startswith(name):
                return number
        if name not in {"de", "st", "nd", "rd", "th", "at", "t"} and name in _foreign_months():
            return _foreign_months()[name]
    return None


@cache
def _foreign_months() -> dict[str, int]:
    from babel.dates import get_month_names

    # The initial entries are the German abbreviations of older Java versions.
    meanings: dict[str, set[int]] = {"mrz": {3}, "maer": {3}}
    for locale in _LOCALES.split():
        for names in (
            get_month_names("wide", "format", locale),
            get_month_names("wide", "stand-alone", locale),
            get_month_names("abbreviated", "format", locale),
        ):
            for number, name in names.items():
                for spelling in (key(name), key(name)[:3], key(name)[:4]):
                    meanings.setdefault(spelling, set()).add(number)
    return {name: numbers.pop() for name, numbers in meanings.items() if len(numbers) == 1}
