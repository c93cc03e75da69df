"""What must hold at release, and the chance that it does."""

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

FAR_HORIZON = 260  # periods; a goal that is met later gets not even a rough date
# The periods at which the draws' own chance is read, to work out the doubt about dates.
_SCANNED = np.r_[0:27, 28:53:2, np.geomspace(56, 2 * FAR_HORIZON, 20).round()]
_ROUNDING = 1e-9  # 90 of 100 faults must count as 90%


class OpenDefects(Protocol):
    """A forecast of the number of open defects, such as a `Backlog`."""

    def open_after(self, periods: float) -> Samples: ...


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What must hold at release. Every part that is set must hold together."""

    found: float | None = None  # the least share of all faults found
    max_left: float | None = None  # the most faults not yet found
    max_rate: float | None = None  # the most new faults to expect in a period
    reliability: float | None = None  # the least chance of no failure during `mission`
    mission: float | None = None  # in the data's unit of time, or of effort if given
    mtbf: float | None = None  # the least mean time between failures, in the same unit
    max_open: float | None = None  # the most defects that are found and still open
    max_escapes: float | None = None  # the most defects in the escape window after shipping
    no_rise: bool = False  # the rate is no higher than its baseline; only steady.py judges this
    confidence: float = 0.9

    def __post_init__(self) -> None:
        has_limit = self.max_open is not None or self.max_escapes is not None
        if not (self._limits_residual_or_rate or has_limit or self.no_rise):
            raise ValueError(
                "a goal needs found, max_left, max_rate, reliability, mtbf, max_open or max_escapes"
            )
        if self.reliability is not None and self.mission is None:
            raise ValueError("reliability needs a mission")
        for name in ("found", "reliability", "confidence"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1:
                raise ValueError(f"{name} must be between 0 and 1, but is {value}")
        for name in ("max_left", "max_rate", "mission", "mtbf", "max_open", "max_escapes"):
            if (value := getattr(self, name)) is not None and not 0 <= value < np.inf:
                raise ValueError(f"{name} must be finite and not negative, but is {value}")

    @classmethod
    def from_record(cls, escapes: Sequence[float], times: float = 2) -> Self:
        """At most `times` the median of the last five releases' escapes, and 3 more for chance.

        `escapes` is oldest first. One very bad or very good release does not move the limit.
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
        """Whether any part is about the faults that testing has left, or their rate."""
        parts = (self.found, self.max_left, self.max_rate, self.reliability, self.mtbf)
        return any(part is not None for part in parts)

    def allows_rate(self, intensity: Array, per_period: Array) -> NDArray[np.bool_]:
        """Mark the draws that meet the parts about the rate."""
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
        """Return the probability that the goal is met after this many more periods of testing."""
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
        """Return when the simulations get as far as a real release does. See date_doubt.py."""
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
            met &= residual <= goal.max_escapes  # for all that is known, every one would escape
        return met
