"""Allowing for a goal that is met sooner or later than the draws say.

A date is named just when the forecast is at its most hopeful, and no curve foresees a late wave of
defects or an early end. So the draws' own dates hold too seldom. If the draws meet the goal within
T periods with the chance Phi(z), a real release is taken to need, for the same chance,

    T + z * later * (2 - learnt) * sqrt(T * age)    for z > 0
    T * exp(z * sooner * sqrt(age / T))             for z < 0

periods, where age is its testing so far. The error grows like a random walk's, and is twice as
large without earlier releases. The chance today, and the date with even odds, do not move.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from srgm_models.data import Array
from srgm_models.forecasting.prior import DateUncertainty
from srgm_models.forecasting.result import Forecast

_HIGHEST_PROBABILITY = 0.995  # beyond this, a chance from 4,000 draws is too rough to give a z


@dataclass(frozen=True, eq=False)
class UncertainClock:
    real: Array  # periods from now
    simulated: Array  # the periods by which the draws have the same chance of meeting the goal

    @classmethod
    def of(
        cls, outlook: Forecast, periods: Array, probabilities: Array, uncertainty: DateUncertainty
    ) -> Self:
        """`chances` are the draws' own, after each of the `periods`, which start at 0."""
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
        """Where to read the draws, for so many real periods from now."""
        return float(np.interp(periods, self.real, self.simulated))
