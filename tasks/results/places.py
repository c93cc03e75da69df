"""Identify the place in which a test ran: its platform, framework, device or environment."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from sys import intern

import numpy as np
from numpy.typing import NDArray

from srgm_report.tasks.ingest import listed
from srgm_report.tasks.results.outcomes import PLACE_SEPARATOR

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_WORD = re.compile(r"[0-9a-f]{7,}(?![^\W_])|[^\W\d_]+\d*(?:\.\d+)*|\d+(?:\.\d+)*")
_COMMIT = re.compile(r"(?=.*\d)[0-9a-f]{4,}")
_LETTERS = re.compile(r"[^\W\d_]*")
_VERSION = re.compile(r"\d\d?(\.\d\d?)?")  # A longer number is a date or a build number.
_WINDOWS_VERSION = re.compile(r"7|8|8\.1|1[0-2]|20[1-3]\d")
_FRAMEWORK = re.compile(r"[/\\](net(?:coreapp)?\d[\d.]*(?:-\w[\w.]*)?)(?=[/\\])")
_WINDOWS_PATH = re.compile(r"[a-zA-Z]:[/\\]")
_VERSIONED, _UNVERSIONED, _RUN_WORDS = (
    set(listed("results", entry)) for entry in ("versioned_platforms", "platforms", "of_a_run")
)
_PLATFORMS = _VERSIONED | _UNVERSIONED
_MAX_LENGTH = 100  # characters


@lru_cache(maxsize=10_000)
def _place_in(name: str, *, is_folder: bool) -> tuple[str, ...]:
    """Return the words of a file or folder name that identify a place.

    Any word in a folder name counts unless it identifies a run. In a file name, only known
    platforms count.
    """
    kept, before = list[str](), ""
    for word in _WORD.findall(_UUID.sub(" ", name.lower())):
        letters = _letters_of(word)
        if (
            letters in _VERSIONED
            or word in _PLATFORMS
            or _is_version(word, before, is_folder=is_folder)
        ):
            kept.append(word)
        elif letters in _PLATFORMS or (
            is_folder and len(letters) > 1 and letters not in _RUN_WORDS
        ):
            # The digits are dropped because they may be a build number.
            kept += [] if _COMMIT.fullmatch(word) else [letters]
        before = before if word == "server" else word
    return tuple(kept)


def _letters_of(word: str) -> str:
    return match[0] if (match := _LETTERS.match(word)) else ""


def _is_version(word: str, before: str, *, is_folder: bool) -> bool:
    if before in ("win", "windows"):
        return bool(_WINDOWS_VERSION.fullmatch(word))
    is_plain = is_folder and "." in word and before not in _UNVERSIONED and not before[:1].isdigit()
    return bool(_VERSION.fullmatch(word)) and (before in _VERSIONED or is_plain)


def place_named(*texts: object) -> str:
    """Return the place that a file's own fields name, without any build or browser version."""
    words, before = list[str](), ""
    for word in (
        w for text in texts if text for w in _WORD.findall(str(text)[:_MAX_LENGTH].lower())
    ):
        is_transient = word[0].isdigit() and (before in _RUN_WORDS or before in _UNVERSIONED)
        if not (is_transient or _letters_of(word) in _RUN_WORDS):
            words.append(word)
        before = word
    return " ".join(dict.fromkeys(words))


def platform_in(name: str) -> str:
    return " ".join(_place_in(name[:_MAX_LENGTH], is_folder=False))


def is_platform(name: str) -> bool:
    return name in _PLATFORMS


def place_of_assembly(path: str) -> str:
    """Return the system and target framework in the path of a .NET assembly.

    The rest of the path is ignored because it differs from one machine to the next.
    """
    system = "windows" if _WINDOWS_PATH.match(path) else ""
    return " ".join(filter(None, [system, *_FRAMEWORK.findall(path.lower())[-1:]]))


def place_of(path: str) -> str:
    """Return "windows" for "results/build-41/windows/junit.xml", and "" if it names no place."""
    *folders, file = path.split("/")
    words = [
        w for folder in folders for w in _place_in(folder, is_folder=not folder.endswith(".zip"))
    ]
    words += _place_in(file.rpartition(".")[0], is_folder=False)
    return " ".join(dict.fromkeys(words))


class TestNumbering:
    """Assign a number to each combination of test and place.

    The place may come from the path of the result file, the test's stored name, or both.
    """

    def __init__(self, stored_names: Sequence[str]) -> None:
        self._stored = stored_names
        # The test numbers are indexed by folder and then by stored name, with -1 for unassigned.
        self._by_folder: dict[str, NDArray[np.int64]] = {}
        self._places: list[str] = []
        self._names: list[str] = []
        self._unplaced: defaultdict[str, dict[str, int]] = defaultdict(dict)  # by folder and name

    def number(
        self, names: NDArray[np.uint32], folder: str, *, names_places: bool
    ) -> NDArray[np.int64]:
        numbers = self._by_folder.get(folder, np.empty(0, np.int64))
        if (shortfall := int(names.max(initial=0)) + 1 - len(numbers)) > 0:
            more = np.full(shortfall + len(numbers), -1)
            numbers = self._by_folder[folder] = np.append(numbers, more)
        if (is_new := numbers[names] < 0).any():
            new = np.unique(names[is_new])
            numbers[new] = [
                self._new(folder, self._stored[name], names_places) for name in new.tolist()
            ]
        return numbers[names]

    def _new(self, folder: str, stored: str, names_places: bool) -> int:
        """Return the number for a stored name that is new in this folder.

        Results stored by version 1.3.0 have no place, so they join the first place named later.
        """
        name, _, place = stored.partition(PLACE_SEPARATOR)
        full_place = intern(f"{folder} {place}".strip()) if place else folder
        if place and (number := self._unplaced[folder].pop(name, None)) is not None:
            self._places[number] = full_place
            return number
        if not names_places:
            self._unplaced[folder][name] = len(self._names)
        self._places.append(full_place)
        self._names.append(name)
        return len(self._names) - 1

    def names(self) -> list[str]:
        """Return the test names, prefixed with the place if any of its tests also ran elsewhere."""
        if len(set(self._places)) < 2:
            return self._names
        counts, tests = Counter(self._names), (self._places, self._names)
        shared = {place for place, name in zip(*tests, strict=True) if place and counts[name] > 1}
        return [f"{p}/{name}" if p in shared else name for p, name in zip(*tests, strict=True)]
