"""What one version's name says: a number or a date, and perhaps a product."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from srgm_report.tasks.ingest import month_named
from srgm_report.tasks.text import folded, one_line, words

_DOTTED = re.compile(r"\d{4}-\d\d(?!\d)|\d{1,9}(?:\.\d{1,9})+(?:\.[x*](?![a-z]))?", re.I)
_WHOLE = re.compile(r"\d{1,9}(?:\.[x*](?![a-z]))?", re.I)
_SPRINT = re.compile(r"sprint|iteration|спринт|スプリント|迭代|스프린트")
_HASH = re.compile(r"(?:[a-z]+[ :#-]+)?(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{7,40}")
_BUILD = re.compile(r"\D*(\d{5}|(\bbuild|\bbld|\bnightly|\brev|#)[\W_]*\d+(?![.\d]))")
_PREVIEW = re.compile(r"\d[\W_]*(alpha|beta|rc|cr|pre|preview|snapshot|dev|[abm](?=\d))(?![a-z])")
_SEASONS = {"winter": 1, "spring": 4, "summer": 7, "autumn": 10, "fall": 10}
# Words that any product's versions may have.
_STAGES = {
    "v", "ver", "version", "versión", "versao", "версия", "r", "rel", "release", "releases", "fy",
    "ga", "ea", "rc", "cr", "rtm", "lts", "sp", "final", "alpha", "beta", "pre", "preview",
    "candidate", "milestone", "snapshot", "dev", "build", "hotfix", "hf", "patch", "update", "fix",
    "maintenance", "stable", "x", "a", "b", "m",
}  # fmt: skip
_NO_VERSION = {
    "backlog", "unspecified", "unknown", "none", "other", "future", "n/a", "-", "---", "trunk",
    "master", "main", "head", "next", "latest", "current", "nightly", "develop", "development",
    "tbd", "all", "any", "icebox", "someday", "later",
}  # fmt: skip


class Version(NamedTuple):
    product: str  # as it is written; empty for "3.3" and "Release 3.3"
    parts: tuple[str, ...]  # of its number. A wildcard's last is "x".
    is_suffixed: bool = False  # the product comes after the number
    date: str = ""  # as it is written, if the name is a month, a quarter or a day

    @property
    def key(self) -> tuple[str, ...]:
        """The same for each spelling of its product."""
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
        rf"{_APART}{_DAY}\.{_MONTH}\.{_YEAR}(?!\d)",
        rf"{_APART}{_ANY_YEAR}[-./_ ]?[QH](?P<month>[1-4])(?!\d)",
        rf"{_APART}{_YEAR}[-./_ ]?R(?P<month>\d\d?)(?!\d)",
        rf"\b[QH](?P<month>[1-4])[-./_' ]*(FY)?{_ANY_YEAR}(?![\d.])",
        rf"{_WORD}\.?[-_/'’ ]*{_ANY_YEAR}(?![\d.])",
        rf"{_APART}{_YEAR}[-._/ ]*{_WORD}",
    )
]
_SHORT_DAY = re.compile(rf"{_APART}{_DAY}\.{_MONTH}\.(?P<year>\d\d)(?![\d.])")


@lru_cache(maxsize=100_000)
def parse(name: str, *, short_days: bool = False) -> Version | None:
    """None if it has no number of a release. With `short_days`, 28.01.25 is a day."""
    # An iteration path may name a release on the way to a sprint.
    plain = unicodedata.normalize("NFKC", one_line(name))
    steps = [step for step in plain.split("\\") if not _SPRINT.search(folded(step))]
    text = steps[-1] if steps else ""
    if _HASH.fullmatch(folded(text)) or _BUILD.match(folded(text)) or text == "#DIV/0!":
        return None
    for pattern in [_SHORT_DAY] * short_days + _DATES:
        if (match := pattern.search(text)) and None not in (numbers := _date_in(match)):
            return _around(text, match, tuple(map(str, numbers)))._replace(date=match[0])
    if match := _DOTTED.search(text) or _WHOLE.search(text):
        return _around(text, match, tuple(re.split(r"[.-]", match[0].lower().replace("*", "x"))))
    return None


def _around(text: str, number: re.Match[str], parts: tuple[str, ...]) -> Version:
    def product(piece: str) -> str:
        found = re.findall(r"[^\W_]+", piece)
        return " ".join(w for w in found if w.isalpha() and w.casefold() not in _STAGES)

    before, after = product(text[: number.start()]), product(text[number.end() :])
    return Version(before or after, parts, is_suffixed=bool(after and not before))


def are_short_days(names: Collection[str], years: Collection[int]) -> bool:
    """Whether names such as 28.01.25 are days: all that have a number are, and in those years."""
    numbered = [_SHORT_DAY.search(name) for name in names if _DOTTED.search(name)]
    return all(day and min(abs(_year(day["year"]) - y) for y in years) <= 1 for day in numbered)


def is_code_name(name: str) -> bool:
    text = folded(name)
    is_placeholder = text in _NO_VERSION or set(words(text)) <= _NO_VERSION | _STAGES
    return not (is_placeholder or _SPRINT.search(text) or any(map(str.isdecimal, text)))


def without_product(name: str) -> str:
    version = parse(name)
    return (version.date or ".".join(version.parts)) if version else name


def is_patch(name: str, digits: int) -> bool:
    version = parse(name)
    return bool(version and not version.date and any(version.numbers[digits : digits + 1]))


def is_preview(name: str) -> bool:
    """Whether it names a beta, a milestone or a release candidate."""
    return bool(_PREVIEW.search(folded(name)))
