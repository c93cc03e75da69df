"""Results of the two HGDM papers beyond the mean curve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from srgm_models.base import Model
from srgm_models.data import Array, FaultData, Schedule, increments
from srgm_models.families.hgdm import Hgdm, HgdmImperfect
from srgm_models.families.imperfect import GoelOkumotoImperfect

Shape = Literal["exponential", "s-shaped", "linear-exponential"]

_SHAPE_PERIODS = 5000


def new_fault_probability(new: int, *, faults: int, sensed: int, known: int) -> float:
    """Eq. 1 of 1995: the chance that `new` of the `sensed` faults are not among the `known`."""
    if not (0 <= sensed <= faults and 0 <= known <= faults):
        raise ValueError(f"sensed and known must be between 0 and faults ({faults})")
    if not max(0, sensed - known) <= new <= min(sensed, faults - known):
        return 0.0
    ways = _log_choose(faults - known, new) + _log_choose(known, sensed - new)
    return float(np.exp(ways - _log_choose(faults, sensed)))


def simulate(model: Model, periods: int | Schedule, *, seed: int = 0) -> FaultData:
    """Draw a history: hypergeometric counts for an HGDM, Poisson counts for any other model."""
    schedule = Schedule(np.ones(periods)) if isinstance(periods, int) else periods
    rng = np.random.default_rng(seed)
    if not isinstance(model, Hgdm):
        means = np.maximum(increments(model.expected(schedule)), 0)
        return FaultData(rng.poisson(means).astype(float), schedule)

    shares = 1 - (1 - model.sensitivity(schedule)) ** schedule.periods
    hidden, known, counts = round(model.m), 0, []
    for share, theta in zip(shares, _introduction_rate(model, schedule), strict=True):
        # w_i is rounded at random, which keeps its mean.
        sensed = min(int((hidden + known) * share + rng.random()), hidden + known)
        new = int(rng.hypergeometric(hidden, known, sensed)) if sensed else 0
        hidden += int(rng.binomial(new, theta)) - new
        known += new
        counts.append(new)
    return FaultData(np.array(counts, dtype=float), schedule)


@dataclass(frozen=True, eq=False)
class Removal:
    """Section 6 of 1995, at the end of each period."""

    observed: Array  # R1: the net share of the initial faults removed, from the counts
    estimated: Array  # R2: the same from the fitted curve
    introduced: Array  # faults that fixes added


def removal(model: Model, data: FaultData) -> Removal:
    hgdm = _hgdm(model)
    theta = _introduction_rate(hgdm, data.schedule)
    fitted = increments(hgdm.expected(data.schedule))
    return Removal(
        observed=np.cumsum((1 - theta) * data.counts) / hgdm.m,
        estimated=np.cumsum((1 - theta) * fitted) / hgdm.m,
        introduced=np.cumsum(theta * fitted),
    )


def curve_shape(model: Model, *, of: Literal["faults", "reliability"] = "faults") -> Shape:
    """Classify EC_i (Lemma 1 of 1994) or ER_i (Theorem 3 of 1995), at constant effort.

    The sign of Delta(i) = p_(i+1) - p_i - p_i p_(i+1) decides. That also covers the
    parameters for which the papers' theorems are silent.
    """
    hgdm = _hgdm(model)
    schedule = Schedule(np.ones(_SHAPE_PERIODS))
    p = hgdm.sensitivity(schedule)
    if of == "reliability":
        p = p * (1 - _introduction_rate(hgdm, schedule))
    delta = (p[1:] - p[:-1] - p[1:] * p[:-1]) / np.maximum(p[1:], 1e-300)
    if delta.max() > 1e-12:
        return "s-shaped"
    return "linear-exponential" if delta[0] > -1e-12 else "exponential"


def as_goel_okumoto(m: float, p: float, theta: float = 0.0) -> Model:
    """Eq. 18 of 1995: the Goel-Okumoto model that matches an HGDM with constant p and theta."""
    if not (m > 0 and 0 < p < 1 and 0 <= theta < 1):
        raise ValueError("m must be above 0, p between 0 and 1, and theta from 0 to below 1")
    return GoelOkumotoImperfect(m, float(-np.log1p(-(1 - theta) * p) / (1 - theta)), theta)


def estimation_error(estimated: float, actual: float) -> float:
    """The accuracy measure E, Eq. 18 of 1994."""
    return abs((actual - estimated) / actual)


def _hgdm(model: Model) -> Hgdm:
    if not isinstance(model, Hgdm):
        raise ValueError(f"this needs an HGDM, not {type(model).__name__}")
    return model


def _introduction_rate(model: Hgdm, schedule: Schedule) -> Array:
    if isinstance(model, HgdmImperfect):
        return model.introduction_rate(schedule)
    return np.zeros(len(schedule))


def _log_choose(n: int, k: int) -> float:
    return float(-np.log(n + 1) - special.betaln(n - k + 1, k + 1))
