"""Recognition of a column name from its individual words, when the full name is unknown."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise

from srgm_report.tasks.ingest.vocabulary.languages import (
    AFFECTED_STEMS,
    CREATION_STEMS,
    DATE_WORDS,
    HEADER_PHRASES,
    OTHER_DATE_STEMS,
    VERSION_WORDS,
    listed,
)
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, words

_MOST_WORDS = 8
_THAI, _UNSPACED = re.compile("[\u0e00-\u0e7f]"), re.compile("[\u0e00-\u0e7f\u2e80-\uffff]")
_PREPOSITIONS = listed("header_words", "links")
# Next to "version", these stems do not mean "found in" (as in "Test version").
_NOT_DISCOVERY_STEMS = {"test", "file", "open", "record", "测试"}
_LINKS = {"of", "the", "de", "del", "da", "do", "des", "du", "d", "la", "di", "der", "s", "#"}


def role_by_words(header: str) -> Role | None:
    """Return the role of a known header with the same words, ignoring order and plurals."""
    return _known().get(_stems(header))


@cache
def _known() -> dict[frozenset[str], Role]:
    pairs = [(_stems(name), role) for role, names in HEADER_PHRASES.items() for name in names]
    return dict(reversed(pairs))


@lru_cache(maxsize=5000)
def _stems(header: str) -> frozenset[str]:
    parts = [word.strip("#") for word in words(header) if word not in _LINKS]
    # On its own, "Open" is a count and "Opened" is a date. Next to "Date" they mean the same.
    endings = ("s", "ed", "e") if len(parts) > 1 else ("s",)
    for ending in endings:
        parts = [part.removesuffix(ending) if len(part) > 3 else part for part in parts]
    return frozenset(parts)


def creation_column(headers: Sequence[str]) -> int | None:
    """Return the index of the header that most likely names the creation date, or None."""
    ranks = {at: rank for at, name in enumerate(headers) if (rank := _creation_rank(name))}
    return min(ranks, key=ranks.__getitem__, default=None)


def names_a_version(header: str) -> bool:
    return any(_has(header, word, whole=True) for word in VERSION_WORDS)


@lru_cache(maxsize=5000)
def names_affected_version(header: str) -> bool:
    """Return whether a header names the version in which a defect was found.

    "Found_In_Release" does, but "Fixed in release" and "Release test date" do not.
    """
    rest = [word for word in words(header) if word not in (*VERSION_WORDS, *_PREPOSITIONS)]
    # An extra word changes the meaning, as in "Affected OS version".
    if len(rest) != 1 or not names_a_version(header):
        return False
    (qualifier,) = rest
    stems = (*AFFECTED_STEMS, *(stem for language in CREATION_STEMS for stem in language))
    return not names_another_date(qualifier) and any(
        _has(qualifier, stem) for stem in stems if stem not in _NOT_DISCOVERY_STEMS
    )


def names_another_date(header: str) -> bool:
    """Return whether a header refers to an update, a closure or a deadline."""
    # Date words are removed first: "fecha" is Spanish for "date", but also begins a Portuguese word
    # for "closed".
    rest = " ".join(word for word in words(header) if word not in DATE_WORDS)
    return any(_has(rest, stem) for stem in OTHER_DATE_STEMS)


@lru_cache(maxsize=5000)
def _creation_rank(header: str) -> int:
    """Return a header's rank as a creation date (1 is best), or 0 if it is not one.

    The rank is the position of the matching stem in its language's list.
    """
    parts = words(header)
    if len(parts) > _MOST_WORDS or header.count(",") + header.count(";") > 1:
        return 0  # This is a title or an unsplit row, not a column name.
    if not any(
        part == word or (part.endswith(word) and (len(word) > 4 or not word.isascii()))
        for word in DATE_WORDS
        for part in parts
    ) and not any(_THAI.match(word) and word in key(header) for word in DATE_WORDS):
        return 0
    stems = (pair for language in CREATION_STEMS for pair in enumerate(language, 1))
    rank = next((rank for rank, stem in stems if _has(header, stem)), 0)
    return 0 if rank and names_another_date(header) else rank


def _has(header: str, stem: str, *, whole: bool = False) -> bool:
    """Return whether a header contains a word that begins with `stem`.

    Stems of up to three letters must match a whole word. Chinese, Japanese and Thai stems match
    anywhere, because those languages put no spaces between words.
    """
    if _UNSPACED.match(stem):
        return stem in key(header)
    parts = words(header)
    # Adjacent words are also joined, because Vietnamese writes a word as two syllables.
    phrases = [*parts, *map("".join, pairwise(parts))]
    if whole or len(stem) <= 3:
        return stem in phrases
    return any(phrase.startswith(stem) for phrase in phrases)
