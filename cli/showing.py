"""Printing a report's summary in the terminal."""

from collections.abc import Mapping
from pathlib import Path

from rich.table import Table

from srgm_report.analysis import Analysis
from srgm_report.cli import console
from srgm_report.cli.next_steps import show_next_steps
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.report import NONE, Report, key_figures


def show_report(report: Report, project: Path | None, more: Mapping[str, object]) -> None:
    summary = report.summary
    console.warn(summary.other_warnings if summary.in_doubt else summary.warnings)
    console.out.print(f"\n{summary.subject}, as of {summary.as_of}")
    console.out.print(summary.title, style="bold")
    findings = summary.doubts if summary.in_doubt else ()
    to_check = "".join(f"\n- {finding}" for finding in findings)
    console.out.print(f"{summary.reason}{to_check or ' ' + summary.basis}".rstrip() + "\n")
    console.criteria(summary.criteria, summary.waivers)
    show_next_steps(report.as_stored, project)
    console.out.print()
    for note in summary.notes:
        console.out.print(f"{note}\n")
    console.facts({**summary.facts, "HTML": report.html, "PDF": report.pdf, **more})


def show_analysis(analysis: Analysis, report: Report, project: Path | None) -> None:
    show_report(report, project, {"JSON": report.folder / "report.json"})
    if analysis.last_report:
        _show_side_by_side(analysis.last_report, report.as_stored)


def _show_side_by_side(real: StoredReport, tried: StoredReport) -> None:
    table = Table("", "Latest project report", "What-if", box=None, pad_edge=False)
    before, after = key_figures(real), key_figures(tried)
    for label in before:
        if {before[label], after[label]} != {NONE}:
            table.add_row(label, before[label], after[label])
    console.out.print()
    console.out.print(table, soft_wrap=False)
