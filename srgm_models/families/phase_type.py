"""The phase-type model, in Cumani's first canonical form.

A fault starts in one of n sequential phases, and is detected when it leaves the last. a_i faults
start in phase i, which they leave at the rate b_i, and b_1 <= b_2 <= ... With one phase, this is
the Goel-Okumoto model.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, make_dataclass
from functools import cache
from typing import Annotated, ClassVar

import numpy as np

from srgm_models.base import ContinuousModel, Model, Variant
from srgm_models.data import Array, FaultData
from srgm_models.fitting.phases import RATE_LIMITS, densities, found_shares, solve
from srgm_models.parameters import Parameter

MOST_PHASES = 20
_MOST_CHOSEN = 8

_Faults = Annotated[float, Parameter(usual=(0.1, 5), limits=(1e-9, 1e9), faults=1)]
_Rate = Annotated[float, Parameter(usual=(1, 30), limits=RATE_LIMITS, time=-1)]


@dataclass(frozen=True)
class PhaseType(ContinuousModel):
    name = "phase-type"
    solves_itself = True
    order: ClassVar[int] = 0

    phases: Annotated[float, Parameter()]

    def _by_phase(self, letter: str) -> Array:
        """Return the values of parameter "a" or "b", with the phases along the last axis."""
        values = (getattr(self, f"{letter}_{phase}") for phase in range(1, self.order + 1))
        return np.stack(np.broadcast_arrays(*values), axis=-1)

    def _mixed(self, curves: Array, t: Array) -> Array:
        faults = self._by_phase("a")
        mixed = (faults.reshape(-1, 1, self.order) * curves).sum(axis=-1)
        is_one = faults.ndim == self._by_phase("b").ndim == 1
        return np.asarray(mixed.reshape(np.shape(t)) if is_one else mixed)

    def mean(self, t: Array) -> Array:
        return self._mixed(
            found_shares(self._by_phase("b").reshape(-1, self.order), np.ravel(t)), t
        )

    def intensity(self, t: Array) -> Array:
        return self._mixed(densities(self._by_phase("b").reshape(-1, self.order), np.ravel(t)), t)

    @property
    def total_faults(self) -> float:
        return float(self._by_phase("a").sum())

    @classmethod
    def variants(cls, data: FaultData, given: Mapping[str, float]) -> Iterator[Variant]:
        if "phases" not in given:
            most = max(min(_MOST_CHOSEN, (min(len(data.tested), data.found) - 1) // 2), 1)
            for order in range(1, most + 1):
                yield with_phases(order), {**given, "phases": order}
        elif given["phases"] in range(1, MOST_PHASES + 1):
            yield with_phases(int(given["phases"])), given
        else:
            raise ValueError(f"phases must be a whole number from 1 to {MOST_PHASES}")

    @classmethod
    def starts(cls, data: FaultData, method: str) -> list[dict[str, float]]:
        faults, rates = solve(data, cls.order, least_squares=method == "ls")
        values = {"a": np.maximum(faults, 1e-9 * faults.max()), "b": rates}
        return [{f"{x}_{n}": float(v) for x in "ab" for n, v in enumerate(values[x], 1)}]


@cache
def with_phases(order: int) -> type[Model]:
    fields = [
        (f"{x}_{n}", kind)
        for x, kind in (("a", _Faults), ("b", _Rate))
        for n in range(1, order + 1)
    ]
    namespace = {"name": PhaseType.name, "order": order}
    return make_dataclass("PhaseType", fields, bases=(PhaseType,), namespace=namespace, frozen=True)
