"""From exports to a weekly series."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path
from typing import get_args

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.classify import AFTER_AS_OF, BEFORE_START, classify
from srgm_report.tasks.ingest.collector import without_collecting
from srgm_report.tasks.ingest.effort import with_effort, with_pauses
from srgm_report.tasks.ingest.export import CountTable, Export, Row
from srgm_report.tasks.ingest.merge import Merged, merge
from srgm_report.tasks.ingest.outliers import FEWEST_OTHERS, usual_span
from srgm_report.tasks.ingest.reader import read_export
from srgm_report.tasks.ingest.series import Period, Series
from srgm_report.tasks.ingest.suspicions import suspicions
from srgm_report.tasks.settings.schema import Input, Settings, Weekday
from srgm_report.tasks.text import some


@without_collecting()
def read_series(paths: Iterable[Path], settings: Settings, as_of: date | None = None) -> Series:
    """The series from these files alone."""
    exports = [read_export(path, settings) for path in paths]
    series = build_series(exports, settings, as_of)
    used = {source.sha256 for source in series.sources}
    if unused := [export.name for export in exports if export.sha256 not in used]:
        warning = f"Not used, because {series.sources[0].name} replaces it: {some(unused)}."
        return replace(series, warnings=(*series.warnings, warning))
    return series


@without_collecting()
def build_series(
    exports: Iterable[Export], settings: Settings, as_of: date | None = None
) -> Series:
    if as_of and as_of.year not in limits.YEARS:
        raise InputError(
            f"the as-of date {as_of} is not between {limits.YEARS[0]} and {limits.YEARS[-1]}."
        )
    merged = merge(exports, snapshot=settings.input.snapshot)
    if table := merged.newest.table:
        series = _from_table(merged.newest, table, settings.input, as_of)
    else:
        series = _from_records(merged, settings.input, as_of)
    if effort := _effort_file(settings) or merged.effort:
        series = with_effort(series, effort)
    if series.has_effort and not any(period.effort for period in series.periods):
        raise InputError(
            f"{series.sources[-1].name} has zero effort in every week. Remove the column."
        )
    warnings = [*merged.newest.warnings, *series.warnings]
    newest, before = merged.newest, merged.replaced[-1:]
    if before and not newest.has_ids and (before[0].has_ids or before[0].size > newest.size):
        warnings.append(
            f"{newest.name} has no ids to merge by, so it replaces {before[0].name}, which had "
            "ids or more rows. Check that it covers the whole of testing."
        )
    return with_pauses(replace(series, warnings=tuple(warnings)), settings.plan.pauses)


def _effort_file(settings: Settings) -> Export | None:
    if settings.input.effort is None:
        return None
    export = read_export(settings.input.effort, settings)
    if export.table is None or export.table.rows[0].effort is None:
        raise InputError(f"{export.name} needs a column of weeks or dates, and one of effort.")
    return export


def _from_records(merged: Merged, settings: Input, given: date | None) -> Series:
    created = [record.created.date() for record in merged.records if record.created]
    as_of = given or _last_observed(merged.used, created)
    first, last = usual_span(created) or (as_of, as_of)
    classified = classify(
        merged.records, settings, settings.start or first, max(last, as_of), as_of
    )
    excluded = {reason: len(ids) for reason, ids in sorted(classified.excluded.items())}
    if not classified.defects:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in excluded.items())
        raise InputError(
            f"{merged.newest.name} has no defects to count up to {as_of} ({reasons}). Check the "
            "as-of date, and [input.only] and [input.values] in the settings."
        )
    if repeats := sum(export.repeats for export in merged.used):
        excluded["repeated row"] = repeats
    by_day = Counter(defect.day for defect in classified.defects)
    days = [Row(day, 1 / 7, count, None) for day, count in by_day.items()]
    return Series(
        periods=_weekly(days, settings, as_of, merged.newest.name),
        as_of=as_of,
        sources=merged.used,
        records=len(merged.records) + repeats,
        excluded=excluded,
        defects=classified.defects,
        unrecognised=classified.unrecognised,
        warnings=tuple(suspicions(merged, classified, as_of)),
    )


def _last_observed(exports: Sequence[Export], created: Sequence[date]) -> date:
    """An export of a few rows cannot tell a mistyped year by itself, so the others judge it."""
    small = [e.as_of for e in exports if e.as_of and not e.named_date and e.size <= FEWEST_OTHERS]
    sure = [e.as_of for e in exports if e.as_of and (e.named_date or e.size > FEWEST_OTHERS)]
    if small and (span := usual_span([*created, *sure, *set(small) - set(created)])):
        return max([span[1], *sure])
    return max(sure)


def _weekly(days: Sequence[Row], settings: Input, as_of: date, name: str) -> tuple[Period, ...]:
    """Sum days into weeks. An empty week is a zero, and a part week has its real length."""
    dated = [(day.start, day) for day in days if day.start]
    first = settings.start or min(start for start, _ in dated)
    origin = first - timedelta(
        (first.weekday() - get_args(Weekday).index(settings.week_starts)) % 7
    )
    count = (as_of - origin).days // 7 + 1
    if count > limits.WEEKS:
        raise InputError(
            f"{name} spans {first} to {as_of}, more than the limit of {limits.WEEKS:,} weeks. "
            "Check those dates, or set input.start."
        )
    weeks: list[list[Row]] = [[] for _ in range(count)]
    for start, day in dated:
        weeks[(start - origin).days // 7].append(day)
    periods = []
    for week, rows in enumerate(weeks):
        start = max(origin + timedelta(7 * week), settings.start or origin)
        end = min(origin + timedelta(7 * week + 6), as_of)
        spent = None if days[0].effort is None else sum(row.effort or 0.0 for row in rows)
        periods.append(
            Period(
                week + 1,
                start,
                ((end - start).days + 1) / 7,
                sum(row.defects for row in rows),
                spent,
            )
        )
    return tuple(periods)


def _from_table(export: Export, table: CountTable, settings: Input, given: date | None) -> Series:
    if any(names for _, names in settings.only):
        raise InputError(f"{export.name} is a table of counts, so [input.only] cannot filter it.")
    as_of = given or export.as_of
    rows, warnings = list(table.rows), []
    if as_of and rows[0].start is None:
        rows = _ending_on(rows, as_of)
    if as_of and not table.daily and (end := rows[-1].end) and end < as_of and table.rows[0].start:
        if given:
            warnings.append(f"{export.name} ends on {end}, so the report is as of that day.")
        as_of = end

    def reason(row: Row) -> str | None:
        if row.start and as_of and row.start > as_of:
            return AFTER_AS_OF
        return BEFORE_START if row.end and settings.start and row.end < settings.start else None

    excluded = {
        why: count
        for why in (BEFORE_START, AFTER_AS_OF)
        if (count := sum(row.defects for row in rows if reason(row) == why))
    }
    rows = [row for row in rows if reason(row) is None]
    if not rows:
        raise InputError(f"{export.name} has no rows from input.start up to {as_of}.")
    if table.daily and as_of:
        periods = _weekly(rows, settings, as_of, export.name)
    else:
        last = rows[-1]
        if as_of and last.start and last.end and as_of < last.end:
            rows[-1] = last._replace(weeks=((as_of - last.start).days + 1) / 7)
        ends = accumulate(row.weeks for row in rows)
        periods = tuple(
            Period(table.first_week - 1 + max(round(end), 1), *row)
            for row, end in zip(rows, ends, strict=True)
        )
    if as_of and not table.in_weeks:
        warnings.append(
            f"{export.name} does not say its unit of time, so a usual period was taken as a week. "
            "If that is wrong, so are the dates: set input.units_per_week."
        )
    return Series(
        periods=periods,
        as_of=as_of,
        sources=(export,),
        records=sum(row.defects for row in table.rows),
        excluded=excluded,
        unit="week" if table.in_weeks or as_of else "period",
        failure_times=table.failure_times if len(rows) == len(table.rows) else (),
        warnings=tuple(warnings),
    )


def _ending_on(rows: Sequence[Row], as_of: date) -> list[Row]:
    back = reversed(list(accumulate(row.weeks for row in reversed(rows))))
    return [
        row._replace(start=as_of - timedelta(max(round(7 * weeks) - 1, 0)))
        for row, weeks in zip(rows, back, strict=True)
    ]
