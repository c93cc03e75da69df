"""Sums of independent Poisson processes (Kim and Nam, Section 3)."""

from dataclasses import dataclass, make_dataclass, replace
from typing import Annotated, ClassVar

import numpy as np

from srgm_models.base import ContinuousModel, name_of, parameters_of
from srgm_models.data import Array
from srgm_models.families.classic import DelayedS
from srgm_models.families.imperfect import YamadaImperfect1
from srgm_models.parameters import Faults, Introduction, Location, Parameter


@dataclass(frozen=True)
class Superposition(ContinuousModel):
    """m(t) is the sum of the parts' mean value functions."""

    part_families: ClassVar[tuple[type[ContinuousModel], ...]] = ()

    def parts(self) -> list[ContinuousModel]:
        return [
            family(**{name: getattr(self, f"{name}_{number}") for name in parameters_of(family)})
            for number, family in enumerate(self.part_families, 1)
        ]

    def mean(self, t: Array) -> Array:
        return np.asarray(sum(part.mean(t) for part in self.parts()))

    def intensity(self, t: Array) -> Array:
        return np.asarray(sum(part.intensity(t) for part in self.parts()))

    @property
    def total_faults(self) -> float | None:
        totals = [part.total_faults for part in self.parts()]
        finite = [total for total in totals if total is not None]
        return sum(finite) if len(finite) == len(totals) else None


@dataclass(frozen=True)
class KimNam(Superposition):
    """Kim and Nam, Eq. 4: Yamada's imperfect model 1 plus the delayed S, sharing one a."""

    name = "kim-nam"
    a: Faults
    alpha: Introduction
    b1: Annotated[float, Parameter(usual=(0.05, 60), limits=(1e-5, 1e4), time=-1)]
    b2: Annotated[float, Parameter(usual=(0.2, 60), limits=(1e-3, 1e4), time=-1)]

    def parts(self) -> list[ContinuousModel]:
        return [YamadaImperfect1(self.a, self.b1, self.alpha), DelayedS(self.a, self.b2)]


def sum_of(families: tuple[type[ContinuousModel], ...]) -> type[Superposition]:
    """Return the superposition of the families, with parameters numbered a_1, b_1, a_2, ..."""
    numbered = [
        (f"{name}_{number}", Annotated[float, _renumbered(kind, number)])
        for number, family in enumerate(families, 1)
        for name, kind in parameters_of(family).items()
    ]
    namespace = {"name": "+".join(map(name_of, families)), "part_families": families}
    return make_dataclass("Sum", numbered, bases=(Superposition,), namespace=namespace, frozen=True)


def _renumbered(kind: Parameter, number: int) -> Parameter:
    return replace(kind, spread=f"{kind.spread}_{number}") if isinstance(kind, Location) else kind
