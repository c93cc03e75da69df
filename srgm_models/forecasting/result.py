"""The draws of a forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_models.bursts import without_bulk_filing
from srgm_models.data import Array, FaultData, increments
from srgm_models.forecasting.escapes.forecast import EscapeForecast
from srgm_models.forecasting.escapes.groups import Group
from srgm_models.forecasting.escapes.ship_records import UsualTesting, lead_of
from srgm_models.forecasting.paths import Paths, Samples
from srgm_models.forecasting.prior import DELAY
from srgm_models.forecasting.ranges import Range

_NEAREST_SHARE = 0.1  # the share of the simulations that give `continued` its pace


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Possible futures. The same position in every array belongs to the same future."""

    data: FaultData
    weights: Mapping[str, float]  # each member's share, largest first
    fallen: float  # the chance that the rate is well past its peak, by these counts alone
    _paths: Paths
    _escapes: EscapeForecast
    earlier: int = 0  # the earlier releases that were learnt from
    learnt: float = 0.0  # the share of the futures that follow them
    strays: int = 0  # found before testing began: they count as found, but show no trend
    lined_up: int = 0  # the shipped releases that it is lined up with
    short_phase: UsualTesting | None = None  # if those releases were tested only briefly
    # Makes the forecast again, given the counts and lengths of more periods.
    _continue: Callable[[Array, Array], "Forecast"] | None = None

    def __repr__(self) -> str:
        residual = Range.of(self.remaining)
        return (
            f"<Forecast: {self.found:,} faults found, and about {residual.median:,} residual "
            f"(90% range {residual.low:,} to {residual.high:,})>"
        )

    @cached_property
    def lead(self) -> float | None:
        """The periods until it ships. Negative once it has, and None without a date."""
        return lead_of(self.data)

    @property
    def found(self) -> int:
        return self.data.found + self.strays

    @cached_property
    def found_in_testing(self) -> int:
        """The faults that count towards a share found. An imported list must not raise it."""
        return without_bulk_filing(self.data.tested).found + self.strays

    @property
    def remaining(self) -> Samples:
        """Draws of the faults not yet found."""
        return self._paths.remaining

    def new_faults(self, periods: float) -> Samples:
        """Draws of the faults found in the next `periods`."""
        return self._paths.new_faults(periods)

    def escapes(self, after: float = 0) -> Samples:
        """Draws of the defects in the escape window, if it ships `after` more.

        Unless it `knows_escapes`, these are all the faults left then, which is the most that can
        escape. If the earlier releases had a trickle of reports, they range from that to all.
        For a release that has shipped they include those so far, whatever `after` is.
        """
        return self._escapes.if_shipped_after(after)

    @property
    def knows_escapes(self) -> bool:
        """Whether previous releases show what users report."""
        return self._escapes.is_informed

    def final_escapes(self) -> Samples:
        """Draws of all the escapes of a release that has shipped, with those so far."""
        return self._escapes.final()

    def escapes_by_group(self, after: float = 0) -> dict[Group, Samples]:
        """The draws of `escapes`, or once shipped of `final_escapes`, shared among the groups.

        None stands for the groups not seen so far, and for faults in no group.
        """
        return self._escapes.by_group(after)

    def reported(self, periods: float) -> Samples:
        """As `new_faults`, but if it ships as planned: after that the defects are the users'."""
        return self._escapes.reported_within(periods)

    def rate(self, after: float = 0) -> Array:
        """Draws of the faults to expect in one period, `after` this many more."""
        return self._paths.rates[:, self._paths.column(after + 1)]

    def intensity(self, after: float = 0) -> Array:
        """The same, per unit of time, or of effort if given. A pause takes the next period's."""
        if self.short_phase and not after:
            return self._observed_intensity
        column = self._paths.tested_column(after)
        intensity = self._paths.rates[:, column] / self._paths.work[column]
        # Today's figure must not depend on testing that is only planned.
        return np.asarray(intensity if after else intensity * self._paths.recent_effort_factor)

    @cached_property
    def _observed_intensity(self) -> Array:
        """A short test phase has no curve to read its rate from, so its last periods give it."""
        history, last = self.data.tested, slice(-DELAY.pace_periods, None)
        found = np.random.default_rng(0).gamma(
            history.counts[last].sum() + 0.5, size=len(self.remaining)
        )
        return np.asarray(found / history.schedule.work[last].sum())

    def full_rate(self, after: float = 0) -> Array:
        """As `rate`, but with no less effort than lately: testing less makes nothing better."""
        planned = self._paths.work[self._paths.tested_column(after)]
        return np.asarray(self.intensity(after) * max(self.data.tested.schedule.pace, planned))

    def nearest(self, periods: float, new_faults: int) -> NDArray[np.bool_]:
        """Mark the simulations that come nearest to that many new faults in that time."""
        distance = np.abs(self.new_faults(periods) - new_faults)
        return np.asarray(distance <= np.quantile(distance, _NEAREST_SHARE))

    def continued(self, periods: float, new_faults: int) -> "Forecast":
        """Return the forecast that would be made after more testing had found that many faults.

        They come at the pace of the simulations whose totals are nearest to that number.
        """
        assert self._continue
        ends = np.minimum(np.arange(1.0, np.ceil(periods) + 1), periods)
        nearest = self.nearest(periods, new_faults)
        # A small constant rate gives the faults a pace even if those simulations found none.
        pace = np.array([self.new_faults(end)[nearest].mean() for end in ends]) + 1e-6 * ends
        counts = increments(np.rint(pace * new_faults / pace[-1]))
        return replace(self._continue(counts, increments(ends)), strays=self.strays)

    def continued_subset(self, part: "Forecast", share: float) -> "Forecast":
        """Carry on `part`, a subset of a shorter history, with that share of the later faults."""
        later = increments(np.rint(share * np.cumsum(self.data.counts[len(part.data) :])))
        counts = np.append(part.data.counts, np.minimum(later, self.data.counts[len(part.data) :]))
        return self.subset(counts, strays=part.strays, escaped=part._escapes.usual_mix)

    def subset(
        self,
        counts: ArrayLike,
        seed: int = 0,
        *,
        strays: int = 0,
        escaped: tuple[float, float] | None = None,
    ) -> "Forecast":
        """The forecast for some of the faults, such as the severe ones, given their counts.

        Their share is taken from the later half of the faults found, with its uncertainty. Users
        may report another mix: `escaped` is a usual release's escapes, inside it and outside.
        """
        checked = FaultData.from_counts(counts).counts
        part = replace(self.data, counts=checked, groups={}, found_by_shipping=None)
        if len(part) != len(self.data) or (part.counts > self.data.counts).any():
            raise ValueError("counts must give a part of each period's faults")
        later = self.data.cumulative >= self.data.found / 2
        inside = part.counts[later].sum()
        rng = np.random.default_rng(seed)
        outside = self.data.counts[later].sum() - inside
        share = rng.beta(inside + 0.5, outside + 0.5, size=(len(self._paths.totals), 1))
        kept = rng.binomial(increments(self._paths.totals), share)  # type: ignore[arg-type]
        paths = replace(self._paths, totals=kept.cumsum(axis=1), rates=self._paths.rates * share)
        escapes = self._escapes.subset(part, paths, share, escaped, rng)
        return replace(self, data=part, strays=strays, _paths=paths, _escapes=escapes)
