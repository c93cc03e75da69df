"""Reader for tables of failure times in the SFRAT and Rsrat layouts."""

from itertools import accumulate
from math import ceil

from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.export import CountTable, Row
from srgm_report.tasks.ingest.tables.number_table import Cells, too_long_error
from srgm_report.tasks.settings import Input, Role

_ROLES: tuple[Role, ...] = ("failure_time", "failure_gap", "interval")
_TIME_PERIODS = 20  # Failure times in an unknown unit are grouped into this many periods.


def has_failure_times(cells: Cells) -> bool:
    if cells.has("failure_time") or cells.has("failure_gap"):
        return True
    # Rsrat marks a failure at an interval's end with an indicator of 1.
    return (
        cells.has("interval") and cells.has("failure_flag") and any(cells.amounts("failure_flag"))
    )


def read_failure_times(cells: Cells, settings: Input) -> CountTable:
    role = next(filter(cells.has, _ROLES))
    amounts = cells.amounts(role)
    clock = list(accumulate(cells.steps(role, amounts) if role == "failure_time" else amounts))
    times = clock
    if role == "interval":
        if cells.has("defects") and any(grouped := cells.amounts("defects", whole=True)):
            index = next(index for index, count in enumerate(grouped) if count)
            raise cells.error(
                index,
                "defects",
                "A table cannot mix defect counts with failure times. Use only one of the two",
            )
        times = [t for t, flag in zip(clock, cells.amounts("failure_flag"), strict=True) if flag]
    if times[0] == 0:
        raise cells.error(
            0, role, "The first failure must occur after the start of testing. Enter a time above 0"
        )
    unit = settings.units_per_week or clock[-1] / _TIME_PERIODS
    end = round(clock[-1] / unit, 9)
    if end > limits.MOST_WEEKS:
        raise too_long_error()
    counts = [0] * max(ceil(end), 1)
    for moment in times:
        counts[max(ceil(round(moment / unit, 9)) - 1, 0)] += 1
    return CountTable(
        tuple(Row(None, min(end - week, 1) or 1, count, None) for week, count in enumerate(counts)),
        in_weeks=settings.units_per_week is not None,
        failure_times=tuple(moment / unit for moment in times),
    )
