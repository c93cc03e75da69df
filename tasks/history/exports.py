"""Stores a project's imported exports, and the latest state of each defect.

Each export keeps all its records, compressed. The defects table holds the merged records so that a
run can read them quickly. It is rebuilt whenever an export is removed or read again.
"""

import json
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

from srgm_report.tasks.history.arrivals import COUNTING, Arrival, load_arrivals
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.ingest import READER_VERSION, Export, Glossary, Record, project_key
from srgm_report.tasks.series import placing_of, state_of, stays_open
from srgm_report.tasks.settings import Settings

# Both are stored as JSON in the order of their fields, so new fields go last, with defaults.
_EXPORT, _RECORD = TypeAdapter(Export), TypeAdapter(Record)
_RECORDS = TypeAdapter(tuple[Record, ...])
_READING = {
    "date_order",
    "timezone",
    "encoding",
    "sheet",
    "units_per_week",
    "columns",
    "covariates",
    "values",  # These decide which fixes and changes are recorded when an export is stored.
}
_NEVER, _ALWAYS = "~", ""  # These sort after and before every recency, respectively.


def _reading(settings: Settings) -> str:
    """Return a key of the settings and reader version that affect how a file is stored.

    Settings that only decide which records count are applied on loading, so they are left out.
    """
    chosen = settings.input.model_dump(mode="json", include=_READING, exclude_defaults=True)
    return json.dumps([settings.timezone, chosen, READER_VERSION], sort_keys=True)


def outdated(connection: sqlite3.Connection, settings: Settings) -> set[str]:
    """Return the hashes of the exports that were read by an older reader or with other settings."""
    rows = connection.execute("SELECT sha256 FROM exports WHERE reading != ?", [_reading(settings)])
    return {sha256 for (sha256,) in rows}


def newest_export(database: Path) -> tuple[str, date] | None:
    """Return the hash and date of the newest export, or None if there is no export.

    For a table of week numbers, the date is the day on which its file was saved.
    """
    with transaction(database) as connection:
        row = connection.execute(
            "SELECT sha256, recency FROM exports WHERE kind != 'effort' ORDER BY recency DESC"
        ).fetchone()
    return (row[0], date.fromisoformat(row[1].split()[0])) if row else None


def add_export(connection: sqlite3.Connection, export: Export, settings: Settings) -> None:
    _store(connection, export, settings)
    newer = "SELECT 1 FROM exports WHERE recency > ? AND kind = 'defects'"
    if export.has_ids and connection.execute(newer, [export.recency]).fetchone():
        _merge_again(connection, settings)  # The dates of changes depend on the order of merging.
    else:
        _merge_in(connection, export, settings)


def replace_exports(
    connection: sqlite3.Connection, exports: Iterable[Export], settings: Settings
) -> None:
    """Store exports that were read again."""
    changed = False
    for export in exports:
        first = _delete(connection, export.sha256)
        # Reading a later copy of the file must not change the export's date.
        dated = {"name": first.name, "named_date": first.named_date, "modified": first.modified}
        _store(connection, replace(export, **dated), settings)  # type: ignore[arg-type]
        changed = True
    if changed:
        _merge_again(connection, settings)


def remove_export(connection: sqlite3.Connection, sha256: str, settings: Settings) -> int:
    """Remove an export, and return how many records stay because their prior state is unknown."""
    removed = _delete(connection, sha256)
    # Clear the reopened marks. Merging again restores those that another export supports.
    connection.executemany(
        "UPDATE fixes SET first_fixed = ? WHERE first_fixed = ? AND id = ?",
        ((_NEVER, _ALWAYS, record.id) for record in removed.records),
    )
    _merge_again(connection, settings)
    partial = connection.execute(
        """SELECT details, records FROM exports WHERE NOT whole AND recency < ?
        ORDER BY recency DESC""",
        [removed.recency],
    ).fetchone()
    if partial is None:
        return 0
    # In schema 1, an export overwrote the previous export's records, and that file is now gone.
    older, rows = unpacked(*partial), connection.execute("SELECT state FROM defects")
    known = {r.id: r for (state,) in rows if _existed(r := _RECORD.validate_json(state), older)}
    keys = {project_key(id) for id in known}
    lost = [
        record
        for record in removed.records
        if record.id not in known
        and _existed(record, older)
        and (not keys or project_key(record.id) in keys)
    ][: max(older.size - older.repeats - len(known), 0)]
    if lost:
        packed = zlib.compress(_RECORDS.dump_json((*older.records, *lost)))
        connection.execute(
            "UPDATE exports SET records = ? WHERE sha256 = ?", [packed, older.sha256]
        )
        _merge_again(connection, settings)
    return len(lost)


