"""Pull issues through GitHub's REST API, version 2022-11-28."""

from collections.abc import Iterator
from urllib.parse import parse_qsl, quote

from srgm_report.tasks.pull.issue import TYPE_FROM_LABELS, Issue, name_of, names_of
from srgm_report.tasks.pull.paging import Item, by_link
from srgm_report.tasks.pull.releases import collect_releases
from srgm_report.tasks.pull.session import Session


def issues(session: Session) -> Iterator[Issue]:
    session.log_in_as_bearer()
    session.headers |= {
        "Accept": "application/vnd.github+json",
        "X-GitHub-Api-Version": "2022-11-28",
    }
    repository, _, filters = session.source.query.partition("?")
    order = {"state": "all", "sort": "created", "direction": "asc", "per_page": 100}
    # GitHub refuses page numbers in a large repository, so follow the links, which carry a cursor.
    first = session.get(f"/repos/{quote(repository)}/issues", dict(parse_qsl(filters)) | order)
    first_issue = ""
    for item in by_link(session, first):
        session.collect_versions(item)
        if not item.get("pull_request"):
            first_issue = first_issue or item["created_at"]
            yield session.chosen.apply(_issue(item), item)
    if session.wants_ship_dates:
        params = {"state": "all", "per_page": 100}
        session.versions += by_link(
            session, session.get(f"/repos/{quote(repository)}/milestones", params)
        )
        collect_releases(session, f"/repos/{quote(repository)}/releases", first_issue=first_issue)


def _issue(item: Item) -> Issue:
    return {
        "key": item["number"],
        "title": item.get("title"),
        "created": item["created_at"],
        "updated": item.get("updated_at"),
        "resolved": item.get("closed_at"),
        "type": name_of(item.get("type")) or TYPE_FROM_LABELS,
        "status": item["state"],
        "resolution": item.get("state_reason"),
        "milestone": name_of(item.get("milestone"), "title"),
        "labels": names_of(item.get("labels")),
    }
