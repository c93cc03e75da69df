"""Which release a tracker's version belongs to."""

import re
from collections import Counter
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from srgm_report.tasks.settings import Release
from srgm_report.tasks.text import folded, words

_NUMBERED = re.compile(r"(?P<product>.*?)(?P<number>\d{4}-\d\d(?!\d)|\d{1,9}(?:\.\d{1,9})*)")
_DOTTED = re.compile(r"(?P<product>.*?)(?P<number>\d{1,9}(?:\.\d{1,9})+)")
_SPRINT = re.compile(r"sprint|iteration|спринт|スプリント|迭代|스프린트")
_PREVIEW = re.compile(r"\d[\W_]*(alpha|beta|rc|cr|pre|preview|snapshot|dev|[abm](?=\d))(?![a-z])")
_ANY_PRODUCT = {"v", "ver", "version", "versión", "versao", "r", "rel", "release", "версия"}
_NO_VERSION = {"backlog", "unspecified", "unknown", "none", "other", "future", "n/a", "-", "---"}


class _Parsed(NamedTuple):
    product: str  # empty for "3.3" and "Release 3.3"
    number: tuple[str, ...]


@lru_cache(maxsize=20_000)
def _parse(name: str) -> _Parsed | None:
    text = folded(name)
    match = _DOTTED.match(text) or _NUMBERED.match(text)
    if not match or _SPRINT.search(text):
        return None
    product = " ".join(word for word in words(match["product"]) if word not in _ANY_PRODUCT)
    return _Parsed(product, tuple(re.split(r"[.-]", match["number"])))


def without_product(name: str) -> str:
    return ".".join(version.number) if (version := _parse(name)) else name


def is_patch(name: str, digits: int) -> bool:
    version = _parse(name)
    return version is not None and any(map(int, version.number[digits : digits + 1]))


def is_preview(name: str) -> bool:
    """Whether it names a beta, a milestone or a release candidate."""
    return bool(_PREVIEW.search(folded(name)))


class Versions:
    """The releases among an export's versions. `uses` counts the defects of each version."""

    def __init__(self, uses: Mapping[str, int], settings: Release) -> None:
        self._settings = settings
        parsed = {name: version for name in uses if (version := _parse(name))}
        products: Counter[str] = Counter()
        for name, version in parsed.items():
            products[version.product] += uses[name]
        self._products = {"", *(product for product, _ in products.most_common(1))}
        self._by_name = not parsed  # a team that has code names
        self._labels: dict[tuple[int, ...], str] = {}
        self._numbers: dict[str, tuple[int, ...]] = {}
        self._releases = {name: self.release(name) for name in sorted(uses, key=len)}
        for name, version in parsed.items():
            if release := self._releases[name]:
                number = self._number(version)
                self._numbers[release] = min(self._numbers.get(release, number), number)

    def release(self, name: str) -> str | None:
        """None for a sprint, a placeholder or another product's version."""
        for group, patterns in self._settings.groups.items():
            if any(fnmatchcase(folded(name), folded(each)) for each in (group, *patterns)):
                return group
        if version := _parse(name):
            if version.product not in self._products:
                return None
            label = ".".join(version.number[: self._settings.digits])
            return self._labels.setdefault(self._number(version), label)
        plain = folded(name) not in _NO_VERSION and not _SPRINT.search(folded(name))
        return name if self._by_name and plain else None

    def releases(self, names: tuple[str, ...]) -> set[str]:
        return set(filter(None, map(self._known, names)))

    def _known(self, name: str) -> str | None:
        return self._releases[name] if name in self._releases else self.release(name)

    def is_foreign(self, name: str) -> bool:
        """Whether it is another product's version, as "Plugin 2.0" is among "Release 3.3"."""
        version = _parse(name)
        return version is not None and len(version.number) > 1 and not self._known(name)

    def number(self, release: str) -> tuple[int, ...] | None:
        return self._numbers.get(release)

    def _number(self, version: _Parsed) -> tuple[int, ...]:
        return (*map(int, version.number), 0, 0, 0)[: self._settings.digits]
