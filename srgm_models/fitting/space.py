"""The dimensionless coordinates in which a model's parameters are searched."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from srgm_models.base import Model, parameters_of
from srgm_models.data import Array, FaultData
from srgm_models.parameters import Location, Switch


class Space:
    """A box of coordinates, one axis for each parameter that has to be searched for."""

    def __init__(self, family: type[Model], data: FaultData, given: Mapping[str, float]) -> None:
        self.family = family
        self.given = dict(given)
        self.kinds = parameters_of(family)
        counted = [name for name, kind in self.kinds.items() if kind.faults]
        # If the scale is free, the first parameter that is measured in faults is profiled out.
        self.profiled = bool(family.scalable and counted and not given.keys() & counted)
        self.pinned = counted[0] if self.profiled else None
        self.fitted = [name for name in self.kinds if name not in given]
        self.axes = [name for name in self.fitted if name != self.pinned]
        self.default_scale = 1.0 if self.profiled else float(max(data.found, 1))

        duration, periods = family.duration(data.schedule), float(data.schedule.periods.sum())
        self._units = {
            name: kind.size * duration**kind.time * periods**kind.periods
            for name, kind in self.kinds.items()
        }
        # A location is measured in units of its scale parameter, which must be computed first.
        self._order = sorted(
            enumerate(self.axes), key=lambda axis: isinstance(self.kinds[axis[1]], Location)
        )
        caps = family.caps(data.schedule)
        ranges = np.array(
            [self._ranges(name, caps.get(name, np.inf)) for name in self.axes]
        ).reshape(-1, 4)
        self.lower, self.upper, self.usual_lower, self.usual_upper = ranges.T
        self.switches = np.array([isinstance(self.kinds[n], Switch) for n in self.axes], dtype=bool)

    def _ranges(self, name: str, cap: float) -> list[float]:
        kind = self.kinds[name]
        cap = min(cap, kind.at_most) / self._units[name]
        return [kind.coordinate(min(end, cap)) for end in (*kind.limits, *kind.usual)]

    def point(self, params: Mapping[str, float]) -> Array:
        """Return the coordinates of these values. Location and Ratio are not supported."""
        scale = params[self.pinned] if self.pinned else self.default_scale
        relative = {
            n: params[n] / self._units[n] / scale ** self.kinds[n].faults for n in self.axes
        }
        return np.clip(
            [self.kinds[n].coordinate(relative[n]) for n in self.axes], self.lower, self.upper
        )

    def model(self, z: Array, scale: float | Array | None = None) -> Model:
        """Return one model whose parameters are columns, with a value for each row of `z`."""
        scale = self.default_scale if scale is None else scale
        values: dict[str, Array] = dict(self.given)  # type: ignore[arg-type]
        if self.pinned:
            values[self.pinned] = np.full((len(z), 1), self._unit(self.pinned, scale))
        for axis, name in self._order:
            values[name] = self.kinds[name].value(z[:, axis, None], self._unit(name, scale), values)
        return self.family(**values)

    def single(self, z: Array, scale: float) -> Model:
        """Return the model at one point, with scalar parameters."""
        params = self.model(z[None], scale).params
        return self.family(
            **{
                name: min(np.asarray(value).item(), self.kinds[name].at_most)
                for name, value in params.items()
            }
        )

    def _unit(self, name: str, scale: float | Array) -> float | Array:
        return self._units[name] * scale ** self.kinds[name].faults

    def spread(self, count: int) -> Array:
        """Return points that cover the usual ranges evenly."""
        cube = even_points(count, len(self.axes))
        return np.asarray(self.usual_lower + cube * (self.usual_upper - self.usual_lower))


@cache
def even_points(count: int, dimensions: int) -> Array:
    """Return a low-discrepancy sequence in the unit cube, from the generalised golden ratio."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + np.arange(count)[:, None] * steps) % 1)
