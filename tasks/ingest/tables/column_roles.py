"""Assignment of roles to the columns of a numeric table, using their names and their values."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC
from functools import cached_property
from itertools import accumulate, chain, islice, pairwise
from statistics import median

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import Line, Sheet
from srgm_report.tasks.ingest.tables.row_checks import is_blank_or_total
from srgm_report.tasks.ingest.values.dates import read_dates
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.vocabulary.headers import DEFECT_ROLES, PERIOD_ROLES
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.ingest.vocabulary.work_logs import STATE_ROLES
from srgm_report.tasks.settings import Input, Role
from srgm_report.tasks.text import key, one_line, some, words

_SAMPLE_ROWS, _WIDEST = 50, 60
_FIRST_DATE = 20_000  # the spreadsheet serial number of a day in 1954
_COUNTS: tuple[Role, ...] = ("defects", "cumulative")
_TIMES: tuple[Role, ...] = ("failure_time", "failure_gap")
# A column that never decreases may be a running total after the first number of increases, and very
# probably is one after the second.
_POSSIBLE_TOTAL_RISES, _LIKELY_TOTAL_RISES = 5, 8
# A pattern needs at least _MIN_STEPS steps and must hold for this share of them, which allows for
# typing errors.
_MIN_STEPS, _PATTERN_SHARE = 4, 0.8
_BUSIEST_PERIOD = 100  # Few teams reach this many defects per period with a rise in every period.
_RUNNING_TOTAL = "a running total"
_PER_PERIOD = "the number of defects found in each period"


@dataclass(frozen=True, eq=False)
class _Column:
    at: int
    name: str
    values: Sequence[float]

    def header_has(self, *entries: str) -> bool:
        parts = [word.rstrip("0123456789") for word in words(self.name[:100])]
        found = {*parts, *map("".join, pairwise(parts)), *(w.removesuffix("s") for w in parts)}
        return any(not found.isdisjoint(listed("tables", entry)) for entry in entries)

    @cached_property
    def steps(self) -> list[float]:
        return [after - before for before, after in pairwise(self.values)]

    @property
    def is_integer(self) -> bool:
        return all(value.is_integer() for value in self.values)

    @property
    def is_index(self) -> bool:
        is_unbroken = len(self.values) > 2 and set(self.steps) == {1}
        return self.is_integer and (is_unbroken or self._mostly(step == 1 for step in self.steps))

    @property
    def mostly_rises(self) -> bool:
        return self._mostly(step > 0 for step in self.steps)

    def _mostly(self, steps: Iterable[bool]) -> bool:
        return len(self.steps) >= _MIN_STEPS and sum(steps) >= _PATTERN_SHARE * len(self.steps)

    @property
    def counts_down(self) -> bool:
        return len(self.values) > 2 and all(step < 0 for step in self.steps)

    @property
    def nears_a_ceiling(self) -> bool:
        """Return whether the values rise and level off like a running total, despite dips."""
        values, decreases = self.values, [step for step in self.steps if step < 0]
        has_climbed = len(self.steps) >= _MIN_STEPS and values[-1] >= max(2 * values[0], 15)
        is_steady = len(decreases) <= len(self.steps) / 8 and -sum(decreases) <= values[-1] / 20
        return has_climbed and is_steady and self.levels_off

    @property
    def grows_like_a_total(self) -> bool:
        """Return whether the typical increase is at least half of the first value."""
        return self.rises >= _MIN_STEPS and median(self.steps) >= self.values[0] / 2

    @property
    def decreases(self) -> bool:
        return any(step < 0 for step in self.steps)

    @property
    def rises(self) -> int:
        """Return the number of increases, or 0 if the values ever decrease."""
        return 0 if self.decreases else sum(step > 0 for step in self.steps)

    @property
    def levels_off(self) -> bool:
        third = len(self.steps) // 3
        gains = [sum(self.steps[at : at + third]) for at in range(len(self.steps) - third + 1)]
        return gains[-1] <= max(gains) / 2

    def is_total_of(self, other: "_Column") -> bool:
        totals = zip(accumulate(other.values), self.values, strict=False)
        return self.rises > 1 and all(abs(total - own) <= 0.01 * own for total, own in totals)

    def is_sum_of(self, others: Sequence["_Column"]) -> bool:
        rows = zip(*(each.values for each in others), strict=False)
        return len(others) > 1 and list(map(sum, rows)) == list(self.values)


def infer_column_roles(sheet: Sheet, settings: Input) -> Sheet:
    """Assign roles to the columns of a numeric table. A defect list is returned unchanged."""
    header, lines = sheet.header, sheet.lines
    top = list(islice(lines, _SAMPLE_ROWS))
    sheet = replace(sheet, lines=chain(top, lines))
    is_tracker = len(header.positions.keys() & {"id", *STATE_ROLES}) > 1
    if is_tracker or len(header.names) > _WIDEST or not _may_be_table(sheet, [r for _, r in top]):
        return sheet
    rows = list(sheet.lines)
    ordered = _oldest_first(sheet, rows, settings)
    table = _Table(sheet, settings, list(_numeric_columns(sheet, [cells for _, cells in ordered])))
    resolved = table.with_roles()
    return replace(resolved, lines=iter(rows if resolved is sheet else ordered))


def _oldest_first(sheet: Sheet, lines: list[Line], settings: Input) -> list[Line]:
    """Reverse the rows if their dates or row numbers are in descending order."""
    rows = [cells for _, cells in lines]
    period_columns = {at for role in PERIOD_ROLES for at in sheet.header.positions.get(role, ())}
    numeric = list(_numeric_columns(sheet, rows))
    is_backwards = any(
        each.at in period_columns or (each.at == 0 and set(each.steps) == {-1} and len(numeric) > 1)
        for each in numeric
        if each.counts_down
    )
    for at in period_columns - {each.at for each in numeric}:
        with suppress(InputError):  # The table reader reports invalid dates later.
            texts = ["".join(row[at : at + 1]) for row in rows]
            days = list(filter(None, read_dates([(texts, None)], settings.date_order, UTC)[0]))
            is_backwards |= len(set(days)) > 2 and days == sorted(days, reverse=True)
    return lines[::-1] if is_backwards else lines


def _may_be_table(sheet: Sheet, rows: Sequence[Sequence[str]]) -> bool:
    header = sheet.header
    if header.kind in ("counts", "effort"):
        return True
    # A defect list has text columns. A numeric table has little besides its periods and numbers.
    numeric = list(_numeric_columns(sheet, rows))
    has_counts = any(each.header_has("fault", "found") and not each.is_index for each in numeric)
    return bool(numeric) and (
        sum(map(bool, header.names)) - len(numeric) <= 1 + has_counts
        or "created" not in header.positions
        or any(header.positions["created"][0] == each.at for each in numeric)
    )


def _numeric_columns(sheet: Sheet, rows: Sequence[Sequence[str]]) -> Iterator[_Column]:
    rows = [
        row for row in rows if not is_blank_or_total(row) and any(map(str.isdigit, "".join(row)))
    ]
    created = sheet.header.positions.get("created", ())
    for at, name in enumerate(sheet.header.names):
        texts = [row[at] for row in rows if at < len(row) and row[at].strip()]
        values = [each for each in read_numbers(texts, whole=False) if each is not None]
        is_date = at in created and min(values, default=0) > _FIRST_DATE
        if len(values) > 0.8 * len(texts) and not is_date:
            yield _Column(at, one_line(name), values)


@dataclass
class _Table:
    sheet: Sheet
    settings: Input
    columns: list[_Column]
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        positions = self.sheet.header.positions
        self.roles = {
            r: at for r, at in positions.items() if r == "created" or r not in DEFECT_ROLES
        }

    def with_roles(self) -> Sheet:
        header = self.sheet.header
        if not self._has(*_COUNTS, *_TIMES):
            self._find_counts()
        self._find_failure_times()
        if self._has(*_TIMES):
            self._check_failure_times()
        elif self._has(*_COUNTS):
            self._check_counts()
            self._find_periods()
            self._find_effort()
        elif header.kind != "effort":
            self._check_is_list()
            return self.sheet
        self._check_effort()
        kind = "counts" if self._has(*_COUNTS, *_TIMES) else header.kind
        header = replace(header, kind=kind, positions=self.roles)
        return replace(self.sheet, header=header, notes=(*self.sheet.notes, *self.notes))

    def _find_counts(self) -> None:
        is_list = any(role in self.sheet.header.positions for role in STATE_ROLES)
        counts = [
            each
            for each in self._unassigned("created")
            if each.header_has("fault", "found") or key(each.name) in listed("tables", "running")
            if each.is_integer
            if each.header_has("per_period")
            or not each.header_has("not_found", "elapsed", "gap", "effort")
            if not (each.header_has("id") or (each.is_index and not each.header_has("running")))
        ]
        if is_list or not counts:
            return
        own = [each for each in counts if not any(map(each.is_total_of, counts))] or counts
        sums = [each for each in own if each.is_sum_of([e for e in own if e is not each])]
        likeliest = sums or [each for each in own if not each.header_has("part")] or own
        if len(likeliest) > 1:
            raise InputError(
                f"has several columns that could hold the defect counts ({_names(likeliest)}). Set "
                "input.columns.defects to the correct column. If all of them should be counted, "
                "add a column with their sum and use that column."
            )
        self._assign(likeliest[0], "defects")

    def _check_is_list(self) -> None:
        """Reject a table of only dates and unknown numbers, because its rows are ambiguous."""
        header = self.sheet.header
        known = {at for places in header.positions.values() for at in places}
        unknown = [c for c in self.columns if c.at not in known and c.is_integer and not c.is_index]
        is_all = len(unknown) == sum(map(bool, header.names)) - 1
        if (
            unknown
            and is_all
            and header.kind == "defects"
            and not self._is_configured("created", "id")
        ):
            raise InputError(
                f"has only dates and numbers, and the meaning of the numbers in {_names(unknown)} "
                "is unclear. If each row is a period, set input.columns.defects to the column "
                "that holds the defect counts. If each row is one defect, set "
                f'input.columns.created to "{header.name("created")}".'
            )

    def _find_failure_times(self) -> None:
        """Detect a table with one row per failure, whose count column only numbers the rows."""
        counts = [column for role in _COUNTS if (column := self._column(role))]
        is_numbered = all(each.is_index and each.values[0] == 1 for each in counts)
        if (
            self._has(*_TIMES, "failure_flag")
            or not is_numbered
            or self._is_configured(*_COUNTS, *PERIOD_ROLES)
        ):
            return
        if self._has("week", "week_ending") or (
            self._has("created") and not self._column("created")
        ):
            return
        free = self._unassigned("created", "time", "interval", "effort", "day")
        names_faults = counts or any(each.header_has("fault") for each in self.columns)
        kinds = ("elapsed", "gap", "effort", *(["day"] if names_faults else []))
        times = [each for each in free if each.header_has(*kinds) and not each.is_index]
        if times and (names_faults or len(self.sheet.header.names) <= 1 + (len(self.columns) > 1)):
            column = min(times, key=lambda each: each.decreases)
            has_no_order = column.decreases and not column.mostly_rises
            is_gap = column.header_has("gap") or (has_no_order and not column.header_has("running"))
            self.roles = {}
            self._assign(column, "failure_gap" if is_gap else "failure_time")
            if is_gap and not column.header_has("gap"):
                self.notes.append(
                    f'has values in the column "{column.name}" that are not in increasing order, '
                    "so they were read as the times between failures."
                )

    def _check_failure_times(self) -> None:
        time, gap = map(self._inferred, _TIMES)
        if (time and time.decreases and not gap) or (
            gap and gap.rises >= _LIKELY_TOTAL_RISES and not time
        ):
            raise _ambiguous_column_error(
                time or gap,
                failure_time="the time of each failure since testing began, in increasing order",
                failure_gap="the times between failures",
            )

    def _check_counts(self) -> None:
        total = None if self._has("defects") else self._inferred("cumulative")
        if total and _is_named_only_total(total):
            self._assign(total, "defects")  # The checks below decide from the values.
        if not (column := self._inferred("defects")) or self._has("cumulative"):
            return
        if column.is_index and not self._has(*PERIOD_ROLES):
            raise InputError(
                f'has a column "{column.name}" that appears to hold row numbers rather than defect '
                "counts. Set input.columns.defects to the column of defect counts, or set "
                "input.columns.failure_time to the column of failure times."
            )
        parts = [
            each for each in self._unassigned() if each.is_integer and column.is_total_of(each)
        ]
        keeps_rising = column.rises >= _POSSIBLE_TOTAL_RISES
        if parts or (self._is_running(column) and not column.decreases):
            self._assign(column, "cumulative")
            if _is_named_only_total(column) and not parts:
                self._note_interpretation(column, _RUNNING_TOTAL, "defects")
        elif column.header_has("each", "per_period") or self._has_total(column):
            return
        elif column.rises >= _LIKELY_TOTAL_RISES and column.levels_off:
            self._assign(column, "cumulative")
            self._note_interpretation(column, _RUNNING_TOTAL, "defects")
        elif column.nears_a_ceiling or (
            keeps_rising and (column.levels_off or column.values[-1] >= _BUSIEST_PERIOD)
        ):
            raise _ambiguous_column_error(column, cumulative=_RUNNING_TOTAL, defects=_PER_PERIOD)
        elif keeps_rising:
            self._note_interpretation(column, _PER_PERIOD, "cumulative")

    def _is_running(self, column: _Column) -> bool:
        """Return whether the header names a running total, and it is not just each row's sum."""
        parts = [each for each in self._unassigned() if each is not column and not each.is_index]
        return column.header_has("running") and any(column.steps) and not column.is_sum_of(parts)

    def _find_periods(self) -> None:
        if (flag := self._column("failure_flag")) and any(flag.values):
            return  # The intervals are Rsrat's times between failures.
        if (column := self._inferred("created")) and column.is_integer:
            self._assign(column, "time")  # The "dates" are period numbers in an unknown unit.
        column = self._inferred("interval")
        if column and (column.mostly_rises or column.rises == len(column.steps) > 1):
            is_regular = len(set(column.steps)) == 1 or column.rises >= _POSSIBLE_TOTAL_RISES
            if not (is_regular and column.rises == len(column.steps)):
                raise _ambiguous_column_error(
                    column,
                    time="the time at the end of each period",
                    interval="the length of each period",
                )
            if self._has("time"):
                del self.roles["interval"]
            else:
                self._assign(column, "time")
        if (column := self._inferred("time")) and set(column.steps) == {0}:
            self._assign(column, "interval")
        if not self._has(*PERIOD_ROLES):
            ends = (each for each in self._unassigned() if each.rises == len(each.steps) > 1)
            if column := next(
                (
                    e
                    for e in ends
                    if e.header_has("elapsed", "day", "week")
                    and not e.header_has("effort", "fault")
                ),
                None,
            ):
                self._assign(
                    column,
                    "day"
                    if column.header_has("day")
                    else "week"
                    if column.header_has("week")
                    else "time",
                )

    def _find_effort(self) -> None:
        has_covariates = self.settings.covariates or [
            key(n) for n in self.sheet.header.names[:2]
        ] == ["t", "fc"]
        if not (
            self._has("effort", "cumulative_effort")
            or self._is_configured("effort")
            or has_covariates
        ):
            found = (each for each in self._unassigned() if each.header_has("effort"))
            if column := next(
                (each for each in found if not each.header_has("not_found", "fault")), None
            ):
                self._assign(column, "effort")

    def _check_effort(self) -> None:
        if not (column := self._inferred("effort")) or column.decreases:
            return
        always_rises = column.rises >= max(_MIN_STEPS, 0.75 * len(column.steps))
        is_beside_totals = self._has("cumulative") and not self._has("defects")
        is_likely_total = always_rises and column.grows_like_a_total
        if (counts := self._column("defects")) and column.is_total_of(counts):
            self._assign(column, "cumulative")
        elif column.header_has("running") or (is_likely_total and is_beside_totals):
            self._assign(column, "cumulative_effort")
        elif self._has_total(column):
            return
        elif is_likely_total or (always_rises and column.rises >= _LIKELY_TOTAL_RISES):
            raise _ambiguous_column_error(
                column, cumulative_effort=_RUNNING_TOTAL, effort="the effort spent in each period"
            )

    def _has(self, *roles: Role) -> bool:
        return any(role in self.roles for role in roles)

    def _has_total(self, column: _Column) -> bool:
        return any(each.is_total_of(column) for each in self._unassigned())

    def _is_configured(self, *roles: Role) -> bool:
        return any(role in self.settings.columns for role in roles)

    def _column(self, role: Role) -> _Column | None:
        return next((each for each in self.columns if each.at in self.roles.get(role, ())), None)

    def _inferred(self, role: Role) -> _Column | None:
        return None if self._is_configured(role) else self._column(role)

    def _unassigned(self, *also: Role) -> list[_Column]:
        """Return the columns that have no role, or only an inferred role that is in `also`."""
        loose = [role for role in also if not self._is_configured(role)]
        taken = {at for role, places in self.roles.items() if role not in loose for at in places}
        return [each for each in self.columns if each.at not in taken]

    def _assign(self, column: _Column, role: Role) -> None:
        self.roles = {other: at for other, at in self.roles.items() if column.at not in at}
        self.roles[role] = (column.at,)

    def _note_interpretation(self, column: _Column, reading: str, other: Role) -> None:
        self.notes.append(
            f'has values in the column "{column.name}" that never decrease. They were read as '
            f'{reading}. If that is wrong, set input.columns.{other} to "{column.name}".'
        )


def _is_named_only_total(column: _Column) -> bool:
    return {*words(column.name)} & {*listed("tables", "running")} == {"total"}


def _names(columns: Iterable[_Column]) -> str:
    return some((f'"{each.name}"' for each in columns), 6)


def _ambiguous_column_error(column: _Column | None, **readings: str) -> InputError:
    assert column
    options = (
        f'If the column holds {what}, set input.columns.{role} to "{column.name}".'
        for role, what in readings.items()
    )
    return InputError(
        f'has a column "{column.name}" that can be read in two ways. {" ".join(options)}'
    )
