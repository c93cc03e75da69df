"""The first-order response of a fit to noise in the counts, for intervals and p-values."""

from dataclasses import dataclass

import numpy as np

from srgm_models.base import ContinuousModel, Model
from srgm_models.data import Array, FaultData, increments
from srgm_models.fitting.objectives import Objective
from srgm_models.fitting.search import Optimum

_STEP = 1e-4
_MOST_GROUPS = 40  # for failure times, which are grouped to share the code for counts
_LEAST_MEAN = 1e-9


@dataclass(frozen=True, eq=False)
class Linearised:
    counts: Array
    means: Array
    slopes: Array  # coordinates x periods: the derivative of each mean by each free coordinate
    response: Array  # coordinates x periods: the derivative of each estimate by each count
    above: Model  # the model with each coordinate increased by its step; `below` is the reverse
    below: Model
    steps: Array

    def refitted(self, errors: Array) -> Array:
        """Return the residuals that these rows of errors would leave after refitting."""
        return errors - errors @ self.response.T.astype(errors.dtype) @ self.slopes.astype(
            errors.dtype
        )


def linearise(objective: Objective, optimum: Optimum, model: Model) -> Linearised:
    space, scale = objective.space, objective.scale(optimum.point)
    data = _grouped(objective.data, model)
    # The last coordinate is the log of the scale. A coordinate on a bound is held fixed.
    free = np.append(~optimum.on_bound, space.profiled)
    steps = np.append(np.where(space.switches, 1 / len(data), _STEP), _STEP)
    perturbations = np.diag(steps)[free]
    above, below = (
        space.model(optimum.point + move[:, :-1], scale * np.exp(move[:, -1:]))
        for move in (perturbations, -perturbations)
    )
    rise = above.expected(data.schedule) - below.expected(data.schedule)
    rise = np.broadcast_to(rise, (len(perturbations), len(data)))
    totals = np.nan_to_num(rise / (2 * steps[free, None]), posinf=0, neginf=0)
    slopes = increments(totals)
    means = np.maximum(increments(model.expected(data.schedule)), _LEAST_MEAN)

    if objective.method == "ml":
        weights = means**-0.5
        response = np.linalg.pinv((slopes * weights).T, rcond=1e-7) * weights
    else:
        # Least squares fits cumulative totals, so a count affects its own and all later points.
        response = np.linalg.pinv(totals.T, rcond=1e-7)[:, ::-1].cumsum(axis=1)[:, ::-1]
    return Linearised(data.counts, means, slopes, response, above, below, steps[free])


def _grouped(data: FaultData, model: Model) -> FaultData:
    """Group failure times into periods of equal expected count. Counts are returned as given."""
    if data.times is None:
        return data
    assert isinstance(model, ContinuousModel)
    clock = np.append(0.0, data.schedule.clock)
    curve = np.append(0.0, model.mean(clock[1:]))
    groups = int(np.clip(data.found // 2, 4, _MOST_GROUPS))
    edges = np.interp(np.arange(1, groups) / groups * curve[-1], curve, clock)
    return data.grouped(np.unique(np.append(edges, clock[-1])))
