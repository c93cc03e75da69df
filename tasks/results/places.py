"""Where tests ran, as far as the paths of their files tell. A pass counts only for its place."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from srgm_report.tasks.ingest import listed

_WORD = re.compile(r"[0-9a-f]{7,}(?![^\W_])|[^\W\d_]+\d*(?:\.\d+)*|\d+(?:\.\d+)*")
_COMMIT = re.compile(r"(?=.*\d)[0-9a-f]{4,}")
_LETTERS = re.compile(r"[^\W\d_]*")
_PLATFORMS, _OF_A_RUN = (set(listed("results", entry)) for entry in ("platforms", "of_a_run"))
_LONGEST_VERSION = 5  # characters, as in "22.04"; a longer number is a date or a build


@lru_cache(maxsize=10_000)
def _place_in(name: str, *, is_folder: bool) -> tuple[str, ...]:
    """A folder is a place unless it names a run. A file is one only if it names a platform."""
    kept: list[str] = []
    follows_platform = False
    for word in _WORD.findall(name.lower()):
        letters = match[0] if (match := _LETTERS.match(word)) else ""
        is_platform = letters in _PLATFORMS or word in _PLATFORMS
        is_version = follows_platform and not letters and "." in word[:_LONGEST_VERSION]
        is_place = is_folder and len(letters) > 1 and letters not in _OF_A_RUN
        if is_platform or is_version or (is_place and not _COMMIT.fullmatch(word)):
            kept.append(word)
        follows_platform = is_platform
    return tuple(kept)


def place_of(path: str) -> str:
    """Return "windows" for "results/build-41/windows/junit.xml", and "" if it names no place."""
    *folders, file = path.split("/")
    words = [
        w for folder in folders for w in _place_in(folder, is_folder=not folder.endswith(".zip"))
    ]
    # Surefire and Gradle name a file after its class, which may well be called WindowsTest.
    words += () if file.startswith("TEST-") else _place_in(file.rpartition(".")[0], is_folder=False)
    return " ".join(dict.fromkeys(words))


class Identities:
    """Numbers each pair of a place and a test's name."""

    def __init__(self) -> None:
        self._numbers: dict[str, NDArray[np.int64]] = {}  # by place, and then by name; -1 for none
        self._pairs: list[tuple[str, int]] = []

    def number(self, names: NDArray[np.uint32], place: str) -> NDArray[np.int64]:
        numbers = self._numbers.get(place, np.empty(0, np.int64))
        if (lacking := int(names.max(initial=0)) + 1 - len(numbers)) > 0:
            numbers = self._numbers[place] = np.append(numbers, np.full(lacking + len(numbers), -1))
        if (is_new := numbers[names] < 0).any():
            new = np.unique(names[is_new])
            numbers[new] = len(self._pairs) + np.arange(len(new))
            self._pairs += [(place, name) for name in new.tolist()]
        return numbers[names]

    def names(self, plain: Sequence[str]) -> list[str]:
        """A place is named only if some of its tests also ran elsewhere."""
        counts = Counter(name for _, name in self._pairs)
        shared = {place for place, name in self._pairs if place and counts[name] > 1}
        return [f"{place}/{plain[n]}" if place in shared else plain[n] for place, n in self._pairs]
