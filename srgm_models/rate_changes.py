"""Tests of whether a count is significantly higher or lower than a baseline count.

Both tests compare two Poisson counts, conditional on their sum. `usual` is the baseline count, and
`exposure` is the multiple of it that would be expected if the rate had not changed.
"""

import numpy as np
from scipy import special

from srgm_models.data import Array

_FEWEST_FOR_DISPERSION = 6


def upper_tail_probability(count: float, usual: float, exposure: float) -> float:
    """Return the probability of a count at least this high if the rate has not changed."""
    return float(special.betainc(count, usual + 0.5, exposure / (1 + exposure))) if count else 1.0


def lower_tail_probability(
    count: float, usual: float, exposure: float, dispersion: float = 1
) -> float:
    """Return the probability of a count at most this high if the rate has not changed.

    Overdispersed counts carry less information, so both are divided by `dispersion`.
    """
    seen, before = count / dispersion, usual / dispersion
    return float(special.betainc(before + 0.5, seen + 1, 1 / (1 + exposure)))


def dispersion_of(counts: Array) -> float:
    """Estimate the variance-to-mean ratio, using second differences to remove a smooth trend."""
    if len(counts) < _FEWEST_FOR_DISPERSION:
        return 1.0
    # The square root of a Poisson count has the variance 1/4, and its second difference 6/4.
    return max(float(np.mean(np.diff(np.sqrt(counts + 3 / 8), 2) ** 2)) / 1.5, 1.0)
