"""How much more counts vary than a Poisson process would."""

import numpy as np

from srgm_models.data import Array

_EXCESS = np.geomspace(0.03, 100, 24)[:, None]  # extra variance at a typical count, over Poisson
# Prior odds of no excess, then of each with p = 1 and p = 2. Missing p = 2 rejects true models.
_ODDS = np.repeat([24.0, 1.0, 1.5], [1, len(_EXCESS), len(_EXCESS)])
_LEAST_MEAN = 0.1  # one fault where almost none is expected must not set the variance


def burst_variance(counts: Array, means: Array) -> Array:
    """Each count's variance, as mean + c mean^p averaged over c and over p of 1 and 2.

    It is estimated from the differences between neighbours, so a curve that misses the
    trend does not pass its own error off as noise.
    """
    floored = np.maximum(means, _LEAST_MEAN)
    relative = floored / (floored @ floored / floored.sum())
    inflations = 1 + np.vstack([np.zeros_like(means), _EXCESS + 0 * means, _EXCESS * relative])
    jumps = np.diff((counts - means) / np.sqrt(floored)) ** 2
    spread = inflations[:, 1:] + inflations[:, :-1]
    # Neighbouring jumps share a count, so each is worth two thirds of an observation.
    loglik = -(np.log(spread) + jumps / spread).sum(axis=1) / 3
    weights = np.exp(loglik - loglik.max()) * _ODDS
    return np.asarray(means * (weights @ inflations) / weights.sum())


def roughness(errors: Array, variance: Array) -> Array:
    """The size of rows of errors against their variance, by differences between neighbours."""
    deviation = np.sqrt(np.maximum(variance, _LEAST_MEAN)).astype(errors.dtype)
    jumps = np.diff(errors / deviation, axis=-1)
    return np.asarray(np.sqrt(np.einsum("...i,...i", jumps, jumps) / (2 * jumps.shape[-1])))
