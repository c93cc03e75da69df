"""The loss functions: least squares, and the Poisson likelihood of counts or failure times."""

from typing import Literal

import numpy as np
from scipy import special

from srgm_models.base import ContinuousModel, Model
from srgm_models.data import Array, FaultData, increments
from srgm_models.fitting.space import Space

Method = Literal["ml", "ls"]

_TINY = 1e-300


class Objective:
    """The loss at each row of coordinates, with the scale profiled out where that is possible."""

    def __init__(self, space: Space, data: FaultData, method: Method) -> None:
        self.space, self.data, self.method = space, data, method
        if method == "ls":
            self._loss = self._squares
        else:
            self._loss = self._counts if data.times is None else self._times

    def __call__(self, z: Array) -> Array:
        losses = self._loss(self.space.model(z))
        losses[~np.isfinite(losses)] = np.inf
        return losses

    def rescaled_differences(self, rises: Array) -> Array:
        """Transform differences of the loss to the scale on which it is most nearly quadratic."""
        if self.method == "ml":
            return rises
        half = len(self.data) / 2
        return half * np.expm1(rises / half)

    def scale(self, z: Array) -> float:
        if not self.space.profiled:
            return self.space.default_scale
        curve = self._curves(self.space.model(z[None]))[0]
        if self.method == "ml":
            return float(self.data.found / curve[-1])
        shape = curve / curve[-1]
        return float(shape @ self.data.cumulative / (shape @ shape) / curve[-1])

    def _curves(self, model: Model) -> Array:
        return np.atleast_2d(model.expected(self.data.schedule))

    def _squares(self, model: Model) -> Array:
        curves, observed = self._curves(model), self.data.cumulative
        if self.space.profiled:
            curves = curves / curves[:, -1:]
            curves *= ((curves @ observed) / (curves**2).sum(axis=1))[:, None]
        sse = ((curves - observed) ** 2).sum(axis=1)
        # This is the scale of a normal log-likelihood, so that one tolerance suits all losses.
        return np.asarray(len(observed) / 2 * np.log(sse + 1e-9))

    def _counts(self, model: Model) -> Array:
        curves = self._curves(model)
        total = curves[:, -1]
        shares = np.maximum(increments(curves) / total[:, None], _TINY)
        loss = -(np.log(shares) @ self.data.counts)
        if not self.space.profiled:
            loss += total - self.data.found * np.log(total)
        return np.asarray(loss)

    def _times(self, model: Model) -> Array:
        assert isinstance(model, ContinuousModel)
        assert self.data.times is not None
        end = self.data.schedule.clock[-1:]
        if not self.space.profiled:
            return -np.atleast_1d(model.times_loglik(self.data.times, end))
        return np.asarray(-np.log(model.intensity(self.data.times) / model.mean(end)).sum(axis=-1))


def loglik(model: Model, data: FaultData) -> float:
    """Return the log-likelihood, including the factorial terms."""
    if data.times is not None:
        assert isinstance(model, ContinuousModel)
        return float(model.times_loglik(data.times, data.schedule.clock[-1:]))
    means = np.maximum(increments(model.expected(data.schedule)), 0)
    return float(
        (special.xlogy(data.counts, means) - means - special.gammaln(data.counts + 1)).sum()
    )
