"""The meanings of trackers' types, statuses, resolutions and labels."""

from collections.abc import Mapping
from functools import lru_cache

from srgm_report.tasks.ingest.vocabulary.languages import VALUES, listed
from srgm_report.tasks.settings import SEVERITY_LEVELS, Meaning
from srgm_report.tasks.text import key, words

LABELLED = "issue"  # placeholder type for items classified by labels, as on GitHub
TAGGED = "tagged item"  # placeholder type for items with free-form tags, as in a spreadsheet
REJECTED: tuple[Meaning, ...] = ("duplicate", "invalid", "unreproducible")

_MEANINGS = {word: meaning for meaning, known in VALUES.items() for word in known}
_TYPES: set[Meaning] = {"bug", "other"}

# These are kinds of bug. A sheet that uses them may list other kinds too, such as "UI" or "Logic".
_BUG_SUBTYPES = {"crash", "exception", "regression", "failure", "cosmetics", "performanceproblem"}
_TESTS = {"test", "tests", "testcase", "teste", "prueba", "testfall", "тест"}
_NOT_AS_LABELS = {"external"}  # As a label, this often marks a report from outside the team.
_LABEL_PREFIXES = {"type", "kind", "category", "status", "state", "resolution", "closed", "issue"}
_FAILED_FIX_WORDS, _VERIFICATION_WORDS = (
    set(listed("grammar", entry)) for entry in ("setbacks", "checks")
)


class Glossary:
    """The built-in meanings of tracker values, overridden by the project's own."""

    def __init__(self, overrides: Mapping[str, Meaning]) -> None:
        own = {
            key(word): meaning
            for word, meaning in overrides.items()
            if meaning not in SEVERITY_LEVELS
        }
        self._own = own
        every = [*_MEANINGS.items(), *own.items()]
        self._types = {word: meaning for word, meaning in every if meaning in _TYPES}
        self._states = {word: meaning for word, meaning in every if meaning not in _TYPES}
        # These lookups run for every record but see few distinct values, so they are cached.
        self.state, self.label = lru_cache(4096)(self._state), lru_cache(4096)(self._label)

    def type(self, text: str) -> Meaning | None:
        """Return the meaning of a type. "Production bug" is a bug, but "debugger" is not."""
        if meaning := self._types.get(key(text)):
            return meaning
        found = set(words(text))
        return "bug" if found & {"bug", "defect"} and not found & {"not", "no", "non"} else None

    def names_bugs(self, text: str) -> bool:
        """Return whether a type is a general word for a bug, implying that other types are not."""
        return self.type(text) == "bug" and key(text) not in _BUG_SUBTYPES

    def names_tests(self, text: str) -> bool:
        """Return whether a type belongs to a test add-on, such as "Xray Test"."""
        return self.type(text) is None and not _TESTS.isdisjoint(words(text))

    def _state(self, text: str) -> Meaning | None:
        """Return the meaning of a status. A failed fix, such as "Failed QA", means reopened."""
        found = set(words(text))
        is_failure = found & _FAILED_FIX_WORDS or (
            "rejected" in found and found & _VERIFICATION_WORDS
        )
        is_about_a_fix = len(found) == 1 or found & _VERIFICATION_WORDS
        return self._states.get(key(text)) or (
            "reopened" if is_failure and is_about_a_fix else None
        )

    def own(self, text: str) -> Meaning | None:
        """Return the meaning that the project's settings give to a word, if any."""
        return self._own.get(key(text))

    def _label(self, text: str) -> Meaning | None:
        """Return a label's meaning, with or without a prefix such as "type::" or "C-"."""
        bare = _without_prefix(text)
        if key(bare) in _NOT_AS_LABELS:
            return self.own(text) or self.own(bare)
        return self.state(text) or self.state(bare) or self.type(text) or self.type(bare)

    def labels_bugs(self, text: str) -> bool:
        return self.label(text) == "bug" and key(_without_prefix(text)) not in _BUG_SUBTYPES


def is_open(status: str) -> bool:
    return _MEANINGS.get(key(status)) in ("open", "reopened")


def _without_prefix(label: str) -> str:
    parts = words(label)
    prefixed = len(parts) > 1 and (parts[0] in _LABEL_PREFIXES or len(parts[0]) == 1)
    return " ".join(parts[1:]) if prefixed else label
