"""Whether a count is higher or lower than the count before it leads one to expect.

Both tests compare two Poisson counts, given their sum. `exposure` is how many times the usual
count would be expected if nothing had changed.
"""

import numpy as np
from scipy import special

from srgm_models.data import Array

_FEWEST_FOR_DISPERSION = 6


def chance_of_so_many(count: float, usual: float, exposure: float) -> float:
    return float(special.betainc(count, usual + 0.5, exposure / (1 + exposure))) if count else 1.0


def chance_of_so_few(count: float, usual: float, exposure: float, dispersion: float = 1) -> float:
    """Bursty counts say less, as if they were smaller by the factor `dispersion`."""
    seen, before = count / dispersion, usual / dispersion
    return float(special.betainc(before + 0.5, seen + 1, 1 / (1 + exposure)))


def dispersion_of(counts: Array) -> float:
    """Estimate the variance over the mean. Second differences leave out any smooth trend."""
    if len(counts) < _FEWEST_FOR_DISPERSION:
        return 1.0
    # The square root of a Poisson count has the variance 1/4, and its second difference 6/4.
    return max(float(np.mean(np.diff(np.sqrt(counts + 3 / 8), 2) ** 2)) / 1.5, 1.0)
