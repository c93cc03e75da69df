"""Rolls the defects back to the state in which the tracker showed them on a past day."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from srgm_report.tasks.ingest import span_without_outliers
from srgm_report.tasks.series.records.counting import (
    AFTER_AS_OF,
    FAR_OFF,
    ClassifiedRecords,
    Defect,
)

# A rejection without a date is assumed to have happened this long after the defect was reported.
# Counting recently reported ones avoids understating the last weeks. Counting the old ones too
# would raise the peak and create a false decline in the defect rate.
TRIAGE = timedelta(weeks=8)


@dataclass(frozen=True)
class RecordsAsOf:
    defects: Sequence[Defect]
    maybe_open: Sequence[Defect]  # rejected on an unknown day, and too old to be counted
    excluded: Counter[str]  # records by reason
    far_off: Sequence[str]  # the IDs of the defects whose date is far from all the others
    later: Sequence[str]  # the IDs of the defects created after the day
    last_new: date  # the most recent day on which a record was created
    dated_closings: int

    def misdated(
        self, classified: ClassifiedRecords, day: date, *, is_newest: bool
    ) -> list[Defect]:
        """Return the open defects that are uncounted because of their dates, redated to `day`."""
        ids = {*self.far_off, *(self.later if is_newest else ())}
        left_out = [d for d in classified.defects if d.id in ids] if ids else []
        return [d._replace(day=day) for d in (*classified.undated, *left_out) if d.state == "open"]


def roll_back(classified: ClassifiedRecords, day: date, start: date | None) -> RecordsAsOf:
    """Return the records as they stood on that day.

    A date on or after `start` is never treated as mistyped for being too early, however isolated it
    is.
    """
    created = classified.creation_days
    known = created[: bisect_right(created, day)]
    first, last_new = span_without_outliers(known, in_order=True) or (day, day)
    first = min(first, start or first)
    last = max((span_without_outliers(created, in_order=True) or (day, day))[1], day)

    excluded = Counter({reason: len(ids) for reason, ids in classified.excluded.items()})
    candidates, maybe_open = list(classified.defects), list[Defect]()
    for reason, rejected in classified.rejected.items():
        not_yet_rejected = [defect for defect in rejected if not _was_rejected(defect, day)]
        excluded[reason] += len(rejected) - len(not_yet_rejected)
        candidates += not_yet_rejected
        maybe_open += [
            _as_on(defect, day)
            for defect in rejected
            if first <= defect.day <= day - TRIAGE and (defect.settled_by or day) > day
        ]

    defects, later, far_off = list[Defect](), list[str](), list[str]()
    for defect in candidates:
        if not first <= defect.day <= day:
            (later if day < defect.day <= last else far_off).append(defect.id)
        elif (defect.closed or defect.settled_by or day) <= day:
            defects.append(defect)
        else:
            defects.append(_as_on(defect, day))
    excluded += Counter({AFTER_AS_OF: len(later), FAR_OFF: len(far_off)})
    closings = bisect_right(classified.closing_days, day)
    return RecordsAsOf(defects, maybe_open, excluded, far_off, later, last_new, closings)


def _was_rejected(defect: Defect, day: date) -> bool:
    if defect.settled_by:
        return defect.settled_by <= day or defect.day <= day - TRIAGE
    return defect.closed is not None and defect.closed <= day


def _as_on(defect: Defect, day: date) -> Defect:
    """Return the defect's state on that day, assuming it was open unless known to be closed."""
    if defect.settled_by and defect.settled_by <= day:
        return defect._replace(closed=None)
    return defect._replace(state="open", closed=None)
