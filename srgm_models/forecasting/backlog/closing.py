"""The probability that an open defect is closed in a period, as a function of its age.

This is a discrete-time survival model, in which the defects still open count as censored.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from srgm_models.data import Array, Indices
from srgm_models.forecasting.prior import ClosingPrior

Mask = NDArray[np.bool_]

# These are the first ages of the bands, in periods. Later bands are wider, as closings are rarer.
_BANDS = np.array([0, 1, 2, 3, 5, 9, 17, 33, 65])
# The probability of closing declines as a power of the age. These are the candidate powers.
_POWERS = np.linspace(0, 2.5, 26)[:, None]
# Half a closing in one period is added, so that a history without closings gives a positive rate.
_PRIOR_CLOSINGS, _PRIOR_EXPOSURE = 0.5, 1
_HIGHEST_PROBABILITY = 0.98  # a probability of 1 would make the hazard infinite
_SPIKE_MARGIN = 2  # in Poisson standard deviations, so that random variation is not a spike
_TINY = 1e-9  # avoids dividing by zero


@dataclass(frozen=True, eq=False)
class Closings:
    """The periods, numbered from 1, in which each defect was opened and closed.

    Create one with `Closings.of`.

    Attributes:
        opened: The period in which each defect was opened.
        closed: The period in which each defect was closed, or infinity if it is still open.
        among: A mask of the defects that the goal applies to, if it does not apply to all.
        bulk: A mask of the defects closed in bulk, which are excluded from the closing rate.
        reopened: The share of fixes that fail and are reopened.
        since: The first period that is used to estimate the closing rate.
        others: The additional defects expected per forecast defect, such as those with no version.
    """

    opened: Indices
    closed: Array
    among: Mask | None = None
    bulk: Mask | None = None
    reopened: float = 0.0
    since: int = 1
    others: float = 0.0

    @classmethod
    def of(cls, opened: ArrayLike, closed: ArrayLike, periods: int) -> Self:
        """Create the history of the first `periods` periods from each defect's period numbers.

        In `closed`, None or NaN marks a defect that is still open.
        """
        start, end = (np.array(values, dtype=float, ndmin=1) for values in (opened, closed))
        if start.ndim != 1 or start.shape != end.shape:
            raise ValueError("opened and closed must be flat lists of the same length")
        end = np.where(np.isnan(end), np.inf, end)
        for wrong, problem in (
            (
                ~((start >= 1) & (start <= periods)),
                f"is not opened in a period from 1 to {periods}",
            ),
            (
                (start != np.floor(start)) | (end != np.floor(end)),
                "has a period that is not a whole number",
            ),
            (end < start, "is closed before it is opened"),
        ):
            if wrong.any():
                raise ValueError(f"defect {wrong.argmax() + 1} {problem}")
        return cls(start.astype(np.intp), end).head(periods)

    def head(self, periods: int) -> Self:
        """Return the history as it was known after this many periods."""
        known = self.where(self.opened <= periods)
        return replace(known, closed=np.where(known.closed <= periods, known.closed, np.inf))

    def where(self, chosen: Mask) -> Self:
        """Return the history of the defects that the mask selects."""
        among, bulk = (None if mask is None else mask[chosen] for mask in (self.among, self.bulk))
        return replace(
            self, opened=self.opened[chosen], closed=self.closed[chosen], among=among, bulk=bulk
        )

    def open_after(self, period: int) -> int:
        """Return the number of defects that were open at the end of this period."""
        return int(np.count_nonzero((self.opened <= period) & (self.closed > period)))

    def life_table(self, periods: int) -> tuple[Array, Array]:
        """Return the closings and the defects at risk of closing, each by period and age."""
        done = np.isfinite(self.closed)
        # counts[i, j] = the defects opened in period i and closed in j. Open ones have the last j.
        counts = np.zeros((periods, periods + 1))
        ends = np.where(done, self.closed - 1, periods).astype(np.intp)
        np.add.at(counts, (self.opened - 1, ends), 1)
        # at_risk[i, j] = the sum of counts[i, k] over k >= j
        at_risk = np.cumsum(counts[:, ::-1], axis=1)[:, :0:-1]
        if self.bulk is not None:
            np.add.at(counts, (self.opened[self.bulk] - 1, ends[self.bulk]), -1)
        period = np.arange(periods)[:, None]
        cohort = period - np.arange(periods)  # the period of opening = period - age
        seen = (cohort >= 0) & (period >= self.since - 1)
        return counts[cohort, period] * seen, at_risk[cohort, period] * seen


@dataclass(frozen=True, eq=False)
class ClosingRate:
    """The estimated rate at which defects will be closed."""

    hazards: Array  # by age: -log(the probability of staying open for one more period)
    spread: float  # the standard deviation of the log of the future rate


def estimate_closing_rate(
    closings: Closings, lengths: Array, ages: int, prior: ClosingPrior
) -> ClosingRate:
    """Estimate the hazard at each age. `lengths` has each period's length, where 1 is standard."""
    periods = len(lengths)
    recency = 0.5 ** (np.arange(periods)[::-1] / prior.half_life)
    events, exposure = closings.life_table(periods)
    exposure *= np.minimum(lengths, 1)[:, None]
    events *= _spike_factors(events, exposure, prior.spike)[:, None]
    probabilities = _probabilities_by_age(recency @ events, recency @ exposure, ages, prior)
    count = float(recency @ events.sum(axis=1))
    scale = 1.0
    if closings.among is not None:
        # Proportional hazards: a subset is too small for a curve of its own, so it scales the
        # common one by (its closings + strength) / (its expected closings + strength).
        # The subset has few closings, so their half-life is doubled.
        own, at_risk = closings.where(closings.among).life_table(periods)
        count = float(np.sqrt(recency) @ own.sum(axis=1))
        expected = np.sqrt(recency) @ at_risk @ probabilities[:periods]
        scale = float((count + prior.strength) / (expected + prior.strength))
    # hazard = -log(1 - probability) * scale * slowing
    hazards = -np.log1p(-np.minimum(probabilities, _HIGHEST_PROBABILITY)) * scale * prior.slowing
    # The log of a rate that is measured from n closings has a variance of about 1 / (n + 1).
    return ClosingRate(hazards, float(np.sqrt(prior.spread**2 + 1 / (count + 1))))


