"""The defect rate, the mean time between failures and the reliability that a forecast implies."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from srgm_models.data import Array, Schedule
from srgm_models.forecasting.ranges import Range
from srgm_models.forecasting.result import Forecast

# The MTBF is capped at this multiple of the testing so far, which is the simulations' horizon.
_LONGEST_MTBF = 30


@dataclass(frozen=True)
class FailureRate:
    """The failure rate and the reliability measures that follow from it.

    Attributes:
        per_period: The new faults expected in one period of testing at the recent effort.
        mtbf: The mean time between failures, in units of effort if it is recorded, or else of time.
        reliability: The probability of no failure during the mission, or None without a mission.
    """

    per_period: Range
    mtbf: Range
    reliability: float | None

    @classmethod
    def of(cls, intensity: Array, schedule: Schedule, pace: float, mission: float | None) -> Self:
        return cls(
            Range.of(intensity * pace),
            Range.of(1 / np.maximum(intensity, 1 / (_LONGEST_MTBF * schedule.clock[-1]))),
            None if mission is None else float(np.exp(-intensity * mission).mean()),
        )


def failure_rate(outlook: Forecast, after: float = 0, mission: float | None = None) -> FailureRate:
    """Return the defect rate, MTBF and reliability after `after` more periods of testing.

    Reliability is given only for a `mission`, whose length is in units of effort if effort is
    recorded, and of time otherwise.
    """
    schedule = outlook.data.tested.schedule
    return FailureRate.of(outlook.intensity(after), schedule, schedule.pace, mission)
