"""The commands that change a project's history: accept, forget, waive and ship."""

import getpass
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from srgm_report.cli import console
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.intake import accept, forget
from srgm_report.tasks.project import ship, unship, unwaive, waive
from srgm_report.tasks.settings import load_project
from srgm_report.tasks.text import plural, some


def accept_exports(folder: Path, names: Sequence[str]) -> None:
    _print_change(f"Accepted {some(accept(load_project(folder), names))}.", folder)


def forget_export(folder: Path, name: str) -> None:
    # This import is deferred because it loads Matplotlib.
    from srgm_report.tasks.report import INDEX, write_index

    project = load_project(folder)
    kept = forget(project, name)
    if (project.reports / INDEX).exists():
        write_index(project, None)
    if kept:
        console.warn(
            [
                f"The values from {name} could not be removed from {plural(kept, 'record')}. "
                "Version 1.0.0 did not store their previous values, and the previous export is no "
                "longer in the inbox. Add a new full export to correct this."
            ]
        )
    _print_change(f"Removed {name} from the history. You do not need to delete the file.", folder)


def record_waivers(
    folder: Path, names: Sequence[str], reason: str, by: str | None, *, undo: bool
) -> None:
    project = load_project(folder)
    waivers = unwaive(project, names) if undo else waive(project, names, reason, by or _user())
    what = some(dict.fromkeys(waiver.defect or waiver.criterion for waiver in waivers), 20)
    release = f" for release {waivers[0].release}" if waivers[0].release else ""
    _print_change(f"{'Withdrew the waiver of' if undo else 'Waived'} {what}{release}.", folder)


def _user() -> str:
    with suppress(KeyError, OSError):  # A container's user may have no name.
        return getpass.getuser()
    return ""


def record_shipping(
    folder: Path, version: str | None, day: date | None, reason: str, *, undo: bool
) -> None:
    project = load_project(folder)
    if undo:
        known = unship(project, version)
        _print_change(f"Removed the record that {known.version} shipped on {known.day}.", folder)
        return
    known, shipment = ship(project, version, day, reason)
    decided = wording.shipped_on(shipment)
    _print_change(f"Recorded that {known.version} shipped on {known.day}. {decided}", folder)


def _print_change(done: str, folder: Path) -> None:
    console.out.print(done)
    console.out.print(
        "If `srgm serve` is running, it will update the report. Otherwise run: "
        + console.command("run", folder)
    )
