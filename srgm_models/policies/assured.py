"""Park and Kim (1998): release when a reliability goal is met with a stated confidence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, log

import numpy as np
from scipy import special

from srgm_models.base import ContinuousModel, Model
from srgm_models.families.imperfect import Xia
from srgm_models.families.markov import YamadaTokunoOsaki
from srgm_models.fitting.result import Fit
from srgm_models.policies.costs import Costs
from srgm_models.policies.hypoexponential import Hypoexponential

_MOST_FAULTS = 10**6
_LIFE_CYCLE = 10  # the default life cycle, as a multiple of the assured release time


@dataclass(frozen=True)
class EarlierPolicy:
    """The release policy of the model's original authors, for comparison.

    It meets the reliability goal on average, and not with a stated confidence.

    Attributes:
        time: The release time.
        detected: The number of failures by that time.
        confidence: The probability that the goal is actually met by that time.
    """

    time: float
    detected: float
    confidence: float


@dataclass(frozen=True)
class AssuredRelease:
    """The release time that meets a reliability goal with a stated confidence.

    Attributes:
        time: The release time in the model's unit, or None if the confidence cannot be reached.
        corrected: The number of faults that must be successfully corrected.
        earlier: The policy of the model's original authors, for comparison.
        cost: The expected cost of releasing at `time`, if costs were given.
    """

    time: float | None
    corrected: int
    earlier: EarlierPolicy
    cost: float | None = None


def assured_release(
    model: Model | Fit,
    mission: float,
    reliability: float,
    confidence: float,
    *,
    costs: Costs | None = None,
    period: float = 1.0,
    life_cycle: float | None = None,
) -> AssuredRelease:
    """Return the earliest release time that meets a reliability goal with a stated confidence.

    This is the policy of Park and Kim (1998).

    Args:
        model: A "yamada-tokuno-osaki" or "xia" model, or a fit of one.
        mission: The mission length, in the model's unit of time.
        reliability: The required probability of no failure during the mission.
        confidence: The required probability that this reliability has been reached.
        costs: The cost model. If given, the cheapest time that meets the goal is returned.
        period: The length of one period of the cost model, in the model's unit of time.
        life_cycle: The time up to which field failures are counted in the cost.
    """
    if not (0 < reliability < 1 and 0 < confidence < 1):
        raise ValueError("reliability and confidence must be between 0 and 1")
    if not (0 < mission < np.inf and 0 < period < np.inf):
        raise ValueError("mission and period must be above zero")
    curve = model.model if isinstance(model, Fit) else model
    tolerated_rate = -log(reliability) / mission
    if isinstance(curve, YamadaTokunoOsaki):
        release = _yamada_tokuno_osaki(curve, mission, tolerated_rate, confidence)
    elif isinstance(curve, Xia):
        release = _xia(curve, mission, tolerated_rate, confidence)
    else:
        raise ValueError("assured release needs a yamada-tokuno-osaki or a xia model")
    return release if costs is None else _cheapest(curve, release, costs, period, life_cycle)


def _yamada_tokuno_osaki(
    model: YamadaTokunoOsaki, mission: float, tolerated_rate: float, confidence: float
) -> AssuredRelease:
    needed = max(ceil(log(tolerated_rate / model.D) / log(model.k)), 0)  # Eq. 5.1
    if not needed:
        return AssuredRelease(0.0, 0, EarlierPolicy(0.0, 0, 1.0))
    if needed > _MOST_FAULTS * model.p:
        raise ValueError(
            f"the goal needs more than {_MOST_FAULTS} fixes, "
            "because the failure rate barely declines"
        )
    fixing = Hypoexponential(model.p * model.D, model.k, needed)

    def survives(detected: int) -> bool:
        # The sum covers at least ten standard deviations on each side of the binomial mean.
        usual, reach = round(detected * model.p), 20 + int(5 * detected**0.5)
        fixed = np.arange(max(usual - reach, 0), min(usual + reach, detected) + 1)
        log_probability = special.xlogy(fixed, model.p) + special.xlog1py(
            detected - fixed, -model.p
        )
        log_probability -= log(detected + 1) + special.betaln(fixed + 1, detected - fixed + 1)
        survival = np.exp(log_probability - model.D * model.k**fixed * mission).sum()
        return bool(survival >= np.exp(-tolerated_rate * mission))

    detected = round(_first_time(lambda count: survives(int(count)), float(needed)))
    mean_time = float((1 / model.hazard(np.arange(float(detected)))).sum())
    return AssuredRelease(
        _first_time(lambda t: fixing.cdf(t) >= confidence, fixing.mean),
        needed,
        EarlierPolicy(mean_time, detected, fixing.cdf(mean_time)),
    )


def _xia(model: Xia, mission: float, tolerated_rate: float, confidence: float) -> AssuredRelease:
    needed = max(ceil(model.a - tolerated_rate / model.b), 0)  # Eq. 6.1

    def probability(t: float) -> float:
        return float(special.gammainc(needed, model.corrected(np.array(t)))) if needed else 1.0

    def on_average(t: float) -> bool:
        now, later = model.mean(np.array([t, t + mission]))
        return bool(later - now <= tolerated_rate * mission)

    # The corrected faults are Poisson with a mean below a, which caps the confidence.
    reachable = not needed or special.gammainc(needed, model.a) > confidence
    time = _first_time(lambda t: probability(t) >= confidence, 1 / model.b) if reachable else None
    earlier = _first_time(on_average, 1 / model.b)
    detected = float(model.mean(np.array(earlier)))
    return AssuredRelease(time, needed, EarlierPolicy(earlier, detected, probability(earlier)))


def _first_time(holds: Callable[[float], bool], guess: float) -> float:
    """Return the earliest point from which a condition holds, found by bisection."""
    if holds(0.0):
        return 0.0
    low, high = 0.0, guess
    while not holds(high):
        low, high = high, 2 * high
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _cheapest(
    model: ContinuousModel,
    release: AssuredRelease,
    costs: Costs,
    period: float,
    life_cycle: float | None,
) -> AssuredRelease:
    if release.time is None:
        return release
    end = life_cycle or _LIFE_CYCLE * max(release.time, float(model.total_faults or 1) * period)
    if end < release.time:
        raise ValueError(f"the life cycle ({end:g}) ends before the goal is met")
    later = np.unique(np.ceil(np.linspace(release.time, end, 20_000) / period)) * period
    times = np.append(release.time, later[later <= end])
    detected = model.mean(times)
    cost = costs.total(times / period, detected, model.mean(np.array(end)) - detected)
    return replace(release, time=float(times[cost.argmin()]), cost=float(cost.min()))
