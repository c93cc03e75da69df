"""What every model provides.

A model is a frozen dataclass of its parameters. The engine evaluates many parameter sets at
once by passing columns of numbers, so formulas must broadcast: use numpy, not `math` or `if`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, get_type_hints

import numpy as np

from srgm_models.data import Array, FaultData, Schedule
from srgm_models.parameters import FAULTS, Parameter

Variant = tuple[type["Model"], Mapping[str, float]]  # a family, and the parameters that it is given


@dataclass(frozen=True)
class Model:
    """A growth curve: the faults expected by the end of each period."""

    name: ClassVar[str] = ""
    # Whether counting faults in tens would only rescale the parameters that carry that unit.
    # If so, the best scale has a closed form and is not searched for.
    scalable: ClassVar[bool] = True
    # Whether its one start is the optimum already.
    has_own_solver: ClassVar[bool] = False

    def expected(self, schedule: Schedule) -> Array:
        raise NotImplementedError

    @property
    def total_faults(self) -> float | None:
        """The faults that endless testing would find, or None if there is no limit."""
        return None

    def total_after(self, schedule: Schedule) -> float | None:
        """`total_faults`, for a model in which it depends on how testing was scheduled."""
        return self.total_faults

    @property
    def params(self) -> dict[str, float]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def variants(cls, data: FaultData, given: Mapping[str, float]) -> Iterator[Variant]:
        """The families that this one stands for with this data. `fit` keeps the lowest AIC."""
        yield cls, given

    @classmethod
    def starts(cls, data: FaultData, method: str) -> list[dict[str, float]]:
        """Where to search from, for a model with too many parameters for a grid."""
        return []

    @classmethod
    def caps(cls, schedule: Schedule) -> dict[str, float]:
        """Upper limits on parameters that follow from the schedule."""
        return {}

    @classmethod
    def duration(cls, schedule: Schedule) -> float:
        """The schedule's length, in the unit that this model's rates refer to."""
        return float(schedule.clock[-1])


@dataclass(frozen=True)
class ContinuousModel(Model):
    """A model with a mean value function m(t), where t is time or cumulative effort."""

    def mean(self, t: Array) -> Array:
        raise NotImplementedError

    def intensity(self, t: Array) -> Array:
        """Failures per unit of t. Override this numerical slope where there is a formula."""
        step = 1e-5 * np.maximum(t, 1e-12)
        return (self.mean(t + step) - self.mean(np.maximum(t - step, 0))) / (
            step + np.minimum(t, step)
        )

    def expected(self, schedule: Schedule) -> Array:
        return self.mean(schedule.clock)

    def times_loglik(self, times: Array, end: Array) -> Array:
        """The log-likelihood of failure times under a Poisson process."""
        return np.asarray(np.log(self.intensity(times)).sum(-1) - self.mean(end)[..., 0])


@dataclass(frozen=True)
class FiniteModel(ContinuousModel):
    """m(t) = a F(t). Define `undetected_share`, or `found_share` for accuracy while F is tiny."""

    a: float

    def found_share(self, t: Array) -> Array:
        return 1 - self.undetected_share(t)

    def undetected_share(self, t: Array) -> Array:
        if type(self).found_share is FiniteModel.found_share:
            raise NotImplementedError(f"{type(self).__name__} must define undetected_share")
        return 1 - self.found_share(t)

    def mean(self, t: Array) -> Array:
        return self.a * self.found_share(t)

    @property
    def total_faults(self) -> float:
        return self.a


_KINDS: dict[type[Model], dict[str, Parameter]] = {}  # reading annotations is slow


def parameters_of(family: type[Model]) -> dict[str, Parameter]:
    """The kind of each field. A plain `float` is any positive number; the first is the scale."""
    if family in _KINDS:
        return _KINDS[family]
    hints = get_type_hints(family, include_extras=True)
    kinds = {}
    for index, field in enumerate(fields(family)):
        marks = getattr(hints[field.name], "__metadata__", ())
        default = Parameter(usual=(1e-5, 100), limits=(1e-12, 1e8)) if index else FAULTS
        kinds[field.name] = next((mark for mark in marks if isinstance(mark, Parameter)), default)
    return _KINDS.setdefault(family, kinds)


def name_of(family: type[Model]) -> str:
    # A subclass of a catalogued model must not pass for it.
    return str(vars(family).get("name") or family.__name__)
