"""The release goal, and the probability that it is met."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import floor
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import DATE_UNCERTAINTY, ESCAPE_LIMIT
from srgm_models.forecasting.result import Forecast
from srgm_models.forecasting.stopping.date_uncertainty import UncertainClock

FAR_HORIZON = 260  # no date is estimated for a goal that is met more than this many periods ahead
# The simulated probability is evaluated at these periods to calibrate the uncertainty of dates.
_SCANNED = np.r_[0:27, 28:53:2, np.geomspace(56, 2 * FAR_HORIZON, 20).round()]
_ROUNDING = 1e-9  # 90 of 100 faults must count as 90%


class OpenDefects(Protocol):
    """A forecast of the number of open defects, such as a `Backlog`."""

    def open_after(self, periods: float) -> Samples: ...


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The criteria that must be met at release. All the criteria that are set must hold together.

    Attributes:
        found: The minimum share of all faults that has been found.
        max_left: The maximum number of residual faults.
        max_rate: The maximum expected number of new faults per period.
        reliability: The minimum probability of no failure during `mission`.
        mission: The mission length, in units of effort if effort is recorded, or else of time.
        mtbf: The minimum mean time between failures, in the same unit.
        max_open: The maximum number of defects that have been found and are still open.
        max_escapes: The maximum number of defects reported in the escape window after shipping.
        no_rise: Whether the defect rate must not exceed its baseline. This applies only to the
            monitoring of a steady rate, and a growth forecast never meets it.
        confidence: The probability with which the criteria must be met.
    """

    found: float | None = None
    max_left: float | None = None
    max_rate: float | None = None
    reliability: float | None = None
    mission: float | None = None
    mtbf: float | None = None
    max_open: float | None = None
    max_escapes: float | None = None
    no_rise: bool = False
    confidence: float = 0.9

    def __post_init__(self) -> None:
        has_limit = self.max_open is not None or self.max_escapes is not None
        if not (self._limits_residual_or_rate or has_limit or self.no_rise):
            raise ValueError(
                "a goal needs at least one of found, max_left, max_rate, reliability, mtbf, "
                "max_open and max_escapes"
            )
        if self.reliability is not None and self.mission is None:
            raise ValueError("reliability needs a mission, which is the time without a failure")
        for name in ("found", "reliability", "confidence"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1:
                raise ValueError(f"{name} must be between 0 and 1, but is {value}")
        for name in ("max_left", "max_rate", "mission", "mtbf", "max_open", "max_escapes"):
            if (value := getattr(self, name)) is not None and not 0 <= value < np.inf:
                raise ValueError(f"{name} must be finite and not negative, but is {value}")

    @classmethod
    def from_record(cls, escapes: Sequence[float], times: float = 2) -> Self:
        """Return a goal that limits escaped defects relative to those of previous releases.

        `escapes` is each previous release's number of escaped defects, oldest first. The limit is
        `times` the median of the last five, plus 3 to allow for random variation. The median keeps
        one very good or very bad release from moving the limit.
        """
        last = np.asarray(escapes, dtype=float)[-LAST_RELEASES:]
        if not len(last) or not (np.isfinite(last) & (last >= 0)).all():
            raise ValueError("escapes must be one or more counts, none of them negative")
        if not 0 < times < np.inf:
            raise ValueError(f"times must be finite and above zero, but is {times}")
        most = floor(round(times * float(np.median(last)), 9)) + ESCAPE_LIMIT.allowance
        return cls(max_escapes=most, confidence=ESCAPE_LIMIT.confidence)

    @property
    def _limits_residual_or_rate(self) -> bool:
        """Whether any criterion concerns the residual faults or the failure rate."""
        parts = (self.found, self.max_left, self.max_rate, self.reliability, self.mtbf)
        return any(part is not None for part in parts)

    def allows_rate(self, intensity: Array, per_period: Array) -> NDArray[np.bool_]:
        """Return a mask of the samples that meet `max_rate`, `mtbf` and `reliability`."""
        met: NDArray[np.bool_] = np.ones(len(intensity), dtype=bool)
        if self.max_rate is not None:
            met &= per_period <= self.max_rate
        if self.mtbf is not None:
            met &= intensity * self.mtbf <= 1
        if self.reliability is not None and self.mission is not None:
            met &= intensity * self.mission <= -np.log(self.reliability)
        return met

    def chance(
        self, outlook: Forecast, after: float = 0, open_defects: OpenDefects | None = None
    ) -> float:
        """Return the probability that the goal is met after `after` more periods of testing.

        A goal with `max_open` also needs the backlog forecast, as `open_defects`.
        """
        return GoalForecast(self, outlook, open_defects).chance(after)


@dataclass(frozen=True, eq=False)
class GoalForecast:
    """The probability that a goal is met, for any amount of further testing."""

    goal: Goal
    outlook: Forecast
    open_defects: OpenDefects | None = None

    def chance(self, after: float = 0) -> float:
        goal, outlook = self.goal, self.outlook
        met = self._meets_testing_criteria(self.simulated_periods(after))
        if goal.max_escapes is not None and outlook.knows_escapes:
            met &= outlook.escapes(after) <= goal.max_escapes
        if goal.max_open is not None:
            if self.open_defects is None:
                raise ValueError("a goal with max_open needs open_defects, from backlog()")
            met &= self.open_defects.open_after(after) <= goal.max_open
        return float(met.mean())

    def simulated_periods(self, after: float) -> float:
        """Convert real periods to the equivalent simulated periods. See date_uncertainty.py."""
        # Escaped and open defects have calibrated ranges of their own, and need no correction.
        by_residual = self.goal.max_escapes is not None and not self.outlook.knows_escapes
        needs_correction = after > 0 and (self.goal._limits_residual_or_rate or by_residual)
        return self._clock.to_simulated(after) if needs_correction else after

    @cached_property
    def _clock(self) -> UncertainClock:
        probabilities = np.array(
            [self._meets_testing_criteria(periods).mean() for periods in _SCANNED]
        )
        return UncertainClock.of(self.outlook, _SCANNED, probabilities, DATE_UNCERTAINTY)

    def _meets_testing_criteria(self, after: float) -> NDArray[np.bool_]:
        goal, outlook = self.goal, self.outlook
        new = outlook.new_faults(after)
        residual = outlook.remaining - new
        met: NDArray[np.bool_] = np.full(len(residual), not goal.no_rise)
        if goal.found is not None:
            met &= (
                residual * goal.found
                <= (outlook.found_in_testing + new) * (1 - goal.found) + _ROUNDING
            )
        if goal.max_left is not None:
            met &= residual <= goal.max_left
        if (goal.max_rate, goal.mtbf, goal.reliability) != (None, None, None):
            met &= goal.allows_rate(outlook.intensity(after), outlook.full_rate(after))
        if goal.max_escapes is not None and not outlook.knows_escapes:
            # Without data on escaped defects, every residual fault is assumed to escape.
            met &= residual <= goal.max_escapes
        return met
