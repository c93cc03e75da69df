"""The phase-type distribution functions, and the optimiser for the phase-type model.

The mean is linear in the faults that start in each phase, so the damped Gauss-Newton steps need
finite differences only for the rates. The likelihood has many local maxima, so several starting
points are optimised at once.
"""

from dataclasses import dataclass

import numpy as np

from srgm_models.data import Array, FaultData
from srgm_models.fitting.space import even_points

RATE_LIMITS = (1e-3, 1e4)  # limits on the rate multiplied by the length of the history

_STARTS, _ITERATIONS = 12, 60
_THINNING = {6: 6, 14: 3}  # maps an iteration to the number of starting points that are kept
# At each step, these multiples of the last successful damping are tried.
_DAMPING = np.array([0.1, 1.0, 10.0])
_DIFFERENCE_STEP, _TOLERANCE = 1e-5, 2e-4
_TAYLOR_TERMS = 7


def _transitions(rates: Array, times: Array) -> Array:
    """Return the transition matrices, computed by scaling and squaring.

    The axes are rows x times x source state x target state. The last state is "detected".
    """
    size = rates.shape[-1] + 1
    generator = np.zeros((len(rates), 1, size, size))
    phase = np.arange(size - 1)
    generator[:, 0, phase, phase], generator[:, 0, phase, phase + 1] = -rates, rates
    # At least three squarings are needed for a short time to reach the last of many phases.
    squarings = max(int(np.ceil(np.log2(rates.max() * times.max() + 1e-300))) + 3, 3)
    step = generator * (times / 2**squarings)[:, None, None]
    result = np.eye(size) + step / _TAYLOR_TERMS
    for term in range(_TAYLOR_TERMS - 1, 0, -1):
        result = np.eye(size) + step @ result / term
    for _ in range(squarings):
        result = result @ result
    return np.asarray(result)


def _reached(rates: Array, times: Array, state: int) -> Array:
    """Return the probability of being in `state` from each phase, as rows x times x phases."""
    if (
        len(times) < 3
        or np.abs(times - times[0] * np.arange(1, len(times) + 1)).max() > 1e-12 * times[-1]
    ):
        return _transitions(rates, times)[..., :-1, state]
    # Equal periods are powers of one matrix, and each product doubles how many are known.
    power = _transitions(rates, times[:1])[:, 0]
    columns = power[..., [state]]
    while columns.shape[-1] < len(times):
        columns = np.concatenate(
            [columns, power @ columns[..., : len(times) - columns.shape[-1]]], axis=-1
        )
        power = power @ power
    return columns[:, :-1].swapaxes(1, 2)


def found_shares(rates: Array, times: Array) -> Array:
    return _reached(rates, times, -1)


def densities(rates: Array, times: Array) -> Array:
    return _reached(rates, times, -2) * rates[:, -1, None, None]


@dataclass(frozen=True, eq=False)
class _Problem:
    data: FaultData
    least_squares: bool

    def curves(self, log_rates: Array) -> Array:
        """Return each phase's contribution to the means, as rows x observations x phases.

        Time is scaled to end at 1. The last observation is the total.
        """
        rates, clock = np.exp(log_rates), self.data.schedule.clock / self.data.schedule.clock[-1]
        if self.data.times is not None and not self.least_squares:
            seen = densities(rates, clock[: len(self.data.times)])
            return np.concatenate([seen, found_shares(rates, clock[-1:])], axis=1)
        shares = found_shares(rates, clock)
        seen = shares if self.least_squares else np.diff(shares, axis=1, prepend=0)
        return np.concatenate([seen, shares[:, -1:]], axis=1)

    def loss(self, means: Array) -> Array:
        seen = np.maximum(means[..., :-1], 1e-300)
        if self.least_squares:
            return np.asarray(
                len(self.data)
                / 2
                * np.log(((seen - self.data.cumulative) ** 2).sum(axis=-1) + 1e-9)
            )
        return np.asarray(means[..., -1] - np.log(seen) @ self.data.counts[: seen.shape[-1]])

    def score_and_weight(self, means: Array) -> tuple[Array, Array]:
        """Return the negative gradient of the loss in each mean, and the assumed curvature."""
        seen, end = np.maximum(means[..., :-1], 1e-9), np.zeros((len(means), 1))
        if self.least_squares:
            return np.hstack([self.data.cumulative - seen, end]), np.hstack(
                [np.ones_like(seen), end]
            )
        counts = self.data.counts[: seen.shape[-1]]
        weights = 1 / seen if self.data.times is None else 1 / seen**2
        return np.hstack([counts / seen, end - 1]), np.hstack([weights, end])


