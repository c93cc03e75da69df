"""All results so far, as rows of numbers. A test's name is kept once, however often it ran."""

import hashlib
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm_report.tasks.results.outcomes import (
    AT,
    FAILED,
    PASSED,
    SKIPPED,
    ResultFile,
    Run,
    Totals,
    Unread,
    placed,
)
from srgm_report.tasks.results.places import Identities, place_of
from srgm_report.tasks.results.unclear_order import UnclearOrder
from srgm_report.tasks.text import one_line, plural, some

# history.db stores rows in this layout.
ROW = np.dtype(
    [
        ("test", "<u4"),  # its place among the names
        ("day", "<u4"),  # as an ordinal, in the project's zone
        ("order", "<f8"),  # among the results of that day, in seconds since 1970
        ("seconds", "<f4"),
        ("outcome", "u1"),
        ("by_people", "?"),
        ("is_dated", "?"),  # by more than the day on which its file was saved
    ]
)
Rows = NDArray[Any]

_LONGEST_NAME = 300
_MOST_WAITING = 50_000  # rows, before those that later ones of their day replace are dropped


class PackedFile(NamedTuple):
    """What is kept of a file, apart from its rows."""

    key: str  # the same for a copy that says nothing new
    name: str
    format: str
    last_day: date
    saved: float
    totals: tuple[Totals, ...]
    warnings: tuple[str, ...]
    first_day: date | None = None
    has_zone: bool = True  # false if it gives a time of day without one


@dataclass(frozen=True, eq=False)
class Log:
    names: Sequence[str]
    rows: Rows  # in order of time, with one result and one skip at most for a test on a day
    files: Sequence[PackedFile]
    unread: Sequence[Unread]

    def between(self, first: date, last: date) -> Rows:
        days = self.rows["day"]
        return self.rows[
            bisect_left(days, first.toordinal()) : bisect_right(days, last.toordinal())
        ]


