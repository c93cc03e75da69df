"""Pull issues through the REST API of Bugzilla 5."""

from collections.abc import Iterator
from urllib.parse import parse_qsl

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.pull.issue import Issue
from srgm_report.tasks.pull.paging import Item, by_id
from srgm_report.tasks.pull.session import BAD_BUGZILLA_KEY, RefusalError, Session

_FIELDS = (
    "id,creation_time,last_change_time,cf_last_resolved,type,status,resolution,severity,priority,"
    "component,version"
)
_NOT_LOGGED_IN = (410, 505)  # Bugzilla's codes for login_required and user_access_by_match_denied
_PAGE = 1000
_RESERVED_PARAMS = {"order", "limit", "offset", "include_fields", "exclude_fields", "ctype"}


def issues(session: Session) -> Iterator[Issue]:
    params = [pair for pair in parse_qsl(session.source.query) if pair[0] not in _RESERVED_PARAMS]
    if any(name == "quicksearch" for name, _ in params):
        raise InputError(
            "Bugzilla ignores paging with quicksearch. Write source.query as an advanced search, "
            'such as "product=Shop".'
        )
    title = ["summary"] if session.wants_titles else []
    fields = ",".join([_FIELDS, *title, *session.chosen.names.values()])
    params += _log_in(session, session.token) if session.token else []
    slot = 1 + max(
        (int(name[1:]) for name, _ in params if name[0] == "f" and name[1:].isdecimal()), default=0
    )

    def page_after(last: int) -> list[Item]:
        after = {f"f{slot}": "bug_id", f"o{slot}": "greaterthan", f"v{slot}": last}
        page = {"include_fields": fields, "order": "bug_id", "limit": _PAGE, **after}
        bugs: list[Item] = session.get("/rest/bug", [*params, *page.items()]).data["bugs"]
        return bugs

    return (session.chosen.apply(_issue(bug), bug) for bug in by_id(page_after))


def _log_in(session: Session, key: str) -> list[tuple[str, str]]:
    """Set the login header that the server accepts, or else return the key as a query parameter.

    Bugzilla 5.3 and Mozilla's server accept the first header, and Red Hat's accepts the second.
    Bugzilla 5.0 and 5.2 ignore both, and would then omit private bugs without an error.
    """
    refusals = []
    for name, value in (("X-BUGZILLA-API-KEY", key), ("Authorization", f"Bearer {key}")):
        session.headers[name] = value
        if not (refusal := _login_refusal(session, [])):
            return []
        del session.headers[name]
        refusals.append(refusal)
    refusal = refusals[0]
    # The key goes in the URL only if the refusal shows that the header was ignored.
    if refusal.code in _NOT_LOGGED_IN:
        in_query = [("Bugzilla_api_key", key)]
        if not (refusal := _login_refusal(session, in_query)):
            return in_query
    raise InputError(
        "The login with the API key could not be confirmed at /rest/user, so private bugs might "
        f"be missed. {refusal}"
    )


def _login_refusal(session: Session, params: list[tuple[str, str]]) -> RefusalError | None:
    """Return the server's refusal if the login did not work, or None if it did.

    The check is a user search, which every version restricts to logged-in users. Not every version
    has /rest/whoami.
    """
    search = [("match", "srgm-report"), ("include_fields", "id"), *params]
    try:
        reply = session.get("/rest/user", search)
    except RefusalError as error:
        if error.code in BAD_BUGZILLA_KEY:
            raise
        return error
    return None if "users" in reply.data else RefusalError("The reply contains no list of users.")


def _issue(bug: Item) -> Issue:
    return {
        "key": bug["id"],
        "title": bug.get("summary"),
        "created": bug["creation_time"],
        "updated": bug.get("last_change_time"),
        "resolved": bug.get("cf_last_resolved") if bug.get("resolution") else None,
        "type": bug.get("type"),
        "status": bug.get("status"),
        "resolution": bug.get("resolution"),
        "severity": bug.get("severity"),
        "priority": bug.get("priority"),
        "components": bug.get("component"),
        "versions": bug.get("version"),
    }
