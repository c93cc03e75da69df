"""Show what a report would have forecast for each previous release at this release's age."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from srgm_models import Range
from srgm_models.data import Array
from srgm_models.forecasting.backtest import NEXT_PERIODS
from srgm_models.forecasting.previous_releases.resemblance import usable_release_indices
from srgm_models.forecasting.stopping.advice import goal_periods
from srgm_report.tasks.assess.decision.simulations import run_simulations
from srgm_report.tasks.assess.inputs.preparing import Inputs, ReferenceRelease, prepare
from srgm_report.tasks.series import Day, Evidence, NothingToCountError, known_on
from srgm_report.tasks.settings import DEFAULT_FOUND, Settings

_MOST_ROWS = 5
_LAST_WEEKS, _NEGLIGIBLE_SHARE = (
    13,
    0.02,
)  # A release's defect discovery has ended if its last 13 weeks hold under 2% of its defects.


@dataclass(frozen=True, eq=False, kw_only=True)
class ComparedRelease:
    version: str
    totals: Array  # defects found by the end of each week
    age: int  # the current release's age in weeks, or less if this one's records end sooner
    found_then: int  # includes defects that were rejected later
    said: Range | None  # the residual faults forecast at that age
    likely_week: int | None  # the forecast week for finding the goal's share of faults
    reached_week: int | None  # the actual week, or None while more defects may still be found

    @property
    def came(self) -> int:
        return int(self.totals[-1] - self.totals[self.age - 1])

    @property
    def outcome(self) -> Literal["held", "missed", "open"] | None:
        """Whether the forecast held. The count is a lower bound until discovery has ended."""
        if self.said is None:
            return None
        if self.came > self.said.high:
            return "missed"
        if self.reached_week is None:
            return "open"
        return "held" if self.said.holds(self.came) else "missed"


@dataclass(frozen=True)
class Comparison:
    releases: tuple[ComparedRelease, ...]
    share: float  # the share of all faults that `likely_week` and `reached_week` refer to

    def count(self, *outcomes: str) -> int:
        return sum(release.outcome in outcomes for release in self.releases)


def compare(inputs: Inputs) -> Comparison | None:
    share, age = inputs.goal.found or DEFAULT_FOUND, len(inputs.counts.tested)
    references = [
        inputs.earlier[at] for at in usable_release_indices([e.counts for e in inputs.earlier])
    ]
    rows = tuple(_compared(each, age, share) for each in references[-_MOST_ROWS:])
    return Comparison(rows, share) if rows else None


def _compared(earlier: ReferenceRelease, age: int, share: float) -> ComparedRelease:
    release, data = earlier.release, earlier.counts
    rows = [number for number, period in enumerate(release.periods, 1) if period.tested]
    age = max(min(age, len(rows) - NEXT_PERIODS), 1)
    row = rows[age - 1]
    totals = release.pretest_defects + data.cumulative
    found, said, likely = int(totals[age - 1]), None, None
    with suppress(NothingToCountError):
        found, said, likely = _forecast_on(
            release.evidence, release.periods[row - 1].end or row, share
        )
    has_ended = data.counts[-_LAST_WEEKS:].sum() < _NEGLIGIBLE_SHARE * data.found
    return ComparedRelease(
        version=release.version,
        totals=totals,
        age=age,
        found_then=found,
        said=said,
        likely_week=None if likely is None else age + likely,
        reached_week=int(np.searchsorted(totals, share * totals[-1])) + 1 if has_ended else None,
    )


def _forecast_on(
    evidence: Evidence, day: Day, share: float
) -> tuple[int, Range | None, int | None]:
    """Return, as of `day`, the defects found, residual faults and weeks to reach `share`."""
    series = known_on(evidence.with_settings(plan={"effort": ()}), day)
    plain = Settings.model_validate({"name": "comparison", "goal": {"found": share}})
    simulations = run_simulations(prepare(series, plain))
    if not simulations.has_estimate:
        return series.counted, None, None
    likely = goal_periods(simulations.rule.goal_forecast).likely
    return series.counted, Range.of(simulations.all_severities.remaining), likely
