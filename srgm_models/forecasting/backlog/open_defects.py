"""Simulation of the number of open defects, as new ones arrive and others are closed."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srgm_models.forecasting.backlog.closing import Closings, Mask, estimate_closing_rate
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import CLOSING, ClosingPrior
from srgm_models.forecasting.result import Forecast

FURTHEST = 260  # the backlog is assumed to be constant after this many periods
_PACES = 32  # quantiles of the uncertain closing rate; each simulation uses one of them
_MOST_HAZARD = 600  # exp(-600) is still above zero as a float, so it can be divided by
_TINY = 1e-300  # avoids 0 / 0 for an empty pool
_STREAM = 1  # combined with the seed, so that the samples are independent of the forecast's


def backlog(
    outlook: Forecast,
    opened: ArrayLike,
    closed: ArrayLike,
    seed: int = 0,
    *,
    among: ArrayLike | None = None,
    bulk: ArrayLike | None = None,
    reopened: float = 0.0,
) -> "Backlog":
    """Forecast the number of open defects.

    Args:
        outlook: The forecast of new defects.
        opened: The period in which each defect was opened, numbered from 1.
        closed: The period in which each defect was closed, or None or NaN if it is still open.
        seed: The random seed.
        among: A mask of the defects to forecast on their own, such as the severe ones. `outlook`
            must then be the forecast for that subset.
        bulk: A mask of the defects closed in bulk, which are excluded from the closing rate.
        reopened: The share of fixes that fail and are reopened.
    """
    if not 0 <= reopened < 1:
        raise ValueError(f"reopened must be at least 0 and less than 1, but is {reopened}")

    def marks(name: str, values: ArrayLike | None) -> Mask | None:
        if values is not None and np.shape(values) != np.shape(opened):
            raise ValueError(f"{name} must have one value for each defect")
        return None if values is None else np.asarray(values, dtype=bool)

    known = Closings.of(opened, closed, len(outlook.data))
    known = replace(known, among=marks("among", among), bulk=marks("bulk", bulk), reopened=reopened)
    return Backlog(outlook, known, seed)


def backlogs(
    outlook: Forecast, part: Forecast | None, closings: Closings
) -> tuple["Backlog", "Backlog"]:
    """Return the backlog of all defects, and that of the defects that the goal applies to."""
    every = Backlog(outlook, replace(closings, among=None))
    return every, Backlog(part, closings) if part else every


class Backlog:
    """Simulations of the number of open defects, as returned by `backlog`.

    Sample i belongs to the same simulation as sample i of the forecast of new defects.

    Attributes:
        open: The number of defects that are open now.
    """

    def __init__(
        self, outlook: Forecast, closings: Closings, seed: int = 0, prior: ClosingPrior = CLOSING
    ) -> None:
        self._outlook, self._rng = outlook, np.random.default_rng([seed, _STREAM])
        schedule, periods = outlook.data.schedule, len(outlook.data)
        pace = estimate_closing_rate(
            closings, schedule.lengths / schedule.unit, periods + FURTHEST + 1, prior
        )
        # The factors on the hazards are evenly spaced quantiles of a log-normal distribution.
        levels = np.exp(pace.spread * special.ndtri((np.arange(_PACES) + 0.5) / _PACES))
        # This is the probability of still being open at each age, with a row for each closing rate:
        # S(age) = exp(-level * the sum of the hazards at younger ages).
        self._survival = np.exp(
            -np.outer(levels, np.append(0, np.cumsum(pace.hazards))).clip(0, _MOST_HAZARD)
        )
        self._own = closings if closings.among is None else closings.where(closings.among)
        self.open = self._own.open_after(periods)
        self._steps = self._simulate(prior.reopen_probability)
        self._samples = [np.full(len(outlook.remaining), self.open)]

    def open_after(self, periods: float) -> Samples:
        """Return samples of the number of defects that are open after this many more periods."""
        if not periods >= 0:
            raise ValueError(f"periods must not be negative, but is {periods}")
        whole = floor(periods := min(periods, FURTHEST))
        while len(self._samples) <= np.ceil(periods):
            self._samples.append(next(self._steps))
        # Within a period, interpolate between its start and its end.
        before = self._samples[whole]
        after = self._samples[whole + (periods > whole)]
        return np.asarray(np.rint(before + (periods - whole) * (after - before)), np.int64)

    def _simulate(self, reopen_probability: float) -> Iterator[Samples]:
        """Yield samples of the number of open defects after each future period.

        Defects are simulated in two pools, so that the cost does not grow with their number. The
        old pool is open now, and the new pool arrives later. After k periods their means are

            old_mean(k) = the sum over ages a of open(a) * S(a + k) / S(a)
            new_mean(k) = the sum over periods j <= k of arrived(j) * S(k - j + 1)

        In each period a pool keeps a binomial sample of its defects, with the probability
        (its mean at the end) / (its mean at the start, with the period's arrivals).
        """
        rng, own, now = self._rng, self._own, len(self._outlook.data)
        sample_size = len(self._outlook.remaining)
        level = rng.integers(_PACES, size=sample_size)
        by_age = np.bincount(now + 1 - own.opened[np.isinf(own.closed)], minlength=now + 1)
        relative = by_age / self._survival[:, : now + 1]

        old, new = np.full(sample_size, self.open), np.zeros(sample_size, np.int64)
        old_mean, new_mean = np.full(_PACES, float(self.open)), np.zeros(sample_size)
        # The failed fixes that are yet to be reopened are Poisson, with the mean
        # reopened * the sum over closings of (1 - reopen_probability)^(periods since the closing).
        not_yet_reopened = np.sum(
            (1 - reopen_probability) ** (now - own.closed[np.isfinite(own.closed)])
        )
        failed = rng.poisson(own.reopened * not_yet_reopened, sample_size)
        # Each step fills one row. The system allocates a row's memory only when it is written.
        arrivals, survival = np.empty((2, FURTHEST, sample_size))
        for step in range(1, FURTHEST + 1):
            back = rng.binomial(failed, reopen_probability)
            arrived = self._outlook.new_faults(step) - self._outlook.new_faults(step - 1)
            if own.others:
                arrived += rng.poisson(own.others * arrived)
            arrived += back
            arrivals[step - 1], survival[step - 1] = arrived, self._survival[level, step]
            before = old + new + arrived

            staying = (relative * self._survival[:, step : step + now + 1]).sum(axis=1)
            old = rng.binomial(old, np.clip(staying / (old_mean + _TINY), 0, 1)[level])
            old_mean = staying
            staying = np.einsum("ij,ij->j", arrivals[:step], survival[:step][::-1])
            new = rng.binomial(new + arrived, np.clip(staying / (new_mean + arrived + _TINY), 0, 1))
            new_mean = staying

            # Some of this period's closings are failed fixes too.
            failed += rng.binomial(before - old - new, own.reopened) - back
            yield old + new
