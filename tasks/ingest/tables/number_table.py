"""Extraction and validation of the data rows of a numeric table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.sheet import Line, Sheet
from srgm_report.tasks.ingest.tables.row_checks import check_width, is_blank_or_total
from srgm_report.tasks.ingest.values.durations import hours_in, units_per_hour
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.vocabulary.headers import PERIOD_ROLES
from srgm_report.tasks.ingest.vocabulary.work_logs import is_overtime_of
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, shortened, words

_VALUES: tuple[Role, ...] = (
    "defects",
    "cumulative",
    "failure_time",
    "failure_gap",
    "effort",
    "cumulative_effort",
    "covariate",
)
_DASHES = ("-", "–", "—")  # The accounting format of spreadsheets shows zero as a dash.
_MINUTES_AS_DECIMALS = re.compile(r"\bhh?[.,]mm\b", re.I)


@dataclass(frozen=True)
class Cells:
    """The data rows of a table, with helpers that report the location of an invalid cell."""

    sheet: Sheet
    lines: Sequence[Line]
    future_lines: Sequence[Line] = ()  # rows for future periods that are not filled in yet
    covariates: Mapping[str, int] = field(default_factory=dict)  # column index by name

    def has(self, role: Role) -> bool:
        return role in self.sheet.header.positions and any(self.texts(role))

    def texts(self, role: Role) -> list[str]:
        at = self.sheet.header.positions[role][0]
        return [cells[at].strip() if at < len(cells) else "" for _, cells in self.lines]

    def with_covariate(self, at: int) -> "Cells":
        """Return a copy in which column `at` has the covariate role."""
        header = self.sheet.header
        positions = {**header.positions, "covariate": (at,)}
        return replace(self, sheet=replace(self.sheet, header=replace(header, positions=positions)))

    def error(self, index: int, role: Role, problem: str) -> InputError:
        text = shortened(self.texts(role)[index])
        content = f'"{text}"' if text else "an empty cell"
        return InputError(
            f"has {content} at {self.sheet.place} {self.lines[index][0]}, column "
            f'"{self.sheet.header.name(role)}". {problem}.'
        )

    def amounts(self, role: Role, *, whole: bool = False) -> list[float]:
        amounts = []
        numbers = (
            self.efforts() if role == "effort" else read_numbers(self.texts(role), whole=whole)
        )
        if role == "cumulative_effort":
            numbers = _in_hours(self.texts(role), self.sheet.header.name(role))
        for index, number in enumerate(numbers):
            if number is None:
                raise self.error(
                    index, role, "The cell must contain a number. Enter 0 if the amount was zero"
                )
            if number < 0:
                raise self.error(index, role, "The value cannot be negative")
            if whole and not number.is_integer():
                raise self.error(index, role, "A count must be a whole number")
            if number > (limits.DEFECTS_PER_ROW if whole else 1e15):
                raise self.error(
                    index,
                    role,
                    "The value is too large to be plausible. Check it for a typing error",
                )
            amounts.append(number)
        return amounts

    def efforts(self) -> list[float | None]:
        """Return each row's effort, converted to hours if the cell or header gives a time unit."""
        header = self.sheet.header
        amounts = _in_hours(self.texts("effort"), header.name("effort"))
        if header.kind != "effort":
            return amounts
        texts = self.texts("effort")
        amounts = [0 if text in _DASHES else a for text, a in zip(texts, amounts, strict=True)]
        for at, name in enumerate(header.names):
            is_minutes = key(name) in ("minutes", "mins") and at != header.positions["effort"][0]
            if is_minutes or is_overtime_of(name, header.name("effort")):
                rest = _in_hours(["".join(row[at : at + 1]).strip() for _, row in self.lines], name)
                # A minutes column may repeat the full duration instead of adding to the hours.
                is_part = all((a or 0) % 1 == 0 for a in amounts) and all(
                    (b or 0) < 1 for b in rest
                )
                if is_part or not is_minutes:
                    pairs = zip(amounts, rest, strict=True)
                    amounts = [None if a is None else a + (b or 0) for a, b in pairs]
        return amounts

    def unused(self) -> list[str]:
        """Return the names of the columns of numbers that have no role, apart from row numbers."""
        header = self.sheet.header
        used = {at for at, *_ in header.positions.values()} | set(self.covariates.values())
        names = []
        for at in (at for at, name in enumerate(header.names) if at not in used):
            texts = list(filter(None, self.with_covariate(at).texts("covariate")))
            numbers = [each for each in _in_hours(texts, "") if each is not None]
            is_index = {after - before for before, after in pairwise(numbers)} == {1}
            if 2 * len(numbers) > len(texts) and not is_index:
                names.append(shortened(header.names[at]) or f"column {at + 1}")
        return names

    def steps(self, role: Role, totals: Sequence[float]) -> list[float]:
        steps = [after - before for before, after in pairwise([0, *totals])]
        for index in (index for index, step in enumerate(steps) if step < 0):
            raise self.error(
                index, role, "A running total cannot decrease. Check this row and the previous one"
            )
        return steps


def _in_hours(texts: Sequence[str], header: str) -> list[float | None]:
    plain = read_numbers(texts, whole=False)
    if _MINUTES_AS_DECIMALS.search(header):
        plain = [number and number // 1 + round(number % 1 * 100) / 60 for number in plain]
    per_hour = units_per_hour(header, [number for number in plain if number])
    per_day = 8 if {"day", "days"}.intersection(words(header)) else 1
    return [
        (hours := hours_in(text)) and hours / per_day if number is None else number / per_hour
        for text, number in zip(texts, plain, strict=True)
    ]


def too_long_error() -> InputError:
    return InputError(
        f"spans more than the limit of {limits.MOST_WEEKS:,} weeks. Check its dates or period "
        "numbers for a typing error."
    )


def data_rows(sheet: Sheet) -> Cells:
    header = sheet.header
    names = [key(name) for name in header.names]
    values = [header.positions[role][0] for role in _VALUES if role in header.positions]
    period_columns = [
        header.positions[role][0] for role in PERIOD_ROLES if role in header.positions
    ]
    has_digit = re.compile(r"\d").search
    lines: list[Line] = []
    for number, row in sheet.lines:
        units = not lines and not has_digit("".join(row))
        period = "".join(row[at] for at in period_columns if at < len(row))
        # A period named "Total" marks a totals row, whatever the other cells contain.
        filler = not has_digit(period) and is_blank_or_total([period] if key(period) else row)
        if not (units or filler or [key(cell[:100]) for cell in row] == names):
            check_width(row, header, f"{sheet.place} {number}")
            lines.append((number, row))
    # Periods that are listed in advance but not filled in yet are not observations.
    future_lines: list[Line] = []
    while lines and not "".join(lines[-1][1][values[0] : values[0] + 1]).strip():
        future_lines.insert(0, lines.pop())
    if not lines:
        raise InputError("has a header row but no rows of numbers. Add a row for each period.")
    return Cells(sheet, lines, future_lines)
