"""A fitted model, and the estimates that are derived from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
from scipy import special

from srgm_models.base import ContinuousModel, Model, name_of
from srgm_models.bursts import burst_variance
from srgm_models.data import Array, FaultData
from srgm_models.families.markov import MarkovModel
from srgm_models.fitting.linear import Linearised, linearise
from srgm_models.fitting.objectives import Method, Objective, loglik
from srgm_models.fitting.search import Optimum
from srgm_models.parameters import Real

_LONGEST_MISSION = 100_000  # periods; an HGDM's residual faults reach zero long before this


class Status(StrEnum):
    """The outcome of a fit.

    Attributes:
        CONVERGED: The optimiser converged to an interior optimum.
        ON_BOUND: A parameter reached a search limit, usually because the model reduced to a simpler
            one.
        NO_FINITE_TOTAL: The estimated total diverged, so no residual faults are given.
        TOO_LITTLE_DATA: There are too few periods or faults for the number of parameters.
        FAILED: The optimiser did not converge, or the model raised an error.
    """

    CONVERGED = "converged"
    ON_BOUND = "on-bound"
    NO_FINITE_TOTAL = "no-finite-total"
    TOO_LITTLE_DATA = "too-little-data"
    FAILED = "failed"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model, as returned by `fit`. An undefined figure is None, never NaN.

    Print a fit to see its parameters, their confidence intervals and the main estimates.

    Attributes:
        family: The model class.
        data: The history to which the model was fitted.
        method: "ml" for maximum likelihood, or "ls" for least squares.
        given: The parameters that were held fixed. They do not count towards AIC or BIC.
        status: The outcome of the fit.
        reason: An explanation, if the status is not "converged".
        model: The model with its estimated parameters, or None if it could not be fitted.
    """

    family: type[Model]
    data: FaultData = field(repr=False)
    method: Method
    given: Mapping[str, float]
    status: Status
    reason: str = ""
    model: Model | None = None
    _solution: tuple[Objective, Optimum] | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        """Return a single line, so that a list of fits is readable."""
        figures = {"AIC": self.aic, "residual faults": self.residual_faults}
        known = (f"{label} {value:,.1f}" for label, value in figures.items() if value is not None)
        return f"<Fit {', '.join([self.name, self.status, *known])}>"

    def __str__(self) -> str:
        method = "maximum likelihood" if self.method == "ml" else "least squares"
        periods = f" in {len(self.data):,} periods" if self.data.times is None else ""
        rows, intervals = (
            {"Status": ": ".join(filter(None, [self.status, self.reason]))},
            self.intervals(),
        )
        for name, value in self.params.items():
            ends = " to ".join(f"{end:.4g}" for end in intervals.get(name, ()))
            remark = " (given)" if name in self.given else f" (95% interval {ends})" if ends else ""
            rows[name] = f"{value:.4g}{remark}"
        figures = {
            "Total faults": self.total_faults,
            "Residual faults": self.residual_faults,
            "Log-likelihood": self.loglik,
            "AIC": self.aic,
        }
        rows |= {label: f"{value:,.1f}" for label, value in figures.items() if value is not None}
        title = f"{self.name}, fitted by {method} to {self.data.found:,} faults{periods}"
        return "\n".join([title, *(f"  {label:<17}{text}" for label, text in rows.items())])

    @property
    def name(self) -> str:
        """The name of the model, such as "goel-okumoto"."""
        return name_of(self.family)

    @property
    def params(self) -> dict[str, float]:
        """The estimated and given parameter values, by name."""
        return self.model.params if self.model else {}

    @cached_property
    def expected(self) -> Array | None:
        """The fitted cumulative faults at the end of each period."""
        with np.errstate(all="ignore"):
            return self.model.expected(self.data.schedule) if self.model else None

    @cached_property
    def total_faults(self) -> float | None:
        """The estimated total number of faults, or None if there is no finite estimate."""
        if self.model is None or self.status is Status.NO_FINITE_TOTAL:
            return None
        return _finite(self.model.total_after(self.data.schedule))

    @property
    def residual_faults(self) -> float | None:
        """The estimated total, less the fitted cumulative faults at the end of the history."""
        if self.total_faults is None or self.expected is None:
            return None
        return max(self.total_faults - float(self.expected[-1]), 0.0)

    @cached_property
    def sse(self) -> float | None:
        """The sum of squared errors of the cumulative faults."""
        if self.expected is None:
            return None
        tested = self.data.tested
        fitted = (
            self.expected if tested is self.data else self.expected[self.data.schedule.work > 0]
        )
        return _finite(((tested.cumulative - fitted) ** 2).sum())

    @cached_property
    def loglik(self) -> float | None:
        """The log-likelihood at the estimated parameters."""
        with np.errstate(all="ignore"):
            return _finite(loglik(self.model, self.data.tested)) if self.model else None

    @property
    def aic(self) -> float | None:
        """The Akaike information criterion. Lower is better."""
        return self._penalised(2.0)

    @property
    def bic(self) -> float | None:
        """The Bayesian information criterion. Lower is better."""
        return self._penalised(float(np.log(len(self.data.tested))))

    @property
    def rank(self) -> float:
        """A sort key, which is AIC rounded so that equivalent models keep their order."""
        return np.inf if self.aic is None else round(self.aic, 2)

    def _penalised(self, per_parameter: float) -> float | None:
        if self.loglik is None:
            return None
        return per_parameter * (len(self.params) - len(self.given)) - 2 * self.loglik

    def expected_ahead(self, periods: int) -> Array | None:
        """Return the expected cumulative new faults in each future period, at the recent pace."""
        if self.model is None:
            return None
        with np.errstate(all="ignore"):
            curve = self.model.expected(self.data.schedule.extended(np.ones(periods)))
        ahead = curve[len(self.data) :] - curve[len(self.data) - 1]
        return ahead if np.isfinite(ahead).all() else None

    @property
    def intensity(self) -> float | None:
        """The failure intensity at the end of the history, per unit of time (or of effort)."""
        if isinstance(self.model, MarkovModel) and self.data.times is not None:
            return _finite(self.model.hazard(np.array([float(self.data.found)]))[0])
        if isinstance(self.model, ContinuousModel):
            with np.errstate(all="ignore"):
                return _finite(self.model.intensity(self.data.schedule.clock[-1:])[0])
        ahead = self.expected_ahead(1)
        return None if ahead is None else float(ahead[0] / self.data.schedule.pace)

    @property
    def mtbf(self) -> float | None:
        """The mean time between failures at the present intensity."""
        return _finite(1 / self.intensity) if self.intensity else None

    def reliability(self, mission: float) -> float | None:
        """Return the probability of no failure in the next `mission` units of time (or effort)."""
        if not 0 <= mission < np.inf:
            raise ValueError(f"mission must be finite and not negative, but is {mission}")
        steps_down = isinstance(self.model, MarkovModel) and self.data.times is not None
        with np.errstate(all="ignore"):
            if steps_down:
                return _finite(np.exp(-mission * (self.intensity or 0.0)))
            if isinstance(self.model, ContinuousModel):
                now, later = self.model.mean(self.data.schedule.clock[-1] + np.array([0, mission]))
                return _finite(np.exp(now - later))
        periods = min(mission / self.data.schedule.pace, _LONGEST_MISSION)
        ahead = self.expected_ahead(int(periods) + 1)
        if ahead is None:
            return None
        return _finite(np.exp(-np.interp(periods, range(len(ahead) + 1), [0, *ahead])))

    @cached_property
    def _linearised(self) -> Linearised | None:
        if self.model is None or self._solution is None:
            return None
        with np.errstate(all="ignore"):
            return linearise(*self._solution, self.model)

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return Wald confidence intervals for the parameters, widened for overdispersed counts.

        Intervals for positive parameters are computed on a log scale. A parameter is omitted if it
        was given, lies on a bound or is not determined by the data.
        """
        intervals = self._intervals(level)
        return {} if self.status is Status.NO_FINITE_TOTAL else intervals

    def _intervals(self, level: float) -> dict[str, tuple[float, float]]:
        """Return the intervals, keeping those of covariate coefficients if the total diverges."""
        if not 0 < level < 1:
            raise ValueError(f"level must be between 0 and 1, but is {level}")
        linear = self._linearised
        if linear is None or self._solution is None:
            return {}
        space, optimum = self._solution[0].space, self._solution[1]
        bound = {name for name, hit in zip(space.axes, optimum.on_bound, strict=True) if hit}
        variance = burst_variance(linear.counts, linear.means)
        quantile = special.stdtrit(max(len(variance) - len(space.fitted), 1), (1 + level) / 2)
        intervals = {}
        for name in (name for name in space.fitted if name not in bound):
            value, kind = self.params[name], space.kinds[name]
            if self.status is Status.NO_FINITE_TOTAL and not isinstance(kind, Real):
                continue
            slope = np.ravel(linear.above.params[name] - linear.below.params[name]) / linear.steps
            margin = quantile * np.sqrt((slope / 2 @ linear.response) ** 2 @ variance)
            if isinstance(kind, Real):
                intervals[name] = (float(value - margin), float(value + margin))
            elif margin < value * np.log(1e4):
                factor = float(np.exp(margin / value))
                intervals[name] = (value / factor, min(value * factor, kind.at_most))
        return intervals


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None
