"""The `srgm status` and `srgm gate` commands. Neither changes a project."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import typer

from srgm_report.cli import console
from srgm_report.cli.next_steps import show_next_steps
from srgm_report.tasks.criteria import decision_figures, wording
from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.history import StoredReport, on_a_copy
from srgm_report.tasks.project import Gate, Status, gate_of, status_of
from srgm_report.tasks.settings import Project, load_project
from srgm_report.tasks.text import one_line, plural, some

_MOST_EXPORTS = 10
_GATE_CLOSED = 3
_HEADLINE = ("Residual faults", "Escaped defects", "Planned release", "Recommended stop")


def ask_gate(folder: Path, release: str | None) -> None:
    project, status, gate = _read_status(folder, release)
    answer = wording.answer(gate.is_open)
    console.out.print(one_line(f"{answer} for {project.settings.name}: {gate.reason}"))
    if (report := status.report) and report.decision and not report.shipped:
        unmet = [row for row in wording.rows(report.decision) if not row.is_met]
        console.criteria(unmet, wording.waivers(report.decision))
        _show_findings_and_steps(report, gate, folder)
    raise typer.Exit(0 if gate.is_open else _GATE_CLOSED)


def show_status(folders: Sequence[Path], *, as_json: bool) -> None:
    exit_code, listed = 0, list[dict[str, object]]()
    for folder in folders:
        try:
            project, status, gate = _read_status(folder)
        except SrgmError as error:
            console.fail(str(error))
            listed.append(_figures(folder, Gate(False, str(error))) | {"error": str(error)})
            exit_code = error.exit_code
            continue
        listed.append(_figures(folder, gate) | _status_figures(project, status))
        if not as_json:
            _show(folder, project, status, gate)
    if as_json:
        print(json.dumps(listed, indent=1))
    raise typer.Exit(exit_code)


def _read_status(folder: Path, release: str | None = None) -> tuple[Project, Status, Gate]:
    with on_a_copy(load_project(folder)) as project:
        status = status_of(project)
        return project, status, gate_of(project, status, release)


def _show(folder: Path, project: Project, status: Status, gate: Gate) -> None:
    answer = wording.answer(gate.is_open)
    console.out.print(project.settings.name, style="bold")
    if (report := status.report) and report.status and not (report.is_due or report.shipped):
        console.out.print(f"  Status: {wording.STATUSES[report.status]}, as of {report.when}")
        answer = "The release gate is closed"
    console.out.print(f"  {answer}: {one_line(gate.reason)}")
    if report and report.decision:
        rows = wording.rows(report.decision, past=bool(report.shipped))
        console.criteria(rows, wording.waivers(report.decision))
        if not report.shipped:
            _show_findings_and_steps(report, gate, folder)
    console.facts(_facts(status))
    older = status.exports[:-_MOST_EXPORTS]
    for arrival in status.exports:
        if arrival.state == "held" or arrival not in older:
            console.out.print(f"    {arrival.state:<10}{arrival.sha256[:8]}  {arrival.name}")
        if arrival.state == "held":
            console.out.print(f"      {arrival.reason}")


def _show_findings_and_steps(report: StoredReport, gate: Gate, folder: Path) -> None:
    for finding in report.doubts:
        if finding not in gate.reason:
            console.out.print(f"  {finding}")
    show_next_steps(report, folder)


def _facts(status: Status) -> dict[str, str]:
    report, run = status.report, status.run
    last = "none"
    if report:
        found = plural(report.counted, "defect")
        last = f"{_verdict(report)} (as of {report.when}, with {found} found)"
    mail = [
        *(f"the report to {to} ({why.detail})" for to, why in status.report_waiting.items()),
        *(f"the notice “{subject}”" for subject in status.notices_waiting),
    ]
    states = Counter(arrival.state for arrival in status.exports)
    return {
        "  Last report": last,
        **(_headline_figures(report) if report else {}),
        "  Last run": f"{run.started[:16].replace('T', ' ')} UTC, {run.outcome or 'not finished'}"
        if run
        else "none",
        "  Unsent mail": "; ".join(mail) or "none",
        "  Unread files": some([*(f.name for f in status.unread), *status.results_waiting])
        or "none",
        "  Exports": ", ".join(f"{count} {state}" for state, count in states.items()) or "none",
    }


def _verdict(report: StoredReport) -> str:
    if report.shipped:
        return f"Shipped on {report.shipped}"
    if report.is_unconfirmed:
        return "The data must be confirmed before testing stops"
    return wording.verdict_title(report.verdict, report.decision, is_unconfirmed=False)


def _headline_figures(report: StoredReport) -> dict[str, str]:
    # This import is deferred because it loads Matplotlib, which `srgm gate` does not need.
    from srgm_report.tasks.report import NONE, key_figures

    figures = key_figures(report)
    return {f"  {label}": figures[label] for label in _HEADLINE if figures[label] != NONE}


def _figures(folder: Path, gate: Gate) -> dict[str, object]:
    return {"folder": str(folder.resolve()), "can_stop": gate.is_open, "reason": gate.reason}


def _status_figures(project: Project, status: Status) -> dict[str, object]:
    run = status.run
    return {
        "name": project.settings.name,
        "report": status.report and _report_figures(project, status.report),
        "run": run
        and {"started": run.started, "succeeded": bool(run.succeeded), "outcome": run.outcome},
        "held": [each.name for each in status.exports if each.state == "held"],
        "unread": [file.name for file in status.unread],
        "results_waiting": list(status.results_waiting),
        "mail_waiting": bool(status.report_waiting or status.notices_waiting),
        "error": None,
    }


def _report_figures(project: Project, report: StoredReport) -> dict[str, object]:
    return {
        "as_of": report.when.day and str(report.when.day),
        "release": report.version,
        "verdict": report.verdict,
        "progress": report.status
        and {"status": report.status, "max_new_defects": report.max_new_defects},
        "decision": report.decision and decision_figures(report.decision),
        "in_doubt": report.is_unconfirmed,
        "doubts": list(report.doubts),
        "shipped": report.shipped and str(report.shipped),
        "remaining": report.remaining and report.remaining._asdict(),
        "escapes": report.escapes and report.escapes._asdict(),
        "recommended": report.recommended.day and str(report.recommended.day),
        "folder": str(project.reports / report.folder_name),
    }
