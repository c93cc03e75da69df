"""Detects that the newest export is out of date."""

from datetime import date

from srgm_report.tasks.history import STALE_DAYS, last_report
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project


def newest_day(series: Series) -> date:
    exported = series.evidence.exported if series.has_records else series.as_of
    return exported or max(source.modified for source in series.contents.sources).date()


def weeks_stale(newest: date, today: date) -> float:
    """Return the weeks since the export became stale: 0 on the first day, negative before it."""
    return ((today - newest).days - STALE_DAYS - 1) / 7


def staleness(project: Project, series: Series) -> str | None:
    if weeks_stale(newest_day(series), project.today()) < 0:
        return None
    return (
        f"The newest export is over {STALE_DAYS} days old: its data ends on {newest_day(series)}. "
        "The release gate stays closed until the project owner provides a new export."
    )


def turns_stale(project: Project, today: date) -> bool:
    """Return whether the last report's export became stale today, or whole weeks ago today."""
    report = last_report(project.database)
    if not (report and report.when.day):
        return False
    weeks = weeks_stale(report.when.day, today)
    return weeks >= 0 and weeks.is_integer()
