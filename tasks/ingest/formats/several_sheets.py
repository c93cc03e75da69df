"""Selection of the workbook sheets to read. Skipping a sheet of defects gives a warning."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import Line, Sheet
from srgm_report.tasks.ingest.vocabulary.headers import read_header
from srgm_report.tasks.ingest.vocabulary.meanings import Glossary
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, some, words

_LOG_ROLES = {"id", "status", "resolution", "severity", "priority"}
_NUMBERED = re.compile(r"(.*?)(\d{1,9})")
_GLOSSARY = Glossary({})


@dataclass(frozen=True, eq=False)
class _Worksheet:
    name: str
    sheet: Sheet
    lines: list[Line]

    def cells(self, role: Role) -> list[str]:
        at = self.sheet.header.positions.get(role, ())[:1]
        return [cells[i].strip() for i in at for _, cells in self.lines if i < len(cells)]

    @cached_property
    def ids(self) -> set[str]:
        return set(self.cells("id")) - {""}

    @cached_property
    def state(self) -> str:
        """Return the status word in the sheet's name ("closed" for "Closed bugs"), or ""."""
        return next((w for w in (self.name, *words(self.name)) if _GLOSSARY.state(w)), "")

    def resembles(self, other: "_Worksheet") -> bool:
        ours, theirs = ({key(name) for name in p.sheet.header.names} - {""} for p in (self, other))
        return len(ours & theirs) > max(min(len(ours), len(theirs)) / 2, 1)

    def is_subset_of(self, other: "_Worksheet") -> bool:
        """Return whether every defect on this sheet is also on `other`, with the same date."""
        ours, theirs = (
            set(zip(p.cells("id"), p.cells("created"), strict=False)) for p in (self, other)
        )
        return bool(self.ids and ours) and ours - {("", "")} <= theirs


def choose_sheet(sheets: Mapping[str, Sheet], configured: Mapping[Role, str]) -> Sheet:
    parts = [
        _Worksheet(name, sheet, [line for line in sheet.lines if any(map(str.strip, line[1]))])
        for name, sheet in sheets.items()
    ]
    parts = [part for part in parts if part.lines] or parts
    best = max(parts, key=lambda part: (*part.sheet.header.score[:2], len(part.lines)))
    header = best.sheet.header
    others = [part for part in parts if part is not best]
    if header.kind != "defects":
        ties = [
            p.name for p in parts if header.kind and p.sheet.header.score[:2] == header.score[:2]
        ]
        if len(ties) > 1:
            raise _ambiguous_sheets_error(ties)
        return _single_sheet(best, others)
    logs = [
        part
        for part in parts
        if part is best
        or part.resembles(best)
        or (part.state and part.sheet.header.positions)
        or (
            part.sheet.header.kind == "defects"
            and len(_LOG_ROLES & part.sheet.header.positions.keys()) > 1
        )
    ]
    by_size = sorted(logs, key=lambda part: (len(part.lines), part is best))
    subsets = [p for at, p in enumerate(by_size) if any(map(p.is_subset_of, by_size[at + 1 :]))]
    rest, logs = [p for p in parts if p not in logs], [p for p in logs if p not in subsets]
    if len(logs) == 1 and logs[0].sheet.header.kind:
        return _single_sheet(logs[0], rest)
    if not _are_one_log(logs):
        raise _ambiguous_sheets_error([part.name for part in logs])
    return _joined(logs, rest, configured)


def _ambiguous_sheets_error(names: list[str]) -> InputError:
    return InputError(
        f"has several sheets of data ({some(names)}). Set input.sheet to the name of the sheet "
        "that should be read."
    )


def _single_sheet(part: _Worksheet, rest: list[_Worksheet]) -> Sheet:
    return replace(part.sheet, lines=iter(part.lines), notes=_unread_sheet_warnings(rest))


def _unread_sheet_warnings(rest: list[_Worksheet]) -> tuple[str, ...]:
    dated = [part.name for part in rest if part.sheet.header.kind == "defects"]
    note = (
        f"has other sheets with dated rows that were not read ({some(dated)}). If the defects are "
        "on one of those sheets, set input.sheet to its name."
    )
    return (note,) if dated else ()


def _are_one_log(parts: list[_Worksheet]) -> bool:
    """Return whether the sheets are parts of a single defect log.

    They are if every sheet is named after a status. Otherwise they must divide one sequence of IDs
    between them, and either the IDs interleave or some sheet is named after a status.
    """
    if not all(part.sheet.header.kind == "defects" for part in parts):
        return False
    if all(part.state for part in parts):
        return True
    found = [list(map(_NUMBERED.fullmatch, part.ids)) for part in parts]
    prefixes = {match and match[1] for matches in found for match in matches}
    if not all(found) or len(prefixes) > 1 or None in prefixes:
        return False
    if not all(one.ids.isdisjoint(other.ids) for one, other in combinations(parts, 2)):
        return False
    spans = sorted((min(n), max(n)) for n in ([int(m[2]) for m in each if m] for each in found))
    return any(part.state for part in parts) or all(a[1] > b[0] for a, b in pairwise(spans))


def _joined(
    parts: list[_Worksheet], rest: list[_Worksheet], configured: Mapping[Role, str]
) -> Sheet:
    """Combine the sheets into one, matching columns by role or, failing that, by name."""
    names: dict[object, str] = {}
    rows: list[dict[object, str]] = []
    for part in parts:
        header = part.sheet.header
        roles = {
            at: (role, n)
            for role, places in header.positions.items()
            for n, at in enumerate(places)
        }
        columns = [roles.get(at, key(name) or at) for at, name in enumerate(header.names)]
        names = dict(zip(columns, header.names, strict=True)) | names
        state = (
            {("status", 0): part.state} if part.state and "status" not in header.positions else {}
        )
        names = dict.fromkeys(state, "Status") | names
        rows += [dict(zip(columns, cells, strict=False)) | state for _, cells in part.lines]
    listed = some(f'"{part.name}"' for part in parts)
    return Sheet(
        f"workbook, sheets {listed}",
        read_header(list(names.values()), configured),
        enumerate(([row.get(column, "") for column in names] for row in rows), 1),
        "joined row",
        notes=(
            f"has defects on several sheets ({listed}), which were read together as one list.",
            *_unread_sheet_warnings(rest),
        ),
    )
