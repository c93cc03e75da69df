"""JSON from trackers: a single page, concatenated pages, a list of pages or JSON Lines."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.sheet import VALUE_SEPARATOR, Sheet, from_objects
from srgm_report.tasks.ingest.ship_dates.tracker_versions import versions_of
from srgm_report.tasks.ingest.vocabulary.headers import read_header
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import shortened

_LISTS = ("issues", "bugs", "items", "value", "values", "nodes", "data", "results", "tickets")
_ERRORS = ("errorMessages", "message", "error_description", "errors", "error")
_NAMES = ("name", "value", "title", "presentation")
_DOCUMENT_SEPARATOR = re.compile(r"[\s,]*")
_TOO_DEEP = (
    f"is nested more deeply than the limit of {limits.NESTING} levels. Check that it is the right "
    "file."
)


def read_json(text: str, configured: Mapping[Role, str]) -> Sheet:
    pages: list[dict[str, Any]] = []
    records, versions = [], list[Mapping[str, Any]]()
    for item in (item for page in documents_in(text) for item in _records(page, pages, 0)):
        records.append(_flatten(item))
        versions += versions_of(item)
    pulls = [page for page in pages if "srgm_pull" in page]
    versions += [each for page in pulls for each in page.get("releases", ())]
    if not records:
        raise InputError(
            "is a JSON file with no records in it. Check the query that produced the export."
        )
    totals = [str(page.get("total", page.get("total_count"))) for page in pages]
    return replace(
        from_objects("JSON", records, configured),
        total=max(
            (int(total) for total in totals if re.fullmatch(r"\d{1,9}", total)), default=None
        ),
        versions=versions,
        notes=tuple(shortened(str(note), 300) for page in pulls for note in page.get("notes", ())),
        more_pages=bool(pages) and all(page.get("isLast") is False for page in pages),
    )


def documents_in(text: str) -> Iterator[object]:
    decoder, position = json.JSONDecoder(strict=False), 0
    while (gap := _DOCUMENT_SEPARATOR.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
                "Export it again."
            ) from None
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except ValueError:
            raise InputError(
                "contains a number with thousands of digits, so it cannot be read as JSON. Export "
                "it again."
            ) from None
        yield document


def _records(node: object, pages: list[dict[str, Any]], depth: int) -> Iterator[dict[str, Any]]:
    """Yield the records under a node, and append each object that wraps them to `pages`."""
    if depth > limits.NESTING:
        raise InputError(_TOO_DEEP)
    if isinstance(node, list):
        for item in node:
            yield from _records(item, pages, depth + 1)
    elif not isinstance(node, dict):
        raise InputError(
            f"contains the JSON value {shortened(json.dumps(node))} where a record was expected. "
            "Check that the file is an export of defects."
        )
    elif node.keys() & {"id", "key", "number"} and not _has_issues(node):
        yield node
    elif name := next((name for name in _LISTS if isinstance(node.get(name), list)), None):
        pages.append(node)
        yield from _records(node[name], pages, depth + 1)
    elif message := next((node[name] for name in _ERRORS if node.get(name)), None):
        reason = shortened(_text(message, depth), 200)
        raise InputError(
            f'contains an error message from the tracker ("{reason}"). Resolve that error, then '
            "export the defects again."
        )
    elif (name := _only_list_of_records(node)) is not None:
        pages.append(node)
        yield from _records(node[name], pages, depth + 1)
    elif node and "fields" not in node and all(isinstance(inner, dict) for inner in node.values()):
        # This is a GraphQL response, or a mapping from IDs to records.
        yield from _records(list(node.values()), pages, depth + 1)
    elif not _is_dated(node) and len(inner := list(filter(_wraps_records, node.values()))) == 1:
        yield from _records(inner[0], pages, depth + 1)
    else:
        yield node


def _has_issues(node: dict[str, Any]) -> bool:
    """Return whether a node that has its own ID is a wrapper around a list of issues."""
    lists = (node[name] for name in ("issues", "bugs", "tickets") if name in node)
    return any(isinstance(inner, list) and any(map(_is_dated, inner[:1])) for inner in lists)


def _wraps_records(node: object) -> bool:
    return isinstance(node, dict) and _only_list_of_records(node) is not None


def _is_dated(node: object) -> bool:
    if not isinstance(node, dict):
        return False
    plain = [name for name in node if not isinstance(node[name], list)]
    return "fields" in node or read_header(plain, {}).kind == "defects"


def _only_list_of_records(node: dict[str, Any]) -> str | None:
    """Return the key of the node's only list of records.

    Return None if there is no single such list, or if the node is itself a record, whose list may
    hold labels.
    """
    lists = [
        name
        for name, inner in node.items()
        if isinstance(inner, list) and inner and isinstance(inner[0], dict)
    ]
    if len(lists) > 1:
        lists = [name for name in lists if _is_record(node[name][0])]
    if len(lists) != 1:
        return None
    list_has_the_dates = _is_dated(node[lists[0]][0]) and not _is_dated(node)
    return lists[0] if list_has_the_dates or not _is_record(node) else None


def _is_record(node: dict[str, Any]) -> bool:
    header = read_header([name for name in node if not isinstance(node[name], list)], {})
    return "fields" in node or header.kind == "defects" or len(header.positions) > 2


def _flatten(record: dict[str, Any]) -> dict[str, str]:
    fields = record | (record["fields"] if isinstance(record.get("fields"), dict) else {})
    for name in ("customFields", "custom_fields"):
        if isinstance(custom := record.get(name), list):
            fields |= {str(f.get("name")): f.get("value") for f in custom if isinstance(f, dict)}
    if fields.get("pull_request") not in (None, False):
        fields["pull_request"] = "yes"
    if isinstance(status := fields.get("status"), dict) and (kind := status.get("statusCategory")):
        # The category's key is the same in every language, unlike its name.
        fields["status category"] = kind.get("key", kind) if isinstance(kind, dict) else kind
    fields.pop("$type", None)
    return {name: _text(value, 0) for name, value in fields.items()}


def _text(value: object, depth: int) -> str:
    if depth > limits.NESTING:
        raise InputError(_TOO_DEEP)
    if isinstance(value, list):
        return VALUE_SEPARATOR.join(_text(item, depth + 1) for item in value)
    if isinstance(value, dict):
        return _text(next((value[n] for n in (*_NAMES, "nodes") if n in value), None), depth + 1)
    return "" if value is None else str(value)
