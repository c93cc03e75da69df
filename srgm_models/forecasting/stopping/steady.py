"""Monitoring of a steady-state defect rate, as for a team that deploys continuously.

Growth models assume a fixed number of faults that testing depletes. Here new code keeps adding
faults, so there is no residual-fault estimate and no stop date, and only the rate is assessed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from srgm_models.bursts import roughness
from srgm_models.data import Array, FaultData, Indices
from srgm_models.forecasting.escapes.effort import usual_effort
from srgm_models.forecasting.prior import DECLINE_RULE, MONITORING, STEADY
from srgm_models.forecasting.stopping.change_points import Comparison, latest_change
from srgm_models.forecasting.stopping.goal import Goal
from srgm_models.forecasting.stopping.rule import periods_tested

_SAMPLE_SIZE = 4000
_QUARTERS = 4


@dataclass(frozen=True, eq=False)
class SteadyRate:
    """The current defect rate and its baseline. Periods without effort are excluded."""

    history: FaultData
    comparison: Comparison

    @classmethod
    def of(cls, data: FaultData) -> Self:
        return cls(data.tested, latest_change(data.tested))

    @property
    def has_baseline(self) -> bool:
        return periods_tested(self.history) >= MONITORING.fewest_periods

    @property
    def is_rising(self) -> bool:
        return self.comparison.has_risen

    @cached_property
    def periods(self) -> int:
        """The number of latest periods from which the current rate is estimated."""
        found, quarter = self.comparison, min(STEADY.quarter, len(self.history))
        is_sure = max(found.rise_probability, found.decline_probability) >= DECLINE_RULE.fall
        since = len(found.recent)
        if not self.is_rising:  # a quiet week or two must not set the rate
            return min(since, quarter) if is_sure and since >= MONITORING.lately else quarter
        since = since if is_sure else max(since, quarter)
        # A mean lags behind a rise that is still going on.
        windows = (min(since, most) for most in (quarter, MONITORING.lately))
        return max(windows, key=lambda last: self._intensity_in(slice(-last, None)))

    @cached_property
    def baseline(self) -> float:
        """The faults per unit of effort, or of time, before the change or the last periods."""
        return self._intensity_in(self.comparison.baseline)

    @cached_property
    def dispersion(self) -> float:
        """The index of dispersion, which is the variance of a period's count over its mean."""
        found, work = self.comparison, self.history.schedule.work
        parts = [found.baseline, found.recent]
        levels = parts if found.has_changed else [np.union1d(*parts)]
        means = np.concatenate([self._intensity_in(each) * work[each] for each in levels])
        errors = self.history.counts[np.concatenate(levels)] - means
        return max(float(errors @ (errors / (means + 1e-9))) / max(len(means) - len(levels), 1), 1)

    @cached_property
    def intensity(self) -> Array:
        """Samples of the current faults per unit of effort, or of time."""
        last = slice(-self.periods, None)
        shape = self.history.counts[last].sum() / self.dispersion + 0.5
        found = self.dispersion * np.random.default_rng(0).gamma(shape, size=_SAMPLE_SIZE)
        return np.asarray(found / self.history.schedule.work[last].sum())

    @cached_property
    def usual_work(self) -> float:
        """The usual time or effort per period.

        The highest of three estimates is used, so that less testing does not look like a lower
        rate.
        """
        schedule, year = self.history.schedule, slice(-MONITORING.year, None)
        this_year = schedule.work[year].sum() / schedule.periods[year].sum()
        return float(max(usual_effort(self.history, ()) or 0, this_year, schedule.pace))

    def chance(self, goal: Goal) -> float | None:
        """Return the probability of meeting the goal, or None if the goal is not about the rate."""
        if any(part is not None for part in (goal.found, goal.max_left, goal.max_escapes)):
            return None
        if goal.no_rise:
            return 1 - self.comparison.rise_probability
        return float(goal.allows_rate(self.intensity, self.intensity * self.usual_work).mean())

    def control_limits(self, work: Array) -> Array:
        """Return the lower and upper 95% control limits at the baseline rate, as two rows."""
        # The square root of a count has the variance dispersion / 4, whatever its mean.
        margin = np.array([[-1.96], [1.96]]) * np.sqrt(self.dispersion) / 2
        return np.asarray(np.maximum(np.sqrt(self.baseline * work) + margin, 0) ** 2)

    def _intensity_in(self, periods: slice | Indices) -> float:
        return float(self.history.counts[periods].sum() / self.history.schedule.work[periods].sum())


def is_level(data: FaultData) -> bool:
    """Return whether the rate has been steady for a year, without a release's ramp-up or peak."""
    history = data.tested
    if (count := len(history) // STEADY.quarter) < _QUARTERS:
        return False
    found, work = (
        each[-count * STEADY.quarter :].reshape(count, -1).sum(axis=1)
        for each in (history.counts, history.schedule.work)
    )
    at_peak = work * (found / work).max()
    level = history.schedule.work * history.found / history.schedule.clock[-1]
    # The square root stabilises the variance of a count, but bursts still increase that variance.
    bursts = max(float(roughness(history.counts - level, level)), 1.0)
    roots = np.sqrt(found) + STEADY.noise_margin * bursts
    has_kept_up = roots[-1] >= np.sqrt(STEADY.least_now * at_peak[-1])
    was_under_way = roots >= np.sqrt(STEADY.least_this_year * at_peak)
    return bool(has_kept_up and was_under_way[-_QUARTERS:].all())
