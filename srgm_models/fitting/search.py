"""The parameter search: a grid of starting points, Newton's method, then a check of the bounds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm_models.data import Array
from srgm_models.fitting.newton import Descent, descend
from srgm_models.fitting.objectives import Objective

# This maps the number of axes to the grid size and the number of starts for Newton's method.
_GRID_SIZES = {1: (12, 1), 2: (32, 2), 3: (96, 5)}
_LARGEST_GRID = (512, 16)
_SWITCH_TRIALS = 25  # change points tried at once, before the search narrows around the best
_BOUND_TOLERANCE = 1e-4  # a bound is preferred if it loses less log-likelihood than this


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Array
    on_bound: NDArray[np.bool_]
    settled: bool


def search(objective: Objective) -> Optimum:
    space = objective.space
    if not space.axes:
        return Optimum(np.empty(0), np.empty(0, dtype=bool), settled=True)
    starts = np.array(
        [space.point(each) for each in space.family.starts(objective.data, objective.method)]
    )
    if space.family.solves_itself and len(space.given) == 1:  # given only its order
        return Optimum(starts[0], (starts[0] <= space.lower + 1) | (starts[0] >= space.upper), True)
    if len(starts):
        descent = descend(objective, starts)
    elif space.switches.any():
        descent = _search_switches(objective)
    else:
        count, kept = _GRID_SIZES.get(len(space.axes), _LARGEST_GRID)
        grid = space.spread(count)
        descent = descend(objective, _separated_starts(grid, objective(grid), kept))
    best = descent.losses.argmin()
    point = _snap_to_bound(objective, descent.points[best], descent.losses[best])
    on_bound = (point <= space.lower) | (point >= space.upper)
    return Optimum(point, on_bound, bool(descent.settled[best]))


def _separated_starts(grid: Array, losses: Array, count: int) -> Array:
    """Return the best points that are not neighbours, since neighbours reach the same optimum."""
    chosen = []
    for _ in range(count):
        chosen.append(losses.argmin())
        losses = np.where(np.abs(grid - grid[chosen[-1]]).max(axis=1) < 1.2, np.inf, losses)
    return grid[list(dict.fromkeys(chosen))]


def _search_switches(objective: Objective) -> Descent:
    """Try change points at the ends of periods, leaving two or more periods on each side."""
    space, clock = objective.space, objective.data.schedule.clock
    candidates = np.unique(clock[1:-2] / clock[-1])
    grid = space.spread(6 * len(space.axes))
    descent = None
    for axis in np.flatnonzero(space.switches):
        low, high = 0, len(candidates) - 1
        while True:
            picks = np.unique(np.linspace(low, high, _SWITCH_TRIALS).round().astype(int))
            starts = np.tile(grid, (len(picks), 1, 1))
            starts[:, :, axis] = candidates[picks, None]
            losses = objective(starts.reshape(-1, len(space.axes))).reshape(len(picks), -1)
            found = descend(objective, starts[np.arange(len(picks)), losses.argmin(axis=1)])
            if descent is None or found.losses.min() <= descent.losses.min():
                descent = found
            grid = descent.points[[descent.losses.argmin()]]
            if len(picks) > high - low:
                break
            best = int(found.losses.argmin())
            low, high = picks[max(best - 1, 0)], picks[min(best + 1, len(picks) - 1)]
    assert descent is not None
    return descent


def _snap_to_bound(objective: Objective, point: Array, loss: float) -> Array:
    """Move a parameter to its bound if the fit is as good there. Descent only nears it slowly."""
    space = objective.space
    one_axis = np.eye(len(point), dtype=bool)[~space.switches]
    trials = np.vstack([np.where(one_axis, end, point) for end in (space.lower, space.upper)])
    trials = trials[(trials != point).any(axis=1)]
    if not len(trials):
        return point
    losses = objective(trials)
    return np.asarray(trials[losses.argmin()]) if losses.min() < loss + _BOUND_TOLERANCE else point
