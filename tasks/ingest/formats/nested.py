"""Extraction of tables from any depth of a JSON or YAML document."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from srgm_report.tasks.ingest import limits

Table = list[list[str]]  # the header, and then the rows

_OPENS_A_BLOCK = re.compile(r"^(\w[\w .-]*:[ \t\r]*\n\s*(#.*\s+)*(- |\s\S)|- \w+: )", re.M)
_FRONT_MATTER = re.compile(r"---\s*\n(.*?)\n---", re.S)
_LARGEST_YAML = 2 << 20  # characters (limited because the YAML parser is slow)


def yaml_in(text: str) -> list[object]:
    """Return the parsed YAML document in a list, or an empty list if the text is not YAML.

    Every value stays a string, so that version 4.10 does not become 4.1.
    """
    if front := _FRONT_MATTER.match(text):
        text = front[1]
    if len(text) > _LARGEST_YAML or not _OPENS_A_BLOCK.search(text):
        return []
    import yaml  # This is imported here because few files need it.

    try:
        return [yaml.load(text, yaml.BaseLoader)]
    except (yaml.YAMLError, RecursionError):
        return []


def tables_in(documents: Sequence[object]) -> list[Table]:
    """Return all tables, outermost first. The pages of one list are combined into one table."""
    while documents and all(isinstance(each, list) for each in documents):
        documents = list(chain.from_iterable(each for each in documents if isinstance(each, list)))
    return list(_tables(list(documents), set(), 0))


def _tables(node: object, seen: set[int], depth: int) -> Iterator[Table]:
    # YAML aliases can refer to one node many times, so each node is visited only once.
    if not isinstance(node, dict | list) or id(node) in seen or depth > limits.NESTING:
        return
    seen.add(id(node))
    if isinstance(node, list):
        children = node
        records = [each for each in node if isinstance(each, dict)]
    else:
        children = list(node.values())
        records = [{"": name} | each for name, each in node.items() if isinstance(each, dict)]
        pairs = [[name, each] for name, each in node.items() if isinstance(each, str)]
        if 2 * sum(any(map(str.isdigit, name)) for name, _ in pairs) > len(node):
            yield [[], *pairs]  # for example, {"4.1": "2026-03-02"}
    if records:
        yield _table(records)
    for child in children:
        yield from _tables(child, seen, depth + 1)


def _table(records: Sequence[Mapping[str, Any]]) -> Table:
    names = list(dict.fromkeys(chain.from_iterable(records)))
    return [names, *([_text(record.get(name)) for name in names] for record in records)]


def _text(value: object) -> str:
    if isinstance(value, dict):
        value = value.get("name")
    return "" if value is None or isinstance(value, dict | list) else str(value)
