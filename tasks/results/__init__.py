"""Read test result files to find each test's latest result and the testing done each day."""

from srgm_report.tasks.results.files import candidates_in, is_results, read_paths, read_results
from srgm_report.tasks.results.latest import LatestResults, latest_results
from srgm_report.tasks.results.latest_json import results_figures
from srgm_report.tasks.results.log import ROW, Log, LogBuilder, PackedFile, log_of
from srgm_report.tasks.results.outcomes import ResultFile, Rows, Totals, Unread
from srgm_report.tasks.results.wording import results_summary, warnings_of
from srgm_report.tasks.results.workload import Workload, workload_of

__all__ = [
    "ROW",
    "LatestResults",
    "Log",
    "LogBuilder",
    "PackedFile",
    "ResultFile",
    "Rows",
    "Totals",
    "Unread",
    "Workload",
    "candidates_in",
    "is_results",
    "latest_results",
    "log_of",
    "read_paths",
    "read_results",
    "results_figures",
    "results_summary",
    "warnings_of",
    "workload_of",
]
