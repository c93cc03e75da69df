"""Extrapolation of a previous release to the point at which all its faults are found.

A release may be unfinished, or its testing may have ended while faults remained. It is therefore
completed with several possible tails, taken from Burr curves that fit its counts. Time is measured
in spans here, so the release was observed from 0 to 1.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from srgm_models.data import Array, increments
from srgm_models.fitting.space import even_points
from srgm_models.forecasting.prior import COMPLETION

# A shape is the share of all faults found at each of these values of log(time / release length).
KNOTS = np.linspace(-4.0, 3.0, 57)
COMPLETIONS = 24  # possible tails for each release

_CURVES = 1024  # Burr curves to choose the tails from
# These are the ends of the 20 bins in which curves and counts are compared. The early bins are the
# narrowest, to resolve the initial rise of a release that was observed for a long time.
_EDGES = np.linspace(0, 1, 21)[1:] ** 2
_LEAST_BIN_SHARE = 1e-9  # keeps the log of a bin's mean finite
_GRID = np.linspace(-7.0, 5.0, 121)  # the log times at which a completed release is computed
# A release's length is the geometric mean of the times by which these shares of it were found.
_LENGTH_SHARES = (0.5, 0.8)


@dataclass(frozen=True, eq=False)
class Completed:
    """Equally likely completions of one release."""

    log_length: Array
    log_size: Array  # the log of the total number of faults, found or residual
    shapes: Array  # completions x KNOTS: the share of all faults found by then


def complete(clock: Array, counts: Array, detail_faults: float) -> Completed:
    """Extrapolate a release to its end. `clock` is the cumulative time or effort by period."""
    found, span = counts.sum(), clock[-1]

    def observed(times: Array) -> Array:
        return np.asarray(np.interp(times * span, [0, *clock], [0, *np.cumsum(counts)]))

    bin_shares, curves = _burr_curves()
    binned, means = increments(observed(_EDGES)), found * bin_shares
    # Negative binomial with shape r: loglik = sum(n log(mean) - (r + n) log(r + mean)) + constant.
    noise = COMPLETION.bin_noise
    loglik = np.log(means) @ binned - np.log(noise + means) @ (noise + binned)
    # Pick the curves at evenly spaced quantiles of the posterior.
    marks = (np.arange(COMPLETIONS) + 0.5) / COMPLETIONS
    picks = np.searchsorted(np.cumsum(special.softmax(loglik)), marks)

    # total(t) = detail * observed(t) + (1 - detail) * curve(t)    up to t = 1
    #          = found + level * (curve(t) - found)                after it
    # where level = faults seen / faults expected, in the last bins.
    smooth, detail = found * curves[picks], found / (found + detail_faults)
    late = slice(-COMPLETION.late_bins, None)
    seen, expected = binned[late].sum(), means[picks, late].sum(axis=1, keepdims=True)
    level = (seen + COMPLETION.level_faults) / (expected + COMPLETION.level_faults)
    past = detail * observed(np.exp(_GRID)) + (1 - detail) * np.minimum(smooth, found)
    totals = past + level * np.maximum(smooth - found, 0)
    shares = totals / totals[:, -1:]
    lengths = np.array([np.interp(_LENGTH_SHARES, row, _GRID).mean() for row in shares])
    shapes = [np.interp(at + KNOTS, _GRID, row) for at, row in zip(lengths, shares, strict=True)]
    return Completed(lengths + np.log(span), np.log(totals[:, -1]), np.array(shapes))


@cache
def _burr_curves() -> tuple[Array, Array]:
    """Return the normalised curves F(t) / F(1), as shares by bin and as values on the grid.

    Burr's type XII, F(t) = 1 - (1 + (t/a)^c)^-k, runs from the log-logistic's slow tail at k = 1
    to the Weibull's fast one. The curves are in order of their medians.
    """
    points = even_points(_CURVES, 3)
    place, rise, tail = points[np.argsort(points[:, 0])].T[..., None]
    median = np.exp(COMPLETION.log_median_start + COMPLETION.log_median_width * place)
    c = np.exp(COMPLETION.log_c_mean + COMPLETION.log_c_sd * special.ndtri(rise))
    k = np.exp(COMPLETION.log_k_mean + COMPLETION.log_k_sd * special.ndtri(tail))

    def share(times: Array) -> Array:
        # F(median) = 1/2 gives (t/a)^c = (2^(1/k) - 1) (t/median)^c.
        return np.asarray(-np.expm1(-k * np.log1p((2 ** (1 / k) - 1) * (times / median) ** c)))

    by_edge = share(_EDGES)
    seen = by_edge[:, -1:]
    return np.maximum(increments(by_edge / seen), _LEAST_BIN_SHARE), share(np.exp(_GRID)) / seen
