"""Tracker vocabulary, in one TOML file per language. A shared word is listed only once.

- `columns`: column names by role. An earlier name takes precedence over a later one.
- `vague_columns`: ambiguous names, which are tried only after `columns` in every language.
- `qualifiers`: words that may precede or follow a status, severity or priority in a header.
- `header_words`: words for a `date`, a `version`, a `title` and a `subject`, and word stems
  for creation or discovery (`created`), `affected`, and other dated events (`not_created`).
- `values` and `severities`: types and states by meaning, and severities and priorities by level.
- `grammar`: sets of gender `endings` that a value can take, `negations`, and `totals`.
- `fix_versions`: headers that say where a defect will be fixed, rather than where it was found.
- `timesheet`, `calendar` and `results`: the words of work logs, ship dates and test results.

The translations come from real Jira exports, and from Redmine, MantisBT, Trac and ZenTao.
"""

import tomllib
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from itertools import permutations, product
from typing import get_args

from srgm_report.tasks.settings import SEVERITY_LEVELS, Meaning, Role
from srgm_report.tasks.text import key

Language = dict[str, dict[str, str]]

_SHORTEST_STEM = 2
_ENGLISH_FIRST = sorted(files(__name__).iterdir(), key=lambda f: (f.name != "en.toml", f.name))
_LANGUAGES = [
    tomllib.loads(file.read_text("utf-8")) for file in _ENGLISH_FIRST if file.name.endswith(".toml")
]


def phrases(table: str, entry: str, languages: Sequence[Language] = _LANGUAGES) -> Iterator[str]:
    for language in languages:
        yield from filter(str.strip, language.get(table, {}).get(entry, "").split(","))


@cache
def listed(table: str, entry: str) -> tuple[str, ...]:
    """Return the normalised words of one entry in all languages."""
    return tuple(map(key, phrases(table, entry)))


def _inflected(table: str, entry: str) -> tuple[str, ...]:
    """Return an entry's words with their other gender endings ("Исправлена" for "Исправлен")."""
    return tuple(
        word.removesuffix(ending) + other
        for language in _LANGUAGES
        for endings in phrases("grammar", "endings", [language])
        for word in map(key, phrases(table, entry, [language]))
        for ending, other in permutations(map(key, endings.split()), 2)
        if word.endswith(ending) and len(word) > _SHORTEST_STEM + len(ending)
    )


def _with_inflections(table: str, entries: Sequence[str]) -> list[tuple[str, ...]]:
    """Return each entry's words and their inflected forms.

    An explicitly listed word keeps its meaning, even if it is also an inflection of another word.
    """
    own = [listed(table, entry) for entry in entries]
    taken = set().union(*own)
    return [
        (*words, *(word for word in _inflected(table, entry) if word not in taken))
        for entry, words in zip(entries, own, strict=True)
    ]


def _qualified(role: Role) -> list[str]:
    """Return qualified headers for a role, such as "Issue Severity" and "Current status".

    Only status, severity and priority have them, because a qualifier changes what other headers
    mean.
    """
    if role not in ("status", "severity", "priority"):
        return []
    wrappers, before, after = (
        ("", *listed("qualifiers", e)) for e in ("wrapper", "before", "after")
    )
    names = product(wrappers, before, [role], after)
    # Jira's status and priority are never custom fields.
    return ["".join(parts) for parts in names if role == "severity" or not parts[0]]


HEADERS: dict[Role, tuple[str, ...]] = {
    role: (*listed("columns", role), *_qualified(role), *listed("vague_columns", role))
    for role in get_args(Role)
}
VALUES: dict[Meaning, tuple[str, ...]] = dict(
    zip(get_args(Meaning), _with_inflections("values", get_args(Meaning)), strict=True)
)
SEVERITIES = _with_inflections("severities", SEVERITY_LEVELS)
UNSET, SEVERE_LABELS = (frozenset(listed("severities", entry)) for entry in ("unset", "labels"))
NEGATIONS = frozenset(listed("grammar", "negations"))
HEADER_PHRASES: dict[Role, tuple[str, ...]] = {
    role: tuple(phrases("columns", role)) for role in get_args(Role)
}
DATE_WORDS, OTHER_DATE_STEMS = (listed("header_words", entry) for entry in ("date", "not_created"))
CREATION_STEMS = [
    tuple(map(key, phrases("header_words", "created", [language]))) for language in _LANGUAGES
]
FIX_VERSIONS = listed("fix_versions", "columns")
VERSION_WORDS, AFFECTED_STEMS = (listed("header_words", entry) for entry in ("version", "affected"))
TITLES, SUBJECTS = (listed("header_words", entry) for entry in ("title", "subject"))
