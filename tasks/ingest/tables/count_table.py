"""Reader for tables of defect counts or effort per period."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import accumulate, pairwise
from math import ceil
from statistics import median_low

from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.export import CountTable, Export, Row
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.tables.covariate_columns import (
    covariate_columns,
    covariate_rows,
    planned_rows,
)
from srgm_report.tasks.ingest.tables.failure_times import has_failure_times, read_failure_times
from srgm_report.tasks.ingest.tables.number_table import Cells, data_rows, too_long_error
from srgm_report.tasks.ingest.tables.timesheet import (
    Values,
    sum_by_period,
    with_calendar_weeks,
    work_entries,
)
from srgm_report.tasks.ingest.values.dates import read_dates
from srgm_report.tasks.ingest.values.far_off_dates import span_without_outliers
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.values.swapped_dates import correct_swapped_dates
from srgm_report.tasks.ingest.vocabulary.headers import PERIOD_ROLES
from srgm_report.tasks.settings import Input, Role
from srgm_report.tasks.text import plural, some

_SHORTEST_SPAN = 13  # minimum days per row in a table by sprint or by month
_NAMED = re.compile(r"[^\W\d]+[\s.#-]*\d+")  # "Sprint 12"
_NUMBERED = re.compile(r"[^\W\d]*[\s.#-]*(\d{1,4})")  # "12", "W12", "Week 12"


def read_counts(sheet: Sheet, file: Export, settings: Input) -> Export:
    cells = data_rows(sheet)
    if not has_failure_times(cells):
        cells = replace(cells, covariates=covariate_columns(cells, settings))
    first_week = None
    if file.kind == "effort":
        cells, first_week = with_calendar_weeks(work_entries(cells))
    period_roles = [role for role in PERIOD_ROLES if cells.has(role)]
    warnings: list[str] = []
    if has_failure_times(cells):
        table = read_failure_times(cells, settings)
    elif dated := next(
        filter(None, (_dates(cells, role, settings) for role in period_roles)), None
    ):
        table = _dated(cells, *dated, warnings)
        if first_week:
            table = replace(table, first_week=first_week, numbered=True)
        if file.kind == "counts":
            table = _without_future_rows(table, file.modified.date(), warnings)
    else:
        table = _numbered(cells, period_roles[0] if period_roles else None, settings, warnings)
    if file.kind == "counts" and (unused := cells.unused()):
        names = some((f'"{name}"' for name in unused), 20)
        warnings.append(
            f"has numeric columns that were not used ({names}). If one of them holds the test "
            "effort, set input.columns.effort to its name."
        )
    if sum(row.weeks for row in table.rows) > limits.MOST_WEEKS:
        raise too_long_error()
    table = replace(table, covariates=tuple(cells.covariates), plan=planned_rows(cells))
    end = table.rows[-1].end
    return replace(
        file,
        table=table,
        size=len(cells.lines),
        latest=datetime.combine(end, time.min) if end else None,
        warnings=(*file.warnings, *(f"{file.name} {warning}" for warning in warnings)),
    )


def _without_future_rows(table: CountTable, saved: date, warnings: list[str]) -> CountTable:
    """Drop future rows with zero defects, which would otherwise look like a declining rate."""
    # One extra day allows for a file saved in a time zone ahead of UTC.
    past = tuple(row for row in table.rows if (row.start or saved) <= saved + timedelta(1))
    future = table.rows[len(past) :]
    if not (past and future) or any(row.defects for row in future):
        return table
    warnings.append(
        f"has {plural(len(future), 'row')} with a future date and zero defects. Such rows were "
        "ignored, because that testing has not happened yet."
    )
    return replace(table, rows=past)


def _is_effort(cells: Cells) -> bool:
    """Return whether this is an effort table, in which rows for the same period are summed.

    In a table of defect counts, a repeated period is more likely a mistake.
    """
    return cells.sheet.header.kind == "effort"


def _values(cells: Cells) -> list[Values]:
    counts = cells.amounts("defects", whole=True) if cells.has("defects") else None
    if cells.has("cumulative"):
        steps = cells.steps("cumulative", cells.amounts("cumulative", whole=True))
        for index in range(1, len(steps)):
            if counts and counts[index] != steps[index]:
                raise cells.error(
                    index,
                    "cumulative",
                    "The running total does not match the sum of the defect counts. Correct the "
                    "total or the counts",
                )
        counts = counts or steps
    effort = cells.amounts("effort") if cells.has("effort") else [None] * len(cells.lines)
    if cells.has("cumulative_effort"):
        effort = cells.steps("cumulative_effort", cells.amounts("cumulative_effort"))
    return list(
        zip(map(int, counts or [0] * len(effort)), effort, covariate_rows(cells), strict=True)
    )


def _dates(cells: Cells, role: Role, settings: Input) -> tuple[Role, list[date]] | None:
    texts = cells.texts(role)
    if role == "interval" or (role == "time" and all(read_numbers(texts, whole=False))):
        return None
    (moments,) = read_dates(
        [(correct_swapped_dates(texts, settings.date_order), None)], settings.date_order, UTC
    )
    if not any(moments):
        return None
    for index in (index for index, moment in enumerate(moments) if moment is None):
        raise cells.error(index, role, "The cell must contain a date, such as 2026-06-29")
    return role, [moment.date() for moment in moments if moment]


def _dated(cells: Cells, role: Role, days: list[date], warnings: list[str]) -> CountTable:
    order = sorted(range(len(days)), key=days.__getitem__)
    cells, days = replace(cells, lines=[cells.lines[i] for i in order]), sorted(days)
    for index in () if _is_effort(cells) else range(1, len(days)):
        if days[index] == days[index - 1]:
            raise cells.error(
                index, role, "Another row has the same date. Combine the rows, or correct the date"
            )
    first, last = span_without_outliers(days) or (days[0], days[-1])
    for index in (index for index, day in enumerate(days) if not first <= day <= last):
        raise cells.error(
            index, role, "This date is far from all the others. Check it for a mistyped year"
        )
    totals = sum_by_period(days, _values(cells))
    days, values = list(totals), list(totals.values())
    gaps = [(after - before).days for before, after in pairwise(days)]
    usual = median_low(gaps or [7])
    # An entry in an irregular work log applies to its own day, not to the gap that follows it.
    is_log = _is_effort(cells) and role == "created" and len({day.weekday() for day in days}) > 1
    is_weekly = usual == 7 and len(days) == len(cells.lines) > 2
    if usual < 5 or (is_log and not is_weekly and min(gaps) < _SHORTEST_SPAN):
        rows = [Row(day, 1 / 7, *value) for day, value in zip(days, values, strict=True)]
        return CountTable(tuple(rows), daily=True)

    running = not cells.has("defects") and cells.has("cumulative")
    ending = role == "week_ending" or (running and role != "week")
    spans = [usual, *gaps] if ending or running else [*gaps, usual]
    ends = days if ending else [day + timedelta(usual - 1) for day in days]
    if not running and usual == 7 and all(gap % 7 == 0 for gap in gaps):
        weeks = [(day - days[0]).days // 7 for day in days]
        start = ends[0] - timedelta(6)
        filled = (
            _filled(cells, role, weeks, values, warnings)
            if cells.has("defects")
            else zip(weeks, values, strict=True)
        )
        return CountTable(tuple(Row(start + timedelta(7 * week), 1, *v) for week, v in filled))
    if ending or running:
        days = [end - timedelta(span - 1) for end, span in zip(ends, spans, strict=True)]
    rows = [Row(day, span / 7, *v) for day, span, v in zip(days, spans, values, strict=True)]
    return CountTable(tuple(rows))


def _filled(
    cells: Cells, role: Role, weeks: Sequence[int], values: Sequence[Values], warnings: list[str]
) -> list[tuple[int, Values]]:
    """Return every period from the first to the last, with zeros for the missing ones."""
    known = dict(zip(weeks, values, strict=True))
    every = range(weeks[0], weeks[-1] + 1)
    if len(every) > 7 * limits.MOST_WEEKS:
        raise too_long_error()
    if missing := len(every) - len(known):
        if cells.covariates:
            after_gap = next(at for at in range(1, len(weeks)) if weeks[at] - weeks[at - 1] > 1)
            raise cells.error(
                after_gap,
                role,
                "The period before this one is missing, so its effort is unknown. Add a row "
                "for every period",
            )
        quantity = "effort" if _is_effort(cells) else "defects"
        warnings.append(
            f"has no row for {plural(missing, 'period')}. Each missing period was treated as "
            f"having no {quantity}."
        )
    empty = (0, None if values[0][1] is None else 0.0, ())
    return [(week, known.get(week, empty)) for week in every]


def _numbered(cells: Cells, role: Role | None, settings: Input, warnings: list[str]) -> CountTable:
    if role is None:
        rows = [Row(None, 1, *value) for value in _values(cells)]
        *earlier, last = (row.defects for row in rows)
        if len(earlier) > 2 and last == sum(earlier) > 0 and cells.has("defects"):
            raise cells.error(
                len(earlier),
                "defects",
                "This value looks like a total of the rows above it. Remove the row, or add a "
                "Week column if the value is a real count",
            )
        return CountTable(tuple(rows), in_weeks=False)
    is_time = role in ("time", "interval")
    if is_time and not all(_NAMED.fullmatch(text) for text in cells.texts(role)):
        times = cells.amounts(role)
        lengths = cells.steps(role, times) if role == "time" else times
        values = _values(cells)
        # Evenly spaced times may be period numbers, in which case the first is not a length.
        if (
            role == "time"
            and len(lengths) > 2
            and len(set(lengths[1:])) == 1
            and (lengths[0] or values[0][0])
        ):
            lengths[0] = lengths[1]
        # The first row only marks time zero.
        if not lengths[0] and not values[0][0] and len(lengths) > 1:
            return _numbered(replace(cells, lines=cells.lines[1:]), role, settings, warnings)
        if 0 in lengths:
            raise cells.error(
                lengths.index(0),
                role,
                "This value gives the period a length of zero. Correct the value, or remove the "
                "row",
            )
        unit = settings.units_per_week or median_low(lengths)
        rows = [Row(None, length / unit, *v) for length, v in zip(lengths, values, strict=True)]
        return CountTable(tuple(rows), in_weeks=settings.units_per_week is not None)

    numbers = _period_numbers(cells, role)
    if len(numbers) > 2 and numbers == sorted(numbers, reverse=True):
        cells, numbers = replace(cells, lines=cells.lines[::-1]), numbers[::-1]
    for index in () if _is_effort(cells) else range(1, len(numbers)):
        if numbers[index] <= numbers[index - 1]:
            raise cells.error(
                index,
                role,
                "Periods must be listed in order, with one row each. Sort the rows and combine "
                "any repeated periods",
            )
    totals = sum_by_period(numbers, _values(cells))
    numbers, values = sorted(totals), [totals[number] for number in sorted(totals)]
    if cells.has("cumulative") and not cells.has("defects"):
        spans = [1, *(after - before for before, after in pairwise(numbers))]
        rows = [Row(None, span, *value) for span, value in zip(spans, values, strict=True)]
    else:
        rows = [
            Row(None, 1, *value) for _, value in _filled(cells, role, numbers, values, warnings)
        ]
    if role == "day":
        weeks = _days_in_weeks(rows, settings.units_per_week or 7)
        return CountTable(weeks, days=tuple(rows) if cells.covariates else ())
    return CountTable(tuple(rows), first_week=numbers[0], in_weeks=not is_time)


def _period_numbers(cells: Cells, role: Role) -> list[int]:
    texts = cells.texts(role)
    numbers: list[int] = []
    years = 0
    for index, plain in enumerate(read_numbers(texts, whole=True)):
        named = _NUMBERED.fullmatch(texts[index])
        if not named and (plain is None or not plain.is_integer() or not 0 <= plain < 1e5):
            raise cells.error(index, role, "The cell must contain a date or a period number")
        number = int(named[1]) if named else int(plain or 0)
        if role != "day" and number == 1 and numbers and numbers[-1] - years in (52, 53):
            years = numbers[-1]  # Calendar week numbers restart in January.
        numbers.append(years + number)
    return numbers


def _days_in_weeks(days: Sequence[Row], per_week: float) -> tuple[Row, ...]:
    weeks: dict[int, list[Row]] = {}
    for row, elapsed in zip(days, accumulate(row.weeks for row in days), strict=True):
        weeks.setdefault(ceil(elapsed / per_week), []).append(row)
    return tuple(
        Row(
            None,
            sum(row.weeks for row in rows) / per_week,
            sum(row.defects for row in rows),
            None if rows[0].effort is None else sum(row.effort or 0 for row in rows),
        )
        for rows in weeks.values()
    )
