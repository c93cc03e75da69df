"""Candidate growth curves derived from a product's previous releases.

Each curve is the shape of a previous release, stretched to a plausible length and randomly
perturbed. The variation in length, size and shape is estimated from this team's own releases.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from srgm_models.data import Array, FaultData, Indices, Schedule, increments
from srgm_models.fitting.space import even_points
from srgm_models.forecasting.growth.curves import Posterior
from srgm_models.forecasting.growth.level import LevelFilter
from srgm_models.forecasting.previous_releases.completion import (
    COMPLETIONS,
    KNOTS,
    Completed,
    complete,
)
from srgm_models.forecasting.prior import Resemblance

MOST_RELEASES = 10  # older releases would have negligible weight
# A release with fewer faults or periods than these has no discernible shape, and is excluded.
FEWEST_FAULTS = 10
FEWEST_PERIODS = 4

_LEAST_STEP = 1e-7  # the minimum increase between knots, so that a late fault is never impossible
_LAST_PLACE = len(KNOTS) - 1 - 1e-9  # just before the last knot, so that a next knot exists
# Student's t is tabulated at these normal scores, since its exact inverse is slow.
_NORMAL_SCORES = np.linspace(-4, 4, 41)


def usable_release_indices(earlier: Sequence[FaultData]) -> list[int]:
    """Return the indices of the latest releases that have enough faults and periods to be used."""
    return [
        index
        for index, release in enumerate(earlier)
        if release.found >= FEWEST_FAULTS and len(release.tested) >= FEWEST_PERIODS
    ][-MOST_RELEASES:]


@dataclass(frozen=True, eq=False)
class SimilarCurves:
    """Curves of the share of faults found: share(t) = shape(bend * log(t / length)).

    A bend is a time-warping exponent. Each curve has one for t < length and one for t > length.
    """

    shapes: Array  # curves x KNOTS
    log_length: Array
    bends: Array  # two rows, the early bends and the late ones
    clock_scale: float  # converts this release's clock to the unit used for the previous releases

    def __len__(self) -> int:
        return len(self.shapes)

    def expected(self, schedule: Schedule, rows: Indices | slice = slice(None)) -> Array:
        age = np.log(self.clock_scale * schedule.clock) - self.log_length[rows, None]
        age *= np.where(age < 0, *self.bends[:, rows, None])
        # Interpolate each shape linearly between the two knots around the age.
        place = np.clip((age - KNOTS[0]) / (KNOTS[1] - KNOTS[0]), 0, _LAST_PLACE)
        knot, shapes = place.astype(np.intp), self.shapes[rows]
        before, after = (np.take_along_axis(shapes, knot + step, axis=1) for step in (0, 1))
        # Before the first knot the rate is constant, so the share is proportional to time.
        start = np.exp(np.minimum(age - KNOTS[0], 0))
        return np.asarray(start * (before + (place - knot) * (after - before)))


@dataclass(frozen=True)
class _Predictive:
    """The Student's t predictive distribution of the next release's log length or log size."""

    centre: float
    spread: float  # the standard deviation between releases
    scale: float  # the spread, widened by the uncertainty of the centre
    freedom: float  # degrees of freedom

    @classmethod
    def of(
        cls, values: Array, weights: Array, usual_spread: float, strength: float
    ) -> "_Predictive":
        """Estimate the distribution from `values`, an array of releases x completions.

        n = sum(weights)^2 / sum(weights^2) is the effective number of releases, and s^2 is the
        weighted variance between them. The usual spread counts as `strength` more releases:

            spread^2 = (strength * usual_spread^2 + n s^2) / (strength + n - 1)
            scale^2 = spread^2 + (spread^2 + the mean variance between completions) / n
        """
        means, completion_variances = values.mean(axis=1), values.var(axis=1)
        centre = float(weights @ means / weights.sum())
        count = weights.sum() ** 2 / (weights @ weights)
        squares = count * (weights @ (means - centre) ** 2) / weights.sum()
        variance = (strength * usual_spread**2 + squares) / (strength + count - 1)
        centre_variance = (variance + weights @ completion_variances / weights.sum()) / count
        return cls(
            centre, np.sqrt(variance), np.sqrt(variance + centre_variance), strength + count + 1
        )

    def quantiles(self, levels: Array) -> Array:
        table = special.stdtrit(self.freedom, special.ndtr(_NORMAL_SCORES))
        return np.asarray(
            self.centre + self.scale * np.interp(special.ndtri(levels), _NORMAL_SCORES, table)
        )

    def log_density(self, values: Array) -> Array:
        # density = (1 + z^2 / v)^(-(v + 1) / 2) / (scale sqrt(v) B(v/2, 1/2)), with v = freedom
        half = self.freedom / 2
        peak = -special.betaln(half, 0.5) - np.log(self.scale * np.sqrt(self.freedom))
        squares = ((values - self.centre) / self.scale) ** 2
        return np.asarray(peak - (half + 0.5) * np.log1p(squares / self.freedom))


def weigh_similar_curves(
    data: FaultData,
    earlier: Sequence[FaultData],
    level_filter: LevelFilter,
    prior: Resemblance,
    count: int,
) -> tuple[Posterior, float]:
    """Sample `count` curves from the previous releases, and weight them by this release's counts.

    Return their posterior, and the effective number of complete previous releases.
    """
    by_effort = all(release.schedule.effort is not None for release in (data, *earlier))
    releases = [
        complete(_clock(release.schedule, by_effort), release.counts, prior.detail_faults)
        for release in earlier
    ]
    lengths = np.array([release.log_length for release in releases])
    # Longer releases are larger, so sizes are compared as log(size / length^size_with_length).
    sizes = np.array([r.log_size - prior.size_with_length * r.log_length for r in releases])
    # A release has less weight if its length is still uncertain, or if it is old:
    # weight = certainty * memory^(the sum of `certainty` over this release and the later ones).
    certainty = 1 / (1 + lengths.var(axis=1) / prior.unsettled**2)
    weights = certainty * prior.memory ** np.cumsum(certainty[::-1])[::-1]
    length = _Predictive.of(lengths, weights, prior.length_spread, prior.strength)
    size = _Predictive.of(sizes, weights, prior.size_spread, prior.strength)

    scale = float(_clock(data.schedule, by_effort)[-1] / data.schedule.clock[-1])
    curves = _sample_similar_curves(releases, weights, length, scale, prior, count)
    shares = curves.expected(data.schedule)
    found = data.counts.sum()
    state = level_filter.run(increments(shares / shares[:, -1:]) * found)
    # Each curve implies a size, found / share(now), which is compared with previous sizes:
    # score = loglik, tempered towards the best curve's, + log density(implied size).
    implied = np.log(found / shares[:, -1]) - prior.size_with_length * curves.log_length
    best = state.loglik.max()
    tempered = best + prior.trust * (state.loglik - best)
    scores = tempered + size.log_density(implied) - prior.flat_log_density
    scores = np.nan_to_num(scores, nan=-np.inf, neginf=-np.inf)
    # A release counts as the fraction `certainty` of a complete one. If it was truncated well past
    # its peak, its length is uncertain but most of its shape is known, so the share of its faults
    # that was found sets a minimum for that fraction.
    seen = [
        each.found / np.exp(np.median(r.log_size))
        for each, r in zip(earlier, releases, strict=True)
    ]
    effective_releases = float(
        np.maximum(
            certainty, np.interp(seen, prior.truncated_share_found, prior.truncated_weight)
        ).sum()
    )
    # evidence = log(mean(exp(score))), reduced if there is less than one effective release.
    evidence = special.logsumexp(scores) - np.log(count) + np.log(min(effective_releases, 1))
    posterior = Posterior([curves], special.softmax(scores), state, level_filter, float(evidence))
    return posterior, effective_releases


def _clock(schedule: Schedule, by_effort: bool) -> Array:
    return schedule.clock if by_effort else np.cumsum(schedule.lengths)


def _sample_similar_curves(
    releases: Sequence[Completed],
    weights: Array,
    length: _Predictive,
    scale: float,
    prior: Resemblance,
    count: int,
) -> SimilarCurves:
    """Sample a completed shape by weight for each curve, then its length, ripples and bends."""
    which, length_levels, early, late = even_points(count, 4).T
    edges = np.cumsum(np.repeat(weights, COMPLETIONS))
    shapes = np.vstack([release.shapes for release in releases])
    # The variation in a team's shapes is assumed to be proportional to that in its lengths.
    variability = length.spread / prior.length_spread
    # step = the shape's step * exp(variability * ripple * noise)
    steps = increments(shapes[np.searchsorted(edges, which * edges[-1])]) + _LEAST_STEP
    steps *= np.exp(variability * prior.ripple * _ripples(prior.ripple_width, count))
    totals = np.cumsum(steps, axis=1)
    bends = variability * prior.bend * special.ndtri([early, late])
    return SimilarCurves(
        totals / totals[:, -1:], length.quantiles(length_levels), np.exp(bends), scale
    )


@cache
def _ripples(width: float, count: int) -> Array:
    """Return smooth standard normal noise along the knots, the same in every forecast.

    It is white noise smoothed by the kernel exp(-(distance / width)^2), scaled to variance 1.
    """
    kernel = np.exp(-(((KNOTS[:, None] - KNOTS) / width) ** 2))
    noise = np.random.default_rng(0).standard_normal((count, len(KNOTS)))
    return np.asarray(noise @ (kernel / np.linalg.norm(kernel, axis=0)))
