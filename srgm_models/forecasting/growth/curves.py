"""Weighting of candidate growth curves against a history, by two rounds of importance sampling.

A member is one of the forecast's models, and a curve is a member with one set of parameter values.
The first round samples curves from the prior. The second samples more around those that fitted
best.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy import special

from srgm_models.base import Model, name_of
from srgm_models.catalogue import checked_params
from srgm_models.data import Array, FaultData, Indices, Schedule, increments
from srgm_models.fitting.space import Space, even_points
from srgm_models.forecasting.growth.level import Filtered, LevelFilter
from srgm_models.forecasting.prior import Prior

# Residual faults are those that would be found within this multiple of the testing so far.
_HORIZON = 30
_LEAST_HORIZON_FACTOR = (
    3.0  # the horizon is at least this multiple of `start`, even for a short history
)
# Weighting needs only a curve's total at the horizon, so a few rapidly lengthening periods suffice.
_FIRST_FAR_PERIOD, _FAR_GROWTH = 2, 1.6

# The first round is only a rough guide, so the second is allocated in proportion to this root of
# each member's weight, and every member gets a few curves.
_SHARE_ROOT, _FEWEST_CURVES = 3, 8
# A proposal's log weights are scaled until its best few points are within this of each other.
_WIDEST_GAP = 4
# A proposal that is too narrow gives unstable importance weights, so its covariance is inflated.
_WIDENING, _LEAST_VARIANCE = 1.5, 0.003
_LOWEST_SCORE = -1e300  # replaces minus infinity, whose differences would be NaN


class CurveSet(Protocol):
    """Curves of the faults expected by the end of each period, each up to a constant factor."""

    def __len__(self) -> int: ...

    def expected(self, schedule: Schedule, rows: Indices | slice = ...) -> Array: ...


@dataclass(frozen=True, eq=False)
class Curves:
    """One member's curves, as points in coordinates that make its prior a standard normal."""

    space: Space
    points: Array
    span: float  # the width of a parameter's usual range, in standard deviations

    def __len__(self) -> int:
        return len(self.points)

    def expected(self, schedule: Schedule, rows: Indices | slice = slice(None)) -> Array:
        space = self.space
        centre = (space.usual_lower + space.usual_upper) / 2
        z = centre + self.points[rows] * (space.usual_upper - space.usual_lower) / self.span
        return space.model(np.clip(z, space.lower, space.upper)).expected(schedule)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The candidate curves and their posterior weights."""

    members: Sequence[CurveSet]
    weights: Array  # noise levels x all the members' curves; they add up to 1
    state: Filtered
    level_filter: LevelFilter
    evidence: float  # the log marginal likelihood of the history
    shares: Mapping[str, float] = field(default_factory=dict)  # weight by member, largest first


def far_periods(start: int, tested: float, growth: float) -> Array:
    """Return geometrically increasing period lengths, from `start` periods ahead to the horizon."""
    end = max(_HORIZON * tested, _LEAST_HORIZON_FACTOR * start)
    count = int(np.log(end / start) / np.log(growth)) + 2
    return np.diff(np.geomspace(start, end, count))


def weigh(
    data: FaultData, members: Mapping[type[Model], float], prior: Prior, curves: int
) -> Posterior:
    """Sample about `curves` curves in each round, and weight them by their fit to the counts.

    `members` maps each model to its prior weight.
    """
    level_filter = LevelFilter(data, prior)
    far = far_periods(_FIRST_FAR_PERIOD, float(data.schedule.periods.sum()), _FAR_GROWTH)
    schedule = data.schedule.extended(np.append(_FIRST_FAR_PERIOD, far))
    spaces = [Space(family, data, checked_params(family, {})) for family in members]
    log_member = np.log(list(members.values()))

    def score(groups: list[Curves]) -> tuple[Filtered, Array]:
        # Each curve m is scaled to the faults found so far. Its score is its log likelihood,
        # less a penalty if the residual faults per fault found, m(horizon) / m(now) - 1, are many.
        totals = np.vstack([group.expected(schedule) for group in groups])
        shares = totals / totals[:, len(data) - 1, None]
        state = level_filter.run(increments(shares[:, : len(data)]) * data.counts.sum())
        log_weight = state.loglik + prior.log_progress_weight(shares[:, -1] - 1)
        return state, np.nan_to_num(log_weight, nan=-np.inf, neginf=-np.inf)

    each, span = curves // len(spaces), prior.span_without_outliers
    first = [Curves(space, _normal_points(each, len(space.axes)), span) for space in spaces]
    first_state, first_scores = score(first)
    by_member = special.logsumexp(first_scores, axis=0).reshape(len(spaces), each)

    # A member's share of the second round is proportional to
    # (prior weight * sum(exp(score)))^(1 / root).
    allocation = special.softmax((special.logsumexp(by_member, axis=1) + log_member) / _SHARE_ROOT)
    counts = (curves * allocation).astype(int) + _FEWEST_CURVES
    proposals = [_Proposal.around(g.points, s) for g, s in zip(first, by_member, strict=True)]
    second = [
        Curves(s, p.points(n), span) for s, p, n in zip(spaces, proposals, counts, strict=True)
    ]
    second_state, second_scores = score(second)

    # Each curve x is weighted as a sample from the mixture of its member's two rounds:
    # weight = exp(score) * member's prior weight / (n1 + n2 * proposal(x) / prior(x)),
    # where n1 and n2 are the member's numbers of curves in the rounds.
    groups = first + second
    log_ratios = [
        log_member[i]
        - np.logaddexp(np.log(each), np.log(counts[i]) + proposals[i].log_ratio(g.points))
        for i, g in zip([*range(len(spaces))] * 2, groups, strict=True)
    ]
    scores = np.hstack([first_scores, second_scores]) + np.concatenate(log_ratios)
    if not np.isfinite(scores.max()):
        raise ValueError("none of the forecast's models gives a finite curve for this history")
    state = Filtered(
        np.hstack([first_state.loglik, second_state.loglik]),
        np.hstack([first_state.level, second_state.level]),
        np.hstack([first_state.drift, second_state.drift]),
    )
    weights = special.softmax(scores)
    evidence = float(special.logsumexp(scores) - special.logsumexp(log_member))
    return Posterior(groups, weights, state, level_filter, evidence, _shares(groups, weights))


def _shares(groups: Sequence[Curves], weights: Array) -> dict[str, float]:
    """Add up the weights by member, and put the largest first."""
    parts = np.split(weights.sum(axis=0), np.cumsum([len(group) for group in groups])[:-1])
    shares: defaultdict[str, float] = defaultdict(float)
    for group, part in zip(groups, parts, strict=True):
        shares[name_of(group.space.family)] += float(part.sum())
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


@dataclass(frozen=True, eq=False)
class _Proposal:
    """The normal distribution from which a member's second round is sampled."""

    centre: Array
    root: Array  # the Cholesky factor of the covariance

    @classmethod
    def around(cls, points: Array, scores: Array) -> "_Proposal":
        """Build a proposal from the weighted mean and covariance of the first round's points."""
        scores = np.maximum(scores, _LOWEST_SCORE)
        # A covariance in d dimensions needs several points, so the best d + 2 must all have weight.
        gap = scores.max() - np.sort(scores)[-2 - points.shape[1]]
        weights = special.softmax(scores / max(gap / _WIDEST_GAP, 1.0))
        centre = weights @ points
        spread = (points - centre).T * weights @ (points - centre)
        covariance = _WIDENING * spread + _LEAST_VARIANCE * np.eye(len(centre))
        return cls(centre, np.asarray(np.linalg.cholesky(covariance)))

    def points(self, count: int) -> Array:
        return self.centre + _normal_points(count, len(self.centre)) @ self.root.T

    def log_ratio(self, points: Array) -> Array:
        """Return the log of the ratio of the proposal density to the prior density.

        log(proposal(x) / prior(x)) = (|x|^2 - |root^-1 (x - centre)|^2) / 2 - log det(root)
        """
        whitened = (points - self.centre) @ np.linalg.inv(self.root).T
        squares = (points**2 - whitened**2).sum(axis=1)
        return np.asarray(squares / 2 - np.log(np.diag(self.root)).sum())


def _normal_points(count: int, dimensions: int) -> Array:
    return np.asarray(special.ndtri(even_points(int(count), dimensions)))
