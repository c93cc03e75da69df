"""The entry points for fitting one model or all of them."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from srgm_models.base import ContinuousModel, Model, name_of, parameters_of
from srgm_models.catalogue import MODEL_NAMES, Family, checked_params, family_of
from srgm_models.data import Counts, FaultData, as_data
from srgm_models.fitting.objectives import Method, Objective
from srgm_models.fitting.result import Fit, Status
from srgm_models.fitting.search import Optimum, search
from srgm_models.fitting.space import Space
from srgm_models.parameters import Input

_DIVERGENCE_FACTOR = (
    # A total above this multiple of the faults found is treated as divergent, not as an estimate.
    100
)


def fit(
    family: Family,
    data: Counts,
    method: Method = "ml",
    *,
    given: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a model by maximum likelihood or least squares.

    Invalid arguments raise ValueError. If the model cannot be fitted to the data, no exception is
    raised, and the `status` and `reason` of the result explain why.

    Args:
        family: A model's name, such as "goel-okumoto", or its class. `MODEL_NAMES` lists the names.
        data: A `FaultData`, or a sequence of counts by period.
        method: "ml" for maximum likelihood, or "ls" for least squares on the cumulative counts.
        given: Parameters to hold fixed, such as a known change point.
    """
    cls, data = family_of(family), as_data(data)
    if method not in ("ml", "ls"):
        raise ValueError(f'method must be "ml" or "ls", but is {method!r}')
    if not _supports(cls, data):
        raise ValueError(f"{name_of(cls)} counts faults by period, so it cannot fit failure times")
    fits = (_fit(each, data, method, known) for each, known in cls.variants(data, given or {}))
    return min(fits, key=lambda result: result.rank)


def _fit(cls: type[Model], data: FaultData, method: Method, given: Mapping[str, float]) -> Fit:
    inputs = checked_params(cls, given)
    outcome = partial(Fit, cls, data, method, inputs)

    needed = len(parameters_of(cls)) - len(inputs) + 1
    if min(len(data.tested), data.found) < needed:
        return outcome(
            Status.TOO_LITTLE_DATA, f"the model needs at least {needed} periods and {needed} faults"
        )
    try:
        with np.errstate(all="ignore"):
            objective = Objective(Space(cls, data.tested, inputs), data.tested, method)
            optimum = search(objective)
            model = objective.space.single(optimum.point, objective.scale(optimum.point))
            status, reason = _status_of(model, objective, optimum)
    # A user's model may raise anything, and must not prevent the other fits.
    except Exception as error:
        return outcome(Status.FAILED, f"{type(error).__name__}: {error}")
    if status is Status.FAILED:
        return outcome(status, reason)
    return outcome(status, reason, model, (objective, optimum))


def fit_all(
    data: Counts,
    method: Method = "ml",
    *,
    models: Iterable[Family] = MODEL_NAMES,
    perfect_fix: float | None = None,
) -> list[Fit]:
    """Fit every model that supports the data, and return the fits with the lowest AIC first.

    Args:
        data: A `FaultData`, or a sequence of counts by period.
        method: "ml" for maximum likelihood, or "ls" for least squares on the cumulative counts.
        models: The models to fit. The default is all of `MODEL_NAMES`.
        perfect_fix: The probability that a fix succeeds, for the models that take it as an input.
    """
    data = as_data(data)
    families = [family for family in map(family_of, models) if _supports(family, data)]
    fits = [fit(cls, data, method, given=_fix_inputs(cls, perfect_fix)) for cls in families]
    return sorted(fits, key=lambda result: result.rank)


def holdout_error(result: Fit, share: float = 0.2) -> float | None:
    """Return the error with which a model predicts the last `share` of the periods.

    The model is refitted without those periods. The error is the root mean squared error of the
    cumulative faults found within them, or None if the model cannot be refitted.
    """
    if not 0 < share < 1:
        raise ValueError(f"share must be between 0 and 1, but is {share}")
    data = result.data.tested
    kept = len(data) - max(round(share * len(data)), 1)
    if kept < 1:
        return None
    model = fit(result.family, data.head(kept), result.method, given=result.given).model
    if model is None:
        return None
    with np.errstate(all="ignore"):
        errors = model.expected(data.schedule) - data.cumulative
        error = float(np.sqrt(np.mean((errors[kept:] - errors[kept - 1]) ** 2)))
    return error if np.isfinite(error) else None


def _supports(family: type[Model], data: FaultData) -> bool:
    return data.times is None or issubclass(family, ContinuousModel)


def _fix_inputs(family: type[Model], perfect_fix: float | None) -> dict[str, float]:
    if perfect_fix is None:
        return {}
    return {
        name: 1 - perfect_fix if kind.excluded else perfect_fix
        for name, kind in parameters_of(family).items()
        if isinstance(kind, Input)
    }


def _status_of(model: Model, objective: Objective, optimum: Optimum) -> tuple[Status, str]:
    data = objective.data
    figures = np.append(model.expected(data.schedule), list(model.params.values()))
    if not np.isfinite(figures).all():
        return Status.FAILED, "no parameter values give a finite curve"
    total = model.total_after(data.schedule)
    if total is not None and not total < _DIVERGENCE_FACTOR * data.found:
        return (
            Status.NO_FINITE_TOTAL,
            f"the estimated total exceeds {_DIVERGENCE_FACTOR} times the faults found",
        )
    if not optimum.settled:
        return Status.FAILED, "the optimiser did not converge"
    bound = [name for name, hit in zip(objective.space.axes, optimum.on_bound, strict=True) if hit]
    if bound:
        return Status.ON_BOUND, f"a search limit was reached for {', '.join(bound)}"
    return Status.CONVERGED, ""
