"""srgm report."""

from collections.abc import Sequence
from pathlib import Path

from srgm_report.cli import console
from srgm_report.cli.selection import Selection
from srgm_report.tasks.assess import assess, check_fits, fit_models, looking_back, prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.pdf import StartPdf, start_here
from srgm_report.tasks.series import Finding
from srgm_report.tasks.text import some


def make_report(selection: Selection, out: Path, start_pdf: StartPdf = start_here) -> None:
    selected = selection.read()
    series, what_if = selected.series, selected.what_if
    if what_if:
        series = series.with_findings(
            [Finding("what-if", _not_the_real_one(selection))], first=True
        )
    inputs = prepare(series, selected.settings, selected.memory)
    with (
        looking_back(inputs) as hindsight,
        console.working("Fitting the models and rendering the report"),
    ):
        # Late, so that the libraries for charts load while the replays are made.
        from srgm_report.cli.showing import show_report, show_side_by_side
        from srgm_report.tasks.report import FILE_NAMES, compile_templates, render

        _check_out(selection, out, FILE_NAMES)
        compile_templates()
        checked = check_fits(inputs, fit_models(inputs))
        assessment = assess(inputs, checked, what_if.edition if what_if else None, hindsight)
        report = render(assessment, out, start_pdf)
    show_report(report, {"JSON": out / "report.json"})
    if what_if and what_if.last_report:
        show_side_by_side(what_if.last_report, report.as_stored)
    if report.summary.in_doubt:
        console.out.print("\nIf you have checked that and all is in order, add --whole.")


def _check_out(selection: Selection, out: Path, names: Sequence[str]) -> None:
    for file in (*selection.files, *(selection.earlier or ()), *filter(None, [selection.shipped])):
        if file.resolve() in {(out / written).resolve() for written in names}:
            raise InputError(f"the report would overwrite {file}. Choose another --out.")
    if folder := selection.project_folder:
        for own in (folder / "inbox", folder / "reports", folder / "outbox"):
            if out.resolve().is_relative_to(own.resolve()):
                raise InputError(f"a what-if must not write to {own}. Choose another --out.")


def _not_the_real_one(selection: Selection) -> str:
    changed = [f"{key} = {value}" for key, value in selection.overrides.items()]
    return f"This is a what-if, not the project's report{': ' * bool(changed)}{some(changed, 5)}."
