"""Builds the weekly defect series of a release from its exports, as of any given day."""

from srgm_report.tasks.series.checks.missing_data import missing_pages
from srgm_report.tasks.series.evidence import Day, Evidence, NothingToCountError, gather
from srgm_report.tasks.series.findings import CUT_OFF, SILENCE, Correction, Finding, notes
from srgm_report.tasks.series.fingerprint import (
    EFFORT,
    RESULTS,
    SETTINGS,
    SHIP_DATES,
    Fingerprint,
    changed_parts,
    digest,
    sections_among,
)
from srgm_report.tasks.series.input_json import input_figures, severity_scale
from srgm_report.tasks.series.known import build_series, known_on, read_series
from srgm_report.tasks.series.parts import Covariates, TestsByWeek
from srgm_report.tasks.series.records.counting import Defect, state_of, was_fixed
from srgm_report.tasks.series.records.coverage import Gap, placing_of
from srgm_report.tasks.series.records.deferrals import unaccepted_deferrals
from srgm_report.tasks.series.records.departures import Departure
from srgm_report.tasks.series.records.merging import arrived_together, merge, stays_open
from srgm_report.tasks.series.releases import is_version_of
from srgm_report.tasks.series.titles import with_titles
from srgm_report.tasks.series.weekly_series import PreviousRelease, Series
from srgm_report.tasks.series.weeks.calendar import Calendar
from srgm_report.tasks.series.weeks.periods import Period

__all__ = [
    "CUT_OFF",
    "EFFORT",
    "RESULTS",
    "SETTINGS",
    "SHIP_DATES",
    "SILENCE",
    "Calendar",
    "Correction",
    "Covariates",
    "Day",
    "Defect",
    "Departure",
    "Evidence",
    "Finding",
    "Fingerprint",
    "Gap",
    "NothingToCountError",
    "Period",
    "PreviousRelease",
    "Series",
    "TestsByWeek",
    "arrived_together",
    "build_series",
    "changed_parts",
    "digest",
    "gather",
    "input_figures",
    "is_version_of",
    "known_on",
    "merge",
    "missing_pages",
    "notes",
    "placing_of",
    "read_series",
    "sections_among",
    "severity_scale",
    "state_of",
    "stays_open",
    "unaccepted_deferrals",
    "was_fixed",
    "with_titles",
]
