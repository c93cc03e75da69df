"""The base classes of all models.

A model is a frozen dataclass of its parameters. The fitting engine evaluates many parameter sets at
once by passing arrays, so formulas must broadcast: use numpy, not `math` or `if`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, get_type_hints

import numpy as np

from srgm_models.data import Array, FaultData, Schedule
from srgm_models.parameters import FAULTS, Parameter

Variant = tuple[type["Model"], Mapping[str, float]]  # a family and its fixed parameters


@dataclass(frozen=True)
class Model:
    """A reliability growth model, which gives the expected cumulative faults in each period."""

    name: ClassVar[str] = ""
    # A model is scalable if multiplying all counts by a constant only rescales the parameters that
    # are measured in faults. The best scale then has a closed form and needs no search.
    scalable: ClassVar[bool] = True
    # If this is true, `starts` returns the optimum and no further search is needed.
    solves_itself: ClassVar[bool] = False

    def expected(self, schedule: Schedule) -> Array:
        """Return the expected cumulative faults at the end of each period of the schedule."""
        raise NotImplementedError

    @property
    def total_faults(self) -> float | None:
        """The faults that unlimited testing would find, or None for an infinite-failure model."""
        return None

    def total_after(self, schedule: Schedule) -> float | None:
        """Return the total faults under this schedule. Most models ignore the schedule."""
        return self.total_faults

    @property
    def params(self) -> dict[str, float]:
        """The parameter values, by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def variants(cls, data: FaultData, given: Mapping[str, float]) -> Iterator[Variant]:
        """Yield the variants of this model for the data. `fit` keeps the one with lowest AIC."""
        yield cls, given

    @classmethod
    def starts(cls, data: FaultData, method: str) -> list[dict[str, float]]:
        """Return starting values, for a model with too many parameters for a grid search."""
        return []

    @classmethod
    def caps(cls, schedule: Schedule) -> dict[str, float]:
        """Return the upper limits on parameters that follow from the schedule."""
        return {}

    @classmethod
    def duration(cls, schedule: Schedule) -> float:
        """Return the length of the schedule, in the unit that this model's rates refer to."""
        return float(schedule.clock[-1])


@dataclass(frozen=True)
class ContinuousModel(Model):
    """A model with a mean value function m(t), where t is time or cumulative effort."""

    def mean(self, t: Array) -> Array:
        """Return m(t), the expected cumulative faults by t."""
        raise NotImplementedError

    def intensity(self, t: Array) -> Array:
        """Return the failure intensity m'(t), in failures per unit of t.

        The default is a numerical derivative. Override it if the model has a formula.
        """
        step = 1e-5 * np.maximum(t, 1e-12)
        return (self.mean(t + step) - self.mean(np.maximum(t - step, 0))) / (
            step + np.minimum(t, step)
        )

    def expected(self, schedule: Schedule) -> Array:
        return self.mean(schedule.clock)

    def times_loglik(self, times: Array, end: Array) -> Array:
        """Return the log-likelihood of failure times observed up to `end`, as a Poisson process."""
        return np.asarray(np.log(self.intensity(times)).sum(-1) - self.mean(end)[..., 0])


@dataclass(frozen=True)
class FiniteModel(ContinuousModel):
    """A finite-fault model with m(t) = a F(t), where a is the expected total number of faults.

    A subclass defines either `undetected_share`, which is 1 - F(t), or `found_share`, which is
    F(t). The second is more accurate while F is very small.
    """

    a: float

    def found_share(self, t: Array) -> Array:
        """Return F(t), the expected share of the faults that is detected by t."""
        return 1 - self.undetected_share(t)

    def undetected_share(self, t: Array) -> Array:
        """Return 1 - F(t), the expected share of the faults that is still undetected at t."""
        if type(self).found_share is FiniteModel.found_share:
            raise NotImplementedError(f"{type(self).__name__} must define undetected_share")
        return 1 - self.found_share(t)

    def mean(self, t: Array) -> Array:
        return self.a * self.found_share(t)

    @property
    def total_faults(self) -> float:
        return self.a


_KINDS: dict[type[Model], dict[str, Parameter]] = {}  # a cache, because reading annotations is slow


def parameters_of(family: type[Model]) -> dict[str, Parameter]:
    """Return the kind of each of a model's parameters.

    A plain `float` field is any positive number. If it is the first field, it is measured in
    faults.
    """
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
    # The name is not inherited, so that a subclass is not mistaken for the catalogued model.
    return str(vars(family).get("name") or family.__name__)