class LogBuilder:
    def __init__(self, zone: tzinfo, names: Iterable[str] = ()) -> None:
        self.names = list(names)
        self._zone, self._numbers = zone, {name: at for at, name in enumerate(self.names)}
        self._days: dict[int, Rows] = {}
        self._waiting: list[Rows] = []
        self._waiting_rows = 0
        self._files: dict[str, PackedFile] = {}
        self._identities, self._order = Identities(self.names), UnclearOrder()

    def pack(self, file: ResultFile) -> tuple[PackedFile, Rows]:
        contents, today = file.contents, datetime.now(self._zone).date()
        notes, parts, is_dated = [*contents.notes], list[Rows](), True
        for run in (run for run in contents.runs if run.names):
            when = run.when and (run.when.astimezone(self._zone) if run.when.tzinfo else run.when)
            # A mistyped year would make a result the last one for ever.
            if when and when.date() > today + timedelta(1):
                when, notes = None, [*notes, "has dates in the future, which were not used."]
            is_dated &= when is not None
            parts.append(self._rows(run, when, file, today))
        rows = parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, ROW), *parts])
        has_repeats = len(set().union(*(run.names for run in contents.runs))) < len(rows)
        notes += self._conflicts(rows) if has_repeats else []
        totals = tuple(row for row in contents.totals if row.day - timedelta(row.days) <= today)
        days = [date.fromordinal(part["day"][0]) for part in parts]
        days += [day for row in totals for day in (row.first_day, row.day)]
        key = file.sha256 if is_dated else f"{file.sha256} {file.named_day or file.saved}"
        warnings = tuple(f"{file.name} {note}" for note in dict.fromkeys(notes))
        first, last = min(days, default=None), max(days, default=date.min)
        saved = file.saved.timestamp()
        has_zone = all(run.when is None or run.when.tzinfo for run in contents.runs)
        packed = PackedFile(
            key, file.name, contents.format, last, saved, totals, warnings, first, has_zone
        )
        return packed, rows

    def add(self, file: PackedFile, rows: Rows) -> None:
        if self._files.setdefault(file.key, file) is file:
            rows = rows.copy()
            rows["test"] = self._identities.number(rows["test"], place_of(file.name))
            self._order.note(rows, file.saved, has_zone=file.has_zone)
            self._waiting.append(rows)
            self._waiting_rows += len(rows)
        if self._waiting_rows > _MOST_WAITING:
            self._sort_in()

    def build(self, unread: Sequence[Unread] = ()) -> Log:
        self._waiting += self._order.failures_that_stand()
        self._sort_in()
        rows, start = np.empty(sum(map(len, self._days.values())), ROW), 0
        for own in map(self._days.pop, sorted(self._days)):
            rows[start : start + len(own)], start = own, start + len(own)
        return Log(self._identities.names(), rows, list(self._files.values()), unread)

    def _sort_in(self) -> None:
        rows = np.frombuffer(b"".join(each.tobytes() for each in self._waiting), ROW).copy()
        rows["seconds"] = np.nan_to_num(rows["seconds"], posinf=0).clip(0)
        self._waiting, self._waiting_rows = [], 0
        for day in np.unique(rows["day"]).tolist():
            own = np.concatenate([self._days.get(day, rows[:0]), rows[rows["day"] == day]])
            self._days[day] = _last_of_each(own)

    def _rows(self, run: Run, when: datetime | None, file: ResultFile, today: date) -> Rows:
        said = when.date() if when else file.named_day
        said = said if said and said <= today + timedelta(1) else None
        day = said or min(file.saved.astimezone(self._zone).date(), today)
        # Without a time of day, the file that was saved later has the later result.
        has_time = run.when and (run.when.tzinfo or run.when.time() != time.min)
        moment = when.replace(tzinfo=self._zone) if when and has_time else file.saved
        rows = np.empty(len(run.names), ROW)
        try:
            rows["test"] = array("I", map(self._numbers.__getitem__, run.names))
        except KeyError:
            rows["test"] = list(map(self._number, run.names))
        rows["outcome"], rows["seconds"] = bytearray(run.outcomes), array("f", run.seconds)
        rows["day"], rows["order"] = day.toordinal(), moment.timestamp()
        rows["by_people"], rows["is_dated"] = file.contents.by_people, bool(said) and run.is_dated
        return rows

    def _number(self, written: str) -> int:
        if written not in self._numbers:
            name, _, place = written.partition(AT)
            name = one_line(name) or "(no name)"
            if len(name) > _LONGEST_NAME:
                name = (
                    f"{name[: _LONGEST_NAME - 10]}…{hashlib.sha256(name.encode()).hexdigest()[:8]}"
                )
            name = placed(name, place)
            if name not in self._numbers:
                self._numbers[name] = len(self.names)
                self.names.append(name)
            self._numbers[written] = self._numbers[name]
        return self._numbers[written]

    def _conflicts(self, rows: Rows) -> list[str]:
        passed, failed = (
            set(rows[rows["outcome"] == each][["test", "day", "order"]].tolist())
            for each in (PASSED, FAILED)
        )
        if both := sorted({self.names[test].partition(AT)[0] for test, _, _ in passed & failed}):
            return [
                f"has {plural(len(both), 'test')} that both passed and failed, in no known order, "
                f"which counts as failed: {some(both, 3)}."
            ]
        return []


def has_run(rows: Rows) -> Rows:
    is_run: Rows = (rows["outcome"] == PASSED) | (rows["outcome"] == FAILED)
    return is_run


def _last_of_each(rows: Rows) -> Rows:
    """Of one day's rows: each test's last result, and its last skip if that came later."""
    rows = rows[np.lexsort((rows["outcome"], rows["order"]))]
    kinds = 2 * rows["test"].astype(np.int64) + (rows["outcome"] > SKIPPED)
    _, from_end = np.unique(kinds[::-1], return_index=True)
    kept: Rows = rows[np.sort(len(rows) - 1 - from_end)]
    return kept


def log_of(files: Iterable[ResultFile | Unread], zone: tzinfo) -> Log:
    builder, unread = LogBuilder(zone), []
    for file in files:
        if isinstance(file, Unread):
            unread.append(file)
        else:
            builder.add(*builder.pack(file))
    return builder.build(unread)
