"""srgm report."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from rich.table import Table

from srgm_report.cli import console
from srgm_report.cli.selection import Selection
from srgm_report.tasks.assess import assess, check_fits, fit_models, prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.report import FILE_NAMES, NONE, Report, key_figures, render
from srgm_report.tasks.text import some


def make_report(selection: Selection, out: Path) -> None:
    _check_out(selection, out)
    selected = selection.read()
    series, what_if = selected.series, selected.what_if
    if what_if:
        series = replace(series, warnings=(_not_the_real_one(selection), *series.warnings))
    inputs = prepare(series, selected.settings)
    with console.working("Fitting the models and rendering the report"):
        checked = check_fits(inputs, fit_models(inputs))
        report = render(assess(inputs, checked, what_if.reports if what_if else ()), out)
    show_report(report, {"JSON": out / "report.json"})
    if what_if and what_if.last_report:
        _show_side_by_side(what_if.last_report, StoredReport.of(report.figures))
    if report.summary.in_doubt:
        console.out.print("\nIf you have checked it and nothing is missing, add --whole.")


def _check_out(selection: Selection, out: Path) -> None:
    for file in (*selection.files, *(selection.earlier or ()), *filter(None, [selection.shipped])):
        if file.resolve() in {(out / written).resolve() for written in FILE_NAMES}:
            raise InputError(f"the report would overwrite {file}. Choose another --out.")
    if folder := selection.project_folder:
        for own in (folder / "inbox", folder / "reports", folder / "outbox"):
            if out.resolve().is_relative_to(own.resolve()):
                raise InputError(f"a what-if must not write to {own}. Choose another --out.")


def _not_the_real_one(selection: Selection) -> str:
    changed = [f"{key} = {value}" for key, value in selection.overrides.items()]
    return f"This is a what-if, not the project's report{': ' * bool(changed)}{some(changed, 5)}."


def _show_side_by_side(real: StoredReport, tried: StoredReport) -> None:
    table = Table("", "Last real report", "What-if", box=None, pad_edge=False)
    before, after = key_figures(real), key_figures(tried)
    for label in before:
        if {before[label], after[label]} != {NONE}:
            table.add_row(label, before[label], after[label])
    console.out.print()
    console.out.print(table, soft_wrap=False)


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
