"""Small helpers for users' text and for messages."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\ud800-\udfff]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LATIN_ACCENT = re.compile(r"(?<=[a-z])[\u0300-\u036f]+")
_NOT_WORD = re.compile(r"[^\w#]+|_")

# Month names are always in English, whatever the locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def one_line(text: str) -> str:
    """Return the text without control characters, safe for a mail header, a chart or a terminal."""
    return " ".join(unicodedata.normalize("NFC", _CONTROL.sub(" ", text)).split())


@lru_cache(maxsize=20_000)
def words(text: str) -> tuple[str, ...]:
    """Return the words of a name, without case, accents or punctuation."""
    plain = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", one_line(text))).casefold()
    plain = unicodedata.normalize("NFC", _LATIN_ACCENT.sub("", plain))
    return tuple(_NOT_WORD.sub(" ", plain).split())


def key(text: str) -> str:
    """Normalise a tracker's term, so that "Won't Fix", "WONTFIX" and "wont-fix" are equal."""
    return "".join(words(text))


@lru_cache(maxsize=20_000)
def folded(text: str) -> str:
    """Normalise a user-defined name. Punctuation is kept, so that 4.2 differs from 42."""
    return unicodedata.normalize("NFKC", one_line(text)).casefold()


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(items: Iterable[str], most: int = 5) -> str:
    """List the first few items, followed by the number of remaining ones."""
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(shortened, every[:most])) + rest


def joined(parts: Iterable[str]) -> str:
    """Join the distinct parts in the form "a, b and c"."""
    every = list(dict.fromkeys(parts))
    return " and ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))


def shortened(text: str, length: int = 60) -> str:
    text = one_line(text[: 4 * length])
    return text if len(text) <= length else text[: length - 1] + "…"


def rounded(value: float, digits: int = 2) -> float:
    """Round to significant digits, so that an estimate does not look more precise than it is."""
    return float(f"{value:.{digits}g}")


def day(value: date, *, year: bool = True) -> str:
    return f"{value.day} {MONTHS[value.month - 1]}" + (f" {value.year}" if year else "")


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def chance(value: float, confidence: float = 0.9) -> str:
    """Format a probability, rounded down to a multiple of 5% so that a missed goal never looks met.

    The goal's confidence and its complement are also steps, so that a met goal never looks missed.
    """
    steps = sorted({*(step / 20 for step in range(1, 20)), confidence, round(1 - confidence, 9)})
    if value < steps[0]:
        return f"under {percent(steps[0])}"
    if value > steps[-1]:
        return f"over {percent(steps[-1])}"
    return percent(max(step for step in steps if step <= value))
