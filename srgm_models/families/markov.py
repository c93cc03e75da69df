"""Models whose failure rate steps down at each failure, rather than with time.

Failure times are fitted with these models' exact likelihood, and counts through the mean curve.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from srgm_models.base import ContinuousModel
from srgm_models.data import Array
from srgm_models.parameters import Intensity, Parameter, PerfectFix, Rate, Ratio

_Decline = Annotated[float, Ratio(usual=(0.1, 8), limits=(1e-5, 60), faults=-1)]


@dataclass(frozen=True)
class MarkovModel(ContinuousModel):
    scalable = False

    def hazard(self, failures: Array) -> Array:
        """Return the failure rate after this many failures."""
        raise NotImplementedError

    def times_loglik(self, times: Array, end: Array) -> Array:
        hazards = self.hazard(np.arange(len(times) + 1.0))
        waits = np.diff(times, prepend=0.0, append=end)
        return np.asarray(np.log(hazards[..., :-1]).sum(-1) - hazards @ waits)


@dataclass(frozen=True)
class JelinskiMoranda(MarkovModel):
    """Jelinski and Moranda (1972): after i failures the rate is b (a - i)."""

    name = "jelinski-moranda"
    a: Annotated[float, Parameter(usual=(1.001, 6), limits=(1, 1e4), faults=1)]
    b: Rate

    def hazard(self, failures: Array) -> Array:
        return self.b * np.maximum(self.a - failures, 0)

    def mean(self, t: Array) -> Array:
        return -self.a * np.expm1(-self.b * t)

    def intensity(self, t: Array) -> Array:
        return self.a * self.b * np.exp(-self.b * t)

    @property
    def total_faults(self) -> float:
        return self.a


@dataclass(frozen=True)
class Geometric(MarkovModel):
    """Moranda (1975): after i failures the rate is D k^i.

    The mean curve passes through the expected time of each failure.
    """

    name = "geometric"
    D: Intensity
    k: _Decline

    @property
    def _stretch(self) -> float:
        """The relative increase in the expected time between failures at each failure."""
        return 1 / self.k - 1

    def hazard(self, failures: Array) -> Array:
        return np.asarray(self.D * np.exp(-failures * np.log1p(self._stretch)))

    def mean(self, t: Array) -> Array:
        return np.asarray(np.log1p(self.D * self._stretch * t) / np.log1p(self._stretch))

    def intensity(self, t: Array) -> Array:
        rate = self.D * self._stretch
        return np.asarray(rate / ((1 + rate * t) * np.log1p(self._stretch)))


@dataclass(frozen=True)
class YamadaTokunoOsaki(Geometric):
    """Yamada, Tokuno and Osaki (1993): the rate is D k^i after i successful fixes.

    Which fixes succeeded is not observed, so a fit treats each time between failures as exponential
    with its expected length, (p / k + 1 - p)^failures / D. This is exact for p = 1.
    """

    name = "yamada-tokuno-osaki"
    p: PerfectFix

    @property
    def _stretch(self) -> float:
        return self.p * (1 / self.k - 1)
