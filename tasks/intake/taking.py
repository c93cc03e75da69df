"""Imports an inbox's new files into the history, or holds them for the owner to check."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    COUNTING,
    Arrival,
    ArrivalState,
    add_export,
    load_arrivals,
    load_exports,
    outdated,
    replace_exports,
    seen_paths,
    store_arrival,
    store_ship_date,
    transaction,
)
from srgm_report.tasks.ingest import Export, read_export, read_ship_dates
from srgm_report.tasks.intake.acceptances import expire_approvals
from srgm_report.tasks.intake.hold_rules import Preview, another_product, held
from srgm_report.tasks.intake.inbox import InboxFile, check_inbox, list_inbox, settled_files
from srgm_report.tasks.intake.new_results import take_results, waiting_results
from srgm_report.tasks.results import is_results
from srgm_report.tasks.series import CUT_OFF, Finding, arrived_together
from srgm_report.tasks.settings import Project


@dataclass(frozen=True)
class Unreadable:
    fingerprint: str
    message: str
    newest: bool  # whether it is the newest file in the inbox


@dataclass(frozen=True)
class Intake:
    imported: tuple[str, ...] = ()
    unreadable: tuple[Unreadable, ...] = ()
    held: tuple[Arrival, ...] = ()  # held in this run, or since the last imported export
    results: int = 0  # the number of new files of test results

    @property
    def unread(self) -> list[str]:
        return [bad.fingerprint for bad in self.unreadable]

    @property
    def problems(self) -> list[str]:
        """The reasons why the report does not reflect the newest export."""
        held = dict.fromkeys(f"An export is held. {arrival.reason}" for arrival in self.held)
        return [*held, *(bad.message for bad in self.unreadable if bad.newest)]


def import_inbox(project: Project) -> Intake:
    """Import the inbox's new files, and return what was imported, held or unreadable.

    A bad file does not block the others. Pages that arrived together are stored together.
    """
    check_inbox(project.inbox)
    _remember_plans(project)
    expire_approvals(project)
    files = list(map(InboxFile.of, settled_files(project.inbox)))
    results = _results_among(project, files)
    count = take_results(project, [file.path for file in results])
    intake = _NewFiles(project, [file for file in files if file not in results]).import_inbox()
    return replace(intake, results=count)


def _results_among(project: Project, files: Sequence[InboxFile]) -> list[InboxFile]:
    """Return the inbox's test results, marking them as ignored so they are not read as exports."""
    with transaction(project.database) as connection:
        seen, paths = load_arrivals(connection), seen_paths(connection)
        ignored = {arrival.sha256 for arrival in seen if arrival.state == "ignored"}
        known = [
            f for f in files if f.sha256 in ignored and f"{project.inbox.name}/{f.name}" in paths
        ]
        maybe = [f for f in files if f not in known and (is_new(f, seen) or f.sha256 in ignored)]
        new = [file for file in maybe if is_results(file.path)]
        for file in new:
            store_arrival(connection, Arrival(*file.key, file.name, "ignored"))
    return known + new


def _remember_plans(project: Project) -> None:
    """Store future ship dates as plans, so that a date passing is not mistaken for shipping."""
    listed = read_ship_dates(project.settings, is_checked=False)
    plans = [each for each in listed if each.day > project.today()]
    with transaction(project.database) as connection:
        for plan in plans:
            store_ship_date(connection, plan._replace(status="planned"))


