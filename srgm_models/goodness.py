"""The Kolmogorov-Smirnov goodness-of-fit test."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from srgm_models.bursts import burst_variance, roughness
from srgm_models.data import Array
from srgm_models.fitting.result import Fit

_LEVEL = 0.05
_PILOT_REPLICATES, _REPLICATES = (
    199,
    2999,
)  # The full bootstrap is run only if the pilot's p-value is inconclusive.
_INCONCLUSIVE = (0.01, 0.2)


@dataclass(frozen=True)
class KsTest:
    """The result of a Kolmogorov-Smirnov test.

    Attributes:
        statistic: The largest distance between the observed and fitted cumulative shares of faults.
        critical_value: The textbook 5% critical value, which ignores that parameters were
            estimated.
        p_value: The bootstrap p-value, which allows for estimated parameters, grouping and bursts.
    """

    statistic: float
    critical_value: float
    p_value: float

    @property
    def rejected(self) -> bool:
        """Whether the bootstrap p-value rejects the model at the 5% level."""
        return self.p_value <= _LEVEL


def ks_test(result: Fit) -> KsTest | None:
    """Run the Kolmogorov-Smirnov test on a fit, or return None if the fit has no curve.

    The p-value comes from a linearised parametric bootstrap. Noise with the estimated variance of
    the counts is added to the curve, and the effect of refitting is projected out of that noise.
    """
    linear = result._linearised
    if linear is None or result.expected is None:
        return None
    variance = burst_variance(linear.counts, linear.means)
    shares = np.cumsum(linear.means) / linear.means.sum()

    def studentised_gap(errors: Array) -> Array:
        totals = np.cumsum(errors, axis=-1)
        totals -= totals[..., -1:] * shares.astype(errors.dtype)
        # Studentising makes the distance insensitive to the assumed variance.
        return np.asarray(np.abs(totals).max(axis=-1) / (roughness(errors, np.ones(1)) + 1e-9))

    observed = linear.counts - linear.means
    if result.data.times is not None:
        observed = linear.refitted(observed)
    gap = studentised_gap(observed)
    # Underdispersed data must not make a tiny distance look significant.
    gap *= min(1.0, 2 * float(roughness(observed, variance)))
    deviation = np.sqrt(variance).astype(np.float32)
    for replicates in (_PILOT_REPLICATES, _REPLICATES):
        simulated = studentised_gap(linear.refitted(_noise(replicates, len(variance)) * deviation))
        p_value = (1 + np.count_nonzero(simulated >= gap)) / (replicates + 1)
        if not _INCONCLUSIVE[0] < p_value < _INCONCLUSIVE[1]:
            break
    return KsTest(_statistic(result), _critical_value(len(result.data.tested)), float(p_value))


def _statistic(result: Fit) -> float:
    assert result.expected is not None
    data = result.data.tested
    fitted = result.expected / result.expected[-1]
    if data.times is None:
        return float(
            np.abs(data.cumulative / data.found - fitted[result.data.schedule.work > 0]).max()
        )
    gaps = data.cumulative / data.found - fitted
    return float(max(np.abs(gaps).max(), np.abs(gaps - data.counts / data.found).max()))


@lru_cache(maxsize=64)
def _critical_value(points: int) -> float:
    return float(special.smirnovi(points, _LEVEL / 2))


@lru_cache(maxsize=4)
def _noise(replicates: int, periods: int) -> Array:
    # Every model uses the same random numbers, so that p-values are reproducible and comparable.
    # Single precision is sufficient, and halves the time.
    return np.random.default_rng(0).standard_normal((replicates, periods), dtype=np.float32)  # type: ignore[return-value]
