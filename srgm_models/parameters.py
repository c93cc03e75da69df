"""The kinds of model parameter. A model's annotations tell the fitting engine where to search.

Ranges are dimensionless. The engine scales them by the history's faults, duration and number of
periods, so a fit does not depend on whether time is in hours or weeks.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from srgm_models.data import Array


@dataclass(frozen=True)
class Parameter:
    """A positive number, searched on a log scale."""

    usual: tuple[float, float] = (0.01, 100.0)  # the range of starting values and the prior
    limits: tuple[float, float] = (1e-8, 1e8)
    faults: int = 0  # the exponents of faults, time and periods in the parameter's unit
    time: int = 0
    periods: int = 0
    at_most: float = np.inf  # a cap in the parameter's own unit
    size: float = 1.0  # an extra scale factor, such as one over a covariate's standard deviation

    def coordinate(self, relative: float) -> float:
        """Return the position of a dimensionless value on the search axis."""
        return float(np.log(relative))

    def value(self, z: Array, unit: float | Array, others: Mapping[str, Array]) -> Array:
        return np.exp(z) * unit

    def allows(self, value: float) -> bool:
        return 0 < value <= self.at_most


@dataclass(frozen=True)
class NonNegative(Parameter):
    """A number that is searched like a positive one, but may be fixed at zero."""

    def allows(self, value: float) -> bool:
        return 0 <= value <= self.at_most


@dataclass(frozen=True)
class Real(Parameter):
    """A number of either sign."""

    def coordinate(self, relative: float) -> float:
        return float(np.arcsinh(relative))

    def value(self, z: Array, unit: float | Array, others: Mapping[str, Array]) -> Array:
        return np.sinh(z) * unit

    def allows(self, value: float) -> bool:
        return True


@dataclass(frozen=True)
class Location(Real):
    """The location of a distribution, searched in multiples of its scale parameter.

    This straightens the ridge in the likelihood along which the two parameters diverge together.
    """

    spread: str = "sigma"
    of_log_time: bool = False

    def value(self, z: Array, unit: float | Array, others: Mapping[str, Array]) -> Array:
        origin = np.log(unit) if self.of_log_time else 0.0
        return origin + np.sinh(z) * others[self.spread]


@dataclass(frozen=True)
class Ratio(Parameter):
    """A factor below one, searched as -log(factor)."""

    def value(self, z: Array, unit: float | Array, others: Mapping[str, Array]) -> Array:
        return np.exp(-np.exp(z) * unit)

    def allows(self, value: float) -> bool:
        return 0 < value < 1


@dataclass(frozen=True)
class Switch(Parameter):
    """A change point. The likelihood has a kink at the end of every period."""

    def coordinate(self, relative: float) -> float:
        return relative

    def value(self, z: Array, unit: float | Array, others: Mapping[str, Array]) -> Array:
        return z * unit


@dataclass(frozen=True)
class Input(NonNegative):
    """A probability that is not identifiable from counts, so it is given and never estimated."""

    default: float = 0.0
    excluded: float = 1.0  # the end of [0, 1] at which the model is undefined

    def allows(self, value: float) -> bool:
        return 0 <= value <= 1 and value != self.excluded


FAULTS = Parameter(usual=(0.5, 5), limits=(1e-6, 1e6), faults=1)

Faults = Annotated[float, FAULTS]
Rate = Annotated[float, Parameter(usual=(0.2, 25), limits=(1e-5, 1e4), time=-1)]
Shape = Annotated[float, Parameter(usual=(0.6, 5), limits=(0.02, 200))]
Intensity = Annotated[float, Parameter(usual=(0.5, 300), limits=(1e-6, 1e8), faults=1, time=-1)]
Introduction = Annotated[float, NonNegative(usual=(0.01, 2), limits=(1e-7, 300), time=-1)]
ChangePoint = Annotated[float, Switch(usual=(0.1, 0.9), limits=(0, 1), time=1)]
# One fix in ten fails by default, as in Park and Kim's example.
PerfectFix = Annotated[float, Input(default=0.9, excluded=0.0)]
FaultyFix = Annotated[float, Input(default=0.1, excluded=1.0)]
