"""Models in which a period's covariates set the probability of detecting each residual fault.

Okamura, Etani and Dohi (ISSRE 2010): p_i = link^-1(b0 + b1 x_i1 + b2 x_i2 + ...), and the total is
Poisson with mean a. A "-timed" model adds c ln(i), a baseline that changes with time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, make_dataclass
from functools import cache, lru_cache
from typing import Annotated, ClassVar

import numpy as np
from scipy import special

from srgm_models.base import Model, Variant
from srgm_models.data import Array, FaultData, Schedule
from srgm_models.parameters import Faults, Real

_SHARES_FOUND = (0.6, 0.95)  # the shares of faults found that give the starting values
_LEAST_SHARE = 1e-100
_INDICES = np.linspace(-12, 4, 161)  # a grid on which any link function can be inverted


@dataclass(frozen=True)
class CovariateModel(Model):
    """A covariate model. Fitting adds a coefficient b1, b2, ... for each covariate, in order."""

    covariates: ClassVar[tuple[str, ...]] = ()

    a: Faults
    b0: Annotated[float, Real(usual=(-4, 0), limits=(-200, 200))]

    @staticmethod
    def log_missed(index: Array) -> Array:
        """Return the log probability that a fault stays undetected in a period."""
        raise NotImplementedError

    @property
    def slopes(self) -> dict[str, float]:
        return {name: getattr(self, f"b{n}") for n, name in enumerate(self.covariates, 1)}

    def index(self, schedule: Schedule) -> Array:
        index = self.b0 + getattr(self, "c", 0.0) * np.log(np.arange(1.0, len(schedule) + 1))
        return np.asarray(index + sum(b * schedule.covariates[x] for x, b in self.slopes.items()))

    def expected(self, schedule: Schedule) -> Array:
        missed = self.log_missed(self.index(schedule)) * (schedule.work > 0)
        shares = -np.expm1(np.cumsum(missed, axis=-1))
        # If the total diverges to infinity, the search must stop before it overflows.
        return np.asarray(self.a * np.where(shares[..., -1:] > _LEAST_SHARE, shares, 0.0))

    @property
    def total_faults(self) -> float:
        return self.a

    @classmethod
    def variants(cls, data: FaultData, given: Mapping[str, float]) -> Iterator[Variant]:
        if "covariates" in vars(cls):
            yield cls, given
            return
        # The scales are rounded to a power of two, so that similar histories share a class.
        spreads = {
            x: values.std() or values.max() or 1.0 for x, values in data.schedule.covariates.items()
        }
        sizes = tuple((x, 2.0 ** -round(np.log2(spread))) for x, spread in spreads.items())
        yield _with_slopes(cls, sizes), given  # type: ignore[arg-type]  # a class is hashable

    @classmethod
    def starts(cls, data: FaultData, method: str) -> list[dict[str, float]]:
        return [cls._regressed(data, data.found / share) for share in _SHARES_FOUND]

    @classmethod
    def _regressed(cls, data: FaultData, total: float) -> dict[str, float]:
        """Return starting values for a given total, by weighted linear regression.

        Given the total, each count implies a detection probability, and so a value of the linear
        predictor (the index).
        """
        found = data.counts + 0.5
        left = total + 1 - (np.cumsum(data.counts) - data.counts)
        indices = np.interp(-np.log1p(-found / left), -cls.log_missed(_INDICES), _INDICES)
        columns = {"b0": np.ones(len(data))}
        if "c" in cls.__dataclass_fields__:
            columns["c"] = np.log(np.arange(1.0, len(data) + 1))
        columns |= {f"b{n}": data.schedule.covariates[x] for n, x in enumerate(cls.covariates, 1)}
        weights = np.sqrt(found)
        rows = np.column_stack(list(columns.values())) * weights[:, None]
        solved = np.linalg.lstsq(rows, indices * weights, rcond=None)[0]
        return {"a": total} | dict(zip(columns, solved.tolist(), strict=True))


@dataclass(frozen=True)
class Logit(CovariateModel):
    """p = 1 / (1 + exp(-index))."""

    name = "covariate-logit"

    @staticmethod
    def log_missed(index: Array) -> Array:
        return np.asarray(-np.logaddexp(0, index))


@dataclass(frozen=True)
class Probit(CovariateModel):
    """p = Phi(index)."""

    name = "covariate-probit"

    @staticmethod
    def log_missed(index: Array) -> Array:
        return np.asarray(special.log_ndtr(-index))


@dataclass(frozen=True)
class Cloglog(CovariateModel):
    """p = 1 - exp(-exp(index)): proportional hazards over a geometric baseline, as in C-SFRAT."""

    name = "covariate-cloglog"

    @staticmethod
    def log_missed(index: Array) -> Array:
        return -np.exp(index)


def _timed(family: type[CovariateModel]) -> type[CovariateModel]:
    fields = [("c", Annotated[float, Real(usual=(-1, 1), limits=(-50, 50))])]
    namespace = {"name": f"{family.name}-timed"}
    return make_dataclass(
        f"Timed{family.__name__}", fields, bases=(family,), namespace=namespace, frozen=True
    )


@cache
def _with_fields(family: type[CovariateModel], count: int) -> type[CovariateModel]:
    fields = [(f"b{number}", float) for number in range(1, count + 1)]
    return make_dataclass(family.__name__, fields, bases=(family,), frozen=True)


@lru_cache(maxsize=512)
def _with_slopes(family: type[CovariateModel], sizes: tuple[tuple[str, float], ...]) -> type[Model]:
    """Return a plain subclass, since creating a dataclass would add a third to the fit's time."""
    kinds = {
        f"b{number}": Annotated[float, Real(usual=(-1, 1), limits=(-200, 200), size=size)]
        for number, (_, size) in enumerate(sizes, 1)
    }
    namespace = {"name": family.name, "covariates": tuple(dict(sizes)), "__annotations__": kinds}
    base = _with_fields(family, len(sizes))  # type: ignore[arg-type]  # a class is hashable
    return type(family.__name__, (base,), namespace)


_LINKS: tuple[type[CovariateModel], ...] = (Logit, Probit, Cloglog)
FAMILIES = (*_LINKS, *map(_timed, _LINKS))
