"""srgm status, accept, forget and ship."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import typer

from srgm_report.cli import console
from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.intake import Status, accept, forget, ship, status_of, unship
from srgm_report.tasks.settings import load_project
from srgm_report.tasks.text import plural, some

_MOST_EXPORTS = 10


def show_status(folders: Sequence[Path]) -> None:
    exit_code = 0
    for folder in folders:
        try:
            project = load_project(folder)
            status = status_of(project)
        except SrgmError as error:
            console.fail(str(error))
            exit_code = error.exit_code
            continue
        console.out.print(project.settings.name, style="bold")
        console.facts(_facts(status))
        older = status.exports[:-_MOST_EXPORTS]
        for arrival in status.exports:
            if arrival.state == "held" or arrival not in older:
                console.out.print(f"    {arrival.state:<10}{arrival.sha256[:8]}  {arrival.name}")
            if arrival.state == "held":
                console.out.print(f"      {arrival.reason}")
    raise typer.Exit(exit_code)


def _facts(status: Status) -> dict[str, str]:
    report, run = status.report, status.run
    last = "none"
    if report:
        verdict = "a stop is in doubt" if report.in_doubt else report.verdict
        verdict = f"shipped on {report.shipped}" if report.shipped else verdict
        last = f"as of {report.when}: {verdict}, {plural(report.counted, 'defect')}"
    mail = [
        *(f"the report, for {to} ({why.detail})" for to, why in status.report_waiting.items()),
        *(f"a notice, “{subject}”" for subject in status.notices_waiting),
    ]
    states = Counter(arrival.state for arrival in status.exports)
    return {
        "  Last report": last,
        "  Last run": f"{run.started[:16].replace('T', ' ')} UTC, {run.outcome or 'not ended'}"
        if run
        else "none",
        "  Mail waiting": "; ".join(mail) or "none",
        "  Not yet read": some(status.unread) or "none",
        "  Exports": ", ".join(f"{count} {state}" for state, count in states.items()) or "none",
    }


def accept_exports(folder: Path, names: Sequence[str]) -> None:
    accept(load_project(folder), names)
    _say(f"Accepted {some(names)}.", folder)


def forget_export(folder: Path, name: str) -> None:
    if kept := forget(load_project(folder), name):
        console.warn(
            [
                f"{plural(kept, 'record')} keep the state that {name} gave them. It overwrote an "
                "export under version 1.0.0, whose file is gone. A new full export mends that."
            ]
        )
    _say(f"Forgot {name}. It may stay in the inbox.", folder)


def record_shipping(folder: Path, version: str | None, day: date | None, *, undo: bool) -> None:
    project = load_project(folder)
    known = unship(project, version) if undo else ship(project, version, day)
    done = "Took back" if undo else "Recorded"
    _say(f"{done} that {known.version} shipped on {known.day}.", folder)


def _say(done: str, folder: Path) -> None:
    console.out.print(f"{done} For the new report, unless srgm is serving: srgm run {folder}")
