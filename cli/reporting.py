"""srgm report."""

from collections.abc import Mapping
from pathlib import Path

from srgm_report.cli import console
from srgm_report.cli.selection import Selection
from srgm_report.tasks.assess import assess, check_fits, fit_models, prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.report import FILE_NAMES, Report, render


def make_report(selection: Selection, out: Path) -> None:
    for file in (*selection.files, *(selection.earlier or ()), *filter(None, [selection.shipped])):
        if file.resolve() in {(out / written).resolve() for written in FILE_NAMES}:
            raise InputError(f"the report would overwrite {file}. Choose another --out.")
    inputs = prepare(*selection.read())
    with console.working("Fitting the models and rendering the report"):
        report = render(assess(inputs, check_fits(inputs, fit_models(inputs))), out)
    show_report(report, {"JSON": out / "report.json"})
    if report.summary.in_doubt:
        console.out.print("\nIf you have checked it and nothing is missing, add --whole.")


def show_report(report: Report, more: Mapping[str, object]) -> None:
    summary = report.summary
    console.warn(summary.other_warnings if summary.in_doubt else summary.warnings)
    console.out.print(f"\n{summary.subject}, as of {summary.as_of}")
    console.out.print(f"Verdict: {summary.title}", style="bold")
    to_check = "".join(f"\n- {doubt}" for doubt in summary.doubts) * summary.in_doubt
    console.out.print(f"{summary.reason}{to_check or ' ' + summary.basis}".rstrip() + "\n")
    for note in summary.notes:
        console.out.print(f"{note}\n")
    console.facts({**summary.facts, "HTML": report.html, "PDF": report.pdf, **more})
