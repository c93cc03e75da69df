"""XML exports from Jira, Bugzilla and Redmine."""

from collections.abc import Mapping
from dataclasses import replace
from io import StringIO
from typing import Any

from lxml import etree

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.sheet import VALUE_SEPARATOR, Sheet, from_objects
from srgm_report.tasks.ingest.formats.xml_stream import cleaned, parse, refuse_entities
from srgm_report.tasks.settings import Role

_ITEMS = {"item", "bug", "issue", "ticket"}


def read_xml(text: str, configured: Mapping[Role, str]) -> Sheet:
    refuse_entities(text)
    items = parse(cleaned(StringIO(text)), _Items())
    if not items.records:
        raise InputError(
            "is an XML file with no issues in it. Check the query that produced the export, or "
            "export the defects as CSV."
        )
    return replace(from_objects("XML", items.records, configured), total=items.total)


class _Items:
    """A parser target that keeps the elements of only one issue in memory at a time."""

    def __init__(self) -> None:
        self.records: list[dict[str, str]] = []
        self.total: int | None = None
        self._builder, self._depth = etree.TreeBuilder(), 0
        self.data = self._builder.data

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise InputError(
                f"is nested more deeply than the limit of {limits.NESTING} levels. Check that it "
                "is the right file."
            )
        self._builder.start(tag, attributes)

    def end(self, tag: str) -> None:
        element = self._builder.end(tag)
        self._depth -= 1
        if self._depth <= 2:
            stated = element.get("total") or element.get("total_count") or ""
            self.total = int(stated[:12]) if stated.isdecimal() else self.total
            if tag in _ITEMS and len(element):
                self.records.append(_flatten(element))
                element.clear()

    def close(self) -> "_Items":
        return self


def _flatten(item: Any) -> dict[str, str]:
    fields: dict[str, list[str]] = {}
    for child in item:
        texts = [part.strip() for part in child.itertext() if part.strip()]
        # Jira translates "Unresolved" into the user's language, but its ID is always -1.
        if child.tag != "resolution" or child.get("id") != "-1":
            fields.setdefault(child.tag, []).extend(
                texts or [child.get("name") or child.get("key", "")]
            )
    return {name: VALUE_SEPARATOR.join(values) for name, values in fields.items()}