@dataclass
class _NewFiles:
    project: Project
    files: Sequence[InboxFile]
    imported: list[str] = field(default_factory=list)
    unreadable: list[Unreadable] = field(default_factory=list)
    held_now: set[tuple[str, str]] = field(default_factory=set)

    def import_inbox(self) -> Intake:
        self._read_again()
        for batch in self._batches():
            self._admit(batch)
        seen, present = self._arrivals(), {file.sha256 for file in self.files}
        taken = [index for index, arrival in enumerate(seen) if arrival.state in COUNTING]
        still_held = [
            arrival
            for index, arrival in enumerate(seen)
            if arrival.state == "held"
            and arrival.sha256 in present
            and (index > max(taken, default=-1) or arrival.key in self.held_now)
        ]
        return Intake(tuple(self.imported), tuple(self.unreadable), tuple(still_held))

    def _read_again(self) -> None:
        settings, by_hash = self.project.settings, {file.sha256: file for file in self.files}
        with transaction(self.project.database) as connection:
            old = [by_hash[sha256] for sha256 in outdated(connection, settings) & by_hash.keys()]
            replace_exports(connection, filter(None, map(self._read, old)), settings)

    def _batches(self) -> Iterator[dict[InboxFile, Export]]:
        """Yield the new exports, oldest first, with the pages of each export in one batch."""
        seen = self._arrivals()
        unique = {file.key: file for file in reversed(self.files)}
        # Only one batch is in memory at a time, because a first run may find years of exports.
        new = sorted((f for f in unique.values() if is_new(f, seen)), key=lambda f: f.order)
        batch: dict[InboxFile, Export] = {}
        for file in new:
            if export := self._read(file):
                if batch and not arrived_together(export, next(iter(batch.values()))):
                    yield batch
                    batch = {}
                batch[file] = export
        if batch:
            yield batch

    def _admit(self, batch: dict[InboxFile, Export]) -> None:
        stored, seen = load_exports(self.project.database), self._arrivals()
        pages: dict[InboxFile, Export] = {}
        for file, export in batch.items():
            if any(a.sha256 == file.sha256 and a.state != "held" for a in seen):
                self._admit_copy(file, export, stored)
            elif reason := another_product(export, [*stored, *pages.values()]):
                self._hold(
                    [file],
                    held("another product", reason),
                    Preview([export], stored, self.project.settings),
                )
            else:
                pages[file] = export
        if not pages:
            return
        # These may be the missing pages of an export that was held for being cut off.
        waiting = {arrival.key for arrival in seen if arrival.cause == CUT_OFF}
        first = next(iter(pages.values()))
        for file in self.files:
            joins = file.key in waiting and file.day == str(first.named_date or "")
            if joins and (page := self._read(file)) and arrived_together(page, first):
                pages = {file: page} | pages
        preview = Preview(list(pages.values()), stored, self.project.settings)
        if hold := preview.hold():
            self._hold([file for file in pages if pages[file].kind != "effort"], hold, preview)
            pages = {file: page for file, page in pages.items() if page.kind == "effort"}
        with transaction(self.project.database) as connection:
            for file, export in pages.items():
                add_export(connection, export, self.project.settings)
                store_arrival(connection, Arrival(*file.key, file.name, "taken"))
        self.imported += [file.name for file in pages]

    def _admit_copy(self, file: InboxFile, export: Export, stored: Sequence[Export]) -> None:
        """Handle a file that is identical to one that has already arrived.

        A copy of the newest export under a later date is recorded, because the owner may approve it
        as a period without activity. A later-dated copy of an older export is held.
        """
        known = {each.sha256: each for each in stored if each.kind == "defects"}
        first, day = known.get(file.sha256), export.named_date
        newest = max(known.values(), key=lambda each: each.recency, default=None)
        if not (first and newest and day and day > (newest.as_of or date.min)):
            self._store([file], "ignored")
        elif arrived_together(first, newest):
            self._store([file], "taken")
            self.imported.append(file.name)
        else:
            reason = (
                f"{file.name} is identical to {first.name}, although newer exports have arrived "
                "since that one."
            )
            self._hold([file], held("old copy", reason))

    def _hold(
        self, files: Sequence[InboxFile], hold: Finding, preview: Preview | None = None
    ) -> None:
        self.held_now |= {file.key for file in files}
        figures = f" {preview.figures()}" if preview else ""
        advice = _hold_advice(self.project, [file.name for file in files])
        reason = f"{hold.message}{figures} {advice}"
        self._store(files, "held", reason, hold.cause)

    def _store(
        self,
        files: Sequence[InboxFile],
        state: ArrivalState,
        reason: str = "",
        cause: str | None = None,
    ) -> None:
        with transaction(self.project.database) as connection:
            for file in files:
                store_arrival(connection, Arrival(*file.key, file.name, state, reason, cause))

    def _arrivals(self) -> list[Arrival]:
        with transaction(self.project.database) as connection:
            return load_arrivals(connection)

    def _read(self, file: InboxFile) -> Export | None:
        try:
            export = read_export(file.path, self.project.settings)
        except InputError as error:
            self.unreadable.append(Unreadable(file.sha256, str(error), file == self.files[-1]))
            return None
        # If the file changed while it was being read, the next run imports it.
        return export if export.sha256 == file.sha256 else None


def _hold_advice(project: Project, names: Sequence[str]) -> str:
    command = shlex.join(["srgm", "accept", str(project.folder), *names])
    return (
        "If the export is wrong, put the correct one in the inbox. If it is correct, run: "
        f"{command}"
    )


def is_new(file: InboxFile, seen: Sequence[Arrival]) -> bool:
    days = [arrival.day for arrival in seen if arrival.sha256 == file.sha256]
    return not days or file.day > max(days)


def has_waiting_files(project: Project) -> bool:
    with transaction(project.database) as connection:
        seen, old = load_arrivals(connection), outdated(connection, project.settings)
    files = map(InboxFile.of, list_inbox(project.inbox))
    has_exports = any(is_new(file, seen) or file.sha256 in old for file in files)
    return has_exports or bool(waiting_results(project))
