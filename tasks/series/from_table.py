"""Builds a series from a table of counts."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import accumulate
from statistics import fmean

from srgm_report.tasks.ingest import Row
from srgm_report.tasks.series.evidence import Day, Evidence, NothingToCountError
from srgm_report.tasks.series.findings import CUT_OFF, Finding
from srgm_report.tasks.series.parts import ExportContents
from srgm_report.tasks.series.records.counting import AFTER_AS_OF, BEFORE_START
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.series.weeks.periods import Period, week_start, weekly
from srgm_report.tasks.settings import Input

_USUAL_ROWS, _FEWEST_IN_A_BURST = 4, 3


def from_table(evidence: Evidence, day: Day) -> Series:
    export, settings = evidence.merged.newest, evidence.settings.input
    table, warnings = export.table, list[str]()
    assert table
    if isinstance(day, int):
        known, as_of = list(evidence.rows[:day]), None
    elif table.daily:
        known, as_of = [row for row in evidence.rows if row.start and row.start <= day], day
    else:
        known, as_of, warning = _complete_rows(evidence, day)
        warnings += [warning] if warning else []
    rows = [row for row in known if not (row.end and settings.start and row.end < settings.start)]
    if not rows:
        raise NothingToCountError(
            f"{export.name} has no rows from input.start up to {day}. Check the start and as-of "
            "dates."
        )
    if table.daily and as_of:
        periods = _days_in_weeks(rows, settings, as_of, export.name)
    else:
        ends = accumulate(row.weeks for row in rows)
        periods = tuple(
            Period(table.first_week - 1 + max(round(end), 1), *row[:4])
            for row, end in zip(rows, ends, strict=True)
        )
    if as_of and not table.in_weeks:
        warnings.append(
            f"{export.name} does not state its unit of time, so a typical period was assumed to "
            "be one week. If that assumption is wrong, the dates in this report are wrong too, "
            "and the project owner should set input.units_per_week."
        )
    in_all, by_then, counted = (
        sum(row.defects for row in each) for each in (table.rows, known, rows)
    )
    excluded = {BEFORE_START: by_then - counted, AFTER_AS_OF: in_all - by_then}
    series = Series(
        evidence=evidence,
        periods=periods,
        as_of=as_of,
        plan=evidence.settings.plan.release,
        contents=ExportContents(
            sources=(export,),
            records=in_all,
            excluded={reason: count for reason, count in excluded.items() if count},
        ),
        unit="week" if table.in_weeks or as_of else "period",
        failure_times=table.failure_times if len(rows) == len(table.rows) else (),
    )
    return series.with_findings(_burst_left_out(evidence, known, day)).with_notes(
        "as-of date", *warnings
    )


def _burst_left_out(evidence: Evidence, known: Sequence[Row], day: Day) -> Iterator[Finding]:
    """Yield a finding if the incomplete week that was left out has unusually many defects.

    Some of those defects may have been known on the as-of date, so a stop must not be recommended.
    """
    for row in evidence.rows[len(known) : len(known) + 1]:
        usual = fmean(each.defects for each in known[-_USUAL_ROWS:])
        begun = isinstance(day, date) and row.start and row.start <= day
        if begun and row.defects > usual + max(usual, _FEWEST_IN_A_BURST):
            message = (
                f"The week starting {row.start} is left out because it had not ended by {day}, "
                f"but it has {row.defects:,} defects, which is unusually many."
            )
            yield Finding(CUT_OFF, message, "holds")


def _complete_rows(evidence: Evidence, day: date) -> tuple[list[Row], date, str]:
    """Return the rows that were complete by that day, the last day covered, and any warning."""
    export = evidence.merged.newest
    rows = [row for row in evidence.rows if row.start and row.start <= day]
    if not rows:
        return [], day, ""
    start, end = rows[-1].start, rows[-1].end
    assert start
    assert end
    if end <= day:
        ends_sooner = end < day and day != export.as_of
        warning = f"{export.name} ends on {end}, so the report is as of that day."
        return rows, end, warning if ends_sooner else ""
    # A table may already have rows of zeros for the coming weeks.
    is_last, saved = not any(row.defects for row in evidence.rows[len(rows) :]), export.named_date
    if is_last and saved and start <= saved <= day:
        # The table was saved during its last week, so that row holds only the days so far.
        return [*rows[:-1], rows[-1]._replace(weeks=((saved - start).days + 1) / 7)], saved, ""
    as_of = start - timedelta(1)
    warning = (
        f"{export.name} has one total for {start} to {end} and does not show how many of those "
        f"defects were known on {day}, so the report is as of {as_of}."
    )
    advice = (
        f"If that total only runs to {day}, the project owner should put that date in the file "
        "name."
    )
    return rows[:-1], as_of, f"{warning} {advice}" if is_last else warning


def _days_in_weeks(
    rows: Sequence[Row], settings: Input, as_of: date, name: str
) -> tuple[Period, ...]:
    defects = {row.start: row.defects for row in rows if row.start}
    effort = {row.start: row.effort for row in rows if row.start and row.effort is not None}
    first = settings.start or week_start(min(defects), settings.week_starts)
    return weekly(defects, first, as_of, settings.week_starts, name, effort or None)
