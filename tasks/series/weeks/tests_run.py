"""Adds test results to a series: each test's latest outcome, and the weekly test counts."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta

from srgm_report.tasks.ingest import CountTable, Export, Row
from srgm_report.tasks.results import LatestResults, latest_results, warnings_of, workload_of
from srgm_report.tasks.series.parts import TestsByWeek
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.series.weeks.effort import with_effort
from srgm_report.tasks.text import plural

_DAY = timedelta(1)


def with_test_results(series: Series, *, is_live: bool) -> Series:
    if (log := series.evidence.results) is None:
        return series
    since, today = _first_day(series), date.max if is_live else series.as_of or date.max
    until = min(today, series.shipped or date.max)
    # A file that is unreadable today is irrelevant to a report on a past day.
    is_past = not is_live and today < (series.evidence.exported or today)
    as_of = series.as_of or series.evidence.merged.newest.modified.date()
    fresh_since = min(as_of, until) - timedelta(series.evidence.settings.tests.fresh_days)
    results = latest_results(replace(log, unread=()) if is_past else log, since, until, fresh_since)
    work = workload_of(log, series.as_of or date.min)
    activity = replace(
        series.activity,
        tests=results,
        tests_by_week=TestsByWeek(
            run=by_week(series, work.run),
            passed=by_week(series, work.passed),
            run_by_people=by_week(series, work.run_by_people),
            has_totals=any(file.totals for file in log.files),
        ),
    )
    warnings = (*warnings_of(results), *_plan_warnings(series, results))
    return replace(series, activity=activity).with_notes("test results", *warnings)


def _plan_warnings(series: Series, tests: LatestResults) -> list[str]:
    planned = series.evidence.settings.tests.planned
    if not planned or tests.tests <= planned:
        return []
    return [
        f"The plan is for {plural(planned, 'test')}, but the results contain {tests.tests:,}. "
        "Every test that ran counts towards the plan, so progress may be overstated. The project "
        "owner should raise tests.planned to cover all the tests."
    ]


def with_results_as_effort(series: Series) -> Series:
    """Use the test results as the effort. After the first result, a day without any is idle."""
    log, measure = series.evidence.results, series.evidence.settings.tests.effort
    work = workload_of(log, series.as_of) if log and series.as_of else None
    by_day = (work.run if measure == "runs" else work.hours) if work else {}
    if not (series.as_of and any(by_week(series, by_day))):
        warning = (
            f"The test results give no {measure} for these weeks, so they could not be used as "
            "the test effort. The project owner should add results for these weeks, or remove "
            "tests.effort."
        )
        return series.with_notes("effort", warning)
    days = sorted({*by_day, series.as_of})
    table = CountTable(tuple(Row(day, 1 / 7, 0, by_day.get(day, 0.0)) for day in days), daily=True)
    name = "The log of test results"
    export = Export(name=name, sha256="", format="", modified=datetime.min, table=table)
    measured = with_effort(series, export)
    activity = replace(measured.activity, effort_from_results=True)
    return replace(measured, contents=series.contents, activity=activity)


def by_week(series: Series, by_day: Mapping[date, float]) -> tuple[float | None, ...]:
    """Sum the daily values by period. Periods that end before the first value get None."""
    first = min(by_day, default=date.max)
    return tuple(
        sum(by_day.get(period.start + n * _DAY, 0) for n in range(period.days))
        if period.start and period.end and period.end >= first
        else None
        for period in series.periods
    )


def _first_day(series: Series) -> date:
    """Return the first day whose test results count for this release.

    That is the day after the previous release shipped or, without ship dates, this release's start.
    """
    end = series.shipped or date.max
    if shipped := [each.shipped for each in series.earlier if each.shipped and each.shipped < end]:
        return max(shipped) + _DAY
    given = series.evidence.settings.input.start
    return given or (series.periods[0].start if series.earlier else None) or date.min
