"""Deciding what the columns of a table of numbers are, from their values as well as their names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, islice, pairwise

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.tables.row_checks import is_filler
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.vocabulary.headers import CLOCKS, DEFECT_ROLES
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.ingest.vocabulary.work_logs import STATE_ROLES
from srgm_report.tasks.settings import Input, Role
from srgm_report.tasks.text import key, one_line, words

_SAMPLE_ROWS, _WIDEST = 50, 60
_FIRST_DATE = 20_000  # a spreadsheet's number for a day in 1954
_COUNTS: tuple[Role, ...] = ("defects", "cumulative")
_TIMES: tuple[Role, ...] = ("failure_time", "failure_gap")
# The number of rises, without any fall, from which a column may be a running total and surely is.
_SUSPECT_RISES, _SURE_RISES = 5, 8
_BUSIEST_PERIOD = 100  # defects; few teams reach this by rising in every period
_RUNNING_TOTAL = "a running total"


@dataclass(frozen=True, eq=False)
class _Column:
    at: int
    name: str
    values: Sequence[float]

    def says(self, *entries: str) -> bool:
        parts = [word.rstrip("0123456789") for word in words(self.name[:100])]
        found = {*parts, *map("".join, pairwise(parts)), *(w.removesuffix("s") for w in parts)}
        return any(not found.isdisjoint(listed("tables", entry)) for entry in entries)

    @cached_property
    def steps(self) -> list[float]:
        return [after - before for before, after in pairwise(self.values)]

    @property
    def is_whole(self) -> bool:
        return all(value.is_integer() for value in self.values)

    @property
    def is_index(self) -> bool:
        return len(self.values) > 2 and set(self.steps) == {1} and self.is_whole

    @property
    def falls(self) -> bool:
        return any(step < 0 for step in self.steps)

    @property
    def rises(self) -> int:
        """The number of rises, if it never falls."""
        return 0 if self.falls else sum(step > 0 for step in self.steps)

    @property
    def levels_off(self) -> bool:
        third = len(self.steps) // 3
        gains = [sum(self.steps[at : at + third]) for at in range(len(self.steps) - third + 1)]
        return gains[-1] <= max(gains) / 2

    def is_total_of(self, other: "_Column") -> bool:
        totals = zip(accumulate(other.values), self.values, strict=False)
        return self.rises > 1 and all(abs(total - own) <= 0.01 * own for total, own in totals)


def with_roles_by_values(sheet: Sheet, settings: Input) -> Sheet:
    """Return a list of defects as it is, and a table of numbers with its columns' roles settled."""
    header, lines = sheet.header, sheet.lines()
    top = list(islice(lines, _SAMPLE_ROWS))
    sheet = replace(sheet, parts=chain(top, lines))
    is_tracker = len(header.positions.keys() & {"id", *STATE_ROLES}) > 1
    if is_tracker or len(header.names) > _WIDEST or not _may_be_table(sheet, [r for _, r in top]):
        return sheet
    rows = list(sheet.lines())
    table = _Table(sheet, settings, list(_numeric_columns(sheet, [cells for _, cells in rows])))
    return replace(table.settled(), parts=iter(rows))


def _may_be_table(sheet: Sheet, rows: Sequence[Sequence[str]]) -> bool:
    header = sheet.header
    if header.kind in ("counts", "effort"):
        return True
    # A list of defects has texts. A table has little else than its period and its numbers.
    numeric = list(_numeric_columns(sheet, rows))
    has_counts = any(each.says("fault", "found") and not each.is_index for each in numeric)
    return bool(numeric) and (
        sum(map(bool, header.names)) - len(numeric) <= 1 + has_counts
        or "created" not in header.positions
        or any(header.positions["created"][0] == each.at for each in numeric)
    )


