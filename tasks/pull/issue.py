"""The fields that a pull keeps for each issue. Descriptions and people are never kept."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

TYPE_FROM_LABELS = "Issue"  # With this issue type, the labels determine which issues are bugs.


# The keys are column headers that the export reader recognises. Most are also role names.
Issue = TypedDict(
    "Issue",
    {
        "key": object,
        "id": object,  # Jira's numeric id, which stays the same when the key changes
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
        "versions": object,  # the versions in which the defect was found
        "labels": object,
        "title": str | None,  # never written to the file
        # The remaining fields give the version in which the defect will be fixed.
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
