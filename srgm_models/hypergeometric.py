"""Results on the hyper-geometric distribution model (HGDM) other than its mean curve.

The years refer to the papers of Hou, Kuo and Chang (1994, 1995).
"""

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
    """Return the probability that a test instance discovers exactly `new` new faults.

    The program has `faults` faults, of which `known` were found before, and the test instance
    senses `sensed` of them. This is Eq. 1 of Hou, Kuo and Chang (1995).
    """
    if not (0 <= sensed <= faults and 0 <= known <= faults):
        raise ValueError(f"sensed and known must be between 0 and faults ({faults})")
    if not max(0, sensed - known) <= new <= min(sensed, faults - known):
        return 0.0
    ways = _log_choose(faults - known, new) + _log_choose(known, sensed - new)
    return float(np.exp(ways - _log_choose(faults, sensed)))


def simulate(model: Model, periods: int | Schedule, *, seed: int = 0) -> FaultData:
    """Simulate a history, with hypergeometric counts for an HGDM and Poisson counts otherwise.

    `periods` is a number of periods of length 1, or a `Schedule`.
    """
    schedule = Schedule(np.ones(periods)) if isinstance(periods, int) else periods
    rng = np.random.default_rng(seed)
    if not isinstance(model, Hgdm):
        means = np.maximum(increments(model.expected(schedule)), 0)
        return FaultData(rng.poisson(means).astype(float), schedule)

    shares = 1 - (1 - model.sensitivity(schedule)) ** schedule.periods
    hidden, known, counts = round(model.m), 0, []
    for share, theta in zip(shares, _introduction_rate(model, schedule), strict=True):
        # w_i is rounded at random, which preserves its mean.
        sensed = min(int((hidden + known) * share + rng.random()), hidden + known)
        new = int(rng.hypergeometric(hidden, known, sensed)) if sensed else 0
        hidden += int(rng.binomial(new, theta)) - new
        known += new
        counts.append(new)
    return FaultData(np.array(counts, dtype=float), schedule)


@dataclass(frozen=True, eq=False)
class Removal:
    """The fault-removal measures of Hou, Kuo and Chang (1995), Section 6, at each period's end.

    Attributes:
        observed: R1, the net share of the initial faults that has been removed, from the counts.
        estimated: R2, the same share from the fitted curve.
        introduced: The cumulative number of faults introduced by fixes.
    """

    observed: Array
    estimated: Array
    introduced: Array


def removal(model: Model, data: FaultData) -> Removal:
    """Return the net shares of faults removed and the faults introduced, under an HGDM."""
    hgdm = _hgdm(model)
    theta = _introduction_rate(hgdm, data.schedule)
    fitted = increments(hgdm.expected(data.schedule))
    return Removal(
        observed=np.cumsum((1 - theta) * data.counts) / hgdm.m,
        estimated=np.cumsum((1 - theta) * fitted) / hgdm.m,
        introduced=np.cumsum(theta * fitted),
    )


def curve_shape(model: Model, *, of: Literal["faults", "reliability"] = "faults") -> Shape:
    """Classify the shape of an HGDM's growth curve, at constant effort.

    `of` selects the fault curve EC_i (Hou, Kuo and Chang 1994, Lemma 1) or the reliability curve
    ER_i (1995, Theorem 3). The sign of Delta(i) = p_(i+1) - p_i - p_i p_(i+1) determines the shape.
    This also covers the parameter values that the papers' theorems do not.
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
    """Return the Goel-Okumoto model that is equivalent to an HGDM with constant p and theta.

    `m` is the initial number of faults, `p` the share sensed per period, and `theta` the
    probability that a fix introduces a fault. This is Eq. 18 of Hou, Kuo and Chang (1995).
    """
    if not (m > 0 and 0 < p < 1 and 0 <= theta < 1):
        raise ValueError(
            "m must be above 0, p between 0 and 1, and theta at least 0 and less than 1"
        )
    return GoelOkumotoImperfect(m, float(-np.log1p(-(1 - theta) * p) / (1 - theta)), theta)


def estimation_error(estimated: float, actual: float) -> float:
    """Return the relative error E of an estimated total (Hou, Kuo and Chang 1994, Eq. 18)."""
    return abs((actual - estimated) / actual)


def _hgdm(model: Model) -> Hgdm:
    if not isinstance(model, Hgdm):
        raise ValueError(f"this calculation needs an HGDM, but was given {type(model).__name__}")
    return model


def _introduction_rate(model: Hgdm, schedule: Schedule) -> Array:
    if isinstance(model, HgdmImperfect):
        return model.introduction_rate(schedule)
    return np.zeros(len(schedule))


def _log_choose(n: int, k: int) -> float:
    return float(-np.log(n + 1) - special.betaln(n - k + 1, k + 1))
