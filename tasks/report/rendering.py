"""Writing a report's files: all of them, or none."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.criteria import Decision
from srgm_report.tasks.files import write_together
from srgm_report.tasks.garbage_collection import without_collecting
from srgm_report.tasks.history import Edition, StoredReport
from srgm_report.tasks.pdf import NoPdfError, Pdf, StartPdf, start_here
from srgm_report.tasks.report.charts import draw_charts
from srgm_report.tasks.report.links import Links
from srgm_report.tasks.report.page_one import lay_out
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.templating import data_uri, fill, logo_uri
from srgm_report.tasks.report.wording.summary import Summary, summarise
from srgm_report.tasks.series import Finding

FILE_NAMES = ("report.html", "report.pdf", "report.json", "weekly.csv", "models.csv")
_MOST_PAGES = 6
_SMALLER = (
    "html { font-size: 7.5pt !important } figure img { max-height: 1.7in; object-fit: contain }"
)


@dataclass(frozen=True)
class Report:
    edition: Edition
    decision: Decision
    folder: Path
    summary: Summary
    figures: dict[str, Any]
    links: Links

    @property
    def message_key(self) -> str:
        """By which the ledger knows its mail."""
        return f"{self.folder.name}:{self.edition.id}"

    @property
    def as_stored(self) -> StoredReport:
        return StoredReport.of(self.figures, self.decision)

    @property
    def html(self) -> Path:
        return self.folder / "report.html"

    @property
    def pdf(self) -> Path:
        return self.folder / "report.pdf"


@without_collecting()
def render(assessment: Assessment, folder: Path, start_pdf: StartPdf = start_here) -> Report:
    """`start_pdf` may have the PDF made elsewhere, while the other files are made here."""
    html = _html(assessment)
    waiting = start_pdf(html)
    figures = report_figures(assessment)
    files = _files(html, figures)
    try:
        pdf = waiting()
    except NoPdfError as error:
        write_together(folder, files)
        (folder / "report.pdf").unlink(missing_ok=True)  # an older one would contradict the rest
        raise NoPdfError(f"{folder} has report.html and report.json, but {error}") from error
    if pdf.font_warning and pdf.font_warning not in assessment.warnings:
        findings = (*assessment.findings, Finding("fonts", pdf.font_warning))
        return render(replace(assessment, findings=findings), folder, start_pdf)
    # A team's own templates may take any room.
    if _runs_over(pdf) and not assessment.settings.report.templates:
        pdf = start_pdf(html, _SMALLER)()
    write_together(folder, files | {"report.pdf": pdf.content})
    summary, links = summarise(assessment), Links.of(assessment)
    return Report(assessment.edition, assessment.decision, folder, summary, figures, links)


def _runs_over(pdf: Pdf) -> bool:
    return any("summary" in ids for ids in pdf.anchors[1:]) or len(pdf.anchors) > _MOST_PAGES


def _html(assessment: Assessment) -> str:
    look, summary = assessment.settings.report, summarise(assessment)
    page = lay_out(assessment, summary)
    charts = draw_charts(assessment, page.chart_height)
    return fill(
        "report.html",
        look.templates,
        a=assessment,
        summary=summary,
        page=page,
        tiles=[page.tiles],  # in rows, as overrides that were copied from 1.2.0 expect
        linked=Links.of(assessment),
        charts={name: data_uri(svg) for name, svg in charts.items()},
        logo=look.logo and logo_uri(look.logo),
    )


def _files(html: str, figures: dict[str, Any]) -> dict[str, bytes]:
    # Late, so that pandas loads while the PDF is made.
    from srgm_report.tasks.report.csv_files import models_csv, weekly_csv

    return {
        "report.html": html.encode(),
        "weekly.csv": weekly_csv(figures),
        "models.csv": models_csv(figures),
        "report.json": json.dumps(figures, indent=1, allow_nan=False).encode() + b"\n",
    }
