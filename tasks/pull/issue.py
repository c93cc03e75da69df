"""All that a pull keeps of an issue. It has no place for a description or a person."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

TYPE_FROM_LABELS = "Issue"  # the type that leaves it to the labels to say what is a bug


# The names are headers that the reader knows. Most are also the roles.
Issue = TypedDict(
    "Issue",
    {
        "key": object,
        "id": object,  # Jira's, which stays when the key changes
        "created": str | None,
        "updated": str | None,
        "resolved": str | None,
        "type": str | None,
        "status": str | None,
        "status_category": str | None,
        "resolution": str | None,
        "severity": object,
        "priority": object,
        "components": object,
        "versions": object,  # in which it was found
        "labels": object,
        "title": str | None,  # never written to the file
        # These say where it will be fixed.
        "fix versions": object,
        "milestone": object,
        "target version": object,
        "iteration path": object,
    },
    total=False,
)
FIELD_BY_ROLE = {"id": "key", "stable_id": "id", "component": "components", "version": "versions"}


def name_of(item: Mapping[str, Any] | None, field: str = "name") -> str | None:
    return item.get(field) if item else None


def names_of(items: Iterable[Mapping[str, Any] | str] | None) -> list[str]:
    return [each if isinstance(each, str) else each["name"] for each in items or ()]
