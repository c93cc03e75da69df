"""The usual testing effort before shipping, and a release's shortfall against it."""

from collections.abc import Sequence

import numpy as np

from srgm_models.data import FaultData
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES, ShipRecord
from srgm_models.forecasting.paths import Paths
from srgm_models.forecasting.prior import LESS_TESTING

_ROUNDING = 1e-6


def usual_effort(data: FaultData, earlier: Sequence[ShipRecord]) -> float | None:
    """Return the usual effort per period, or None if effort is not recorded.

    It is taken from the previous releases' last periods before shipping if possible, and otherwise
    from this release.
    """
    if data.schedule.effort is None:
        return None
    if previous := _previous_efforts(earlier):
        return float(np.median(previous))
    # Use the highest level that this release has sustained. A slow start or a long wind-down does
    # not lower it, and a busy start or a final push does not raise it.
    schedule = data.tested.schedule
    rates, count = schedule.work / schedule.periods, len(schedule)
    half = max(count // 2, 1)
    lengths = range(half, max(count - LESS_TESTING.wind_down, half) + 1)
    return float(max(np.median(rates[:length]) for length in lengths))


def missing_periods(
    data: FaultData, earlier: Sequence[ShipRecord], paths: Paths, lead: float, usual: float
) -> float:
    """Return the shortfall in effort shortly before the planned date, in periods of usual effort.

    `lead` is the number of periods until the planned date. It is negative during a delay.
    """
    schedule, columns = data.schedule, paths.columns_until(max(lead, 0))
    ahead = np.diff(paths.ends[:columns], prepend=0)
    spans = schedule.lengths / schedule.unit
    if schedule.pauses is not None:
        spans = spans * ~schedule.pauses
    times = np.cumsum([0, *spans, *ahead])
    done = np.cumsum([0, *schedule.work, *(paths.work[:columns] * ahead)]) / usual
    # A delay is measured in periods of testing, so its start is located on that clock.
    tested = np.cumsum([0, *schedule.periods])
    end = np.interp(tested[-1] + lead, tested, times[: len(tested)]) if lead < 0 else times[-1]
    start = max(end - LESS_TESTING.periods, 0)
    if not _previous_efforts(earlier):
        # Without previous releases to compare with, a slow start is assumed to be normal.
        at_full_effort = schedule.work >= (1 - _ROUNDING) * usual * np.maximum(spans, _ROUNDING)
        start = min(max(start, times[at_full_effort.argmax()]), end)
    missing = end - start - np.diff(np.interp([start, end], times, done))[0]
    if missing > _ROUNDING and not _previous_efforts(earlier):
        missing -= _noise_allowance(data, end - start, usual) ** 2 / missing
    return (float(missing) if missing > _ROUNDING else 0.0) + schedule.idle_ahead


def _noise_allowance(data: FaultData, span: float, usual: float) -> float:
    """Return the shortfall over `span` periods that random variation in effort can explain.

    It allows for the usual effort being an estimate too.
    """
    schedule = data.tested.schedule
    steps = np.abs(np.diff(schedule.work / schedule.periods / usual))
    # The median step is about one standard deviation, and is robust to a single cut in effort.
    deviation = np.median(steps) if len(steps) else 0.0
    return float(LESS_TESTING.deviations * deviation * np.sqrt(span + 3 * span**2 / len(schedule)))


def _previous_efforts(earlier: Sequence[ShipRecord]) -> list[float]:
    rates = (each.effort_rate(LESS_TESTING.periods) for each in earlier[-LAST_RELEASES:])
    return [rate for rate in rates if rate]
