"""The date on which the stopping rule is expected to allow a stop, and the condition for it.

A team will see each week's data before it decides. The history is therefore extended with the
faults that the forecast expects, and the rule is applied to a new forecast from that longer
history. Each such trial costs one forecast, so dates and limits are found by bisection.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from srgm_models.forecasting.prior import DECLINE_RULE, PLANNING
from srgm_models.forecasting.stopping.goal import FAR_HORIZON
from srgm_models.forecasting.stopping.rule import StoppingRule, periods_tested
from srgm_models.trend import against_peak

# These are the candidate dates, in periods from now. Distant dates are imprecise, so the steps
# grow.
_CANDIDATES = (*range(1, 13), 14, 16, 18, 20, 23, 26, 30, 35, 40, 46, 52, 60, 69, 78, 90, 104)
# A short test phase also has a candidate date on each day of the next two weeks.
_DAYS = tuple(round(day / 7, 9) for day in range(1, 14))
LAST_DATE = _CANDIDATES[-1]
# These quantiles of the new faults are the candidates for a date's limit on new faults.
_LIMIT_LEVELS = (0.4, 0.5, 0.58, 0.66, 0.75, 0.85, 0.95)
# A date is approximate if it is further ahead than this share of the testing so far.
_FAR_AHEAD = 0.5


class ExpectedStop(NamedTuple):
    """A conditional stop date.

    Testing can stop after `periods` more periods if they find at most `max_new_faults` faults.
    """

    periods: float
    max_new_faults: int


@dataclass(frozen=True, eq=False)
class LookAhead:
    """The search for the expected stop date, which caches the outcome of each trial."""

    rule: StoppingRule
    _trials: dict[tuple[float, int], bool] = field(default_factory=dict, repr=False)

    @property
    def can_estimate_date(self) -> bool:
        """Whether the data can support a stop date.

        For a short test phase, the previous releases can support one from the first day.
        """
        rule = self.rule
        is_under_way = rule.outlook.short_phase is not None and rule.is_too_early
        return (rule.has_enough_data or is_under_way) and self._can_extrapolate

    @cached_property
    def _can_extrapolate(self) -> bool:
        """Whether the defect rate is past its peak, or previous releases support the forecast.

        Without either, the forecast predicts the end of testing too early.
        """
        rule = self.rule
        return (
            rule.has_declined
            or against_peak(rule.outlook.data).is_past
            or rule.outlook.learnt >= DECLINE_RULE.learnt
            or rule.until_decline_is_excused is not None
        )

    @cached_property
    def plan(self) -> float | None:
        """The periods until the planned date, if that is still to come."""
        lead = self.rule.outlook.lead
        return min(lead, FAR_HORIZON) if lead is not None and lead > 0 else None

    @property
    def is_on_track(self) -> bool:
        if self.plan is None or not self._can_extrapolate:
            return False
        return self._allows_at(self.plan, PLANNING.on_track)

    @property
    def is_plan_attainable(self) -> bool:
        if self.plan is None:
            return False
        return self.is_on_track or self._allows_at(self.plan, PLANNING.attainable)

    def expected_stop(self, previous: ExpectedStop | None = None) -> float | None:
        """Return the periods until the rule is expected to allow a stop.

        People plan around these dates, so they are kept stable. No delay is recommended while the
        planned date is attainable, and the `previous` date is kept while it still holds.
        """
        if not self.can_estimate_date:
            return None
        if previous and self._still_holds(previous):
            return previous.periods
        candidates = self._candidates
        first = bisect_left(candidates, True, key=lambda c: self._allows_at(c, PLANNING.expected))
        if first < len(candidates):
            return candidates[first]
        return self.plan if self.is_plan_attainable and (self.plan or 0) <= LAST_DATE else None

    def max_new_faults(self, periods: float) -> int:
        """Return the most new faults with which the rule would allow the expected stop."""
        allowed = max(n for (ahead, n), stops in self._trials.items() if stops and ahead == periods)
        counts = {self._new_faults(periods, level) for level in _LIMIT_LEVELS}
        higher = sorted(count for count in counts if count > allowed)
        too_many = bisect_left(higher, True, key=lambda count: not self._allows(periods, count))
        return [allowed, *higher][too_many]

    def is_rough(self, periods: float) -> bool:
        """Return whether the date is far ahead, or depends on a decline that is still uncertain."""
        rule = self.rule
        if periods == self.plan:
            return False
        is_supported = rule.has_declined or rule.until_decline_is_excused is not None
        return not is_supported or periods > _FAR_AHEAD * periods_tested(rule.outlook.data)

    def _still_holds(self, previous: ExpectedStop) -> bool:
        """Return whether the previous date is attainable and no much earlier stop is expected."""
        periods = previous.periods
        if periods <= 0 or previous.max_new_faults < 0:
            return False
        if self.plan is not None and not self._agrees_with_status(periods, self.plan):
            return False
        least_improvement = PLANNING.least_improvement * (
            periods_tested(self.rule.outlook.data) + periods
        )
        sooner = [c for c in self._candidates if c < periods - least_improvement]
        is_outdated = bool(sooner) and self._allows_at(sooner[-1], PLANNING.expected)
        return not is_outdated and self._allows_at(periods, PLANNING.attainable)

    @cached_property
    def _candidates(self) -> list[float]:
        candidates: set[float] = {*_CANDIDATES, *(_DAYS if self.rule.outlook.short_phase else ())}
        if (waiver_start := self.rule.until_decline_is_excused) and waiver_start <= LAST_DATE:
            # The rule may allow a stop shortly before this date, but plans should not rely on it.
            candidates = {c for c in candidates if not 0 < waiver_start - c <= self.rule.notice} | {
                waiver_start
            }
        if (plan := self.plan) is None:
            # Once the late penalty has been incurred, more testing may become cost-effective again.
            in_time = self.rule.last_period_in_time
            if in_time and in_time <= LAST_DATE and self._allows_at(in_time, PLANNING.expected):
                return [*sorted(c for c in candidates if c < in_time), in_time]
            return sorted(candidates)
        return sorted(c for c in candidates if c != plan and self._agrees_with_status(c, plan))

    def _agrees_with_status(self, periods: float, plan: float) -> bool:
        """Return whether a candidate date is consistent with the release's status.

        A release that is at risk is given its planned date, with the fault limit for that date.
        """
        if self.is_on_track:
            return periods <= plan
        return periods == plan if self.is_plan_attainable else periods > plan

    def _allows_at(self, periods: float, level: float) -> bool:
        return self._allows(periods, self._new_faults(periods, level))

    def _new_faults(self, periods: float, level: float) -> int:
        return int(np.quantile(self.rule.outlook.new_faults(periods), level, method="nearest"))

    def _allows(self, periods: float, new_faults: int) -> bool:
        if (trial := (periods, new_faults)) not in self._trials:
            self._trials[trial] = self.rule.after(periods, new_faults).allows_stop
        return self._trials[trial]
