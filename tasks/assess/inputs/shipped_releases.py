"""What the releases that have shipped found before that day, and what escaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median
from typing import Self

import numpy as np

from srgm_models.forecasting.escapes import ship_records
from srgm_models.forecasting.escapes.ship_records import FEWEST_RECORDS, ShipRecord
from srgm_report.tasks.assess.inputs.closings import of_severities
from srgm_report.tasks.series import Defect, Period, PreviousRelease, Series

_FEWEST_FOR_USUAL = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class ShippedRelease:
    """Its counts are of the goal's severities, if the goal has any."""

    version: str
    shipped: date
    record: ShipRecord  # in weeks, and exact to the day where there are records
    has_reports: bool = True  # false if the tracker is for testing only

    @classmethod
    def of(
        cls,
        version: str,
        shipped: date,
        periods: Sequence[Period],
        defects: Sequence[Defect] | None,
        severities: Sequence[str],
        escape_weeks: int,
    ) -> Self:
        before = ((periods[0].start or shipped) - shipped).days - 1
        ends = before + np.cumsum([0, *(period.days for period in periods)])
        last = min(ends[-1], 7 * escape_weeks)
        days = np.unique(np.r_[before, np.arange(before + -before % 7, last, 7), last])
        if defects is None:
            totals = np.interp(days, ends, np.cumsum([0, *(period.defects for period in periods)]))
        else:
            found = np.array([(defect.day - shipped).days for defect in defects], dtype=int)
            found = found[of_severities(defects, severities)] if severities else found
            totals = np.searchsorted(np.sort(found), days, side="right").astype(float)
        return cls(
            version=version,
            shipped=shipped,
            record=ShipRecord(days / 7, totals, window=escape_weeks),
        )

    @property
    def followed(self) -> float:
        """The weeks since it shipped, up to the end of its escape window."""
        return max(self.record.followed, 0.0)

    @property
    def last_day(self) -> date:
        """The last day on which a defect counts as escaped."""
        return self.shipped + timedelta(weeks=self.record.window)

    @property
    def found_before(self) -> int:
        return round(float(self.record.found_by(0)))

    def escaped_by(self, weeks: float) -> int:
        return round(self.record.found_between(0, weeks))

    @property
    def so_far(self) -> int:
        return round(self.record.escapes)

    @property
    def escapes(self) -> int | None:
        return self.so_far if self.has_reports and self.record.is_whole else None


def shipped_releases(
    earlier: Sequence[PreviousRelease], escape_weeks: int, severities: Sequence[str] = ()
) -> list[ShippedRelease]:
    """In the order of shipping. A table of counts has no severities, and is then left out."""
    shipped = [
        ShippedRelease.of(
            each.version, each.shipped, each.periods, each.defects, severities, escape_weeks
        )
        for each in earlier
        if each.shipped and (each.defects is not None or not severities)
    ]
    return sorted(shipped, key=lambda release: release.shipped)


def last_escapes(shipped: Sequence[ShippedRelease]) -> list[int]:
    records = [each.record for each in shipped if each.has_reports]
    return list(map(round, ship_records.last_escapes(records)))


def fewest_for_usual(series: Series) -> int:
    """The releases with a whole window that show what is usual. Sprints are much alike."""
    return FEWEST_RECORDS if series.cadence.is_frequent else _FEWEST_FOR_USUAL


def usual_escapes(shipped: Sequence[ShippedRelease], series: Series) -> int | None:
    """The worst of the last five."""
    last = last_escapes(shipped)
    return max(last) if len(last) >= fewest_for_usual(series) else None


def typical_escapes(shipped: Sequence[ShippedRelease], series: Series) -> float | None:
    """The median of the last five."""
    last = last_escapes(shipped)
    return median(last) if len(last) >= fewest_for_usual(series) else None
