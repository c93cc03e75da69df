"""Count each shipped release's defects before shipping, and its escaped defects."""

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
    """A release that has shipped. Its counts cover only the goal's severities, if any are set."""

    version: str
    shipped: date
    record: ShipRecord  # in weeks; exact to the day if individual defects are known
    has_reports: bool = True  # False if the tracker holds no reports from users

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
        """The weeks since the release shipped, up to the end of its escape window."""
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
    """Return the releases that have ship dates, in order of shipping.

    If `severities` are given, releases known only from a table of counts are omitted, because such
    a table has no severities.
    """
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
    """Return how many releases with a complete escape window establish what is usual.

    Sprints resemble each other closely, so fewer of them are needed.
    """
    return FEWEST_RECORDS if series.cadence.is_frequent else _FEWEST_FOR_USUAL


def usual_escapes(shipped: Sequence[ShippedRelease], series: Series) -> int | None:
    """Return the most escaped defects of any recent release, or None if there are too few."""
    last = last_escapes(shipped)
    return max(last) if len(last) >= fewest_for_usual(series) else None


def typical_escapes(shipped: Sequence[ShippedRelease], series: Series) -> float | None:
    """Return the median escaped defects of recent releases, or None if there are too few."""
    last = last_escapes(shipped)
    return median(last) if len(last) >= fewest_for_usual(series) else None
