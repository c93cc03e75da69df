"""The distribution of a sum of exponential waiting times whose rates decrease geometrically.

Park and Kim's alternating sum suffers catastrophic cancellation when there are many terms or the
rates are close. This module inverts the Laplace transform instead, by Abate and Whitt's Euler
method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from srgm_models.data import Array

_DAMPING = 23.0  # the error is about exp(-23)
_AVERAGED = 15
_EULER_WEIGHTS = special.binom(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED
_MOST_EXACT, _GROUPS = 2000, 200  # with more terms, neighbours are grouped and use their mean


@dataclass(frozen=True)
class Hypoexponential:
    first_rate: float
    ratio: float
    count: int

    @cached_property
    def _waits(self) -> tuple[Array, Array]:
        """The mean waiting times, and the multiplicity of each."""
        means = self.ratio ** -np.arange(float(self.count)) / self.first_rate
        groups = np.array_split(means, self.count if self.count <= _MOST_EXACT else _GROUPS)
        return np.array([g.mean() for g in groups]), np.array([float(len(g)) for g in groups])

    @cached_property
    def mean(self) -> float:
        means, repeats = self._waits
        return float(means @ repeats)

    def cdf(self, t: float) -> float:
        if t <= 0:
            return 0.0
        means, repeats = self._waits
        deviation = self.mean * np.sqrt((means / self.mean) ** 2 @ repeats)
        if t > self.mean + 50 * deviation:
            return 1.0
        # A narrow distribution needs more frequencies.
        k = np.arange(40 + _AVERAGED + int(3 * t / deviation))
        s = (_DAMPING / 2 + 1j * np.pi * k) / t
        transform = np.exp(-np.log1p(s[:, None] * means) @ repeats) / s
        terms = np.where(k % 2, -1.0, 1.0) * transform.real
        terms[0] /= 2
        series = np.cumsum(terms)[-_AVERAGED - 1 :] @ _EULER_WEIGHTS
        return float(np.clip(np.exp(_DAMPING / 2) / t * series, 0, 1))
