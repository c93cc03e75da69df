"""Pull issues through the REST API of Redmine 5."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from urllib.parse import parse_qsl

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import OWNER, read_header
from srgm_report.tasks.pull.issue import Issue, name_of
from srgm_report.tasks.pull.paging import Item, by_id
from srgm_report.tasks.pull.session import RefusalError, Session
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, shortened

_PAGE = 100  # Redmine's maximum page size
_CSV_ROW = re.compile(r"\d+\W(.+)")  # the id, any separator, and the field


def issues(session: Session) -> Iterator[Issue]:
    filters = dict(parse_qsl(session.source.query))
    if filters.keys() & {"query_id", "f[]"}:
        # With either parameter, Redmine ignores the filters that paging needs.
        raise InputError(
            "A pull from Redmine cannot use query_id or f[]. Write source.query as plain "
            'filters, such as "project_id=shop&tracker_id=1".'
        )
    if session.token:
        session.headers["X-Redmine-API-Key"] = session.token
        # Verify the key first, because with a bad key Redmine returns only the public issues.
        session.get("/users/current.json")

    def page_after(last: int) -> list[Item]:
        order = {"status_id": "*", "sort": "id", "limit": _PAGE, "issue_id": f">={last + 1}"}
        page = session.get("/issues.json", filters | order).data
        session.total = session.total or page["total_count"]
        found: list[Item] = page["issues"]
        return found

    names, targets = _ValueNames(session), set[int]()
    wanted = {key(name) for name in session.chosen.names.values()}
    for item in by_id(page_after):
        session.projects[item["project"]["id"] if "project" in item else 0] += 1
        targets.add((item.get("fixed_version") or {}).get("id", 0))
        custom = {
            field["name"]: names.value_of(field, item["id"])
            for field in item.get("custom_fields", ())
            if key(field["name"]) in wanted or _is_used(field["name"], session)
        }
        shown = {"target version": item.get("fixed_version")} | custom
        yield session.chosen.apply(_issue(item, custom), item | shown)
    for project in filter(None, session.projects) if session.wants_ship_dates else ():
        session.versions += _versions(session, project, targets)


def _versions(session: Session, project: int, targets: set[int]) -> list[Item]:
    """Return the project's versions.

    A version shared by another project is included only if an issue targets it, or if this project
    has no versions of its own.
    """
    listed = session.get(f"/projects/{project}/versions.json").data["versions"]
    listed = [each | {OWNER: each.get("project", {}).get("id", project)} for each in listed]
    has_own = any(each[OWNER] == project for each in listed)
    return [v for v in listed if v[OWNER] == project or v.get("id") in targets or not has_own]


def _is_used(custom_field: str, session: Session) -> bool:
    role = _role(custom_field)
    return role in ("version", "severity", "resolution") and role not in session.chosen


class _ValueNames:
    """Translate the numeric ids that Redmine sends for key/value and version fields into names."""

    def __init__(self, session: Session) -> None:
        self._session, self._known = session, dict[tuple[int, str], str]()
        self._described: set[int] | None = None  # the ids of the fields whose definitions were read

    def value_of(self, field: Item, issue: int) -> object:
        values = field.get("value")
        listed = [str(each) for each in (values if isinstance(values, list) else [values]) if each]
        if not (listed and all(map(str.isdecimal, listed))):
            return values
        if field["id"] in self._descriptions():
            return [self._known.get((field["id"], each), each) for each in listed]
        if (cache_key := (field["id"], ",".join(listed))) not in self._known:
            self._known[cache_key] = self._name_from_csv(field, issue)
        return self._known[cache_key]

    def _descriptions(self) -> set[int]:
        """Return the ids of the custom fields whose values need no lookup in the CSV export.

        Only an administrator may read the definitions, and they omit the values of version fields.
        """
        if self._described is None:
            self._described = set()
            with suppress(RefusalError):
                for field in self._session.get("/custom_fields.json").data["custom_fields"]:
                    if field.get("field_format") != "version":
                        self._described.add(field["id"])
                    for choice in field.get("possible_values", ()):
                        self._known[field["id"], choice["value"]] = choice.get(
                            "label", choice["value"]
                        )
        return self._described

    def _name_from_csv(self, field: Item, issue: int) -> str:
        """Return the value's name from the CSV export, which needs no administrator rights."""
        query = {"set_filter": 1, "status_id": "*", "issue_id": issue, "c[]": f"cf_{field['id']}"}
        with suppress(RefusalError, ValueError):
            text = self._session.get_text("/issues.csv", query | {"encoding": "UTF-8"})
            header, row = text.splitlines()[:2]
            if field["name"] in header and (named := _CSV_ROW.fullmatch(row)):
                return named[1].strip('"')
        raise InputError(
            f'Redmine sends the field "{shortened(field["name"])}" as ids, not as names. Use the '
            "API key of an administrator, or choose another field under [input.columns]."
        )


def _issue(item: Item, custom: Item) -> Issue:
    by_role = {_role(name): value for name, value in custom.items()}
    # Redmine keeps the closing date when an issue is reopened.
    closed = item.get("closed_on") if item["status"].get("is_closed", True) else None
    issue: Issue = {
        "key": item["id"],
        "title": item.get("subject"),
        "created": item["created_on"],
        "updated": item.get("updated_on"),
        "resolved": closed,
        "type": name_of(item.get("tracker")),
        "status": name_of(item["status"]),
        "resolution": by_role.get("resolution"),
        "severity": by_role.get("severity"),
        "priority": name_of(item.get("priority")),
        "components": name_of(item.get("category")),
        "target version": name_of(item.get("fixed_version")),
    }
    if "version" in by_role:
        issue["versions"] = by_role["version"]
    return issue


@cache
def _role(custom_field: str) -> Role | None:
    return next(iter(read_header([custom_field], {}).positions), None)
