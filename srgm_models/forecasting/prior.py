"""What the forecast believes before it sees a history. Every tuned constant is here.

docs/forecast.md says how they were chosen and checked.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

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
