"""Adds effort and covariates from a table to a series, and reads the planned effort."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import CountTable, Export, Row
from srgm_report.tasks.series.evidence import NothingToCountError
from srgm_report.tasks.series.findings import Finding
from srgm_report.tasks.series.parts import Covariates
from srgm_report.tasks.series.weekly_series import PreviousRelease, Series
from srgm_report.tasks.series.weeks.calendar import EffortPlan
from srgm_report.tasks.settings import Input
from srgm_report.tasks.text import plural, some

_FEW_CORRECTIONS = 2  # weeks
_PLAN_WEEKS = 52
# A previous release's effort is used only if it is known for most of this many weeks before the
# release shipped.
_LAST_WEEKS = 13
_MOST_OF_A_WEEK = 4  # days


def _aligned(
    series: Series, export: Export, amounts: Sequence[float]
) -> tuple[list[float | None], list[float]]:
    """Return a table's amounts for each period of the series, and for the full weeks after it."""
    assert export.table is not None
    rows, last = export.table.rows, series.periods[-1]
    if rows[0].start is None or _matches_by_week_number(series, export.table):
        origin = rows[0].start or date.min
        steps = [(row.start - origin).days // 7 if row.start else at for at, row in enumerate(rows)]
        by_week = {
            export.table.first_week + n: each for n, each in zip(steps, amounts, strict=True)
        }
        known = [by_week.get(period.week) for period in series.periods]
        ahead = [by_week.get(last.week + week) for week in range(1, _PLAN_WEEKS + 1)]
    elif last.end is None:
        raise InputError(
            f"{export.name} has dates, but the defects have only week numbers, so the two cannot "
            "be matched. Use dates in both files, or week numbers in both."
        )
    else:
        by_day = _daily(rows, amounts, fill_gaps=export.table.daily)
        known = [_within(by_day, p.start or last.end, p.length) for p in series.periods]
        first = last.end + timedelta(1 + _days_left_in_week(series))
        ahead = [_within(by_day, first + timedelta(weeks=week), 1) for week in range(_PLAN_WEEKS)]
    return known, [amount or 0.0 for amount in ahead[: [*ahead, None].index(None)]]


def _matches_by_week_number(series: Series, table: CountTable) -> bool:
    """Return whether to match the table's rows to the series by week number instead of by date.

    Even when a year is given, the week numbers may count weeks of testing, not calendar weeks.
    """
    start, end = series.periods[0].start, table.rows[-1].end
    return table.numbered and (not (start and end) or (table.first_week == 1 and end < start))


def with_effort(series: Series, export: Export) -> Series:
    assert export.table is not None
    contents = replace(series.contents, sources=(*series.contents.sources, export))
    if export.table.rows[0].effort is None:  # The table has only covariates.
        return replace(series, contents=contents)
    known, _ = _aligned(series, export, [row.effort or 0.0 for row in export.table.rows])
    paces = [e / p.length for e, p in zip(known, series.periods, strict=True) if e is not None]
    if not paces:
        raise NothingToCountError(
            f"{export.name} has no effort for any week in which defects were counted."
        )
    warnings = [*export.warnings]
    if missing := known.count(None):
        warnings.append(
            f"{export.name} has no effort for {plural(missing, 'week')}, so the average of the "
            "other weeks was used instead."
        )
    periods = tuple(
        period._replace(effort=fmean(paces) * period.length if effort is None else effort)
        for period, effort in zip(series.periods, known, strict=True)
    )
    guessed = frozenset(at for at, effort in enumerate(known) if effort is None)
    return replace(
        series,
        periods=periods,
        contents=contents,
        activity=replace(series.activity, effort_guessed=guessed),
        earlier=_previous_with_effort(series.earlier, export),
    ).with_notes("effort", *warnings)


def replaced_effort(series: Series) -> Iterator[Finding]:
    """Yield a finding if a new effort table changes the effort of more than a few past weeks.

    Such a table may come from another team, and be meant to add to the old table.
    """
    tables, current = series.evidence.merged.efforts, series.evidence.effort
    if not (tables and current):
        return

    def weekly(export: Export) -> list[float | None]:
        assert export.table
        return _aligned(series, export, [row.effort or 0.0 for row in export.table.rows])[0]

    if tables[-1].approved_until:
        return
    # input.effort may override the newest table too.
    for table in reversed([each for each in tables if each is not current]):
        saved = table.modified.date()
        differing = sum(
            old is not None and old != new and (period.end or date.min) <= saved
            for period, old, new in zip(series.periods, weekly(table), weekly(current), strict=True)
        )
        if differing > _FEW_CORRECTIONS:
            message = (
                f"{current.name} replaces {table.name}, and gives a different effort for "
                f"{differing} weeks. Only the newer table is used, so the project owner should "
                "confirm that it is complete. If both tables apply, their rows should first be "
                "put in one file, where they are added up."
            )
            yield Finding("replaced effort", message, "blocks", since=date.max)
            return
        if table.approved_until:  # The approval covered all the tables before it.
            return


def _previous_with_effort(
    earlier: Sequence[PreviousRelease], export: Export
) -> tuple[PreviousRelease, ...]:
    """Add effort to the previous releases, if the table's dates cover the end of their testing."""
    assert export.table is not None
    rows = export.table.rows
    if rows[0].start is None or not any(release.shipped for release in earlier):
        return tuple(earlier)
    by_day = _daily(rows, [row.effort or 0.0 for row in rows], fill_gaps=export.table.daily)

    def with_its_effort(release: PreviousRelease) -> PreviousRelease:
        tested = [
            p for p in release.periods if p.start and p.start <= (release.shipped or date.min)
        ]
        known = {p.week: _within(by_day, p.start or date.min, p.length) for p in tested}
        last = [e / p.length for p in tested[-_LAST_WEEKS:] if (e := known[p.week])]
        if 2 * len(last) <= min(len(tested), _LAST_WEEKS):
            return release
        periods = [
            p._replace(effort=fmean(last) * p.length if (e := known.get(p.week)) is None else e)
            for p in release.periods
        ]
        return replace(release, periods=tuple(periods))

    return tuple(map(with_its_effort, earlier))


def effort_plan(series: Series, *, from_table: bool = True) -> EffortPlan | None:
    """Return the planned effort from plan.effort, or else from the effort table's future rows."""
    export = (
        series.evidence.effort if from_table and not series.activity.effort_from_results else None
    )
    days_left = _days_left_in_week(series)
    if given := series.evidence.settings.plan.effort:
        # Early in a week, the first value is for that week. Later, it is for the next.
        return EffortPlan(given, days_left + 1 - 7 * (days_left >= _MOST_OF_A_WEEK))
    if not (export and export.table and export.table.rows[0].effort is not None):
        return None
    _, weeks = _aligned(series, export, [row.effort or 0.0 for row in export.table.rows])
    while weeks and not weeks[-1]:  # Trailing zeros are rows that have not been filled in yet.
        weeks.pop()
    if not weeks:
        return None
    if days_left and _rest_of_week_is_idle(series, export):
        return EffortPlan([0.0, *weeks], days_left - 6)
    return EffortPlan(weeks, days_left + 1)


def _rest_of_week_is_idle(series: Series, export: Export) -> bool:
    assert export.table
    rows, last = export.table.rows, series.periods[-1]
    if last.effort or not (last.end and export.table.daily):
        return not last.effort
    rest = _days(last.end + timedelta(1), _days_left_in_week(series) / 7)
    return not any(row.effort for row in rows if row.start in rest)


def _days_left_in_week(series: Series) -> int:
    return max(7 - series.periods[-1].days, 0) if series.as_of else 0


def with_covariates(series: Series, settings: Input) -> Series:
    tables = [
        (each, each.table)
        for each in series.contents.sources
        if each.table and each.table.covariates
    ]
    if not tables:
        if settings.covariates:
            raise InputError(
                f"input.covariates names {some(settings.covariates)}, but no table of counts or "
                "effort has such columns. Check the names against the table's header."
            )
        return series
    export, table = tables[-1]
    unit, defects = series.unit, [period.defects for period in series.periods]
    values: Sequence[Sequence[float]]
    plan: Sequence[Sequence[float]] = list(zip(*table.plan, strict=True))
    if export.kind == "counts" and table.days:
        unit, defects = "day", [row.defects for row in table.days]
        values = list(zip(*(row.covariates for row in table.days), strict=True))
    elif export.kind == "counts" and not table.daily and len(table.rows) == len(defects):
        values = list(zip(*(row.covariates for row in table.rows), strict=True))
    else:
        if table.days:
            raise InputError(
                f"{export.name} has day numbers, which cannot be matched to the defects. Give its "
                "covariates by week or by date."
            )
        columns = zip(*(row.covariates for row in table.rows), strict=True)
        found = [_aligned(series, export, column) for column in columns]
        for period in (p for p, x in zip(series.periods, found[0][0], strict=True) if x is None):
            when = period.start or f"week {period.week}"
            raise InputError(
                f'{export.name} has no row for {when}, so the value of "{table.covariates[0]}" is '
                "unknown for that period. Add the row, with 0 if there was no activity, or set "
                "input.start to a later date."
            )
        values, plan = (
            [[x or 0.0 for x in known] for known, _ in found],
            [each for _, each in found],
        )
    by_name = (
        dict(zip(table.covariates, map(tuple, each), strict=False)) for each in (values, plan)
    )
    covariates = Covariates(unit, tuple(defects), *by_name)
    return replace(series, activity=replace(series.activity, covariates=covariates))


def _daily(rows: Sequence[Row], amounts: Sequence[float], *, fill_gaps: bool) -> dict[date, float]:
    by_day = {
        day: amount / len(days)
        for row, amount in zip(rows, amounts, strict=True)
        if row.start and (days := _days(row.start, row.weeks))
        for day in days
    }
    # A daily log omits days without work, including those at the end of its last week.
    if fill_gaps:
        first, last = min(by_day), max(by_day)
        first -= timedelta(first.weekday())
        weeks = (last - first).days // 7 + 1
        return dict.fromkeys(_days(first, weeks), 0.0) | by_day
    return by_day


def _within(by_day: dict[date, float], start: date, weeks: float) -> float | None:
    days = _days(start, weeks)
    known = [by_day[day] for day in days if day in by_day]
    return round(fmean(known) * len(days), 9) if known else None


def _days(start: date, weeks: float) -> list[date]:
    return [start + timedelta(offset) for offset in range(max(round(7 * weeks), 1))]
