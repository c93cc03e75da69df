"""Pull issues through GitLab's REST API 4."""

from collections.abc import Iterator
from urllib.parse import parse_qsl, quote

from srgm_report.tasks.pull.issue import TYPE_FROM_LABELS, Issue, name_of, names_of
from srgm_report.tasks.pull.paging import Item, by_link
from srgm_report.tasks.pull.releases import collect_releases
from srgm_report.tasks.pull.session import RefusalError, Reply, Session


def issues(session: Session) -> Iterator[Issue]:
    session.log_in_as_bearer()
    project, _, filters = session.source.query.partition("?")
    # A GitLab version without keyset paging for issues falls back to page numbers.
    order = {"pagination": "keyset", "order_by": "created_at", "sort": "asc", "per_page": 100}
    params = {"scope": "all", **dict(parse_qsl(filters)), "state": "all", **order}
    path = f"/api/v4/projects/{quote(project, safe='')}"
    first = session.get(f"{path}/issues", params)
    # GitLab omits the total above 10,000 issues.
    session.total = int(first.headers.get("x-total") or 0)
    for item in by_link(session, first, keep_base_url=True):
        session.collect_versions(item)
        yield session.chosen.apply(_issue(item), item)
    if session.wants_ship_dates:
        session.versions += by_link(session, _milestones(session, path), keep_base_url=True)
        collect_releases(session, f"{path}/releases", keep_base_url=True)


def _milestones(session: Session, path: str) -> Reply:
    """Return the first page of the milestones of the project and its groups.

    Before 16.7, GitLab knows only `include_parent_milestones`. Later versions may refuse a request
    that combines it with `include_ancestors`.
    """
    params = {"include_ancestors": True, "per_page": 100}
    try:
        return session.get(f"{path}/milestones", params | {"include_parent_milestones": True})
    except RefusalError as error:
        if error.status != 400:
            raise
        return session.get(f"{path}/milestones", params)


def _issue(item: Item) -> Issue:
    kind = item.get("issue_type")
    is_duplicate = (item.get("_links") or {}).get("closed_as_duplicate_of")
    return {
        "key": item["iid"],
        "title": item.get("title"),
        "created": item["created_at"],
        "updated": item.get("updated_at"),
        "resolved": item.get("closed_at"),
        "type": "test case" if kind == "test_case" else TYPE_FROM_LABELS,
        "status": item["state"],
        "resolution": "duplicate" if is_duplicate else None,
        "milestone": name_of(item.get("milestone"), "title"),
        "labels": names_of(item.get("labels")),
    }
