"""Pull issues through REST API 3 of Jira Cloud, or REST API 2 of Jira Server and Data Center."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from urllib.parse import quote

from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.ingest import OWNER, project_key
from srgm_report.tasks.pull.issue import Issue, name_of, names_of
from srgm_report.tasks.pull.paging import Item, by_offset
from srgm_report.tasks.pull.session import RefusalError, Session
from srgm_report.tasks.text import key, shortened, some

_FIELDS = [
    "created", "updated", "resolutiondate", "issuetype", "status", "resolution", "priority",
    "components", "versions", "fixVersions", "labels",
]  # fmt: skip
_SCOPES = "read:jira-work and read:jira-user"
_PAGE = 1000  # Jira sends fewer issues if its own limit is lower.
_ORDER = re.compile(r"""\s+order\s+by\s+[^"']*("[^"]*"[^"']*)*$""", re.I)


def cloud_issues(session: Session) -> Iterator[Issue]:
    session.log_in_as(session.source.user or "")
    _check_cloud_token(session)
    counted = session.post("/rest/api/3/search/approximate-count", {"jql": _filter(session)})
    session.total = counted.data["count"]

    def items(search: Item) -> Iterator[Item]:
        tokens = set()
        while True:
            page = session.post("/rest/api/3/search/jql", search).data
            yield from page["issues"]
            if page.get("isLast") or not (token := page.get("nextPageToken")):
                return
            if token in tokens:
                raise SrgmError(
                    "The tracker sent the same page again, so the pull could not finish."
                )
            tokens.add(token)
            search["nextPageToken"] = token

    return _issues(session, "/rest/api/3", items)


def _check_cloud_token(session: Session) -> None:
    """Verify the token first, because a search with a bad token just returns no issues."""
    try:
        session.get("/rest/api/3/myself")
    except RefusalError as error:
        if error.status not in (401, 403):
            raise
        if "/ex/jira/" in session.source.url or error.status == 403:
            raise InputError(
                f"{error} If the token has scopes, they must include {_SCOPES}."
            ) from None
        raise InputError(
            f"{error} A token with scopes works only with source.url = "
            '"https://api.atlassian.com/ex/jira/CLOUD-ID". Your site shows its cloud id at '
            "/_edge/tenant_info."
        ) from None


def server_issues(session: Session) -> Iterator[Issue]:
    if session.source.user:
        session.log_in_as(session.source.user)
    else:
        session.log_in_as_bearer()
    if session.token:
        session.get("/rest/api/2/myself")

    def items(search: Item) -> Iterator[Item]:
        def page_at(start: int) -> tuple[list[Item], int]:
            page = session.post("/rest/api/2/search", search | {"startAt": start}).data
            session.total = page["total"]
            return page["issues"], page["total"]

        return by_offset(page_at)

    return _issues(session, "/rest/api/2", items)


def _issues(session: Session, api: str, items: Callable[[Item], Iterator[Item]]) -> Iterator[Issue]:
    ids = _chosen_ids(session, api)
    title = ["summary"] if session.wants_titles else []
    fields = list(dict.fromkeys([*_FIELDS, *title, *ids.values()]))
    for item in items({"jql": _sorted_query(session), "fields": fields, "maxResults": _PAGE}):
        session.collect_versions(item)
        session.projects[project_key(item["key"])] += 1
        sent = item["fields"] | {"issuekey": item["key"]}
        chosen = {name: sent.get(id) for name, id in ids.items()}
        yield session.chosen.apply(_issue(item), chosen)
    # The next planned version may have no issues yet, so read each project's full list.
    for project in session.projects if session.wants_ship_dates else ():
        versions = session.get(f"{api}/project/{quote(project)}/versions").data
        session.versions += [each | {OWNER: project} for each in versions]


def _chosen_ids(session: Session, api: str) -> dict[str, str]:
    """Return the id of each chosen field, given its id, display name or CSV column header."""
    if not session.chosen.names:
        return {}
    ids: defaultdict[str, set[str]] = defaultdict(set)
    for field in session.get(f"{api}/field").data:
        for name in (field["id"], field["name"], f"Custom field ({field['name']})"):
            ids[key(name)].add(field["id"])
    for role, name in session.chosen.names.items():
        if not ids[key(name)]:
            raise session.chosen.missing(role)
        if len(ids[key(name)]) > 1:
            raise InputError(
                f'Jira has several fields named "{shortened(name)}". Set input.columns.{role} to '
                f"one of {some(sorted(ids[key(name)]))}."
            )
    return {name: min(ids[key(name)]) for name in session.chosen.names.values()}


def _filter(session: Session) -> str:
    return _ORDER.sub("", session.source.query)


def _sorted_query(session: Session) -> str:
    return f"{_filter(session)} ORDER BY created ASC, key ASC"


def _issue(item: Item) -> Issue:
    fields = item["fields"]
    return {
        "key": item["key"],
        "id": item["id"],
        "title": fields.get("summary"),
        "created": fields["created"],
        "updated": fields.get("updated"),
        "resolved": fields.get("resolutiondate"),
        "type": name_of(fields.get("issuetype")),
        "status": name_of(fields.get("status")),
        "status_category": name_of((fields.get("status") or {}).get("statusCategory"), "key"),
        "resolution": name_of(fields.get("resolution")),
        "priority": name_of(fields.get("priority")),
        "components": names_of(fields.get("components")),
        "versions": names_of(fields.get("versions")),
        "fix versions": names_of(fields.get("fixVersions")),
        "labels": fields.get("labels"),
    }
