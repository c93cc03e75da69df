"""What the forecast believes before it sees a history. The constants that were tuned are here.

docs/forecast.md says how they were chosen and checked.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from srgm_models.data import Array

# Members by how fast their rate dies away. The models left out draw the same curves as these.
TAILS = {
    "fast": ("hgdm-linear", "weibull", "truncated-normal"),
    "exponential": (
        "hgdm-constant",
        "hgdm-exponential",
        "hgdm-logistic",
        "hgdm-imperfect",
        "goel-okumoto",
        "delayed-s",
        "inflection-s",
        "chang-change-point",
        "gamma",
        "truncated-gumbel",
    ),
    "slow": ("log-logistic", "log-normal"),
    "endless": (
        "musa-okumoto",
        "yamada-imperfect-1",
        "yamada-imperfect-2",
        "pham-zhang",
        "kim-nam",
    ),
}


@dataclass(frozen=True)
class Prior:
    # The weight of each kind of tail, against 1 for the exponential.
    fast: float = 1.0
    slow: float = 0.05
    endless: float = 0.02
    # A curve loses weight if it leaves more than this many faults for each one found.
    most_left: float = 20.0
    # Standard deviations of the log rate: a period's own burst, and a drift that fades.
    bursts: tuple[float, ...] = (0.15, 0.4, 0.75)
    drifts: tuple[float, ...] = (0.1, 0.35, 0.55, 0.75)
    persistence: float = 0.55  # the share of the drift that is left a period later
    # No curve is the truth, so a period's likelihood is raised to a power below 1. It is
    # `trust` in the middle of the history, and higher by the share `recency` at its end.
    trust: float = 0.65
    recency: float = 0.4

    def member_weights(self) -> dict[str, float]:
        weights = {"fast": self.fast, "exponential": 1, "slow": self.slow, "endless": self.endless}
        return {name: weights[tail] / len(names) for tail, names in TAILS.items() for name in names}

    def log_progress_weight(self, left_per_found: Array) -> Array:
        return -np.log(np.maximum(left_per_found / self.most_left, 1.0))

    def noise_levels(self) -> tuple[Array, Array]:
        """Every pair of a burst and a drift."""
        bursts, drifts = np.array(list(product(self.bursts, self.drifts))).T
        return bursts, drifts


PRIOR = Prior()


@dataclass(frozen=True)
class Resemblance:
    """How far a release follows the earlier ones. No constant is a number of weeks."""

    # Standard deviations between releases, of the log length and log size, before a team's own
    # releases say otherwise. That belief is worth `strength` releases.
    length_spread: float = 0.25
    size_spread: float = 0.65
    strength: float = 2.0
    size_with_length: float = 0.4  # a release twice as long is 2 to this power times as large
    memory: float = 0.75  # an earlier release weighs this much against the one after it
    # A release counts as half of one while its log length is still this uncertain.
    unsettled: float = 0.08
    # The least that it counts as, by the share of its faults that was seen.
    cut_off_seen: tuple[float, ...] = (0.45, 0.85)
    cut_off_worth: tuple[float, ...] = (0.0, 0.55)
    # A release's own ups and downs count as much as a smooth curve once it has this many faults.
    detail_faults: float = 120.0
    # How far a shape bends and ripples, for a team with the usual spread.
    bend: float = 0.06
    ripple: float = 0.42
    trust: float = 0.85  # the power of the likelihood, relative to `Prior.trust`
    # The forecast from this release's counts alone: its odds beforehand, and its least share.
    # It keeps most of the futures until the team has `experience` whole releases behind it.
    own_odds: float = 0.08
    own_share: float = 0.015
    experience: float = 0.85

    def learnt_share(self, log_bayes_factor: float, whole_releases: float) -> float:
        """The share of the futures that follow the earlier releases."""
        most = (1 - self.own_share) * -np.expm1(-((whole_releases / self.experience) ** 2))
        return float(most * special.expit(log_bayes_factor - np.log(self.own_odds)))


RESEMBLANCE = Resemblance()


@dataclass(frozen=True)
class ClosingPrior:
    """How the pace of closing defects is learnt."""

    half_life: float = 12.0  # periods after which a period's closings count for half
    strength: float = 2.0  # closings by which a band of ages, or a subset, is held to the whole
    spike: float = 1.3  # times the usual pace, above which a period's closings do not count
    slowing: float = 0.92  # the pace to come, against the pace so far: real teams fall behind
    spread: float = 0.15  # the standard deviation of the log pace to come, however much is known


CLOSING = ClosingPrior()


@dataclass(frozen=True)
class Analogy:
    """How far a count follows the same count of earlier releases, lined up at shipping.

    lining_up.py has the formula. The last four are standard deviations of a log count.
    """

    memory: float  # an earlier release weighs this much against the one after it
    decline: float  # of the log count, from the earlier releases to this one
    follows: float  # the power of the recent pace against theirs, on the day of shipping
    blend: float  # the weight of the forecast that knows no ship dates
    spread: float  # for any team
    chance: float  # for a count of one; it shrinks with the count's square root
    variety: float  # for each unit by which the team's releases have varied
    conflict: float  # for each unit by which the two forecasts differ


BY_THE_DATE = Analogy(
    memory=0.7, decline=0.0, follows=0.95, blend=0.33,
    spread=0.14, chance=0.97, variety=0.12, conflict=0.38,
)  # fmt: skip
# The spread is above the best fit's, which held too seldom on families of products left out of it.
ESCAPES = Analogy(
    memory=0.35, decline=0.08, follows=0.53, blend=0.3,
    spread=0.17, chance=1.1, variety=0.42, conflict=0.27,
)  # fmt: skip


@dataclass(frozen=True)
class DateDoubt:
    """How much sooner or later than the draws a real release meets its goal. See date_doubt.py."""

    sooner: float = 0.22
    later: float = 0.26


DATE_DOUBT = DateDoubt()
