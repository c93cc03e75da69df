"""Parses a version name into a number or a date, and an optional product name."""

import re
import unicodedata
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple, Self

from srgm_report.tasks.ingest import month_named
from srgm_report.tasks.text import folded, one_line, words

_DOTTED = re.compile(r"\d{1,9}(?:\.\d{1,9})+(?:\.[x*](?![a-z]))?", re.I)
_JOINED = re.compile(r"\d{1,4}(?:(?:[-_/年]| ?R)\d{1,3}(?!\d))+", re.I)  # v1_1, 2025/01, 25R1
_WHOLE = re.compile(r"\d{1,9}(?:\.[x*](?![a-z]))?", re.I)
_SPRINT = re.compile(r"sprint|iteration|спринт|スプリント|迭代|스프린트")
_HASH = re.compile(r"(?:[a-z]+[ :#-]+)?(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{7,40}")
_BUILD = re.compile(r"\D*(\d{5}|(\b(build|bld|nightly)[\W_]*\d+|(\brev|#)[\W_]*\d{3,})(?![.\d]))")
_LONGEST_NAME = 60
_SEASONS = {"winter": 1, "spring": 4, "summer": 7, "autumn": 10, "fall": 10, "a": 1, "b": 7}
# These words can appear in any product's versions, so they are not part of a product name.
_STAGES = {
    "v", "ver", "version", "versión", "versao", "версия", "r", "rel", "release", "releases", "fy",
    "ga", "ea", "rc", "cr", "rtm", "lts", "sp", "final", "alpha", "beta", "pre", "preview",
    "candidate", "milestone", "snapshot", "dev", "build", "hotfix", "hf", "patch", "update", "fix",
    "maintenance", "stable", "nightly", "rev", "月", "x", "a", "b", "m",
}  # fmt: skip
_NO_VERSION = {
    "backlog", "unspecified", "unknown", "none", "other", "future", "n/a", "-", "---", "trunk",
    "master", "main", "head", "next", "latest", "current", "nightly", "develop", "development",
    "tbd", "all", "any", "icebox", "someday", "later", "unscheduled", "unplanned", "unassigned",
    "undecided", "untriaged", "upcoming", "parked", "deferred", "postponed", "wishlist",
}  # fmt: skip


class Version(NamedTuple):
    product: str  # as written; empty for "3.3" and "Release 3.3"
    parts: tuple[str, ...]  # the parts of the version number; a wildcard ends with "x"
    is_suffixed: bool = False  # whether the product name follows the number
    date: str = ""  # as written, if the name is a month, a quarter or a day

    @property
    def key(self) -> tuple[str, ...]:
        """The product's name, normalised so that all its spellings are equal."""
        return words(self.product)

    @property
    def numbers(self) -> tuple[int, ...]:
        return tuple(int(part) for part in self.parts if part.isdecimal())


def _year(text: str) -> int:
    return int(text) + 2000 * (len(text) == 2)


def _month(word: str) -> int | None:
    return _SEASONS.get(folded(word)) or month_named(word)


def _date_in(match: re.Match[str]) -> tuple[int | None, ...]:
    named = match.groupdict()
    month = named["month"]
    day = [int(named["day"])] if "day" in named else []
    return _year(named["year"]), int(month) if month.isdecimal() else _month(month), *day


# A quarter, a half or a year's nth release takes the place of the month.
_APART, _YEAR, _ANY_YEAR = r"(?<![\d.])", r"(?P<year>(19|20)\d\d)", r"(?P<year>(19|20)?\d\d)"
_MONTH, _DAY, _WORD = r"(?P<month>0\d|1[0-2])", r"(?P<day>[0-3]\d)", r"(?P<month>[^\W\d_]{3,})"
_DATES = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_APART}{_YEAR}[-./]{_MONTH}[-./]{_DAY}(?!\d)",
        rf"{_APART}{_DAY}[-./]{_MONTH}[-./]{_YEAR}(?!\d)",
        rf"{_APART}{_MONTH}[-/]{_YEAR}(?![\d.])",
        rf"{_APART}{_ANY_YEAR}[-./_ ]?[QH](?P<month>[1-4])(?!\d)",
        rf"{_APART}{_YEAR}[-./_ ]?(R|(Rel|Release|W|Wave|Week)[-_ ]?)(?P<month>\d\d?)(?![\d.])",
        rf"{_APART}{_YEAR}(?P<month>[ab])\b",
        rf"\b[QH](?P<month>[1-4])[-./_' ]*(FY)?{_ANY_YEAR}(?![\d.])",
        rf"{_WORD}\.?[-_/'’ ]*{_ANY_YEAR}(?![\d.])",
        rf"{_APART}{_YEAR}[-._/ ]*{_WORD}",
    )
]
_YEAR_AND_MONTH = re.compile(rf"{_YEAR}{_MONTH}")
_CALENDAR_NUMBER = re.compile(rf"{_APART}{_YEAR}\.\d")
_SHORT_DAY = re.compile(rf"{_APART}{_DAY}\.{_MONTH}\.(?P<year>\d\d)(?![\d.])")


