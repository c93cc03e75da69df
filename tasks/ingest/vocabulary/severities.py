"""Ranking of trackers' severities and priorities."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import combinations
from math import inf

from srgm_report.tasks.ingest.vocabulary.languages import NEGATIONS, SEVERITIES, UNSET, listed
from srgm_report.tasks.settings import SEVERITY_LEVELS, Meaning
from srgm_report.tasks.text import folded, key, words

_RANKS = {word: rank for rank, known in reversed([*enumerate(SEVERITIES)]) for word in known}
_NUMBERED = re.compile(r"(p|s|.*sev|.*severity|pri|prio|priority|level|)(\d)(?!\d)")
_CRITICAL = SEVERITY_LEVELS.index("critical")
_TOP_OF_A_SCALE = {"highest", "veryhigh"}
_LEVEL_MODIFIERS = listed("grammar", "before_a_grade")  # as in "not a release blocker"
_LEVEL_SEPARATOR = re.compile(r"[/(),|&-]")
_LONGEST_PHRASE = 4  # words


class Scale:
    """The ranking of one export's severities: 0 for a blocker, 1 for critical, and so on.

    A level given in the project's settings takes precedence, then a recognised word, then a number.
    """

    def __init__(self, used: Iterable[str] = (), values: Mapping[str, Meaning] = {}) -> None:
        self._stated = {
            folded(name): SEVERITY_LEVELS.index(g)
            for name, g in values.items()
            if g in SEVERITY_LEVELS
        }
        self._by_number = {
            number: rank
            for name in sorted(used)
            if (number := _number(name)) and (rank := self._by_word(name)) is not None
        }
        steps = [b - a for (_, a), (_, b) in combinations(sorted(self._by_number.items()), 2)]
        self._higher_is_worse = sum(steps) < 0
        # A single value such as "1 - Low" shows that the numbering is unusual, but not its
        # direction.
        odd = {letters for (letters, n), rank in self._by_number.items() if abs(rank - n) > 1}
        self._unclear_letters = set() if sum(steps) else odd

    def rank(self, name: str) -> int | None:
        """Return the rank of a severity, or None if it is not recognised."""
        rank, number = self._by_word(name), _number(name)
        if rank is not None or number is None:
            return rank
        is_unclear = self._higher_is_worse or number[0] in self._unclear_letters
        return self._by_number.get(number, None if is_unclear else number[1])

    def is_severe(self, name: str) -> bool:
        return self.place(name)[0] <= _CRITICAL

    def is_stated(self, name: str) -> bool:
        return folded(name) in self._stated

    def has_word(self, name: str) -> bool:
        return self._by_word(name) is not None

    def grade(self, name: str) -> str | None:
        rank = self.rank(name)
        return None if rank is None else SEVERITY_LEVELS[min(rank, len(SEVERITY_LEVELS) - 1)]

    def place(self, name: str) -> tuple[float, int]:
        """Return a sort key that puts the most severe values first and unrecognised values last."""
        rank, (_, number) = self.rank(name), _number(name) or ("", 0)
        return inf if rank is None else rank, -number if self._higher_is_worse else number

    def _by_word(self, name: str) -> int | None:
        return self._stated.get(folded(name), _rank_of_words(name))


def is_unset(name: str) -> bool:
    """Return whether a value means that no severity was assigned, like a priority of -1."""
    return not key(name) or key(name) in UNSET or bool(re.match(r"\s*[-−]\d", name))


def _number(name: str) -> tuple[str, int] | None:
    """Return the prefix and the digit of a numbered severity, such as ("p", 1) for "P1"."""
    numbered = _NUMBERED.match(key(name.removesuffix(".0")))
    return (numbered[1], int(numbered[2])) if numbered and not is_unset(name) else None


@lru_cache(maxsize=5000)
def _rank_of_words(name: str) -> int | None:
    """Return the rank implied by the words of a severity, or None.

    A list of levels takes the most severe one, and other text takes the first level that it names.
    A negated high level, such as "Not a blocker", ranks as normal.
    """
    text = re.sub(r"\d+", " ", name)
    pieces = list(filter(None, map(key, _LEVEL_SEPARATOR.split(text))))
    if pieces and all(piece in _RANKS for piece in pieces):  # as in "High/Critical"
        return min(_RANKS[piece] for piece in pieces)
    parts, negated_rank = words(text), None
    at = 0
    while at < len(parts):
        phrases = ("".join(parts[at : at + n]) for n in range(_LONGEST_PHRASE, 0, -1))
        known = next((phrase for phrase in phrases if phrase in _RANKS), None)
        before = [word for word in parts[:at] if word not in _LEVEL_MODIFIERS]
        if known and NEGATIONS.isdisjoint(before[-1:]):
            return _RANKS[known]
        joined = (parts[at].removeprefix(word) for word in NEGATIONS)  # as in "noncritical"
        if known := known or next((each for each in joined if each in _RANKS), None):
            negated_rank = (
                SEVERITY_LEVELS.index("normal") if _RANKS[known] <= _CRITICAL + 1 else negated_rank
            )
        at += 1
    return negated_rank


def is_unused_level(name: str, used: Collection[str], scale: Scale) -> bool:
    """Return whether `name` could be a so far unused level of the scale that has `used`.

    A scale with "Critical" may also have "Blocker". A scale with "Highest" or "P1" does not.
    """
    rank, ranks = scale.rank(name), {each: scale.rank(each) for each in used}
    if rank is None or rank >= len(SEVERITIES) or rank in ranks.values():
        return False
    if any(key(each) in _TOP_OF_A_SCALE and rank < (ranks[each] or 0) for each in used):
        return False
    return _letters_before_number(name) in map(_letters_before_number, used)


def nearest_severity(name: str, used: Collection[str], scale: Scale) -> str:
    """Suggest a replacement for an invalid severity, by rank if known and otherwise by spelling."""
    real = {key(each): each for each in sorted(used)}
    could_be = {word: word.title() for word in _RANKS if is_unused_level(word, used, scale)}
    if (rank := _rank_of_words(name)) is not None:
        ranks = {each: at for each in sorted(used) if (at := scale.rank(each)) is not None}
        if ranks:
            return min(ranks, key=lambda each: abs(ranks[each] - rank))
    close = difflib.get_close_matches(key(name), could_be | real, n=1)
    (nearest,) = close or difflib.get_close_matches(key(name), real, n=1, cutoff=0)
    return (could_be | real)[nearest]


def _letters_before_number(name: str) -> str | None:
    number = _number(name)
    return number[0] if number else None
