"""From an assessment to HTML, PDF, JSON and CSV."""

from srgm_report.tasks.report.charts import charts_of
from srgm_report.tasks.report.csv_files import model_table, weekly_table
from srgm_report.tasks.report.index import INDEX, write_index
from srgm_report.tasks.report.overview import overview_row, write_overview
from srgm_report.tasks.report.rendering import FILE_NAMES, Report, page_one_html, render
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.templating import fill
from srgm_report.tasks.report.wording.formatting import NONE, with_span
from srgm_report.tasks.report.wording.key_figures import key_figures
from srgm_report.tasks.report.wording.summary import summarise

__all__ = [
    "FILE_NAMES",
    "INDEX",
    "NONE",
    "Report",
    "charts_of",
    "fill",
    "key_figures",
    "model_table",
    "overview_row",
    "page_one_html",
    "render",
    "report_figures",
    "summarise",
    "weekly_table",
    "with_span",
    "write_index",
    "write_overview",
]
