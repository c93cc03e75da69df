"""The trackers' words, one TOML file a language. A word that several share is listed once.

`columns` lists headers by role, and an earlier name wins over a later one. `vague_columns` are
tried only after all languages' `columns`. `header_words` recognise other headers of a creation
date: a word for a date, the start of a word for creating, and none that is `not_created`.
 `values` lists types and states by meaning, and
`severities` lists severities and priorities by rank. `fix_versions` lists the headers that say
where a defect will be fixed, rather than where it was found.

The translations are facts from real Jira exports, and from Redmine, MantisBT, Trac and ZenTao.
"""

import tomllib
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import get_args

from srgm_report.tasks.settings import Meaning, Role
from srgm_report.tasks.text import key

Language = dict[str, dict[str, str]]

_ENGLISH_FIRST = sorted(files(__name__).iterdir(), key=lambda f: (f.name != "en.toml", f.name))
_LANGUAGES = [
    tomllib.loads(file.read_text("utf-8")) for file in _ENGLISH_FIRST if file.name.endswith(".toml")
]


def _phrases(table: str, entry: str, languages: Sequence[Language] = _LANGUAGES) -> Iterator[str]:
    for language in languages:
        yield from filter(str.strip, language.get(table, {}).get(entry, "").split(","))


def _words(table: str, entry: str, languages: Sequence[Language] = _LANGUAGES) -> tuple[str, ...]:
    return tuple(map(key, _phrases(table, entry, languages)))


HEADERS: dict[Role, tuple[str, ...]] = {
    role: (*_words("columns", role), *_words("vague_columns", role)) for role in get_args(Role)
}
VALUES: dict[Meaning, tuple[str, ...]] = {
    meaning: _words("values", meaning) for meaning in get_args(Meaning)
}
SEVERITIES = tuple(
    _words("severities", rank)
    for rank in ("blocker", "critical", "major", "normal", "minor", "trivial")
)
HEADER_PHRASES: dict[Role, tuple[str, ...]] = {
    role: tuple(_phrases("columns", role)) for role in get_args(Role)
}
DATE_WORDS, OTHER_DATE_STEMS = (_words("header_words", entry) for entry in ("date", "not_created"))
CREATION_STEMS = [_words("header_words", "created", [language]) for language in _LANGUAGES]
FIX_VERSIONS = _words("fix_versions", "columns")
