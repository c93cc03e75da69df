"""Models m(t) = a F(t) named after the distribution F of a fault's time to detection."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import special

from srgm_models.base import FiniteModel
from srgm_models.data import Array
from srgm_models.parameters import Faults, Location, Parameter, Rate, Shape

_Spread = Annotated[float, Parameter(usual=(0.05, 2), limits=(1e-3, 1e3), time=1)]
_LogSpread = Annotated[float, Parameter(usual=(0.3, 2), limits=(0.01, 500))]


def _normal_log_density(z: Array) -> Array:
    return -(z**2 + float(np.log(2 * np.pi))) / 2


@dataclass(frozen=True)
class Gamma(FiniteModel):
    """F(t) = P(c, bt), the regularised incomplete gamma function."""

    name = "gamma"
    a: Faults
    b: Rate
    c: Shape

    def found_share(self, t: Array) -> Array:
        return np.asarray(special.gammainc(self.c, self.b * t))

    def intensity(self, t: Array) -> Array:
        log_density = special.xlogy(self.c - 1, self.b * t) - self.b * t - special.gammaln(self.c)
        return np.asarray(self.a * self.b * np.exp(log_density))


@dataclass(frozen=True)
class Pareto(FiniteModel):
    """Littlewood's model: F(t) = 1 - (1 + bt / c)^-c. For large c it is Goel-Okumoto."""

    name = "pareto"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.1, 25), limits=(1e-6, 1e6), time=-1)]
    c: Annotated[float, Parameter(usual=(0.3, 30), limits=(1e-5, 1e7))]

    def found_share(self, t: Array) -> Array:
        return -np.expm1(-self.c * np.log1p(self.b * t / self.c))

    def intensity(self, t: Array) -> Array:
        return self.a * self.b * np.exp(-(self.c + 1) * np.log1p(self.b * t / self.c))


@dataclass(frozen=True)
class Weibull(FiniteModel):
    """F(t) = 1 - exp(-(bt)^c)."""

    name = "weibull"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.2, 10), limits=(1e-12, 1e4), time=-1)]
    c: Annotated[float, Parameter(usual=(0.6, 3.5), limits=(0.02, 100))]

    def found_share(self, t: Array) -> Array:
        return -np.expm1(-((self.b * t) ** self.c))

    def intensity(self, t: Array) -> Array:
        scaled = self.b * t
        return self.a * self.b * self.c * scaled ** (self.c - 1) * np.exp(-(scaled**self.c))


@dataclass(frozen=True)
class LogLogistic(FiniteModel):
    """F(t) = (bt)^c / (1 + (bt)^c)."""

    name = "log-logistic"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.2, 10), limits=(1e-12, 1e4), time=-1)]
    c: Annotated[float, Parameter(usual=(1, 5), limits=(0.02, 100))]

    def found_share(self, t: Array) -> Array:
        odds = (self.b * t) ** self.c
        return odds / (1 + odds)

    def intensity(self, t: Array) -> Array:
        scaled = self.b * t
        return self.a * self.b * self.c * scaled ** (self.c - 1) / (1 + scaled**self.c) ** 2


@dataclass(frozen=True)
class Gompertz(FiniteModel):
    """A truncated smallest extreme value: F(t) = 1 - exp(-c (exp(bt) - 1) / b)."""

    name = "gompertz"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.2, 10), limits=(1e-6, 300), time=-1)]
    c: Annotated[float, Parameter(usual=(0.03, 10), limits=(1e-30, 1e4), time=-1)]

    def found_share(self, t: Array) -> Array:
        return -np.expm1(-self.c * np.expm1(self.b * t) / self.b)

    def intensity(self, t: Array) -> Array:
        return self.a * self.c * np.exp(self.b * t - self.c * np.expm1(self.b * t) / self.b)


@dataclass(frozen=True)
class TruncatedGumbel(FiniteModel):
    """The largest extreme value distribution G(t) = exp(-c exp(-bt)), given t > 0."""

    name = "truncated-gumbel"
    a: Faults
    b: Annotated[float, Parameter(usual=(0.5, 20), limits=(1e-3, 1e3), time=-1)]
    c: Annotated[float, Parameter(usual=(0.3, 30), limits=(1e-6, 500))]

    def found_share(self, t: Array) -> Array:
        # (G(t) - G(0)) / (1 - G(0)), arranged to avoid cancellation error.
        since_zero = np.expm1(self.c * np.expm1(-self.b * t))
        return np.asarray(np.exp(-self.c * np.exp(-self.b * t)) * since_zero / np.expm1(-self.c))

    def intensity(self, t: Array) -> Array:
        tail = self.c * np.exp(-self.b * t)
        return np.asarray(self.a * self.b * tail * np.exp(-tail) / -np.expm1(-self.c))


@dataclass(frozen=True)
class TruncatedNormal(FiniteModel):
    """The normal distribution with mean mu and standard deviation sigma, given t > 0."""

    name = "truncated-normal"
    a: Faults
    mu: Annotated[float, Location(usual=(-3, 4), limits=(-150, 25))]
    sigma: _Spread

    def _log_tail(self, t: Array | float) -> Array:
        return np.asarray(special.log_ndtr((self.mu - t) / self.sigma))

    def found_share(self, t: Array) -> Array:
        return -np.expm1(self._log_tail(t) - self._log_tail(0.0))

    def intensity(self, t: Array) -> Array:
        log_density = _normal_log_density((t - self.mu) / self.sigma) - self._log_tail(0.0)
        return self.a * np.exp(log_density) / self.sigma


@dataclass(frozen=True)
class LogNormal(FiniteModel):
    """F(t) = Phi((ln t - mu) / sigma)."""

    name = "log-normal"
    a: Faults
    mu: Annotated[float, Location(usual=(-3, 2), limits=(-30, 25), time=1, of_log_time=True)]
    sigma: _LogSpread

    def found_share(self, t: Array) -> Array:
        return np.asarray(special.ndtr((np.log(t) - self.mu) / self.sigma))

    def intensity(self, t: Array) -> Array:
        z = (np.log(t) - self.mu) / self.sigma
        return self.a * np.exp(_normal_log_density(z)) / (self.sigma * t)


@dataclass(frozen=True)
class Frechet(FiniteModel):
    """F(t) = exp(-exp(-(ln t - mu) / sigma))."""

    name = "frechet"
    a: Faults
    mu: Annotated[float, Location(usual=(-3, 2), limits=(-30, 6), time=1, of_log_time=True)]
    sigma: Annotated[float, Parameter(usual=(0.3, 8), limits=(0.01, 5000))]

    def found_share(self, t: Array) -> Array:
        return np.exp(-np.exp((self.mu - np.log(t)) / self.sigma))

    def intensity(self, t: Array) -> Array:
        z = (self.mu - np.log(t)) / self.sigma
        return self.a * np.exp(z - np.exp(z)) / (self.sigma * t)
