"""Read one input file into records or counts, before settings decide which defects count."""

from srgm_report.tasks.ingest.export import (
    PULL_MARK,
    READER_VERSION,
    CountTable,
    Export,
    Record,
    Row,
    ShipDate,
    project_key,
)
from srgm_report.tasks.ingest.formats import xml_stream
from srgm_report.tasks.ingest.formats.encoding import encoding_of, open_text
from srgm_report.tasks.ingest.formats.grids import Grid, grids_of
from srgm_report.tasks.ingest.limits import LONGEST_TITLE, MOST_WEEKS, YEARS
from srgm_report.tasks.ingest.reader import read_effort, read_export, read_ship_dates, read_titles
from srgm_report.tasks.ingest.record_columns import column_of, fields_of
from srgm_report.tasks.ingest.ship_dates.tracker_versions import OWNER, ship_dates_in, versions_of
from srgm_report.tasks.ingest.tables.unused_columns import unused_column_warnings
from srgm_report.tasks.ingest.values.date_spellings import month_named
from srgm_report.tasks.ingest.values.dates import date_in_name, read_dates
from srgm_report.tasks.ingest.values.durations import hours_in, units_per_hour
from srgm_report.tasks.ingest.values.far_off_dates import MIN_INLIERS, span_without_outliers
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.values.sorted_days import sorted_days
from srgm_report.tasks.ingest.vocabulary.headers import DEFECT_ROLES, read_header
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.ingest.vocabulary.meanings import (
    LABELLED,
    REJECTED,
    TAGGED,
    Glossary,
    is_open,
)
from srgm_report.tasks.ingest.vocabulary.previews import is_preview
from srgm_report.tasks.ingest.vocabulary.severities import (
    Scale,
    is_unset,
    is_unused_level,
    nearest_severity,
)

__all__ = [
    "DEFECT_ROLES",
    "LABELLED",
    "LONGEST_TITLE",
    "MIN_INLIERS",
    "MOST_WEEKS",
    "OWNER",
    "PULL_MARK",
    "READER_VERSION",
    "REJECTED",
    "TAGGED",
    "YEARS",
    "CountTable",
    "Export",
    "Glossary",
    "Grid",
    "Record",
    "Row",
    "Scale",
    "ShipDate",
    "column_of",
    "date_in_name",
    "encoding_of",
    "fields_of",
    "grids_of",
    "hours_in",
    "is_open",
    "is_preview",
    "is_unset",
    "is_unused_level",
    "listed",
    "month_named",
    "nearest_severity",
    "open_text",
    "project_key",
    "read_dates",
    "read_effort",
    "read_export",
    "read_header",
    "read_numbers",
    "read_ship_dates",
    "read_titles",
    "ship_dates_in",
    "sorted_days",
    "span_without_outliers",
    "units_per_hour",
    "unused_column_warnings",
    "versions_of",
    "xml_stream",
]