class Dates(NamedTuple):
    """Which ambiguous version formats are dates, judged from all the names in an export."""

    short: bool = False  # whether 28.01.25 is a date
    dotted: bool = True  # whether 2025.10.13 is a date rather than a patch of 2025.10

    @classmethod
    def among(cls, names: Collection[str], years: Collection[int]) -> Self:
        """Treat a format as a date only if every name in that format is a valid date.

        A date with a two-digit year must also be within a year of one of `years`.
        """
        short = [_SHORT_DAY.search(name) for name in names if _DOTTED.search(name)]
        return cls(
            all(d and any(abs(_year(d["year"]) - year) <= 1 for year in years) for d in short),
            all(_DATES[0].search(name) for name in names if _CALENDAR_NUMBER.search(name)),
        )


_USUAL_DATES = Dates()


@lru_cache(maxsize=100_000)
def parse(name: str, dates: Dates = _USUAL_DATES) -> Version | None:
    """Return the parsed version, or None if the name contains no release number."""
    # An iteration path may contain the release as a parent of the sprint.
    plain = unicodedata.normalize("NFKC", one_line(name))
    steps = [step for step in plain.split("\\") if not _SPRINT.search(folded(step))]
    text = steps[-1] if steps else ""
    if match := _YEAR_AND_MONTH.fullmatch(text):
        return Version("", (match["year"], match["month"]), date=text)
    if _HASH.fullmatch(folded(text)) or _BUILD.match(folded(text)) or text == "#DIV/0!":
        return None
    is_number = not dates.dotted and _CALENDAR_NUMBER.search(text)
    for pattern in ([_SHORT_DAY] if dates.short else []) + _DATES[bool(is_number) :]:
        if (match := pattern.search(text)) and None not in (numbers := _date_in(match)):
            rest = f"{text[: match.start()]} {text[match.end() :]}"
            if not _DOTTED.search(rest):
                return _around(text, match, tuple(map(str, numbers)))._replace(date=match[0])
            text = rest  # The date only annotates the number, as in "4.2 (June 2025)".
            break
    if match := _DOTTED.search(text) or _JOINED.search(text) or _WHOLE.search(text):
        parts = re.findall(r"\d+|x", match[0].lower().replace("*", "x"))
        return _around(text, match, tuple(parts))
    return None


def _around(text: str, number: re.Match[str], parts: tuple[str, ...]) -> Version:
    def product(piece: str) -> str:
        found = re.findall(r"[^\W_]+", piece)
        return " ".join(w for w in found if w.isalpha() and w.casefold() not in _STAGES)

    before, after = product(text[: number.start()]), product(text[number.end() :])
    return Version(before or after, parts, is_suffixed=bool(after and not before))


def is_code_name(name: str) -> bool:
    text = folded(name)
    is_placeholder = text in _NO_VERSION or set(words(text)) <= _NO_VERSION | _STAGES - {"a", "b"}
    return not (is_placeholder or _SPRINT.search(text) or any(map(str.isdecimal, text)))


def without_product(name: str) -> str:
    version = parse(name)
    return (version.date or ".".join(version.parts)) if version else name


def is_patch(name: str, digits: int) -> bool:
    version = parse(name)
    return bool(version and not version.date and any(version.numbers[digits : digits + 1]))


def says_more(name: str, release: str) -> bool:
    """Return whether the name has more numbers than the release, as in "7.0 SP2" and "7.0"."""
    return len(re.findall(r"\d+", name)) > len(re.findall(r"\d+", release))


def wanted_among(names: Collection[str], digits: int) -> Callable[[str], bool]:
    """Return a test of whether a listed version is the first version of a release in `names`.

    If none of the names has a number, any numbered version that is not a patch passes.
    """

    def number(name: str) -> tuple[int, ...] | None:
        version = parse(name)
        return version and (*version.numbers, 0, 0, 0)[:digits]

    spellings, numbers = set(map(folded, names)), set(filter(None, map(number, names)))

    def is_wanted(name: str) -> bool:
        is_known = number(name) in numbers if numbers else number(name) is not None
        is_first = len(name) <= _LONGEST_NAME and not is_patch(name, digits)
        return is_first and (folded(name) in spellings or is_known)

    return is_wanted