def _existed(record: Record, when: Export) -> bool:
    return not (record.created and when.latest) or record.created <= when.latest


def _store(connection: sqlite3.Connection, export: Export, settings: Settings) -> None:
    details = _EXPORT.dump_json(replace(export, records=())).decode()
    packed = zlib.compress(_RECORDS.dump_json(tuple(export.records)))
    connection.execute(
        "INSERT INTO exports VALUES (?, ?, ?, ?, ?, ?, 1)",
        [export.sha256, export.recency, _reading(settings), export.kind, details, packed],
    )


def _delete(connection: sqlite3.Connection, sha256: str) -> Export:
    recency, *stored = connection.execute(
        "SELECT recency, details, records FROM exports WHERE sha256 = ?", [sha256]
    ).fetchone()
    connection.execute("DELETE FROM exports WHERE sha256 = ?", [sha256])
    for column in ("first_fixed", "closed_since"):
        connection.execute(f"UPDATE fixes SET {column} = ? WHERE {column} = ?", [_NEVER, recency])
    connection.execute(
        """UPDATE fixes SET last_open = ?1, first_fixed = iif(first_fixed = ?1, ?2, first_fixed)
        WHERE last_open = ?3""",
        [_ALWAYS, _NEVER, recency],
    )
    return unpacked(*stored)


def described(details: str) -> Export:
    """Return a stored export without its records."""
    return _EXPORT.validate_json(details)


def unpacked(details: str, records: bytes) -> Export:
    all_records = _RECORDS.validate_json(zlib.decompress(records))
    return replace(_EXPORT.validate_json(details), records=all_records)


def _merge_again(connection: sqlite3.Connection, settings: Settings) -> None:
    connection.execute("DELETE FROM defects")
    connection.execute("DELETE FROM former")
    # Exports stored under schema 1 may lack records, whose fixes only this table still holds.
    connection.execute("DELETE FROM fixes WHERE NOT EXISTS (SELECT 1 FROM exports WHERE NOT whole)")
    for stored in connection.execute("SELECT details, records FROM exports ORDER BY recency"):
        _merge_in(connection, unpacked(*stored), settings)


def _merge_in(connection: sqlite3.Connection, export: Export, settings: Settings) -> None:
    scope, recency = "" if export.has_ids else export.sha256, export.recency
    states = {record.id: _RECORD.dump_json(record).decode() for record in export.records}
    if export.has_ids:
        glossary = Glossary(settings.input.values)
        _keep_changes(connection, export, states, glossary)
        _track_fixes(connection, export, glossary)
    connection.executemany(
        """INSERT INTO defects VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET export = excluded.export, recency = excluded.recency, state = excluded.state
        WHERE excluded.recency >= recency""",
        ((scope, id, export.sha256, recency, state) for id, state in states.items()),
    )
    # A file without IDs is replaced entirely by any newer export.
    connection.execute(
        """DELETE FROM defects WHERE scope > ''
        AND recency < (SELECT max(recency) FROM exports WHERE kind != 'effort')"""
    )


def _keep_changes(
    connection: sqlite3.Connection, export: Export, states: Mapping[str, str], glossary: Glossary
) -> None:
    """Store records before and after each change, and each new deferral, so they can be dated."""

    def placing(state: str) -> object:
        return placing_of(_RECORD.validate_json(state), glossary)

    def is_kept(old: Record, new: Record) -> bool:
        return placing_of(old, glossary) != placing_of(new, glossary) or stays_open(old, new)

    known = connection.execute("SELECT id, export, state FROM defects WHERE scope = ''")
    before = [
        (id, last, old)
        for id, last, old in known
        if (new := states.get(id, old)) != old and is_kept(*map(_RECORD.validate_json, (old, new)))
    ]

    def is_new_deferral(record: Record) -> bool:
        if state_of(record, glossary) != "deferred":
            return False
        kept = connection.execute("SELECT state FROM former WHERE id = ?", [record.id])
        return placing_of(record, glossary) not in [placing(state) for (state,) in kept]

    changed = [id for id, _, _ in before] + [r.id for r in export.records if is_new_deferral(r)]
    after = [(id, export.sha256, states[id]) for id in changed]
    connection.executemany("INSERT OR REPLACE INTO former VALUES (?, ?, ?)", before + after)


