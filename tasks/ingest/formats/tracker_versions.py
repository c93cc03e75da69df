"""Ship dates in JSON: Jira's and Redmine's versions, and GitHub's and GitLab's milestones."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from srgm_report.tasks.ingest.export import ShipDate
from srgm_report.tasks.text import shortened

_HOLDERS = ("versions", "fixVersions", "milestone")
_DATES = ("releaseDate", "due_on", "dueOn", "due_date", "closed_at", "closedAt")


def versions_of(issue: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """The descriptions of versions that an issue carries."""
    fields = issue["fields"] if isinstance(issue.get("fields"), dict) else issue
    for name in _HOLDERS:
        held = fields.get(name)
        yield from (
            each for each in (held if isinstance(held, list) else [held]) if isinstance(each, dict)
        )


def ship_dates_in(versions: Iterable[Mapping[str, Any]]) -> tuple[ShipDate, ...]:
    by_name = {str(each.get("name") or each.get("title") or ""): each for each in versions}
    dates = (_ship_date(shortened(name, 100), each) for name, each in by_name.items() if name)
    return tuple(sorted(filter(None, dates), key=lambda each: each.day))


def _ship_date(name: str, version: Mapping[str, Any]) -> ShipDate | None:
    days = []
    for field in _DATES:
        with suppress(ValueError):
            days.append(date.fromisoformat(str(version.get(field))[:10]))
    state = str(version.get("released", version.get("state", version.get("status")))).lower()
    # A milestone is often closed long after its release, so the sooner of its dates counts.
    has_shipped = state in ("true", "closed", "none")
    return ShipDate(name, min(days), "listed" if has_shipped else "planned") if days else None
