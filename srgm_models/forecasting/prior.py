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
    "endless": ("musa-okumoto", "yamada-imperfect-1", "yamada-imperfect-2", "pham-zhang", "kim-nam"),
}


@dataclass(frozen=True)
class Prior:
    # The weight of each kind of tail, against 1 for the exponential.
    fast: float = 0.3
    slow: float = 0.3
    endless: float = 0.02
    # Curves are weighted by a normal density on log(faults left / faults found).
    left_centre: float = -1.0
    left_spread: float = 3.0
    # Standard deviations of the log rate: a week's own burst, and a drift that fades.
    bursts: tuple[float, ...] = (0.1, 0.35, 0.7)
    drifts: tuple[float, ...] = (0.1, 0.3, 0.6)
    persistence: float = 0.85  # the share of the drift that is left a period later
    walk: float = 0.02  # the part of each period's change that never fades
    recency: float = 0.0
    trust: float = 0.8  # the power of the likelihood: below 1, since no curve is the truth

    def member_weights(self) -> dict[str, float]:
        weights = {"fast": self.fast, "exponential": 1, "slow": self.slow, "endless": self.endless}
        return {name: weights[tail] / len(names) for tail, names in TAILS.items() for name in names}

    def log_progress_weight(self, left_per_found: Array) -> Array:
        # Every curve with next to nothing left tells the same story, so they weigh the same.
        distance = np.log(np.maximum(left_per_found, 1e-3)) - self.left_centre
        return -((distance / self.left_spread) ** 2) / 2

    def noise_levels(self) -> tuple[Array, Array]:
        """Every pair of a burst and a drift."""
        bursts, drifts = np.array(list(product(self.bursts, self.drifts))).T
        return bursts, drifts


PRIOR = Prior()