def _numeric_columns(sheet: Sheet, rows: Sequence[Sequence[str]]) -> Iterator[_Column]:
    rows = [row for row in rows if not is_filler(row) and any(map(str.isdigit, "".join(row)))]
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

    def settled(self) -> Sheet:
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
            return self.sheet
        self._check_effort()
        kind = "counts" if self._has(*_COUNTS, *_TIMES) else header.kind
        header = replace(header, kind=kind, positions=self.roles)
        return replace(self.sheet, header=header, notes=(*self.sheet.notes, *self.notes))

    def _find_counts(self) -> None:
        is_list = any(role in self.sheet.header.positions for role in STATE_ROLES)
        counts = [
            each
            for each in self._free("created")
            if each.says("fault", "found") or key(each.name) in listed("tables", "running")
            if each.is_whole and not each.says("not_found", "elapsed", "gap", "effort")
            if not (each.says("id") or (each.is_index and not each.says("running")))
        ]
        if counts and not is_list:
            self._give(min(counts, key=lambda each: each.says("part")), "defects")

    def _find_failure_times(self) -> None:
        """A table with a row for each fault numbers them, where others have their counts."""
        counts = [column for role in _COUNTS if (column := self._column(role))]
        is_numbered = all(each.is_index and each.values[0] == 1 for each in counts)
        if (
            self._has(*_TIMES, "failure_flag")
            or not is_numbered
            or self._is_chosen(*_COUNTS, *CLOCKS)
        ):
            return
        if self._has("week", "week_ending") or (
            self._has("created") and not self._column("created")
        ):
            return
        free = self._free("created", "time", "interval", "effort", "day")
        times = [
            each for each in free if each.says("elapsed", "gap", "effort") and not each.is_index
        ]
        names_faults = counts or any(each.says("fault") for each in self.columns)
        if times and (names_faults or len(self.sheet.header.names) <= 1 + (len(self.columns) > 1)):
            column = min(times, key=lambda each: each.falls)
            is_gap = column.says("gap") or (column.falls and not column.says("running"))
            self.roles = {}
            self._give(column, "failure_gap" if is_gap else "failure_time")
            if is_gap and not column.says("gap"):
                self.notes.append(
                    f'has no order in "{column.name}", so it was read as the '
                    "times between failures."
                )

    def _check_failure_times(self) -> None:
        time, gap = map(self._guessed, _TIMES)
        if (time and time.falls and not gap) or (gap and gap.rises >= _SURE_RISES and not time):
            raise _doubt(
                time or gap,
                failure_time="the time of each failure since the start, in order",
                failure_gap="the times between failures",
            )

    def _check_counts(self) -> None:
        if not (column := self._guessed("defects")) or self._has("cumulative"):
            return
        parts = [each for each in self._free() if each.is_whole and column.is_total_of(each)]
        if parts or (column.says("running") and not column.falls):
            self._give(column, "cumulative")
        elif column.rises < _SUSPECT_RISES or column.says("each") or self._has_total(column):
            return
        elif column.levels_off and column.rises >= _SURE_RISES:
            self._give(column, "cumulative")
            self._say_how(column, _RUNNING_TOTAL, "defects")
        elif column.levels_off or column.values[-1] >= _BUSIEST_PERIOD:
            raise _doubt(column, cumulative=_RUNNING_TOTAL, defects="the defects of each period")
        else:
            self._say_how(column, "the defects of each period", "cumulative")

    def _find_periods(self) -> None:
        if (flag := self._column("failure_flag")) and any(flag.values):
            return  # Rsrat's times between failures
        if (column := self._guessed("created")) and column.is_whole:
            self._give(column, "time")  # its days are numbered, in no known unit
        if (column := self._guessed("interval")) and column.rises == len(column.steps) > 1:
            if not (
                column.is_index or len(set(column.steps)) == 1 or column.rises >= _SUSPECT_RISES
            ):
                raise _doubt(
                    column, time="the time at each period's end", interval="the periods' lengths"
                )
            if self._has("time"):
                del self.roles["interval"]
            else:
                self._give(column, "time")
        if (column := self._guessed("time")) and set(column.steps) == {0}:
            self._give(column, "interval")
        if not self._has(*CLOCKS):
            ends = (each for each in self._free() if each.rises == len(each.steps) > 1)
            if column := next(
                (
                    e
                    for e in ends
                    if e.says("elapsed", "day", "week") and not e.says("effort", "fault")
                ),
                None,
            ):
                self._give(
                    column,
                    "day" if column.says("day") else "week" if column.says("week") else "time",
                )

    def _find_effort(self) -> None:
        has_covariates = self.settings.covariates or [
            key(n) for n in self.sheet.header.names[:2]
        ] == ["t", "fc"]
        if not (
            self._has("effort", "cumulative_effort") or self._is_chosen("effort") or has_covariates
        ):
            found = (each for each in self._free() if each.says("effort"))
            if column := next(
                (each for each in found if not each.says("not_found", "fault")), None
            ):
                self._give(column, "effort")

    def _check_effort(self) -> None:
        if not (column := self._guessed("effort")) or column.falls:
            return
        always_rises = column.rises >= max(_SUSPECT_RISES, 0.75 * len(column.steps))
        if column.says("running") or (
            always_rises and self._has("cumulative") and not self._has("defects")
        ):
            self._give(column, "cumulative_effort")
        elif always_rises and column.rises >= _SURE_RISES and not self._has_total(column):
            raise _doubt(
                column, cumulative_effort=_RUNNING_TOTAL, effort="the effort of each period"
            )

    def _has(self, *roles: Role) -> bool:
        return any(role in self.roles for role in roles)

    def _has_total(self, column: _Column) -> bool:
        return any(each.is_total_of(column) for each in self._free())

    def _is_chosen(self, *roles: Role) -> bool:
        return any(role in self.settings.columns for role in roles)

    def _column(self, role: Role) -> _Column | None:
        return next((each for each in self.columns if each.at in self.roles.get(role, ())), None)

    def _guessed(self, role: Role) -> _Column | None:
        return None if self._is_chosen(role) else self._column(role)

    def _free(self, *also: Role) -> list[_Column]:
        """Return the columns without a role, and those that only a guess has given one of these."""
        loose = [role for role in also if not self._is_chosen(role)]
        taken = {at for role, places in self.roles.items() if role not in loose for at in places}
        return [each for each in self.columns if each.at not in taken]

    def _give(self, column: _Column, role: Role) -> None:
        self.roles = {other: at for other, at in self.roles.items() if column.at not in at}
        self.roles[role] = (column.at,)

    def _say_how(self, column: _Column, reading: str, other: Role) -> None:
        self.notes.append(
            f'has values under "{column.name}" that never fall. They were read as {reading}. If '
            f'that is wrong, set input.columns.{other} to "{column.name}".'
        )


def _doubt(column: _Column | None, **readings: str) -> InputError:
    assert column
    options = (
        f'For {what}, set input.columns.{role} to "{column.name}".'
        for role, what in readings.items()
    )
    return InputError(
        f'has a column "{column.name}" that can be read in two ways. {" ".join(options)}'
    )
