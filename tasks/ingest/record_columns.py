"""Column-oriented storage for the records of an export."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any, overload

from srgm_report.tasks.ingest.export import Record


class RecordColumns(Sequence[Record]):
    """A sequence that builds each record on demand, to save time and memory on large exports."""

    def __init__(self, columns: Iterable[Sequence[Any]]) -> None:
        self.columns = dict(zip(Record._fields, columns, strict=True))

    def __len__(self) -> int:
        return len(self.columns["id"])

    def __iter__(self) -> Iterator[Record]:
        # This is equivalent to Record._make, but the whole loop runs in C.
        return map(tuple.__new__, repeat(Record), fields_of(self))

    @overload
    def __getitem__(self, at: int) -> Record: ...

    @overload
    def __getitem__(self, at: slice) -> Sequence[Record]: ...

    def __getitem__(self, at: int | slice) -> Record | Sequence[Record]:
        picked = [column[at] for column in self.columns.values()]
        return RecordColumns(picked) if isinstance(at, slice) else Record._make(picked)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(tuple(self))


def column_of(records: Sequence[Record], field: str) -> Iterable[Any]:
    """Return the value of one field for every record."""
    if isinstance(records, RecordColumns):
        return records.columns[field]
    return map(attrgetter(field), records)


def fields_of(records: Sequence[Record]) -> Iterable[tuple[Any, ...]]:
    """Return each record's fields as a tuple, for loops that unpack them."""
    if isinstance(records, RecordColumns):
        return zip(*records.columns.values(), strict=True)
    return records
