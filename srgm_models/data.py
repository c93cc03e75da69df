"""What was observed: faults by period, or the time of each failure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

ESCAPE_PERIODS = 26  # after shipping, in which a defect counts as escaped, by default
_PACE_PERIODS = 8  # the recent periods whose effort is assumed to go on


@dataclass(frozen=True, eq=False)
class Schedule:
    """How long each period of testing is, and how much effort goes into it."""

    lengths: Array
    effort: Array | None = None
    unit: float = 1.0  # the length of a usual period
    covariates: Mapping[str, Array] = field(default_factory=dict)  # measures of testing, by name
    pauses: NDArray[np.bool_] | None = None  # the periods in which no effort was to be expected
    idle_ahead: float = 0.0  # periods before shipping that will have no effort, and are no pause

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def work(self) -> Array:
        """What each period adds to the clock of a continuous model."""
        return self.lengths if self.effort is None else self.effort

    @cached_property
    def clock(self) -> Array:
        """Cumulative effort, or else elapsed time, at the end of each period."""
        return np.cumsum(self.work)

    @cached_property
    def periods(self) -> Array:
        """Each length in usual periods. A period without effort does not count."""
        return np.where(self.work > 0, self.lengths / self.unit, 0.0)

    @cached_property
    def pace(self) -> float:
        """The work in a usual period, lately."""
        recent = np.flatnonzero(self.work)[-_PACE_PERIODS:]
        if not len(recent):
            return self.unit
        return float(self.work[recent].sum() / self.periods[recent].sum())

    def extended(self, periods: Array, effort: ArrayLike | None = None) -> Self:
        """Add periods of these lengths, with the planned `effort` for a usual period.

        The last planned value holds from then on. Without a plan, the recent pace does.
        """
        if effort is not None and self.effort is None:
            raise ValueError("planned effort needs the effort spent so far")
        lengths = np.concatenate([self.lengths, periods * self.unit])
        covariates = {
            name: np.append(values, self.recent(name) * periods)
            for name, values in self.covariates.items()
        }
        if self.effort is None:
            return type(self)(lengths, None, self.unit, covariates)
        plan = _amounts("planned effort", self.pace if effort is None else effort)
        if not len(plan) or plan[-1] == 0:
            raise ValueError("planned effort must end on a value above zero")
        paces = plan[np.minimum(np.arange(len(periods)), len(plan) - 1)]
        spent = np.concatenate([self.effort, paces * periods])
        return type(self)(lengths, spent, self.unit, covariates)

    def recent(self, covariate: str) -> float:
        """Its amount in a period, lately."""
        return float(self.covariates[covariate][-_PACE_PERIODS:].mean())

    def part(self, periods: slice | Indices) -> Self:
        effort = None if self.effort is None else self.effort[periods]
        covariates = {name: values[periods] for name, values in self.covariates.items()}
        pauses = None if self.pauses is None else self.pauses[periods]
        return type(self)(self.lengths[periods], effort, self.unit, covariates, pauses)


@dataclass(frozen=True, eq=False)
class FaultData:
    """A testing history. Make one with `from_counts` or `from_times`."""

    counts: Array
    schedule: Schedule
    times: Array | None = None  # when set, every failure ends a period of its own
    ships: float | None = None  # the periods after which it shipped, or is planned to
    delay: float = 0.0  # the periods of testing by which that is later than it was first planned
    groups: Mapping[str, Array] = field(default_factory=dict)  # parts of the counts, by name
    escape_periods: int = ESCAPE_PERIODS
    found_by_shipping: int | None = None  # if that is known, for one that shipped within a period

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        effort: ArrayLike | None = None,
        *,
        lengths: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        ships: float | None = None,
        delay: float = 0.0,
        groups: Mapping[str, ArrayLike] | None = None,
        escape_periods: int = ESCAPE_PERIODS,
    ) -> Self:
        """Faults found in each period, with the effort spent and the periods' lengths if known.

        `covariates` are other measures of each period's testing, for the covariate models.
        `ships` is the periods after which the release shipped, or is planned to. It may be 0.
        `delay` is how many of those were added to its first plan, to test the same scope more.
        `groups` are parts of the counts that do not overlap, such as each component's.
        `escape_periods` is how long after shipping a defect counts as escaped.
        """
        found = _amounts("counts", counts)
        if not len(found):
            raise ValueError("counts is empty")
        if (found != np.round(found)).any():
            raise ValueError("counts must be whole numbers")
        spans = np.ones(len(found)) if lengths is None else _amounts("lengths", lengths)
        spent = None if effort is None else _amounts("effort", effort)
        measures = {name: _amounts(name, values) for name, values in (covariates or {}).items()}
        parts = {name: _amounts(name, values) for name, values in (groups or {}).items()}
        named = (("lengths", spans), ("effort", spent), *measures.items(), *parts.items())
        for name, values in named:
            if values is not None and len(values) != len(found):
                raise ValueError(f"{name} has {len(values)} values for {len(found)} counts")
        if (over := np.flatnonzero(sum(parts.values()) > found)).size:
            raise ValueError(f"the groups have more faults than counts in period {over[0] + 1}")
        if not spans.all():
            raise ValueError("lengths must be above zero")
        if spent is not None and not spent.any():
            raise ValueError("effort is zero in every period")
        if ships is not None and not (isinstance(ships, Real) and 0 <= float(ships) < np.inf):
            raise ValueError(f"ships must be a number of periods from 0 on, but is {ships!r}")
        if not (isinstance(delay, Real) and 0 <= float(delay) <= (ships or 0)):
            raise ValueError(f"delay must be a number of periods from 0 to ships, but is {delay!r}")
        if not (isinstance(escape_periods, int) and escape_periods > 0):
            raise ValueError(f"escape_periods must be 1 or more, but is {escape_periods!r}")
        schedule = Schedule(spans, spent, float(np.median(spans)), measures)
        return cls(
            found, schedule, ships=ships, delay=delay, groups=parts, escape_periods=escape_periods
        )

    @classmethod
    def from_times(cls, times: ArrayLike, end: float | None = None) -> Self:
        """The time of each failure since testing began, and when observation ended."""
        moments = np.sort(_amounts("times", times))
        if not len(moments) or moments[0] == 0:
            raise ValueError("times must hold at least one failure, and all must be after zero")
        if end is not None and not moments[-1] <= end < np.inf:
            raise ValueError(f"end ({end}) must not be before the last failure ({moments[-1]})")
        edges = moments if end is None or end == moments[-1] else np.append(moments, end)
        counts = (np.arange(len(edges)) < len(moments)).astype(float)
        return cls(counts, Schedule(np.diff(edges, prepend=0.0)), moments)

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def found(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.counts)

    @cached_property
    def tested(self) -> "FaultData":
        """The history without its zero-effort periods.

        No model can explain a fault found with no effort, so such faults join the next
        period that had some (or the last one).
        """
        effort = self.schedule.effort
        if effort is None or effort.all():
            return self
        kept = np.flatnonzero(effort)

        def joined(counts: Array) -> Array:
            return increments(np.append(np.cumsum(counts)[kept[:-1]], counts.sum()))

        ships = self.ships
        if ships is not None:
            ships -= float(np.clip(ships - np.flatnonzero(effort == 0), 0, 1).sum())
        return replace(
            self,
            counts=joined(self.counts),
            schedule=self.schedule.part(kept),
            ships=ships,
            groups={name: joined(counts) for name, counts in self.groups.items()},
        )

    def head(self, periods: int) -> "FaultData":
        """The history as it stood after this many periods (or failures)."""
        times = None if self.times is None else self.times[:periods]
        return replace(
            self,
            counts=self.counts[:periods],
            schedule=self.schedule.part(slice(periods)),
            times=times,
            groups={name: counts[:periods] for name, counts in self.groups.items()},
        )

    def grouped(self, edges: Array) -> "FaultData":
        """Failure times counted in the periods that end at these times."""
        assert self.times is not None
        totals = np.append(np.searchsorted(self.times, edges[:-1], side="right"), self.found)
        return self.from_counts(np.diff(totals, prepend=0), lengths=np.diff(edges, prepend=0.0))


Counts = FaultData | ArrayLike


def as_data(data: Counts) -> FaultData:
    """A plain sequence or Series stands for the faults of each period."""
    if not getattr(getattr(data, "index", None), "is_monotonic_increasing", True):
        raise ValueError("the index of the counts is out of order; sort it, oldest first")
    return data if isinstance(data, FaultData) else FaultData.from_counts(data)


def increments(totals: Array) -> Array:
    """What each period adds to a running total, along the last axis."""
    steps = totals.copy()
    steps[..., 1:] -= totals[..., :-1]
    return steps


def _amounts(name: str, values: ArrayLike) -> Array:
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a list of numbers") from error
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat list of numbers")
    bad = np.flatnonzero(~np.isfinite(array) | (array < 0))
    if len(bad):
        raise ValueError(
            f"{name} must be finite and not negative, but value {bad[0] + 1} is {array[bad[0]]:g}"
        )
    array.flags.writeable = False
    return array
