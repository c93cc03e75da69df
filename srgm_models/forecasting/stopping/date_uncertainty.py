"""A calibration that widens the simulated distribution of the date on which the goal is met.

A date tends to be given just when the forecast is most optimistic, and no curve anticipates a late
wave of defects or an early end. The uncorrected dates therefore hold less often than they should.
If the simulations meet the goal within T periods with probability Phi(z), a real release is assumed
to need, for the same probability,

    T + z * later * (2 - learnt) * sqrt(T * age)    for z > 0
    T * exp(z * sooner * sqrt(age / T))             for z < 0

periods, where age is the length of testing so far. The error grows like that of a random walk, and
the late-side error is twice as large without previous releases. Today's probability and the median
date are unchanged.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from srgm_models.data import Array
from srgm_models.forecasting.prior import DateUncertainty
from srgm_models.forecasting.result import Forecast

_HIGHEST_PROBABILITY = 0.995  # beyond this, 4,000 samples give too imprecise a value of z


@dataclass(frozen=True, eq=False)
class UncertainClock:
    """A mapping between real and simulated periods with equal probability of meeting the goal."""

    real: Array  # periods from now
    simulated: Array  # the simulated periods with the same probability of meeting the goal

    @classmethod
    def of(
        cls, outlook: Forecast, periods: Array, probabilities: Array, uncertainty: DateUncertainty
    ) -> Self:
        """Build the mapping from the simulated probabilities at `periods`, which start at 0."""
        ahead, age = periods[1:], outlook.data.tested.schedule.periods.sum()
        z = special.ndtri(
            np.clip(
                np.maximum.accumulate(probabilities)[1:],
                1 - _HIGHEST_PROBABILITY,
                _HIGHEST_PROBABILITY,
            )
        )
        later = ahead + z * uncertainty.later * (2 - outlook.learnt) * np.sqrt(ahead * age)
        sooner = ahead * np.exp(np.minimum(z, 0) * uncertainty.sooner * np.sqrt(age / ahead))
        return cls(np.append(0, np.where(z > 0, later, sooner)), periods)

    def to_simulated(self, periods: float) -> float:
        """Convert a number of real periods from now to the equivalent simulated periods."""
        return float(np.interp(periods, self.real, self.simulated))
