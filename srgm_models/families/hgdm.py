"""The hyper-geometric distribution model (HGDM) of Hou, Kuo and Chang (1994, 1995).

Test instance i senses a share p_i of all faults, new or already known. In the formulas u is
the instance's effort, or 1 where effort is not known. A partial period of length L leaves
(1 - p_i)^L of the faults undetected.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import special

from srgm_models.base import Model
from srgm_models.data import Array, Schedule, increments
from srgm_models.parameters import Faults, NonNegative, Parameter, Rate, Real

_ALMOST_ALL = 1 - 1e-15  # keeps log(1 - p) finite
_TAIL = np.append(np.ones(256), np.geomspace(1, 5e7, 600))  # enough periods to reach the asymptote

_Limit = Annotated[float, Parameter(usual=(0.7, 40), limits=(1e-4, 1e6), periods=-1, at_most=1)]


def _effort_per_instance(schedule: Schedule) -> Array:
    effort = schedule.periods if schedule.effort is None else schedule.effort
    return effort / np.maximum(schedule.periods, 1e-300)


@dataclass(frozen=True)
class Hgdm(Model):
    """EC_i = m (1 - (1 - p_1) ... (1 - p_i))."""

    m: Faults

    def sensed_share(self, i: Array, u: Array) -> Array:
        """Return p_i, the sensitivity factor w_i as a share of m."""
        raise NotImplementedError

    def sensitivity(self, schedule: Schedule) -> Array:
        """Return p_i for each period of the schedule."""
        shares = self.sensed_share(np.cumsum(schedule.periods), _effort_per_instance(schedule))
        return np.minimum(shares, _ALMOST_ALL)

    def expected(self, schedule: Schedule) -> Array:
        log_missed = schedule.periods * np.log1p(-self.sensitivity(schedule))
        return -self.m * np.expm1(np.cumsum(log_missed, axis=-1))

    @property
    def total_faults(self) -> float:
        return self.m

    @classmethod
    def duration(cls, schedule: Schedule) -> float:
        return float((schedule.periods if schedule.effort is None else schedule.effort).sum())


@dataclass(frozen=True)
class HgdmConstant(Hgdm):
    """No learning: p_i = u p."""

    name = "hgdm-constant"
    p: Rate

    def sensed_share(self, i: Array, u: Array) -> Array:
        return u * self.p

    @classmethod
    def caps(cls, schedule: Schedule) -> dict[str, float]:
        return {"p": 1 / float(_effort_per_instance(schedule).max())}  # p_i is a probability


@dataclass(frozen=True)
class HgdmLinear(Hgdm):
    """Eq. 6 of 1994: p_i = u (a i + b)."""

    name = "hgdm-linear"
    a: Annotated[float, NonNegative(usual=(0.1, 40), limits=(1e-6, 1e5), time=-1, periods=-1)]
    b: Annotated[float, NonNegative(usual=(0.03, 5), limits=(1e-7, 1e4), time=-1)]

    def sensed_share(self, i: Array, u: Array) -> Array:
        return u * (self.a * i + self.b)


@dataclass(frozen=True)
class HgdmExponential(Hgdm):
    """Eq. 10 of 1994: p_i = p_lt (1 - exp(-u a i))."""

    name = "hgdm-exponential"
    a: Annotated[float, Parameter(usual=(0.3, 40), limits=(1e-4, 1e5), time=-1)]
    p_lt: _Limit

    def sensed_share(self, i: Array, u: Array) -> Array:
        return -self.p_lt * np.expm1(-u * self.a * i)


@dataclass(frozen=True)
class HgdmLogistic(Hgdm):
    """Eq. 13 of 1994: p_i = p_lt / (1 + b exp(-u a i))."""

    name = "hgdm-logistic"
    a: Annotated[float, Parameter(usual=(1, 40), limits=(1e-3, 1e4), time=-1)]
    b: Annotated[float, Parameter(usual=(1, 200), limits=(1e-4, 1e9))]
    p_lt: _Limit

    def sensed_share(self, i: Array, u: Array) -> Array:
        return self.p_lt / (1 + self.b * np.exp(-u * self.a * i))


@dataclass(frozen=True)
class HgdmImperfect(HgdmConstant):
    """Eq. 9 of 1995: a fix adds a fault with probability theta_i = 1 / (1 + exp(a i + b))."""

    name = "hgdm-imperfect"
    a: Annotated[float, Parameter(usual=(3, 60), limits=(0.1, 1e3), periods=-1)]
    b: Annotated[float, Real(usual=(-25, 2), limits=(-200, 20))]

    def introduction_rate(self, schedule: Schedule) -> Array:
        """Return theta_i for each period of the schedule."""
        return np.asarray(special.expit(-self.a * np.cumsum(schedule.periods) - self.b))

    def expected(self, schedule: Schedule) -> Array:
        kept = np.maximum(1 - self.introduction_rate(schedule), 1e-100)
        log_left = schedule.periods * np.log1p(-kept * self.sensitivity(schedule))
        present = self.m * np.exp(np.cumsum(log_left, axis=-1) - log_left)
        return np.cumsum(-present * np.expm1(log_left) / kept, axis=-1)

    def introduced(self, schedule: Schedule) -> Array:
        """Return the expected cumulative faults introduced by fixes, at each period's end."""
        found = increments(self.expected(schedule))
        return np.cumsum(self.introduction_rate(schedule) * found, axis=-1)

    def total_after(self, schedule: Schedule) -> float:
        """Return the initial faults plus all that fixes introduce if the recent pace continues."""
        return self.m + float(self.introduced(schedule.extended(_TAIL))[-1])

    @property
    def total_faults(self) -> float:
        return self.total_after(Schedule(np.ones(1)))
