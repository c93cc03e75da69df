"""Imperfect-debugging NHPP models, in which a fix can fail or introduce a new fault."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import special

from srgm_models.base import ContinuousModel
from srgm_models.data import Array
from srgm_models.parameters import (
    Faults,
    FaultyFix,
    Introduction,
    NonNegative,
    Parameter,
    PerfectFix,
    Rate,
)

_EI_LIMIT = 700.0  # Ei(x) overflows soon after this


@dataclass(frozen=True)
class GoelOkumotoImperfect(ContinuousModel):
    """Hou, Kuo and Chang (1995), Eq. 16: m(t) = a (1 - exp(-(1 - beta) bt)) / (1 - beta)."""

    name = "goel-okumoto-imperfect"
    a: Faults  # initial fault content
    b: Rate
    beta: FaultyFix

    def mean(self, t: Array) -> Array:
        return -self.total_faults * np.expm1(-(1 - self.beta) * self.b * t)

    def intensity(self, t: Array) -> Array:
        return self.a * self.b * np.exp(-(1 - self.beta) * self.b * t)

    @property
    def total_faults(self) -> float:
        return self.a / (1 - self.beta)


@dataclass(frozen=True)
class YamadaImperfect1(ContinuousModel):
    """Yamada, Tokuno and Osaki (1992): m(t) = ab (exp(alpha t) - exp(-bt)) / (alpha + b)."""

    name = "yamada-imperfect-1"
    a: Faults
    b: Rate
    alpha: Introduction  # the fault content grows as a exp(alpha t)

    def mean(self, t: Array) -> Array:
        spread: Array = np.expm1(self.alpha * t) - np.expm1(-self.b * t)
        return self.a * self.b * spread / (self.alpha + self.b)

    def intensity(self, t: Array) -> Array:
        slope = self.alpha * np.exp(self.alpha * t) + self.b * np.exp(-self.b * t)
        return self.a * self.b * slope / (self.alpha + self.b)


@dataclass(frozen=True)
class YamadaImperfect2(ContinuousModel):
    """Yamada, Tokuno and Osaki (1992): m(t) = a (1 - exp(-bt)) (1 - alpha / b) + a alpha t."""

    name = "yamada-imperfect-2"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.2, 40), limits=(1e-3, 1e4), time=-1)]
    alpha: Annotated[float, NonNegative(usual=(0.01, 300), limits=(1e-7, 1e6), time=-1)]

    def mean(self, t: Array) -> Array:
        return self.a * (self.alpha * t - np.expm1(-self.b * t) * (1 - self.alpha / self.b))

    def intensity(self, t: Array) -> Array:
        return self.a * (self.alpha + (self.b - self.alpha) * np.exp(-self.b * t))


@dataclass(frozen=True)
class PhamZhang(ContinuousModel):
    """Pham and Zhang (2003): m'(t) = (a (1 + alpha t) - m(t)) b^2 t / (1 + bt).

    The series in the published solution sums to Ei(1 + bt) - Ei(1).
    """

    name = "pham-zhang"
    a: Faults
    b: Annotated[float, Parameter(usual=(1, 100), limits=(0.03, 1e4), time=-1)]
    alpha: Annotated[float, NonNegative(usual=(0.01, 10), limits=(1e-7, 1e4), time=-1)]

    def _present(self, t: Array) -> Array:
        """Return the faults in the program at time t, as a share of the initial faults."""
        x = 1 + self.b * t
        near = np.minimum(x, _EI_LIMIT)
        scaled_ei = np.where(
            x < _EI_LIMIT,
            near * np.exp(-near) * (special.expi(near) - special.expi(1.0)),
            1 + (1 + (2 + 6 / x) / x) / x,
        )
        return x * np.exp(1 - x) + self.alpha / self.b * scaled_ei

    def mean(self, t: Array) -> Array:
        return self.a * (1 + self.alpha * t - self._present(t))

    def intensity(self, t: Array) -> Array:
        return self.a * self._present(t) * self.b**2 * t / (1 + self.b * t)


@dataclass(frozen=True)
class Xia(ContinuousModel):
    """Xia, Zeephongsekul and Kumar (1993): each repair makes a perfect fix more likely.

    m(t) = 2a (1 - E) / (p0 ((1 + r) - (1 - r) E)), with E = exp(-b p0 r t) and
    r = sqrt(1 + 2 a learning / p0).
    """

    name = "xia"
    a: Faults
    b: Rate
    p0: PerfectFix  # the probability that the first fix is perfect
    # The search stops at 1 / a, or the "probability" of a perfect fix would grow far beyond 1.
    learning: Annotated[float, NonNegative(usual=(0.01, 1), limits=(1e-6, 1), faults=-1)]

    @property
    def _r(self) -> float:
        r: float = np.sqrt(1 + 2 * self.a * self.learning / self.p0)
        return r

    def mean(self, t: Array) -> Array:
        r = self._r
        fall = np.expm1(-self.b * self.p0 * r * t)
        return -2 * self.a * fall / (self.p0 * (2 * r + (r - 1) * fall))

    def corrected(self, t: Array) -> Array:
        """Return the expected number of faults that have been successfully corrected by time t."""
        detected = self.mean(t)
        return self.p0 * detected * (1 + self.learning * detected / 2)

    def intensity(self, t: Array) -> Array:
        r = self._r
        decay = np.exp(-self.b * self.p0 * r * t)
        return 4 * self.a * self.b * r**2 * decay / (1 + r + (r - 1) * decay) ** 2

    @property
    def total_faults(self) -> float:
        return 2 * self.a / (self.p0 * (1 + self._r))
