"""Overdispersion and outliers: how much more counts vary than a Poisson process would."""

from dataclasses import replace

import numpy as np

from srgm_models.data import Array, FaultData, Indices

# The candidate excess variances at a typical count are multiples of the Poisson variance.
_EXCESS = np.geomspace(0.03, 100, 24)[:, None]
# These are the prior odds of no excess, then of each excess with p = 1 and with p = 2. The second
# is favoured because failing to detect p = 2 causes true models to be rejected.
_ODDS = np.repeat([24.0, 1.0, 1.5], [1, len(_EXCESS), len(_EXCESS)])
_LEAST_MEAN = 0.1  # one fault where almost none is expected must not set the variance
# A period is a bulk filing if it has this multiple of the rate of the busiest ordinary period, plus
# a margin of two Poisson standard deviations on the square-root scale.
_BULK_FACTOR, _BULK_MARGIN = 2, 1.0
_MOST_BULK_PERIODS = 2  # one filing may straddle the end of a week


def burst_variance(counts: Array, means: Array) -> Array:
    """Return each count's variance, mean + c mean^p, averaged over c and over p = 1 and 2.

    The variance is estimated from the differences between neighbouring residuals, so that a curve's
    lack of fit is not mistaken for noise.
    """
    floored = np.maximum(means, _LEAST_MEAN)
    relative = floored / (floored @ floored / floored.sum())
    inflations = 1 + np.vstack([np.zeros_like(means), _EXCESS + 0 * means, _EXCESS * relative])
    jumps = np.diff((counts - means) / np.sqrt(floored)) ** 2
    spread = inflations[:, 1:] + inflations[:, :-1]
    # Neighbouring differences share a count, so each counts as two thirds of an observation.
    loglik = -(np.log(spread) + jumps / spread).sum(axis=1) / 3
    weights = np.exp(loglik - loglik.max()) * _ODDS
    return np.asarray(means * (weights @ inflations) / weights.sum())


def roughness(errors: Array, variance: Array) -> Array:
    """Estimate each row's standard deviation of standardised errors, from first differences."""
    deviation = np.sqrt(np.maximum(variance, _LEAST_MEAN)).astype(errors.dtype)
    jumps = np.diff(errors / deviation, axis=-1)
    return np.asarray(np.sqrt(np.einsum("...i,...i", jumps, jumps) / (2 * jumps.shape[-1])))


def bulk_periods(data: FaultData) -> Indices:
    """Return the one or two periods with a far higher rate than the rest, as after an import."""
    work = data.schedule.work
    rates = np.divide(data.counts, work, out=np.zeros(len(work)), where=work > 0)
    order = np.argsort(-rates, kind="stable")
    for count in range(min(_MOST_BULK_PERIODS, len(order) // 3), 0, -1):
        busiest, ordinary = order[:count], rates[order[count]]
        limit = np.sqrt(_BULK_FACTOR * ordinary * work[busiest]) + _BULK_MARGIN
        if (np.sqrt(data.counts[busiest]) > limit).all():
            return np.sort(busiest)
    return order[:0]


def without_bulk_filing(data: FaultData) -> FaultData:
    """Return the history with any bulk periods capped at the busiest ordinary period's rate."""
    if not len(bulk := bulk_periods(data)):
        return data
    counts, work = data.counts.copy(), data.schedule.work
    counts[bulk] = 0
    counts[bulk] = np.rint((counts[work > 0] / work[work > 0]).max() * work[bulk])
    return replace(data, counts=counts, groups={})
