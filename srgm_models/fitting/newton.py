"""Box-constrained Newton's method, vectorised over many starting points.

At these array sizes, numpy's cost depends on the number of calls and hardly on the number of
values. Each iteration therefore evaluates the loss only twice: once for all finite differences, and
once for several trial steps from every starting point.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array
from srgm_models.fitting.objectives import Objective

_STEP = 3e-4
_TOLERANCE = 1e-5  # the log-likelihood gain per iteration below which a search has converged
_ITERATIONS = 80
# A start is dropped if this many more gains like its last would not make it the best.
_PATIENCE = 30
# Each trial step has a factor on the Newton step, another on its flattest direction alone (to
# cross plateaus quickly), and a limit on how far any direction moves.
_FACTOR, _FLAT_FACTOR, _RADIUS = np.array(
    [(1, 1, 3), (1, 2.2, 4), (1, 6, 8), (1, 1, 0.6), (1, 1, 0.12), (0.4, 1, 1), (0.1, 1, 0.01)]
).T[:, :, None]


@dataclass(frozen=True, eq=False)
class Descent:
    points: Array
    losses: Array
    settled: NDArray[np.bool_]


def descend(loss: Objective, starts: Array) -> Descent:
    """Minimise the loss from each starting point, holding any change points fixed."""
    lower, upper = loss.space.lower, loss.space.upper
    if loss.space.switches.all():
        return Descent(starts, loss(starts), np.isfinite(loss(starts)))
    points = starts.copy()
    axes = np.eye(starts.shape[1])[~loss.space.switches]
    offsets, to_gradient, to_hessian = _stencil(len(axes))
    offsets = offsets @ axes
    losses = np.full(len(points), np.inf)
    live = np.arange(len(points))
    identity = np.eye(len(axes))

    for _ in range(_ITERATIONS):
        here = points[live]
        around = _evaluate(loss, here[:, None] + offsets)
        losses[live] = current = around[:, 0]
        rises = loss.rescaled_differences(around[:, 1:] - around[:, :1])
        rises[~np.isfinite(rises)] = 0
        gradient = rises @ to_gradient
        hessian = (rises @ to_hessian).reshape(len(live), *identity.shape)

        at_lower, at_upper = (here <= lower) @ axes.T, (here >= upper) @ axes.T
        if at_lower.any() or at_upper.any():
            moving = np.where(gradient > 0, at_lower, at_upper) == 0
            gradient = gradient * moving
            hessian = np.where(moving[:, None] & moving[..., None], hessian, identity * 1e12)

        trials = here[:, None] + _trial_steps(gradient, hessian) @ axes
        trials = np.minimum(np.maximum(trials, lower), upper)
        tried = _evaluate(loss, trials)
        best = np.arange(len(live)), tried.argmin(axis=1)
        gain = current - tried[best]
        better = gain > 0
        points[live[better]], losses[live[better]] = trials[best][better], tried[best][better]

        promising = losses[live] - _PATIENCE * gain <= losses.min()
        live = live[(gain > _TOLERANCE) & promising]
        if not len(live):
            break

    settled = np.isfinite(losses)
    if len(live):
        # Progress along a ridge that is slower than this does not affect any conclusion.
        settled[live] = gain[(gain > _TOLERANCE) & promising] < 1e-3
    return Descent(points, losses, settled)


def _evaluate(loss: Objective, grid: Array) -> Array:
    return loss(grid.reshape(-1, grid.shape[-1])).reshape(grid.shape[:2])


def _trial_steps(gradient: Array, hessian: Array) -> Array:
    curvature, directions = np.linalg.eigh(hessian)
    # Using the absolute curvature gives a descent direction even at a saddle point.
    newton = -(gradient[:, None] @ directions) / (np.abs(curvature[:, None]) + 1e-9)
    steps = newton * _FACTOR
    steps[..., :1] *= _FLAT_FACTOR
    return np.asarray(np.minimum(np.maximum(steps, -_RADIUS), _RADIUS) @ directions.swapaxes(1, 2))


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Return finite-difference offsets, and the maps from differences to gradient and Hessian."""
    pairs = list(combinations(range(size), 2))
    unit = np.eye(size)
    half = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    slope = np.vstack([unit, np.zeros((len(pairs), size))]) / (2 * _STEP)
    bend = np.zeros((len(half), size, size))
    bend[range(size), range(size), range(size)] = 1
    for row, (i, j) in enumerate(pairs, size):
        bend[row, [i, j], [j, i]] = 0.5
        bend[i, [i, j], [j, i]] = bend[j, [i, j], [j, i]] = -0.5
    bend = bend.reshape(len(half), -1) / _STEP**2
    offsets = np.vstack([np.zeros(size), half, -half]) * _STEP
    return offsets, np.vstack([slope, -slope]), np.vstack([bend, bend])
