"""Detects that the exports have stopped including a release.

A team that has moved on may export only the next release, which makes the previous release look as
if it had no more defects.
"""

from collections.abc import Sequence
from datetime import date, timedelta

from srgm_report.tasks.ingest import Export, column_of
from srgm_report.tasks.series.records.counting import Defect

_RECENT = timedelta(weeks=4)
# With this many recent defects, a release is unlikely to have gone quiet by itself.
_BUSY_DEFECTS = 10


def unseen_since(
    exports: Sequence[Export],
    defects: Sequence[Defect],
    shipped: date | None,
    until: date,
    escape_weeks: int,
) -> date | None:
    """Return the date of the last export that has the release, if later exports leave it out."""
    if not (defects and exports[1:]):
        return None
    ids = {defect.id for defect in defects}
    having = (e.as_of for e in reversed(exports) if not ids.isdisjoint(column_of(e.records, "id")))
    needed = min(until, shipped + timedelta(weeks=escape_weeks)) if shipped else until
    if not (last := next(having, None)) or last >= needed - _RECENT:
        return None
    # Incremental exports also omit a release that really has no new defects.
    held = {id for e in exports if e.as_of == last for id in column_of(e.records, "id")}
    was_complete = 2 * len(ids & held) > len(ids)
    was_busy = sum(defect.day > last - _RECENT for defect in defects) >= _BUSY_DEFECTS
    return last if was_complete or was_busy else None