def _track_fixes(connection: sqlite3.Connection, export: Export, glossary: Glossary) -> None:
    recency = export.recency

    def sightings() -> Iterator[tuple[str, str, str, str]]:
        for record in export.records:
            if "reopened" in (glossary.state(record.status), glossary.state(record.resolution)):
                yield record.id, _ALWAYS, recency, _NEVER
            elif (state := state_of(record, glossary)) == "open":
                yield record.id, _NEVER, recency, _NEVER
            elif state != "unknown":
                yield record.id, recency if state == "fixed" else _NEVER, _ALWAYS, recency

    connection.executemany(
        """INSERT INTO fixes VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET first_fixed = min(first_fixed, excluded.first_fixed),
            last_open = max(last_open, excluded.last_open),
            closed_since = min(
                iif(closed_since > excluded.last_open, closed_since, '~'),
                iif(excluded.closed_since > last_open, excluded.closed_since, '~')
            )""",
        sightings(),
    )


def load_exports(database: Path) -> list[Export]:
    with transaction(database) as connection:
        return merged_exports(connection, load_arrivals(connection))


def merged_exports(connection: sqlite3.Connection, arrivals: Sequence[Arrival]) -> list[Export]:
    """Return every export with only the records that are needed to reproduce the merge.

    Those are the records that it was the last export to contain, and the former states that were
    stored for it.
    """
    records = defaultdict(list)
    for sha256, state, reopened, closed_since in connection.execute(
        """SELECT export, state, scope = '' AND last_open > first_fixed, closed_since
        FROM defects LEFT JOIN fixes USING (id)"""
    ):
        record = _RECORD.validate_json(state)
        if reopened:
            record = record._replace(reopened=True)
        if not record.resolved and closed_since not in (None, _NEVER):
            record = record._replace(closed_by=date.fromisoformat(closed_since[:10]))
        records[sha256].append(record)
    for sha256, state in connection.execute(
        """SELECT export, state FROM former WHERE NOT EXISTS (SELECT 1 FROM defects
        WHERE scope = '' AND defects.id = former.id AND defects.export = former.export)"""
    ):
        records[sha256].append(_RECORD.validate_json(state))
    counting = _without_overtaken_copies([each for each in arrivals if each.state in COUNTING])
    showed_open = {each for (each,) in connection.execute("SELECT DISTINCT last_open FROM fixes")}
    return [
        _as_last_seen(
            replace(
                _EXPORT.validate_json(details),
                records=tuple(records[sha256]),
                showed_open=recency in showed_open,
            ),
            [arrival for arrival in counting if arrival.sha256 == sha256],
        )
        for sha256, recency, details in connection.execute(
            "SELECT sha256, recency, details FROM exports"
        )
    ]


def _without_overtaken_copies(arrivals: Sequence[Arrival]) -> list[Arrival]:
    """Drop unapproved later-dated copies that would outrank a new export received after them."""
    firsts = {each.sha256: at for at, each in reversed(list(enumerate(arrivals)))}
    return [
        each
        for at, each in enumerate(arrivals)
        if at == firsts[each.sha256]
        or each.state == "confirmed"
        or not any(later > at and arrivals[later].day < each.day for later in firsts.values())
    ]


def _as_last_seen(export: Export, seen: Sequence[Arrival]) -> Export:
    """Return the export with its approval, and with the name and date of its latest copy.

    The same file may have arrived again under a later date, and each arrival is approved
    separately.
    """
    approved = [
        date.fromisoformat(each.day) if at else export.as_of or date.max
        for at, each in enumerate(seen)
        if each.state == "confirmed"
    ]
    export = replace(export, approved_until=max(approved, default=None))
    if len(seen) == 1:
        return export
    last = max(seen[1:], key=lambda arrival: arrival.day)
    day = date.fromisoformat(last.day)
    return replace(
        export, name=last.name, named_date=day, identical_to=export.name, first_day=export.as_of
    )
