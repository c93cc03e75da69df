"""The defect rate, the mean time between failures and the reliability that a forecast implies."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from srgm_models.data import Array, Schedule
from srgm_models.forecasting.ranges import Range
from srgm_models.forecasting.result import Forecast

_LONGEST_MTBF = 30  # times the testing so far, which is as far as the simulations look


@dataclass(frozen=True)
class FailureRate:
    per_period: Range  # new faults in a period of testing at the recent effort
    mtbf: Range  # in the data's unit of effort, or else of time
    reliability: float | None  # the probability of no failure during the mission

    @classmethod
    def of(cls, intensity: Array, schedule: Schedule, pace: float, mission: float | None) -> Self:
        return cls(
            Range.of(intensity * pace),
            Range.of(1 / np.maximum(intensity, 1 / (_LONGEST_MTBF * schedule.clock[-1]))),
            None if mission is None else float(np.exp(-intensity * mission).mean()),
        )


def failure_rate(outlook: Forecast, after: float = 0, mission: float | None = None) -> FailureRate:
    """Return the figures as they will stand after this many more periods of testing."""
    schedule = outlook.data.tested.schedule
    return FailureRate.of(outlook.intensity(after), schedule, schedule.pace, mission)
