"""Jira's, Bugzilla's and Redmine's XML."""

import io
import re
from collections.abc import Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.sheet import SEVERAL, Sheet, from_objects
from srgm_report.tasks.settings import Role

_ITEMS = {"item", "bug", "issue", "ticket"}
# XML forbids control characters, but Bugzilla and Jira pass on those in a pasted log.
_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def read_xml(text: str, chosen: Mapping[Role, str]) -> Sheet:
    records, total, depth = [], None, 0
    source = io.StringIO(_FORBIDDEN.sub("", text.lstrip()))
    try:
        for event, element in ElementTree.iterparse(source, ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise InputError(f"is nested more than {limits.NESTING} levels deep, the limit.")
            if event == "end" and depth <= 2:
                stated = element.get("total") or element.get("total_count") or ""
                total = int(stated[:12]) if stated.isdecimal() else total
                if element.tag in _ITEMS and len(element):
                    records.append(_flat(element))
                    element.clear()
    except DefusedXmlException:
        raise InputError(
            "declares XML entities, which are never expanded. Export it again."
        ) from None
    except ParseError as error:
        raise InputError(f"is damaged XML ({error}). Export it again.") from None
    if not records:
        raise InputError("is XML with no issues in it. Check the query, or export as CSV.")
    return replace(from_objects("XML", records, chosen), total=total)


def _flat(item: Element) -> dict[str, str]:
    fields: dict[str, list[str]] = {}
    for child in item:
        texts = [part.strip() for part in child.itertext() if part.strip()]
        # Jira writes "unresolved" in the user's language, but always with this id.
        if child.tag != "resolution" or child.get("id") != "-1":
            fields.setdefault(child.tag, []).extend(
                texts or [child.get("name") or child.get("key", "")]
            )
    return {name: SEVERAL.join(values) for name, values in fields.items()}
