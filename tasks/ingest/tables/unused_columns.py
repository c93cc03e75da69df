"""Detection of unrecognised columns that could change which defects are counted."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from srgm_report.tasks.ingest.vocabulary.header_words import names_a_version
from srgm_report.tasks.ingest.vocabulary.headers import Header
from srgm_report.tasks.ingest.vocabulary.meanings import REJECTED, Glossary
from srgm_report.tasks.settings import Input, Role
from srgm_report.tasks.text import shortened, words

_FILTERING_ROLES: set[Role] = {"type", "status", "resolution", "labels"}
_LIKE_A_VERSION = re.compile(r"\D{0,20}\d{1,4}(\.\d{1,4}){1,3}([-_ ]?[a-z]+\d*)?", re.I)
_MANY_UNKNOWN = 5  # A manual list that holds only bugs has fewer unknown columns than this.


def unused_column_warnings(
    header: Header, sample: Sequence[Sequence[str]], settings: Input
) -> Iterator[str]:
    """Yield warnings about unused type or resolution columns, worded to follow the file's name.

    The columns are not used automatically. The next export's values might lead to a different
    choice, and the counts would then jump.
    """
    assigned = {*header.positions, *settings.columns}
    used = {at for role in _FILTERING_ROLES for at in header.positions.get(role, ())}
    used |= set(header.positions.get("severity", ()))
    glossary = Glossary(settings.values)
    found: dict[Role, tuple[str, str]] = {}
    for at, (name, *cells) in enumerate(zip(header.names, *sample, strict=True)):
        if (
            at not in used
            and name
            and (suggestion := _suggested_role(cells, glossary))
            and suggestion[0] not in assigned
        ):
            found.setdefault(suggestion[0], (shortened(name), suggestion[1]))
    for role, (name, example) in found.items():
        yield (
            f'has values such as "{example}" in the column "{name}". That column was not used, so '
            f"records with those values are treated as defects. Set input.columns.{role} to "
            f'"{name}" to exclude them, or to "" to keep them.'
        )
    unknown = sum(map(bool, header.names)) - len(header.positions)
    if not found and not assigned & _FILTERING_ROLES and unknown >= _MANY_UNKNOWN:
        yield (
            "has no recognised type, status or resolution column, so every record is counted as a "
            'defect. Name those columns under [input.columns], or set input.columns.type to "" if '
            "all the records are defects."
        )


def _suggested_role(cells: Sequence[str], glossary: Glossary) -> tuple[Role, str] | None:
    """Return the role that most of the values fit, and an example of a value it would exclude."""
    texts = [cell.strip() for cell in cells if 0 < len(cell.strip()) <= 40]
    most = sum(bool(cell.strip()) for cell in cells) / 2
    types = [glossary.type(text) for text in texts]
    if "other" in types and any(map(glossary.names_bugs, texts)) and sum(map(bool, types)) > most:
        return "type", texts[types.index("other")]
    # If a column has few distinct values and many cells say "bug", the rest are other types.
    kinds = Counter(texts)
    is_bug = {text: len(words(text)) == 1 and glossary.names_bugs(text) for text in kinds}
    rest = [text for text in kinds if glossary.type(text) != "bug"]
    if rest and len(kinds) <= most / 2 and sum(map(is_bug.__getitem__, texts)) > most / 2:
        return "type", rest[0]
    states = [glossary.state(text) for text in texts]
    rejected = [text for text, state in zip(texts, states, strict=True) if state in REJECTED]
    return ("resolution", rejected[0]) if rejected and sum(map(bool, states)) > most else None


def version_like_columns(header: Header, sample: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Return the columns that may hold versions, if no version column was recognised."""
    if "version" in header.positions:
        return ()
    used = {at for places in header.positions.values() for at in places}
    found = []
    for at, (name, *cells) in enumerate(zip(header.names, *sample, strict=True)):
        texts = [cell.strip() for cell in cells if cell.strip()]
        numbered = [text for text in texts if _LIKE_A_VERSION.fullmatch(text)]
        repeat = 2 * len(numbered) > len(texts) >= 2 * len(set(numbered))
        if at not in used and texts and name.strip() and (repeat or names_a_version(name)):
            found.append(shortened(name))
    return tuple(dict.fromkeys(found))
