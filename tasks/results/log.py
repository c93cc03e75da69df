"""Hold all results as numeric rows. Each test's name is stored once, however often it ran."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import count, filterfalse
from typing import NamedTuple

import numpy as np

from srgm_report.tasks.results.outcomes import (
    BLOCKED,
    FAILED,
    PASSED,
    PLACE_SEPARATOR,
    SKIPPED,
    ResultFile,
    Rows,
    Totals,
    Unread,
)
from srgm_report.tasks.results.places import TestNumbering, place_of
from srgm_report.tasks.results.reruns import Expiry, Reruns
from srgm_report.tasks.results.unclear_order import UnclearOrder
from srgm_report.tasks.text import plural, some

# history.db stores rows in this layout.
ROW = np.dtype(
    [
        ("test", "<u4"),  # the index of the test's name
        ("day", "<u4"),  # as an ordinal, in the project's zone
        ("order", "<f8"),  # the order within that day, in seconds since 1970
        ("seconds", "<f4"),
        ("outcome", "u1"),
        ("by_people", "?"),
        ("is_dated", "?"),  # True if the result's own data or its file's name gives the day
    ]
)

# Above this many pending rows, those superseded later on the same day are dropped.
_MAX_PENDING_ROWS = 50_000


class PackedFile(NamedTuple):
    """The stored details of a result file, apart from its rows."""

    key: str  # identical for a copy of the file that adds no new results
    name: str
    format: str
    last_day: date
    saved: float
    totals: tuple[Totals, ...]
    warnings: tuple[str, ...]
    first_day: date | None = None
    has_zone: bool = True  # False if the file gives a time of day without a time zone
    omits_broken_suites: bool = False
    is_in_own_folder: bool = False
    names_places: bool = False  # False for files stored by version 1.3.0


@dataclass(frozen=True, eq=False)
class Log:
    names: Sequence[str]
    rows: Rows  # The rows are in time order, with at most one result and one skip per test and day.
    files: Sequence[PackedFile]
    unread: Sequence[Unread]
    expiries: Sequence[Expiry] = ()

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
        self._pending: list[Rows] = []
        self._pending_rows = 0
        self._files: dict[str, PackedFile] = {}
        self._numbering, self._order = TestNumbering(self.names), UnclearOrder()
        self._reruns = Reruns()

    def pack(self, file: ResultFile) -> tuple[PackedFile, Rows]:
        contents, today = file.contents, datetime.now(self._zone).date()
        results, notes = contents.results, [*contents.notes]
        used, times = np.unique(np.frombuffer(results.times, np.uint32), return_inverse=True)
        moments, is_dated = np.zeros(len(used), ROW), True
        for at, (given, is_own) in enumerate(map(results.moments.__getitem__, used.tolist())):
            when = given and (given.astimezone(self._zone) if given.tzinfo else given)
            # A mistyped future year would make this the latest result for ever.
            if when and when.date() > today + timedelta(1):
                when, notes = (
                    None,
                    [*contents.notes, "has dates in the future. Those dates were ignored."],
                )
            is_dated &= when is not None
            day, order, is_stated = self._moment(when, file, today)
            moments[at] = 0, day, order, 0, 0, contents.by_people, is_stated and is_own
        rows = moments[times]
        numbers = self._numbered(results.names)
        rows["test"] = numbers[np.frombuffer(results.tests, np.uint32)]
        rows["outcome"], rows["seconds"] = results.outcomes, results.seconds
        notes += self._conflicts(rows) if FAILED in results.outcomes else []
        totals = tuple(row for row in contents.totals if row.day - timedelta(row.days) <= today)
        days = [date.fromordinal(day) for day in set(moments["day"].tolist())]
        days += [day for row in totals for day in (row.first_day, row.day)]
        key = file.sha256 if is_dated else f"{file.sha256} {file.named_day or file.saved}"
        warnings = tuple(f"{file.name} {note}" for note in dict.fromkeys(notes))
        first, last = min(days, default=None), max(days, default=date.min)
        saved = file.saved.timestamp()
        has_zone = all(when is None or when.tzinfo for when, _ in results.moments)
        packed = PackedFile(
            key,
            file.name,
            contents.format,
            last,
            saved,
            totals,
            warnings,
            first,
            has_zone,
            contents.omits_broken_suites,
            contents.is_in_own_folder,
            names_places=True,
        )
        return packed, rows

    def add(self, file: PackedFile, rows: Rows) -> None:
        if self._files.setdefault(file.key, file) is file:
            rows = rows.copy()
            path = file.name.rpartition("/")[0] + ".xml" if file.is_in_own_folder else file.name
            rows["test"] = self._numbering.number(
                rows["test"], place_of(path), names_places=file.names_places
            )
            self._order.note(rows, file.saved, has_zone=file.has_zone)
            self._reruns.note(file.name, rows, omits_broken_suites=file.omits_broken_suites)
            self._pending.append(rows)
            self._pending_rows += len(rows)
        if self._pending_rows > _MAX_PENDING_ROWS:
            self._merge_pending()

    def build(self, unread: Sequence[Unread] = ()) -> Log:
        names = self._numbering.names()
        unloaded, expiries = self._reruns.conclude(names)
        blocked = np.array([(test, *when, 0, BLOCKED, False, True) for test, when in unloaded], ROW)
        self._pending += [*self._order.uncleared_failures(), blocked]
        self._merge_pending()
        rows, start = np.empty(sum(map(len, self._days.values())), ROW), 0
        for own in map(self._days.pop, sorted(self._days)):
            rows[start : start + len(own)], start = own, start + len(own)
        return Log(names, rows, list(self._files.values()), unread, expiries)

    def _merge_pending(self) -> None:
        rows = np.frombuffer(b"".join(each.tobytes() for each in self._pending), ROW).copy()
        rows["seconds"] = np.nan_to_num(rows["seconds"], posinf=0).clip(0)
        self._pending, self._pending_rows = [], 0
        for day in np.unique(rows["day"]).tolist():
            own = np.concatenate([self._days.get(day, rows[:0]), rows[rows["day"] == day]])
            self._days[day] = _last_of_each(own)

    def _moment(
        self, when: datetime | None, file: ResultFile, today: date
    ) -> tuple[int, float, bool]:
        """Return the day, the order within it, and whether the file or its name gives that day."""
        stated = when.date() if when else file.named_day
        stated = stated if stated and stated <= today + timedelta(1) else None
        day = stated or min(file.saved.astimezone(self._zone).date(), today)
        # Without a time of day, the file that was saved later has the later result.
        has_time = when and (when.tzinfo or when.time() != time.min)
        moment = when.replace(tzinfo=self._zone) if when and has_time else file.saved
        return day.toordinal(), moment.timestamp(), bool(stated)

    def _numbered(self, names: Sequence[str]) -> Rows:
        new = dict.fromkeys(filterfalse(self._numbers.__contains__, names))
        self._numbers.update(zip(new, count(len(self.names))))
        self.names += new
        return np.fromiter(map(self._numbers.__getitem__, names), np.uint32, len(names))

    def _conflicts(self, rows: Rows) -> list[str]:
        rows = rows[np.isin(rows["test"], rows["test"][rows["outcome"] == FAILED])]
        passed, failed = (
            set(rows[rows["outcome"] == each][["test", "day", "order"]].tolist())
            for each in (PASSED, FAILED)
        )
        if both := sorted(
            {self.names[test].partition(PLACE_SEPARATOR)[0] for test, _, _ in passed & failed}
        ):
            return [
                f"has {plural(len(both), 'test')} that both passed and failed: {some(both, 3)}. "
                "The order of the results is unknown, so the failure is counted."
            ]
        return []


def has_run(rows: Rows) -> Rows:
    is_run: Rows = (rows["outcome"] == PASSED) | (rows["outcome"] == FAILED)
    return is_run


def _last_of_each(rows: Rows) -> Rows:
    """Reduce one day's rows to each test's last result and its last skipped or not-run row."""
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
