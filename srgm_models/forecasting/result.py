"""The result of a forecast, which gives access to its simulations."""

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

# `continued` takes the timing of faults from this share of the simulations.
_NEAREST_SHARE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Monte Carlo simulations of the rest of a release, as returned by `forecast`.

    Most methods return an array with one value per simulation, which `Range.of` summarises. The
    same index refers to the same simulation in every array, so arrays can be combined.

    Attributes:
        data: The history from which the forecast was made.
        weights: The posterior weight of each model, largest first.
        fallen: The probability that the defect rate has declined well below its peak, judged from
            this release's counts alone.
        earlier: The number of previous releases that informed the forecast.
        learnt: The share of the simulations that follow curves derived from previous releases.
        strays: The number of pre-test defects, which were found before testing began. They count as
            found, but do not affect the trend.
        lined_up: The number of shipped releases with which this one is aligned by ship date.
        short_phase: The typical test phase of those releases if it is short, and otherwise None.
    """

    data: FaultData
    weights: Mapping[str, float]
    fallen: float
    _paths: Paths
    _escapes: EscapeForecast
    earlier: int = 0
    learnt: float = 0.0
    strays: int = 0
    lined_up: int = 0
    short_phase: UsualTesting | None = None
    # This function repeats the forecast, given the counts and lengths of additional periods.
    _continue: Callable[[Array, Array], "Forecast"] | None = None

    def __repr__(self) -> str:
        residual = Range.of(self.remaining)
        return (
            f"<Forecast: {self.found:,} faults found, and about {residual.median:,} residual "
            f"(90% range {residual.low:,} to {residual.high:,})>"
        )

    @cached_property
    def lead(self) -> float | None:
        """The periods until the ship date, negative after shipping, or None without a date."""
        return lead_of(self.data)

    @property
    def found(self) -> int:
        """The faults found so far, including pre-test defects."""
        return self.data.found + self.strays

    @cached_property
    def found_in_testing(self) -> int:
        """The faults that count towards a goal for the share found.

        Bulk filings are capped, because importing a list of defects must not raise that share.
        """
        return without_bulk_filing(self.data.tested).found + self.strays

    @property
    def remaining(self) -> Samples:
        """Samples of the number of residual faults."""
        return self._paths.remaining

    def new_faults(self, periods: float) -> Samples:
        """Return samples of the faults found in the next `periods` periods if testing continues."""
        return self._paths.new_faults(periods)

    def escapes(self, after: float = 0) -> Samples:
        """Return samples of the escaped defects if the release ships after `after` more periods.

        Escaped defects are those reported within `data.escape_periods` of shipping. If
        `knows_escapes` is false, the samples are all the residual faults at shipping, which is an
        upper bound. If the previous releases had only a few reports from users, the samples range
        from that small number to the upper bound.

        For a release that has shipped, `after` is ignored and the samples include the escaped
        defects reported so far.
        """
        return self._escapes.if_shipped_after(after)

    @property
    def knows_escapes(self) -> bool:
        """Whether previous releases have enough reports from users to forecast escaped defects."""
        return self._escapes.is_informed

    def final_escapes(self) -> Samples:
        """Return samples of a shipped release's total escaped defects, including those so far.

        Raises ValueError if the release has not shipped.
        """
        return self._escapes.final()

    def escapes_by_group(self, after: float = 0) -> dict[Group, Samples]:
        """Return samples of the escaped defects in each group, such as each component.

        In each simulation the groups add up to `escapes`, or to `final_escapes` once the release
        has shipped. The key None covers groups not seen so far and faults in no group.
        """
        return self._escapes.by_group(after)

    def reported(self, periods: float) -> Samples:
        """Return samples of the defects reported in the next `periods`, given the ship date.

        Unlike `new_faults`, this counts users' reports instead of testers' after the ship date.
        """
        return self._escapes.reported_within(periods)

    def rate(self, after: float = 0) -> Array:
        """Return samples of the expected faults per period, after `after` more periods."""
        return self._paths.rates[:, self._paths.column(after + 1)]

    def intensity(self, after: float = 0) -> Array:
        """Return samples of the failure intensity after `after` more periods.

        The intensity is in faults per unit of effort if effort is recorded, and per unit of time
        otherwise. During a pause, it is that of the next period with any testing.
        """
        if self.short_phase and not after:
            return self._observed_intensity
        column = self._paths.tested_column(after)
        intensity = self._paths.rates[:, column] / self._paths.work[column]
        # Today's figure must not depend on testing that is only planned.
        return np.asarray(intensity if after else intensity * self._paths.recent_effort_factor)

    @cached_property
    def _observed_intensity(self) -> Array:
        """The intensity in the last few periods, for a test phase too short to fit a curve to."""
        history, last = self.data.tested, slice(-DELAY.pace_periods, None)
        found = np.random.default_rng(0).gamma(
            history.counts[last].sum() + 0.5, size=len(self.remaining)
        )
        return np.asarray(found / history.schedule.work[last].sum())

    def full_rate(self, after: float = 0) -> Array:
        """Return samples of the faults per period, at the greater of recent and planned effort.

        Unlike `rate`, this figure cannot be improved by planning less testing.
        """
        planned = self._paths.work[self._paths.tested_column(after)]
        return np.asarray(self.intensity(after) * max(self.data.tested.schedule.pace, planned))

    def nearest(self, periods: float, new_faults: int) -> NDArray[np.bool_]:
        """Return a mask of the simulations whose count over `periods` is nearest `new_faults`."""
        distance = np.abs(self.new_faults(periods) - new_faults)
        return np.asarray(distance <= np.quantile(distance, _NEAREST_SHARE))

    def continued(self, periods: float, new_faults: int) -> "Forecast":
        """Return the forecast that would be made if `periods` more periods found `new_faults`.

        The faults are spread over those periods as in the simulations whose totals are nearest to
        that number.
        """
        assert self._continue
        ends = np.minimum(np.arange(1.0, np.ceil(periods) + 1), periods)
        nearest = self.nearest(periods, new_faults)
        # A small constant rate spreads the faults evenly if those simulations found none.
        pace = np.array([self.new_faults(end)[nearest].mean() for end in ends]) + 1e-6 * ends
        counts = increments(np.rint(pace * new_faults / pace[-1]))
        return replace(self._continue(counts, increments(ends)), strays=self.strays)

    def continued_subset(self, part: "Forecast", share: float) -> "Forecast":
        """Extend `part`, a subset forecast from a shorter history, to this forecast's history.

        The subset is assumed to have the given `share` of the faults in the added periods.
        """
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
        """Return the forecast for a subset of the faults, such as the severe ones.

        The subset's share is estimated, with its uncertainty, from the later half of the faults
        found.

        Args:
            counts: The subset's faults in each period.
            seed: The random seed.
            strays: The subset's pre-test defects.
            escaped: A typical release's escaped defects inside and outside the subset. Give this if
                users report a different mix of defects from testers.
        """
        checked = FaultData.from_counts(counts).counts
        part = replace(self.data, counts=checked, groups={}, found_by_shipping=None)
        if len(part) != len(self.data) or (part.counts > self.data.counts).any():
            raise ValueError(
                "counts must have one value for each period, no greater than that period's total"
            )
        later = self.data.cumulative >= self.data.found / 2
        inside = part.counts[later].sum()
        rng = np.random.default_rng(seed)
        outside = self.data.counts[later].sum() - inside
        share = rng.beta(inside + 0.5, outside + 0.5, size=(len(self._paths.totals), 1))
        kept = rng.binomial(increments(self._paths.totals), share)  # type: ignore[arg-type]
        paths = replace(self._paths, totals=kept.cumsum(axis=1), rates=self._paths.rates * share)
        escapes = self._escapes.subset(part, paths, share, escaped, rng)
        return replace(self, data=part, strays=strays, _paths=paths, _escapes=escapes)
