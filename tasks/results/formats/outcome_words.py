"""Recognise the words and symbols that testers use for a result."""

from functools import lru_cache

from srgm_report.tasks.ingest import listed
from srgm_report.tasks.results.outcomes import BLOCKED, FAILED, NOT_RUN, PASSED, SKIPPED
from srgm_report.tasks.text import key, words

_ENTRIES = {
    PASSED: "passed", FAILED: "failed", BLOCKED: "blocked", SKIPPED: "skipped", NOT_RUN: "not_run",
}  # fmt: skip
_OUTCOMES = {word: each for each, entry in _ENTRIES.items() for word in listed("results", entry)}
_MARKS = dict.fromkeys("✓✔✅○〇", PASSED) | dict.fromkeys("✗✘❌×", FAILED)
_MAX_LENGTH = 60


def outcome_named(text: str) -> int | None:
    """Return the outcome that the entire text names, as is required of a column header."""
    return _OUTCOMES.get(key(text[:_MAX_LENGTH]))


@lru_cache(maxsize=5000)
def outcome_in(cell: str) -> int | None:
    """Return the outcome in a cell, or None if it is not recognised.

    A remark may follow a failed, blocked or skipped result. A pass with a remark is not recognised,
    because the remark may qualify it.
    """
    if (outcome := outcome_named(cell)) is not None:
        return outcome
    if not key(cell):
        return _MARKS.get(cell.strip()[:1], None if cell.strip(" -–") else NOT_RUN)
    first = words(cell[:_MAX_LENGTH])[:1]
    outcome = _OUTCOMES.get(first[0]) if first and len(first[0]) > 3 else None
    return outcome if outcome in (FAILED, BLOCKED, SKIPPED) and len(cell) <= _MAX_LENGTH else None
