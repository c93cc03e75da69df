"""A state-space filter that scores many candidate curves against one history.

A period's count is Poisson, with log mean = log curve + level + drift + burst. The level is the
curve's unknown scale, the drift decays back to the curve, and a burst lasts one period. This is the
dynamic generalised linear model of West, Harrison and Migon (1985). Its variances depend on the
counts but not on the curve, so each additional curve costs very little.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_models.data import Array, FaultData
from srgm_models.forecasting.prior import Prior

# This is the minimum mean, as a share of the mean count, so that no curve makes a late fault
# impossible.
_FLOOR = 1e-7


@dataclass(frozen=True, eq=False)
class Filtered:
    """The state after the last period, for each noise level (rows) and curve (columns)."""

    loglik: Array  # the tempered one-step-ahead predictive log-likelihood, up to a constant
    level: Array
    drift: Array


class LevelFilter:
    def __init__(self, data: FaultData, prior: Prior) -> None:
        self.counts, self.periods = data.counts, data.schedule.periods
        self.prior = prior
        self.bursts, self.drifts = prior.noise_levels()
        level_var = np.full(len(self.bursts), prior.level_variance)
        drift_var, covariance = self.drifts**2, np.zeros(len(self.bursts))
        steps = []
        for count, length in zip(self.counts, self.periods, strict=True):
            fade = prior.persistence**length
            drift_var = self.drifts**2 + fade**2 * (drift_var - self.drifts**2)
            covariance = covariance * fade
            with_level, with_drift = level_var + covariance, drift_var + covariance
            variance = with_level + with_drift + self.bursts**2
            # The conjugate prior is the gamma distribution whose log has this variance.
            shape = 1 / variance + 0.5
            information = (variance - 1 / (shape + count - 0.5)) / variance**2
            level_var = level_var - with_level**2 * information
            drift_var = drift_var - with_drift**2 * information
            covariance = covariance - with_level * with_drift * information
            steps.append((shape, with_level / variance, with_drift / variance))
        self._shapes, self._level_gains, self._drift_gains = np.array(steps).swapaxes(0, 1)
        self.level_var, self.drift_var, self.covariance = level_var, drift_var, covariance

    def run(self, means: Array) -> Filtered:
        """Run the filter for each curve, given as a row of means that sum to the faults found."""
        counts = self.counts[:, None]
        shapes = self._shapes
        before, after = special.digamma(shapes), special.digamma(shapes + counts)
        constant = special.gammaln(shapes + counts) - special.gammaln(shapes)

        # Single precision halves the time, and sampling noise is far above its error.
        def single(values: Array) -> Array:
            return np.ascontiguousarray(values, dtype=np.float32)

        log_means = single(np.log(np.maximum(means, _FLOOR * self.counts.mean())).T)
        columns = single(np.array([shapes, before, after, self._level_gains, self._drift_gains]))
        level, drift = single(np.zeros((2, len(self.bursts), len(means))))
        weights = self.prior.trust * (1 + self.prior.recency * np.linspace(-1, 1, len(counts)))
        loglik = np.zeros(level.shape) + (weights @ constant)[:, None]
        for t, count in enumerate(self.counts.tolist()):
            shape, log_before, log_after, level_gain, drift_gain = columns[:, t, :, None]
            drift *= self.prior.persistence ** float(self.periods[t])
            log_scale = level + drift + log_means[t] - log_before
            log_spread = np.log(1 + np.exp(log_scale))
            loglik += float(weights[t]) * (count * log_scale - (shape + count) * log_spread)
            innovation = log_after - log_before - log_spread
            level += level_gain * innovation
            drift += drift_gain * innovation
        return Filtered(np.nan_to_num(loglik, nan=-np.inf), level, drift)
