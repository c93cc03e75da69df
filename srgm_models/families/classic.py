"""The classic non-homogeneous Poisson process (NHPP) models, including Crow-AMSAA."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from srgm_models.base import ContinuousModel, FiniteModel
from srgm_models.data import Array
from srgm_models.parameters import Faults, Intensity, NonNegative, Parameter, Rate, Shape


@dataclass(frozen=True)
class GoelOkumoto(FiniteModel):
    """Goel and Okumoto (1979): m(t) = a (1 - exp(-bt))."""

    name = "goel-okumoto"
    a: Faults
    b: Rate  # detection rate per fault

    def found_share(self, t: Array) -> Array:
        return -np.expm1(-self.b * t)

    def intensity(self, t: Array) -> Array:
        return self.a * self.b * np.exp(-self.b * t)


@dataclass(frozen=True)
class DelayedS(FiniteModel):
    """Yamada, Ohba and Osaki (1983): m(t) = a (1 - (1 + bt) exp(-bt))."""

    name = "delayed-s"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.4, 30), limits=(1e-3, 1e4), time=-1)]

    def found_share(self, t: Array) -> Array:
        return -np.expm1(np.log1p(self.b * t) - self.b * t)

    def intensity(self, t: Array) -> Array:
        return self.a * self.b**2 * t * np.exp(-self.b * t)


@dataclass(frozen=True)
class InflectionS(FiniteModel):
    """Ohba (1984): m(t) = a (1 - exp(-bt)) / (1 + c exp(-bt))."""

    name = "inflection-s"
    a: Faults
    b: Rate
    c: Annotated[float, NonNegative(usual=(0.3, 200), limits=(1e-6, 1e30))]  # inflection factor

    def found_share(self, t: Array) -> Array:
        return -np.expm1(-self.b * t) / (1 + self.c * np.exp(-self.b * t))

    def intensity(self, t: Array) -> Array:
        decay = np.exp(-self.b * t)
        return self.a * self.b * (1 + self.c) * decay / (1 + self.c * decay) ** 2


@dataclass(frozen=True)
class MusaOkumoto(ContinuousModel):
    """Musa and Okumoto (1984): m(t) = ln(1 + lambda0 theta t) / theta."""

    name = "musa-okumoto"
    theta: Annotated[float, Parameter(usual=(0.1, 10), faults=-1)]  # intensity decay per fault
    lambda0: Intensity  # initial failure intensity

    def mean(self, t: Array) -> Array:
        return np.log1p(self.lambda0 * self.theta * t) / self.theta

    def intensity(self, t: Array) -> Array:
        return self.lambda0 / (1 + self.lambda0 * self.theta * t)


@dataclass(frozen=True)
class CrowAmsaa(ContinuousModel):
    """Crow (1974), Duane's power law: m(t) = a t^beta. Reliability grows if beta < 1."""

    name = "crow-amsaa"
    a: Faults  # expected faults in the first unit of time
    beta: Shape

    def mean(self, t: Array) -> Array:
        return self.a * t**self.beta

    def intensity(self, t: Array) -> Array:
        return self.a * self.beta * t ** (self.beta - 1)
