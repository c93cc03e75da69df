"""From an assessment to HTML, PDF, JSON and CSV."""

from srgm_report.tasks.report.index import INDEX, write_index
from srgm_report.tasks.report.overview import overview_row, write_overview
from srgm_report.tasks.report.rendering import FILE_NAMES, Report, render
from srgm_report.tasks.report.templating import compile_templates, fill
from srgm_report.tasks.report.wording.formatting import NONE, with_span
from srgm_report.tasks.report.wording.key_figures import key_figures

__all__ = [
    "FILE_NAMES",
    "INDEX",
    "NONE",
    "Report",
    "compile_templates",
    "fill",
    "key_figures",
    "overview_row",
    "render",
    "with_span",
    "write_index",
    "write_overview",
]
