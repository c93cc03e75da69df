"""Writing a report's files: all of them, or none."""

import json
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.criteria import Decision
from srgm_report.tasks.files import write_together
from srgm_report.tasks.history import Edition, StoredReport
from srgm_report.tasks.pdf import NoPdfError, Pdf, to_pdf
from srgm_report.tasks.report.charts import draw_charts
from srgm_report.tasks.report.csv_files import as_csv, model_table, weekly_table
from srgm_report.tasks.report.links import Links
from srgm_report.tasks.report.page_one import lay_out
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.templating import fill, logo_uri
from srgm_report.tasks.report.wording.summary import Summary, summarise
from srgm_report.tasks.series import Finding

FILE_NAMES = ("report.html", "report.pdf", "report.json", "weekly.csv", "models.csv")
_PAGE_ONE = "page_one.html"
_MOST_PAGES = 6
# These styles are tried in turn for a report that runs over its pages.
_SMALLER = (
    "html { font-size: 8.3pt !important } figure img { max-height: 2.1in; object-fit: contain }",
    "html { font-size: 7.5pt !important } figure img { max-height: 1.7in; object-fit: contain }",
)


@dataclass(frozen=True)
class Report:
    edition: Edition
    decision: Decision
    folder: Path
    summary: Summary
    figures: dict[str, Any]
    links: Links
    curve: str  # page one's chart, as a data URI

    @property
    def message_key(self) -> str:
        """The key of this report's mail in the ledger."""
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


def render(assessment: Assessment, folder: Path) -> Report:
    summary, charts = summarise(assessment), draw_charts(assessment)
    document, figures = _Document(assessment, summary, charts), report_figures(assessment)
    files = {
        "weekly.csv": as_csv(weekly_table(figures)),
        "models.csv": as_csv(model_table(figures)),
        "report.json": json.dumps(figures, indent=1, allow_nan=False).encode() + b"\n",
    }
    try:
        html, pdf = document.fitted()
    except NoPdfError as error:
        write_together(folder, files | {"report.html": document.html().encode()})
        (folder / "report.pdf").unlink(missing_ok=True)  # An older one would contradict the rest.
        raise NoPdfError(f"{folder} has report.html and report.json, but {error}") from error
    if pdf.font_warning and pdf.font_warning not in assessment.warnings:
        findings = (*assessment.findings, Finding("fonts", pdf.font_warning))
        return render(replace(assessment, findings=findings), folder)
    write_together(folder, files | {"report.html": html.encode(), "report.pdf": pdf.content})
    links, curve = Links.of(assessment), charts["growth"]
    return Report(assessment.edition, assessment.decision, folder, summary, figures, links, curve)


def page_one_html(assessment: Assessment) -> str:
    charts = draw_charts(assessment, only="growth")
    return _Document(assessment, summarise(assessment), charts).html(template=_PAGE_ONE)


@dataclass(frozen=True)
class _Document:
    assessment: Assessment
    summary: Summary
    charts: Mapping[str, str]

    def html(self, most_items: float = inf, template: str = "report.html") -> str:
        look = self.assessment.settings.report
        return fill(
            template,
            look.templates,
            a=self.assessment,
            summary=self.summary,
            page=lay_out(self.assessment, self.summary, most_items),
            linked=Links.of(self.assessment),
            charts=self.charts,
            logo=look.logo and logo_uri(look.logo),
        )

    def fitted(self) -> tuple[str, Pdf]:
        """Lay the report out so that the board's part fits on one page, and all of it on six."""
        html = self.html()
        pdf = to_pdf(html)
        if _summary_runs_over(pdf):
            items = lay_out(self.assessment, self.summary).items
            moved = bisect_left(range(items), True, lo=1, key=lambda n: self._fits(items - n))
            html = self.html(items - moved)
            pdf = to_pdf(html)
        # A team's own templates may take any room.
        for style in () if self.assessment.settings.report.templates else _SMALLER:
            if _summary_runs_over(pdf) or len(pdf.anchors) > _MOST_PAGES:
                pdf = to_pdf(html, style)
        return html, pdf

    def _fits(self, most_items: int) -> bool:
        return not _summary_runs_over(to_pdf(self.html(most_items, _PAGE_ONE)))


def _summary_runs_over(pdf: Pdf) -> bool:
    return any("summary" in ids for ids in pdf.anchors[1:])
