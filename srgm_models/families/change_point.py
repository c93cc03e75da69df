"""Models whose detection rate changes once, at time tau."""

from dataclasses import dataclass

import numpy as np

from srgm_models.base import ContinuousModel, FiniteModel
from srgm_models.data import Array
from srgm_models.parameters import ChangePoint, Faults, FaultyFix, Rate


def _exposure(t: Array, tau: float, before: float, after: float) -> Array:
    """Return the integral of a rate that is `before` up to tau, and `after` from then on."""
    return before * np.minimum(t, tau) + after * np.maximum(t - tau, 0)


@dataclass(frozen=True)
class ChangChangePoint(FiniteModel):
    """Chang (1997): m(t) = a (1 - exp(-b1 tau - b2 (t - tau))) after tau."""

    name = "chang-change-point"
    a: Faults
    b1: Rate
    b2: Rate
    tau: ChangePoint

    def found_share(self, t: Array) -> Array:
        return -np.expm1(-_exposure(t, self.tau, self.b1, self.b2))

    def intensity(self, t: Array) -> Array:
        rate = np.where(t <= self.tau, self.b1, self.b2)
        return self.a * rate * np.exp(-_exposure(t, self.tau, self.b1, self.b2))


@dataclass(frozen=True)
class ShyurChangePoint(ContinuousModel):
    """Shyur (2003): Chang's change-point model with imperfect debugging.

    A share alpha1 of fixes introduces a fault before tau, and a share alpha2 after it.
    """

    name = "shyur-change-point"
    a: Faults
    b1: Rate
    b2: Rate
    tau: ChangePoint
    alpha1: FaultyFix
    alpha2: FaultyFix

    def _net_exposure(self, t: Array) -> Array:
        return _exposure(t, self.tau, (1 - self.alpha1) * self.b1, (1 - self.alpha2) * self.b2)

    @property
    def _removed_by_tau(self) -> Array:
        return np.asarray(-np.expm1(-(1 - self.alpha1) * self.b1 * self.tau))

    def mean(self, t: Array) -> Array:
        removed = -np.expm1(-self._net_exposure(t))
        early = np.minimum(removed, self._removed_by_tau)
        found: Array = early / (1 - self.alpha1) + (removed - early) / (1 - self.alpha2)
        return self.a * found

    def intensity(self, t: Array) -> Array:
        return self.a * np.where(t <= self.tau, self.b1, self.b2) * np.exp(-self._net_exposure(t))

    @property
    def total_faults(self) -> float:
        return float(self.mean(np.array(np.inf)))
