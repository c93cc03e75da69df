"""Accepts a held export, or removes an imported export from the history."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from sqlite3 import Connection

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    COUNTING,
    Arrival,
    StoredReport,
    add_export,
    load_arrivals,
    load_exports,
    outdated,
    remove_export,
    remove_results,
    replace_exports,
    request_run,
    store_arrival,
    transaction,
    withdraw_reports,
)
from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.intake.acceptances import with_approval_settings
from srgm_report.tasks.intake.inbox import InboxFile, list_inbox
from srgm_report.tasks.series import merge
from srgm_report.tasks.settings import Project, exclusive
from srgm_report.tasks.text import one_line, shortened, some

_SHORTEST_HASH = 8


def accept(project: Project, names: Sequence[str] = ()) -> list[str]:
    """Import these files even if they are held, and return their names.

    This also records the owner's approval of the findings up to each file's date. Without names, it
    approves everything that the last run asked the owner about.
    """
    with exclusive(project):
        asked = [] if names else _awaiting_approval(project)
        with transaction(project.database) as connection:
            approved = [
                arrival._replace(state="confirmed", cause=None)
                for arrival in asked
                if arrival.state != "held"
            ]
            for name in names or [arrival.name for arrival in asked if arrival.state == "held"]:
                approved.append(_accepted(project, connection, name))
                store_arrival(connection, approved[-1])
            for arrival in approved:
                store_arrival(connection, with_approval_settings(arrival, project.settings))
            request_run(connection)
    return [arrival.name for arrival in approved]


def _awaiting_approval(project: Project) -> list[Arrival]:
    """Return the newest export, the current effort table, and any files held since that export."""
    exports = load_exports(project.database)
    with transaction(project.database) as connection:
        seen = load_arrivals(connection)
    counting = {arrival.sha256: arrival for arrival in seen if arrival.state in COUNTING}
    current = []
    if any(export.kind != "effort" for export in exports):
        merged = merge(exports, snapshot=project.settings.input.snapshot)
        current = [counting[export.sha256] for export in (merged.newest, *merged.efforts[-1:])]
    since = seen.index(current[0]) if current else 0
    present = {InboxFile.of(path).key for path in list_inbox(project.inbox)}
    held = [a for a in seen[since:] if a.state == "held" and a.key in present]
    if not current + held:
        raise InputError(f"there is nothing to accept yet. First run: srgm run {project.folder}")
    return current + held


def _accepted(project: Project, connection: Connection, name: str) -> Arrival:
    seen = load_arrivals(connection)
    taken = [arrival for arrival in seen if arrival.state in COUNTING]
    file = InboxFile.of(path := project.inbox / Path(name).name)
    if not path.is_file():
        if named := [arrival for arrival in taken if arrival.name == file.name]:
            return named[-1]._replace(state="confirmed")
        present = some(each.name for each in list_inbox(project.inbox)) or "nothing"
        raise InputError(
            f"{project.inbox} has no file named {shortened(name)}. It contains {present}."
        )
    export = read_export(path, project.settings)
    first = next((arrival for arrival in taken if arrival.sha256 == file.sha256), None)
    if first is None:
        add_export(connection, export, project.settings)
        # A forgotten arrival stores its former state as its reason. Restoring an export that was
        # merely imported does not approve it.
        was_taken = any(a.key == file.key and a.reason == "taken" for a in seen)
        return Arrival(*file.key, file.name, "taken" if was_taken else "confirmed")
    # A copy counts as a separate arrival only if its name has a later date.
    day = file.day if export.named_date and file.day > first.day else first.day
    return Arrival(file.sha256, day, file.name, "confirmed")


def forget(project: Project, name: str) -> int:
    """Remove an export or test results from the history.

    Return the number of records that had to be kept because their previous state is unknown.
    """
    files = {file.sha256: file for file in map(InboxFile.of, list_inbox(project.inbox))}
    settings, kept = project.settings, 0
    with exclusive(project), transaction(project.database) as connection:
        if remove_results(connection, _inside(project, name)):
            request_run(connection)
            return 0
        seen = load_arrivals(connection)
        target = _find(project, name, seen)
        counting = [a for a in seen if a.sha256 == target.sha256 and a.state in COUNTING]
        gone = [target]
        if target in counting[:1]:
            gone = counting
            old = outdated(connection, settings) & files.keys() - {target.sha256}
            again = (read_export(files[sha256].path, settings) for sha256 in old)
            replace_exports(connection, again, settings)
            kept = remove_export(connection, target.sha256, settings)
        for arrival in gone:
            store_arrival(
                connection, arrival._replace(state="forgotten", reason=arrival.state, cause=None)
            )
        withdraw_reports(connection, gone)
        request_run(connection)
        _move_withdrawn_reports(project, gone)
    return kept


def _inside(project: Project, name: str) -> str:
    path = Path(name).absolute()
    return (
        path.relative_to(project.folder).as_posix()
        if path.is_relative_to(project.results)
        else name
    )


def _find(project: Project, name: str, seen: Sequence[Arrival]) -> Arrival:
    """Return the arrival of the named inbox file, or else the last one with that name or hash."""
    file = InboxFile.of(project.inbox / Path(name).name)
    for matches in (
        lambda arrival: arrival.key == file.key,
        lambda arrival: arrival.name == one_line(Path(name).name),
        lambda arrival: arrival.sha256 == file.sha256,
        lambda arrival: len(name) >= _SHORTEST_HASH and arrival.sha256.startswith(name),
    ):
        if found := list(filter(matches, seen)):
            return found[-1]
    if file.path.is_file():
        return Arrival(file.sha256, file.day, file.name, "held")  # No run has seen the file yet.
    known = some(arrival.name for arrival in reversed(seen)) or "no exports"
    raise InputError(f"the history has no export named {shortened(name)}. It contains {known}.")


def _move_withdrawn_reports(project: Project, gone: Sequence[Arrival]) -> None:
    """Move the folders of withdrawn reports aside, so that none is mistaken for the newest."""
    for path in project.reports.glob("*/report.json"):
        with suppress(OSError, ValueError, KeyError):
            if StoredReport.of(json.loads(path.read_bytes())).uses_any(gone):
                aside = project.reports / "withdrawn"
                aside.mkdir(exist_ok=True)
                path.parent.rename(aside / f"{path.parent.name}-{gone[0].sha256[:_SHORTEST_HASH]}")
