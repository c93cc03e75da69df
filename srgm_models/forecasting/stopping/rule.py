"""The stopping rule, which decides whether the evidence on a given day allows testing to stop."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor
from typing import Self

import numpy as np

from srgm_models.data import Array, FaultData
from srgm_models.forecasting.escapes.ship_records import ShipRecord
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import DECLINE_RULE
from srgm_models.forecasting.result import Forecast
from srgm_models.forecasting.stopping.goal import Goal, GoalForecast, OpenDefects
from srgm_models.policies.costs import Costs

HORIZON = 52  # periods for which the probability of the goal and the cost are given
FEWEST_PERIODS = 6
FEWEST_FAULTS = 15


@dataclass(frozen=True, eq=False)
class StoppingRule:
    """Testing can stop when the goal is met and the defect rate has declined.

    With a cost model, testing continues for as long as more testing would save more than it costs.
    """

    outlook: Forecast
    goal: Goal
    costs: Costs | None = None
    # This is the forecast for the faults that the goal applies to, if it does not apply to all.
    subset: Forecast | None = None
    open_defects: OpenDefects | None = None

    @property
    def allows_stop(self) -> bool:
        return self.is_confident and self.has_declined_enough and not self.is_testing_cost_effective

    @cached_property
    def goal_forecast(self) -> GoalForecast:
        return GoalForecast(self.goal, self.subset or self.outlook, self.open_defects)

    @cached_property
    def chance(self) -> float:
        """The probability that the goal is met today."""
        return self.goal_forecast.chance()

    @property
    def is_confident(self) -> bool:
        return self.chance >= self.goal.confidence

    @property
    def is_too_early(self) -> bool:
        """Whether there are too few periods or faults for an assessment.

        A release that is aligned with previous ones is always assessed near its planned date,
        however short its history.
        """
        outlook, lead = self.outlook, self.outlook.lead
        if outlook.lined_up and lead is not None and lead - outlook.data.delay < self.notice:
            return False
        return periods_tested(outlook.data) < FEWEST_PERIODS or outlook.found < self.fewest_faults

    @property
    def notice(self) -> float:
        """The number of periods before the planned date from which that date's rules apply."""
        usual = self.outlook.short_phase
        return (
            min(DECLINE_RULE.early, DECLINE_RULE.early_share * usual.periods)
            if usual
            else DECLINE_RULE.early
        )

    @property
    def fewest_faults(self) -> int:
        usual = self.outlook.short_phase
        return max(ceil(DECLINE_RULE.least_found * usual.found), 1) if usual else FEWEST_FAULTS

    @property
    def has_enough_data(self) -> bool:
        """Whether testing was sufficient, since a barely tested release has few faults too."""
        return self.outlook.found >= self.fewest_faults and not (
            self.is_too_early or self._ended_early
        )

    @property
    def _ended_early(self) -> bool:
        """Whether a short test phase found far fewer faults in its last period than is usual."""
        outlook = self.outlook
        if not outlook.short_phase or outlook.data.delay:
            return False
        own = ShipRecord.of(outlook.data)
        recent = own.found_between(own.followed - 1, own.followed)
        return recent < floor(DECLINE_RULE.least_recent * outlook.short_phase.found_recently)

    @property
    def has_declined(self) -> bool:
        """Whether this release's own defect rate is clearly below its peak."""
        return self.outlook.fallen >= DECLINE_RULE.fall

    @property
    def has_declined_enough(self) -> bool:
        """Whether the requirement for a declining defect rate is either met or waived.

        Release boards meet before the planned date, so it can be waived shortly before that date.
        """
        wait = self.until_decline_is_excused
        is_waived = wait is not None and wait <= (self.notice if self.is_confident else 0)
        return self.has_enough_data and (self.has_declined or is_waived)

    @property
    def until_decline_is_excused(self) -> float | None:
        """The periods until the original planned date, or None if a decline is always required.

        From that date, previous releases can replace the evidence of a decline for a goal on
        escaped defects.
        """
        outlook = self.outlook
        if self.goal.max_escapes is None or not outlook.knows_escapes or outlook.lead is None:
            return None
        return max(round(outlook.lead - outlook.data.delay, 9), 0.0)

    @cached_property
    def is_testing_cost_effective(self) -> bool:
        if self.costs is None:
            return False
        return bool(expected_cost(self.outlook, self.costs, np.arange(HORIZON + 1.0)).argmin())

    @property
    def last_period_in_time(self) -> int:
        """The most whole periods of further testing without a late penalty, or 0 if none is set."""
        if self.costs is None or self.costs.deadline is None:
            return 0
        return max(ceil(self.costs.deadline - _elapsed(self.outlook)) - 1, 0)

    def after(self, periods: float, new_faults: int) -> Self:
        """Return the rule as it would stand after more testing had found that many faults."""
        outlook, subset, open_defects = self.outlook.continued(periods, new_faults), None, None
        if self.subset:
            share = self.subset.new_faults(periods).sum() / (
                self.outlook.new_faults(periods).sum() or 1
            )
            subset = outlook.continued_subset(self.subset, share)
        if self.open_defects and self.goal.max_open is not None:
            nearest_simulations = self.outlook.nearest(periods, new_faults)
            open_defects = _KnownBacklog(
                int(np.median(self.open_defects.open_after(periods)[nearest_simulations]))
            )
        return replace(self, outlook=outlook, subset=subset, open_defects=open_defects)


@dataclass(frozen=True)
class _KnownBacklog:
    """A backlog without uncertainty, because the open defects can be counted on the day itself."""

    open: int

    def open_after(self, periods: float) -> Samples:
        return np.array([self.open])


def periods_tested(data: FaultData) -> int:
    """Return the length of the history to the nearest period, excluding periods without effort."""
    return min(round(data.tested.schedule.periods.sum()), len(data.tested))


def expected_cost(outlook: Forecast, costs: Costs, after: Array) -> Array:
    """Return the expected remaining cost of stopping after each number of periods in `after`.

    It covers further testing, fixes in testing and in the field, and any late penalty. Costs that
    have already been incurred for testing and fixes are excluded.
    """
    elapsed = _elapsed(outlook)
    new = np.array([outlook.new_faults(periods).mean() for periods in after])
    total = costs.total(elapsed + after, new, outlook.remaining.mean() - new)
    return total - costs.test_period * elapsed


def _elapsed(outlook: Forecast) -> float:
    schedule = outlook.data.schedule
    return float(schedule.lengths.sum() / schedule.unit)
