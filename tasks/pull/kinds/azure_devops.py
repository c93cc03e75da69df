"""Pull issues through the Azure DevOps REST API 7.0, on Services or Server 2022."""

from collections.abc import Iterator

from srgm_report.tasks.pull.issue import Issue
from srgm_report.tasks.pull.paging import Item, by_id
from srgm_report.tasks.pull.session import RefusalError, Session

_VERSION = {"api-version": "7.0"}
_MAX_IDS, _BATCH = 19_999, 200  # A query fails if it would return 20,000 items or more.
_NO_SUCH_FIELD = "TF51535"
_COMMON = "Microsoft.VSTS.Common."
_FIELDS = [
    "System.CreatedDate", "System.ChangedDate", "System.WorkItemType", "System.State",
    "System.Reason", "System.AreaPath", "System.IterationPath", "System.Tags",
    "Microsoft.VSTS.Build.FoundIn",
    *(_COMMON + name for name in ("ResolvedDate", "ClosedDate", "ResolvedReason")),
    *(_COMMON + name for name in ("Severity", "Priority")),
]  # fmt: skip


def issues(session: Session) -> Iterator[Issue]:
    session.log_in_as("")
    query = session.source.query.strip()
    condition = "[System.TeamProject] = @project" + (f" AND ({query})" if query else "")

    def ids_after(last: int) -> list[Item]:
        wiql = f"SELECT [System.Id] FROM WorkItems WHERE {condition} AND [System.Id] > {last} "
        body = {"query": wiql + "ORDER BY [System.Id]"}
        found: list[Item] = session.post(
            "/_apis/wit/wiql", body, _VERSION | {"$top": _MAX_IDS}
        ).data["workItems"]
        return found

    ids = [item["id"] for item in by_id(ids_after)]
    session.total = len(ids)
    # A field may be chosen by its short name, so all fields are requested if any is chosen.
    needed = [*_FIELDS, "System.Title"] if session.wants_titles else _FIELDS
    fields = {} if session.chosen.names else {"fields": needed}
    for start in range(0, len(ids), _BATCH):
        # An item that was deleted after the query is returned as null.
        batch = {"ids": ids[start : start + _BATCH], "errorPolicy": "omit"}
        try:
            reply = session.post("/_apis/wit/workitemsbatch", batch | fields, _VERSION)
        except RefusalError as error:
            if not (fields and _NO_SUCH_FIELD in str(error)):
                raise
            fields = {}  # This organisation lacks one of the fields, so request all that it has.
            reply = session.post("/_apis/wit/workitemsbatch", batch, _VERSION)
        for item in filter(None, reply.data["value"]):
            short = {name.rpartition(".")[2]: value for name, value in item["fields"].items()}
            yield session.chosen.apply(_issue(item), short | item["fields"] | {"id": item["id"]})


def _issue(item: Item) -> Issue:
    fields = item["fields"]
    resolved = fields.get(_COMMON + "ResolvedDate") or fields.get(_COMMON + "ClosedDate")
    # For an open item, System.Reason says why it was opened, which is not a resolution.
    reason = fields.get("System.Reason") if resolved else None
    return {
        "key": item["id"],
        "title": fields.get("System.Title"),
        "created": fields["System.CreatedDate"],
        "updated": fields.get("System.ChangedDate"),
        "resolved": resolved,
        "type": fields.get("System.WorkItemType"),
        "status": fields.get("System.State"),
        "resolution": fields.get(_COMMON + "ResolvedReason") or reason,
        "severity": fields.get(_COMMON + "Severity"),
        "priority": fields.get(_COMMON + "Priority"),
        "components": fields.get("System.AreaPath"),
        "versions": fields.get("Microsoft.VSTS.Build.FoundIn"),
        "iteration path": fields.get("System.IterationPath"),
        "labels": fields.get("System.Tags"),
    }
