"""The release cadence, which sets how long after shipping a defect counts as escaped."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from statistics import median
from typing import Self

from srgm_report.tasks.settings import Release

_USUAL_WEEKS = 26
_LAST_CYCLES, _FEWEST_CYCLES = 8, 2
_FREQUENT_DAYS = 25  # A team ships frequently if its median cycle is shorter than this.
# For a team that ships frequently, escaped defects are counted for this many cycles, within these
# limits in weeks. With a longer window, a team that ships every three weeks would not complete two
# windows in its first three months.
_CYCLES, _SHORTEST_WEEKS, _LONGEST_WEEKS = 3, 2, 6


@dataclass(frozen=True)
class Cadence:
    escape_weeks: int = _USUAL_WEEKS
    sprint_days: float | None = None  # the median cycle, if the team ships frequently

    @property
    def is_frequent(self) -> bool:
        return self.sprint_days is not None

    @classmethod
    def of(cls, shipped: Iterable[date | None], settings: Release) -> Self:
        days = sorted(set(filter(None, shipped)))[-_LAST_CYCLES - 1 :]
        cycles = [(later - earlier).days for earlier, later in pairwise(days)]
        if len(cycles) < _FEWEST_CYCLES or median(cycles) >= _FREQUENT_DAYS:
            return cls(settings.escape_weeks or _USUAL_WEEKS)
        weeks = min(max(round(_CYCLES * median(cycles) / 7), _SHORTEST_WEEKS), _LONGEST_WEEKS)
        return cls(settings.escape_weeks or weeks, median(cycles))
