"""How much effort is usual before shipping, and how much of it a release lacks."""

from collections.abc import Sequence

import numpy as np

from srgm_models.data import FaultData
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES, ShipRecord
from srgm_models.forecasting.paths import Paths
from srgm_models.forecasting.prior import LESS_TESTING

_ROUNDING = 1e-6


def usual_effort(data: FaultData, earlier: Sequence[ShipRecord]) -> float | None:
    """In a period: the earlier releases' before they shipped, or else this release's own."""
    if data.schedule.effort is None:
        return None
    if previous := _previous_efforts(earlier):
        return float(np.median(previous))
    # The highest level that it has held. A slow start does not lower that, nor does a long
    # wind-down. Neither a busy first few periods nor a final push raises it.
    schedule = data.tested.schedule
    rates, count = schedule.work / schedule.periods, len(schedule)
    half = max(count // 2, 1)
    lengths = range(half, max(count - LESS_TESTING.wind_down, half) + 1)
    return float(max(np.median(rates[:length]) for length in lengths))


def missing_periods(
    data: FaultData, earlier: Sequence[ShipRecord], paths: Paths, lead: float, usual: float
) -> float:
    """The periods of usual effort that are lacking from the last ones before the plan.

    `lead` is the periods until the plan. It is negative once a delay is under way.
    """
    schedule, columns = data.schedule, paths.columns_until(max(lead, 0))
    ahead = np.diff(paths.ends[:columns], prepend=0)
    spans = schedule.lengths / schedule.unit
    if schedule.pauses is not None:
        spans = spans * ~schedule.pauses
    times = np.cumsum([0, *spans, *ahead])
    done = np.cumsum([0, *schedule.work, *(paths.work[:columns] * ahead)]) / usual
    # A delay counts periods of testing, so look for its start on their clock.
    tested = np.cumsum([0, *schedule.periods])
    end = np.interp(tested[-1] + lead, tested, times[: len(tested)]) if lead < 0 else times[-1]
    start = max(end - LESS_TESTING.periods, 0)
    if not _previous_efforts(earlier):
        # With nothing to compare it with, a slow start is taken to be the team's habit.
        at_full_effort = schedule.work >= (1 - _ROUNDING) * usual * np.maximum(spans, _ROUNDING)
        start = min(max(start, times[at_full_effort.argmax()]), end)
    missing = end - start - np.diff(np.interp([start, end], times, done))[0]
    if missing > _ROUNDING and not _previous_efforts(earlier):
        missing -= _noise_allowance(data, end - start, usual) ** 2 / missing
    return (float(missing) if missing > _ROUNDING else 0.0) + schedule.idle_ahead


def _noise_allowance(data: FaultData, span: float, usual: float) -> float:
    """The periods by which so many may fall short of a level that is itself estimated."""
    schedule = data.tested.schedule
    steps = np.abs(np.diff(schedule.work / schedule.periods / usual))
    # The median step is about one standard deviation, and a single cut does not move it.
    deviation = np.median(steps) if len(steps) else 0.0
    return float(LESS_TESTING.deviations * deviation * np.sqrt(span + 3 * span**2 / len(schedule)))


def _previous_efforts(earlier: Sequence[ShipRecord]) -> list[float]:
    rates = (each.effort_rate(LESS_TESTING.periods) for each in earlier[-LAST_RELEASES:])
    return [rate for rate in rates if rate]
