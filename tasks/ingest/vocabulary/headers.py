"""Matching of a header row's column names to roles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from srgm_report.tasks.ingest.export import Kind
from srgm_report.tasks.ingest.vocabulary.header_words import (
    creation_column,
    names_affected_version,
    role_by_words,
)
from srgm_report.tasks.ingest.vocabulary.languages import (
    FIX_VERSIONS,
    HEADERS,
    SUBJECTS,
    TITLES,
    listed,
)
from srgm_report.tasks.ingest.vocabulary.work_logs import STATE_ROLES, work_log_columns
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, one_line, words

_UNIT = re.compile(r"\s*[(\[（][^()\[\]（）]*[)\]）]\s*$")  # as in "Created At (UTC)"
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d|\d:\d\d")
_LONGEST_NAME = 100
DEFECT_ROLES: tuple[Role, ...] = (
    "id", "created", "updated", "resolved", "type", "status", "resolution", "severity",
    "priority", "component", "version", "labels", "pull_request", "stable_id", "status_category",
)  # fmt: skip
PERIOD_ROLES: tuple[Role, ...] = ("week", "week_ending", "created", "day", "time", "interval")
_UNAMBIGUOUS_VERSION_HEADERS = listed("columns", "version")
_COUNTS = {"defects", "cumulative", "failure_time", "failure_gap"}
# If several columns match a role, the name that is listed first takes precedence.
_RANKS = {
    role: {name: rank for rank, name in enumerate(dict.fromkeys(names))}
    for role, names in HEADERS.items()
}


@dataclass(frozen=True)
class Header:
    names: Sequence[str]
    kind: Kind | None  # None if too few columns are recognised to read the table
    positions: Mapping[Role, tuple[int, ...]]  # Jira repeats a column once per value.
    number: int = 0  # line number
    above: Sequence[tuple[int, list[str]]] = ()  # the lines before it

    @property
    def score(self) -> tuple[bool, int, int]:
        return self.kind is not None, len(self.positions), sum(map(bool, self.names))

    @property
    def fix_column(self) -> str:
        """Return the name of a fix version column, preferring the one in the version role."""
        names = [self.name("version")] if "version" in self.positions else []
        return next((one_line(n) for n in (*names, *self.names) if key(n) in FIX_VERSIONS), "")

    @property
    def title_at(self) -> int | None:
        return self._first_of(TITLES)

    @property
    def shown_title_at(self) -> int | None:
        """Return the index of the column to display as a defect's title.

        Unlike `title_at`, this accepts a subject column, which may be too general to distinguish
        defects.
        """
        return self._first_of((*TITLES, *SUBJECTS))

    def _first_of(self, wanted: tuple[str, ...]) -> int | None:
        keys = [key(name[:_LONGEST_NAME]) for name in self.names]
        return next((keys.index(name) for name in wanted if name in keys), None)

    def name(self, role: Role) -> str:
        return one_line(self.names[self.positions[role][0]])


def read_header(cells: Sequence[str], configured: Mapping[Role, str]) -> Header:
    """Match a row's cells to roles. `configured` names columns by role; an empty name drops one."""
    # Redmine's "% erledigt" is a percentage and must not match Jira's date column "Erledigt".
    plain = ["" if "%" in cell and cell not in configured.values() else cell for cell in cells]
    exact: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for index, cell in enumerate(plain):
        if cell and len(cell) <= _LONGEST_NAME:
            exact.setdefault(key(cell), []).append(index)
            bare.setdefault(key(_UNIT.sub("", cell)), []).append(index)
    free = {*exact, *bare} - {key(name) for role, name in configured.items() if role != "covariate"}
    positions: dict[Role, tuple[int, ...]] = {}
    for role, ranks in _RANKS.items():
        if role in configured:
            name = key(configured[role])
        else:
            name = min(ranks.keys() & free, key=ranks.__getitem__, default="")
        if name and (found := exact.get(name) or bare.get(name)):
            positions[role] = tuple(found)

    is_data = any(map(_DATE.search, cells))
    if not is_data:  # A row that contains dates is data, so the slower matching is skipped.
        _match_by_words(plain, positions, configured)
    if "resolution" in positions and "resolution" not in configured:
        _match_reason(bare, positions)
    if "id" not in positions or positions.get("stable_id") == positions["id"]:
        positions.pop("stable_id", None)
    kind = _kind(positions)
    if kind != "counts" and "covariate" not in positions and not is_data:
        names = [cell[:_LONGEST_NAME] for cell in plain]
        keys = [key(_UNIT.sub("", name)) for name in names]
        if log := work_log_columns(names, keys, positions, configured):
            return Header(cells, "effort", log)
    if kind == "defects":
        positions = {role: positions[role] for role in DEFECT_ROLES if role in positions}
    elif kind:
        positions = {r: p for r, p in positions.items() if r not in DEFECT_ROLES or r == "created"}
        if "interval" in positions and positions["interval"] == positions.get("created"):
            del positions["created"]  # "time" is a date in Trac but an interval length in Rsrat.
    return Header(cells, kind, positions)


def _match_reason(bare: Mapping[str, list[int]], positions: dict[Role, tuple[int, ...]]) -> None:
    """Use a Reason column as a resolution only where it says why a bug was closed.

    That is its meaning in Azure DevOps. In other trackers, it usually gives the root cause.
    """
    if {"workitemtype", "systemworkitemtype"} & bare.keys():
        # A bug that is closed without being resolved has no Resolved Reason.
        reasons = [*bare.get("reason", ()), *bare.get("systemreason", ())]
        positions["resolution"] = tuple(dict.fromkeys([*positions["resolution"], *reasons]))
    elif "state" not in bare and positions["resolution"] == tuple(bare.get("reason", ())):
        del positions["resolution"]


def _match_by_words(
    cells: Sequence[str], positions: dict[Role, tuple[int, ...]], configured: Mapping[Role, str]
) -> None:
    taken = {at for places in positions.values() for at in places}
    dropped = {key(name) for name in configured.values()}
    free = [
        ""
        if at in taken or len(cell) > _LONGEST_NAME or key(cell) in dropped
        else _UNIT.sub("", cell)
        for at, cell in enumerate(cells)
    ]
    is_unknown = _kind(positions) is None
    for at, name in enumerate(free):
        role = role_by_words(name) if name else None
        # A column named "Bug" identifies a defect and is not a count.
        fits = role in DEFECT_ROLES or (is_unknown and len(words(name)) > 1)
        if role and fits and role not in positions and role not in configured:
            positions[role], free[at] = (at,), ""
    # A header that says where a defect was found takes precedence over "Version" or "Milestone".
    known = key(cells[positions["version"][0]]) if "version" in positions else ""
    if "version" not in configured and known not in _UNAMBIGUOUS_VERSION_HEADERS:
        for at in [at for at, name in enumerate(free) if name and names_affected_version(name)][:1]:
            positions["version"], free[at] = (at,), ""
    if (
        _kind(positions) is None
        and "created" not in configured
        and (found := creation_column(free)) is not None
    ):
        positions["created"] = (found,)


def _kind(positions: Mapping[Role, tuple[int, ...]]) -> Kind | None:
    roles = set(positions)
    tracker_like = len(roles & {"id", *STATE_ROLES})
    if roles & _COUNTS and tracker_like < 2:
        return "counts"
    if (
        roles & {"effort", "cumulative_effort", "covariate"}
        and roles.intersection(PERIOD_ROLES)
        and not tracker_like
    ):
        return "effort"
    return "defects" if "created" in roles else None
