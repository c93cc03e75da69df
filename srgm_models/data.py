"""Observed failure data, as fault counts by period or as the time of each failure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

ESCAPE_PERIODS = 26  # the default length of the escape window, in periods after shipping
_PACE_PERIODS = 8  # the number of recent periods whose effort is assumed to continue


@dataclass(frozen=True, eq=False)
class Schedule:
    """The length of each period of testing, and the effort spent in it.

    Attributes:
        lengths: The length of each period.
        effort: The testing effort in each period, or None if it is not recorded.
        unit: The length of a standard period.
        covariates: Other measures of testing activity in each period, by name.
        pauses: A mask of the periods in which no effort was expected.
        idle_ahead: The number of future periods before shipping that will have no effort, excluding
            planned pauses.
    """

    lengths: Array
    effort: Array | None = None
    unit: float = 1.0
    covariates: Mapping[str, Array] = field(default_factory=dict)
    pauses: NDArray[np.bool_] | None = None
    idle_ahead: float = 0.0

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def work(self) -> Array:
        """The effort in each period, or its length if effort is not recorded."""
        return self.lengths if self.effort is None else self.effort

    @cached_property
    def clock(self) -> Array:
        """The cumulative effort, or else the elapsed time, at the end of each period."""
        return np.cumsum(self.work)

    @cached_property
    def periods(self) -> Array:
        """Each period's length in standard periods, or 0 for a period without effort."""
        return np.where(self.work > 0, self.lengths / self.unit, 0.0)

    @cached_property
    def pace(self) -> float:
        """The mean work per standard period, over the last eight periods that had any."""
        recent = np.flatnonzero(self.work)[-_PACE_PERIODS:]
        if not len(recent):
            return self.unit
        return float(self.work[recent].sum() / self.periods[recent].sum())

    def extended(self, periods: Array, effort: ArrayLike | None = None) -> Self:
        """Return the schedule with future periods added, whose lengths are in standard periods.

        `effort` is the planned effort per standard period, and its last value applies to all later
        periods. By default, the recent pace continues.
        """
        if effort is not None and self.effort is None:
            raise ValueError("planned effort can only be used if the history records effort too")
        lengths = np.concatenate([self.lengths, periods * self.unit])
        covariates = {
            name: np.append(values, self.recent(name) * periods)
            for name, values in self.covariates.items()
        }
        if self.effort is None:
            return type(self)(lengths, None, self.unit, covariates)
        plan = _amounts("planned effort", self.pace if effort is None else effort)
        if not len(plan) or plan[-1] == 0:
            raise ValueError("the last value of the planned effort must be above zero")
        paces = plan[np.minimum(np.arange(len(periods)), len(plan) - 1)]
        spent = np.concatenate([self.effort, paces * periods])
        return type(self)(lengths, spent, self.unit, covariates)

    def recent(self, covariate: str) -> float:
        """Return the mean of a covariate over the last eight periods."""
        return float(self.covariates[covariate][-_PACE_PERIODS:].mean())

    def part(self, periods: slice | Indices) -> Self:
        """Return the schedule of the selected periods."""
        effort = None if self.effort is None else self.effort[periods]
        covariates = {name: values[periods] for name, values in self.covariates.items()}
        pauses = None if self.pauses is None else self.pauses[periods]
        return type(self)(self.lengths[periods], effort, self.unit, covariates, pauses)


@dataclass(frozen=True, eq=False)
class FaultData:
    """A testing history. Create one with `from_counts` or `from_times`.

    Attributes:
        counts: The faults found in each period.
        schedule: The length and effort of each period.
        times: The failure times, if known. Each failure then ends a period of its own.
        ships: The number of periods after which the release shipped, or is planned to ship.
        delay: The periods of testing by which `ships` is later than originally planned.
        groups: The counts of each group of faults, such as each component, by name.
        escape_periods: The length of the escape window, in periods after shipping.
        found_by_shipping: The exact number of faults found by the ship date, if it is known and the
            release shipped partway through a period.
    """

    counts: Array
    schedule: Schedule
    times: Array | None = None
    ships: float | None = None
    delay: float = 0.0
    groups: Mapping[str, Array] = field(default_factory=dict)
    escape_periods: int = ESCAPE_PERIODS
    found_by_shipping: int | None = None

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
        """Create a history from the number of faults found in each period.

        Args:
            counts: The faults found in each period, oldest first.
            effort: The testing effort in each period, such as hours or tests run.
            lengths: The length of each period. By default, all have length 1.
            covariates: Other measures of each period's testing, for the covariate models.
            ships: The number of periods after which the release shipped, or is planned to ship. It
                may be 0.
            delay: How many of those periods were added to the original plan, to test the same scope
                further.
            groups: Non-overlapping parts of the counts, such as each component's.
            escape_periods: The number of periods after shipping in which a reported defect counts
                as an escaped defect.
        """
        found = _amounts("counts", counts)
        if not len(found):
            raise ValueError("counts is empty; give at least one period")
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
            raise ValueError(f"the groups add up to more than the count in period {over[0] + 1}")
        if not spans.all():
            raise ValueError("lengths must be above zero")
        if spent is not None and not spent.any():
            raise ValueError("effort is zero in every period")
        if ships is not None and not (isinstance(ships, Real) and 0 <= float(ships) < np.inf):
            raise ValueError(f"ships must be a number of periods, 0 or more, but is {ships!r}")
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
        """Create a history from failure times, measured from the start of testing.

        `end` is the time at which observation ended. By default it is the time of the last failure.
        """
        moments = np.sort(_amounts("times", times))
        if not len(moments) or moments[0] == 0:
            raise ValueError("times must have at least one value, and all must be above zero")
        if end is not None and not moments[-1] <= end < np.inf:
            raise ValueError(f"end ({end}) must not be before the last failure ({moments[-1]})")
        edges = moments if end is None or end == moments[-1] else np.append(moments, end)
        counts = (np.arange(len(edges)) < len(moments)).astype(float)
        return cls(counts, Schedule(np.diff(edges, prepend=0.0)), moments)

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def found(self) -> int:
        """The total number of faults found."""
        return int(self.counts.sum())

    @cached_property
    def cumulative(self) -> Array:
        """The cumulative faults at the end of each period."""
        return np.cumsum(self.counts)

    @cached_property
    def tested(self) -> "FaultData":
        """The history without its zero-effort periods.

        No model can explain a fault found with no effort, so such faults are moved to the next
        period with effort, or to the last such period if none follows.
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
        """Return the history as it stood after this many periods (or failures)."""
        times = None if self.times is None else self.times[:periods]
        return replace(
            self,
            counts=self.counts[:periods],
            schedule=self.schedule.part(slice(periods)),
            times=times,
            groups={name: counts[:periods] for name, counts in self.groups.items()},
        )

    def grouped(self, edges: Array) -> "FaultData":
        """Return the failure times as counts in the periods that end at `edges`."""
        assert self.times is not None
        totals = np.append(np.searchsorted(self.times, edges[:-1], side="right"), self.found)
        return self.from_counts(np.diff(totals, prepend=0), lengths=np.diff(edges, prepend=0.0))


Counts = FaultData | ArrayLike


def as_data(data: Counts) -> FaultData:
    """Return the data as `FaultData`, treating a sequence or Series as counts by period."""
    if not getattr(getattr(data, "index", None), "is_monotonic_increasing", True):
        raise ValueError("the index of the counts is out of order; sort it, oldest first")
    return data if isinstance(data, FaultData) else FaultData.from_counts(data)


def increments(totals: Array) -> Array:
    """Return the first differences of cumulative totals along the last axis, starting from 0."""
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