def solve(data: FaultData, phases: int, *, least_squares: bool) -> tuple[Array, Array]:
    """Return the fitted number of faults that start in each phase, and each phase's rate."""
    problem, bounds = _Problem(data, least_squares), np.log(RATE_LIMITS)
    # Each start has an overall speed, and a width from nearly equal rates to widely spread ones.
    speed, width = even_points(_STARTS, 2).T[..., None]
    log_rates = np.log(phases) + 2.2 * speed + (0.2 + 4 * width**2) * np.linspace(-0.5, 0.5, phases)
    faults = np.full((_STARTS, phases), data.found / phases)
    curves = problem.curves(log_rates)
    # EM steps fit the fault counts to the initial rates.
    for _ in range(0 if least_squares else 8):
        score, _ = problem.score_and_weight((curves @ faults[..., None])[..., 0])
        faults = faults * (score[:, None, :-1] @ curves[:, :-1])[:, 0] / curves[:, -1]
    losses, damping = problem.loss((curves @ faults[..., None])[..., 0]), np.full(_STARTS, 0.1)
    idle = 0
    for iteration in range(_ITERATIONS):
        if keep := _THINNING.get(iteration):
            best = np.argsort(losses)[:keep]
            faults, log_rates, losses, damping = (
                x[best] for x in (faults, log_rates, losses, damping)
            )
        steps = _steps(problem, faults, log_rates, damping[:, None] * _DAMPING)
        tried_faults = np.maximum(faults[:, None] + steps[..., :phases], 0)
        tried_rates = np.clip(log_rates[:, None] + np.clip(steps[..., phases:], -1.5, 1.5), *bounds)
        means = problem.curves(tried_rates.reshape(-1, phases)) @ tried_faults.reshape(
            -1, phases, 1
        )
        tried = np.nan_to_num(problem.loss(means[..., 0]), nan=np.inf).reshape(len(faults), -1)
        pick = np.arange(len(faults)), tried.argmin(axis=1)
        gain = losses - tried[pick]
        better = gain > 0
        faults[better], log_rates[better] = tried_faults[pick][better], tried_rates[pick][better]
        losses = np.minimum(losses, tried[pick])
        damping = np.clip(damping * np.where(better, _DAMPING[pick[1]], 100), 1e-9, 1e9)
        _make_canonical(faults, log_rates)
        idle = idle + 1 if gain.max() < _TOLERANCE else 0
        if idle == 2:
            break
    return faults[losses.argmin()], np.exp(log_rates[losses.argmin()]) / data.schedule.clock[-1]


def _steps(problem: _Problem, faults: Array, log_rates: Array, damping: Array) -> Array:
    """Return the trial steps as starts x dampings x parameters, with the fault counts first."""
    starts, phases = faults.shape
    perturbed = log_rates[:, None] + _DIFFERENCE_STEP * np.eye(phases + 1, phases, -1)
    curves = problem.curves(perturbed.reshape(-1, phases)).reshape(starts, phases + 1, -1, phases)
    means = (curves @ faults[:, None, :, None])[..., 0]
    slopes = np.hstack(
        [curves[:, 0].swapaxes(1, 2), (means[:, 1:] - means[:, :1]) / _DIFFERENCE_STEP]
    )
    score, weight = problem.score_and_weight(means[:, 0])
    gradient = (slopes @ score[..., None])[..., 0]
    # A phase with no initial faults stays at that bound while its gradient is not positive.
    free = np.hstack([(faults > 0) | (gradient[:, :phases] > 0), np.ones_like(faults)])
    slopes *= free[..., None]
    curvature = (slopes * weight[:, None]) @ slopes.swapaxes(1, 2)
    scale = np.einsum("sii->si", curvature) + np.repeat([1e-9, 1.0], phases)
    damped = curvature[:, None] + (damping[..., None] * scale[:, None])[..., None] * np.eye(
        2 * phases
    )
    return np.asarray(np.linalg.solve(damped, (gradient * free)[:, None, :, None])[..., 0])


def _make_canonical(faults: Array, log_rates: Array) -> None:
    """Sort the rates in place. Each swap moves faults so that the curve is unchanged."""
    while (wrong := np.argwhere(log_rates[:, :-1] > log_rates[:, 1:])).size:
        rows, first = np.unique(wrong[:, 0], return_index=True)
        left = wrong[first, 1]
        fast, slow = log_rates[rows, left], log_rates[rows, left + 1]
        moved = faults[rows, left + 1] * -np.expm1(slow - fast)
        faults[rows, left] += moved
        faults[rows, left + 1] -= moved
        log_rates[rows, left], log_rates[rows, left + 1] = slow, fast