def _spike_factors(events: Array, exposure: Array, most: float) -> Array:
    """Return a factor for each period's closings, so that a clean-up does not inflate the rate.

    factor = min(ceiling / closings, 1), where ceiling = most * usual + margin * sqrt(usual) + 1
    and `usual` is the closings that the period would have had at the average rate of each age.
    """
    usual = exposure @ (events.sum(axis=0) / np.maximum(exposure.sum(axis=0), _TINY))
    ceiling = most * usual + _SPIKE_MARGIN * np.sqrt(usual) + 1
    return np.asarray(np.minimum(ceiling / np.maximum(events.sum(axis=1), _TINY), 1))


def _probabilities_by_age(events: Array, exposure: Array, ages: int, prior: ClosingPrior) -> Array:
    """Fit probability(age) = c * (age + 1)^-p * correction(band of the age).

    The power law also gives a probability for ages that no defect has reached yet.
    """
    curves = (np.arange(ages) + 1.0) ** -_POWERS
    # With Poisson closings, the best c for each p is total / reach. That leaves
    # loglik(p) = sum(events * log curve) - total * log(reach), where reach = sum(exposure * curve).
    total = events.sum() + _PRIOR_CLOSINGS
    reach = curves[:, : len(events)] @ exposure + _PRIOR_EXPOSURE
    loglik = np.log(curves[:, : len(events)]) @ events - total * np.log(reach)
    # Average the curves over the posterior of p.
    log_prior = -(((_POWERS[:, 0] - prior.power_mean) / prior.power_sd) ** 2) / 2
    weights = special.softmax(loglik + log_prior)
    smooth = weights @ (curves * (total / reach)[:, None])
    # correction = (closings seen in the band + strength) / (closings expected in it + strength)
    band = np.searchsorted(_BANDS, np.arange(ages), side="right") - 1
    seen, expected = (
        np.bincount(band[: len(events)], values, len(_BANDS))
        for values in (events, smooth[: len(events)] * exposure)
    )
    return np.asarray(smooth * ((seen + prior.strength) / (expected + prior.strength))[band])
