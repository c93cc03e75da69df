"""Change-point detection for a defect rate that is expected to be constant.

The forecast's filter compares a constant rate with a step up or down in each recent period,
allowing for bursts and decaying drift. The noise level is estimated from the same counts, so a team
with bursty counts needs a larger step to raise an alarm.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from srgm_models.data import Array, FaultData, Indices
from srgm_models.forecasting.growth.level import LevelFilter
from srgm_models.forecasting.prior import MONITORING, MONITORING_NOISE


@dataclass(frozen=True, eq=False)
class Comparison:
    """The baseline and recent periods of a history, and the probabilities of a step between them.

    If no change was detected, the recent periods are the last few and the baseline is the rest.
    """

    baseline: Indices
    recent: Indices
    rise_probability: float
    decline_probability: float

    @property
    def has_risen(self) -> bool:
        return self.rise_probability > 0.5

    @property
    def has_changed(self) -> bool:
        return max(self.rise_probability, self.decline_probability) > 0.5


def latest_change(data: FaultData) -> Comparison:
    """Compare the rate since its latest change with the rate before. Pass only tested periods."""
    found = _one_change(data, np.arange(len(data))[-MONITORING.year :])
    while found.has_changed and len(found.recent) > MONITORING.lately:
        if not (later := _one_change(data, found.recent)).has_changed:
            break
        is_temporary = found.has_risen or len(later.baseline) <= MONITORING.longest_lull
        if is_temporary and found.has_risen != later.has_risen:
            # A temporary rise or lull has ended, and must not become the baseline for later
            # periods.
            later = _one_change(data, np.append(found.baseline, later.recent))
        found = later
    return found


def _one_change(data: FaultData, periods: Indices) -> Comparison:
    history = FaultData(data.counts[periods], data.schedule.part(periods))
    ages = np.arange(1, len(periods) - MONITORING.shortest_baseline + 1)
    rise, decline = (
        _step_probabilities(history, ages) if history.found and len(ages) else np.zeros((2, 1))
    )
    found = Comparison(periods[:0], periods, float(rise.sum()), float(decline.sum()))
    age = (
        int(max(rise, decline, key=np.sum).argmax()) + 1 if found.has_changed else MONITORING.lately
    )
    return replace(found, baseline=periods[: max(len(periods) - age, 1)], recent=periods[-age:])


def _step_probabilities(history: FaultData, ages: Indices) -> Array:
    """Return the probabilities of a rise and of a decline at each of `ages`, as two rows."""
    factors = np.array(MONITORING.factors) ** np.array([[1.0], [-1.0]])
    is_since = np.arange(len(history), 0, -1) <= ages[:, None]
    steps = (factors[:, :, None, None] ** is_since).reshape(-1, len(history))
    means = np.vstack([np.ones(len(history)), steps]) * history.schedule.work
    means *= history.found / means.sum(axis=1, keepdims=True)
    noise = LevelFilter(history, MONITORING_NOISE)
    loglik = noise.run(means).loglik - noise.drifts[:, None] / MONITORING.usual_drift
    # Larger noise is more easily mistaken for a step, so it raises the detection threshold.
    loglik[:, 1:] -= MONITORING.caution * np.hypot(noise.bursts, 2 * noise.drifts)[:, None]
    evidence = special.logsumexp(loglik, axis=0)
    prior = MONITORING.odds / ages**MONITORING.fading / len(MONITORING.factors)
    weights = special.softmax(evidence + np.log(np.append(1, np.tile(prior, factors.size))))
    return np.asarray(weights[1:].reshape(*factors.shape, -1).sum(axis=1))
