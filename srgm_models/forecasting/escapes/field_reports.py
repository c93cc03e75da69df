"""The escapes still to come, once a release has been with its users for a while.

There are two estimates of x = log(1 + the escapes still to come):

    expected = what the earlier releases and this one's testing foretold for these periods
    observed = what users have lately reported, carried on along the earlier releases' shape
    x = (1 - trust) * expected + trust * observed + width * Student's t

The trust in the users' reports grows with the periods that they have had.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.escapes.alignment import Alignment, student_quantiles
from srgm_models.forecasting.escapes.ship_records import ShipRecord, field_shares
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import FIELD_REPORTS, FieldReportPrior


class Evidence(NamedTuple):
    periods: float  # with users
    expected: float
    observed: float
    variety: float  # the variance between the earlier releases' log escapes

    def log_counts(self, t: Array, prior: FieldReportPrior) -> Array:
        trust = self.periods / (self.periods + prior.half_trust)
        middle = (1 - trust) * self.expected + trust * self.observed
        width = np.sqrt(
            prior.spread**2 + prior.chance**2 * np.exp(-middle) + prior.variety**2 * self.variety
        )
        return np.asarray(np.maximum(middle + width * t, 0))


def evidence_from(own: ShipRecord, earlier: Sequence[ShipRecord]) -> Evidence:
    """For a release whose escape window is still open."""
    edges = np.append(np.arange(np.ceil(own.followed)), own.followed)
    usual = np.interp(edges, range(own.window + 1), field_shares(earlier))
    to_come, weights = 1 - usual[-1], 0.5 ** ((own.followed - edges[1:]) / FIELD_REPORTS.half_life)
    lately, usually = np.diff(own.found_by(edges)) @ weights, np.diff(usual) @ weights
    lined_up = Alignment(own.until_shipping(), earlier)
    terms = lined_up.escapes(lined_up.escape_prior.memory)
    foretold = max(np.expm1(terms.analogy(lined_up.escape_prior)), 0)
    return Evidence(
        periods=own.followed,
        expected=float(np.log1p(foretold * to_come)),
        observed=float(np.log1p(lately / usually * to_come)) if usually else 0.0,
        variety=terms.variety,
    )


def escapes_to_come(own: ShipRecord, earlier: Sequence[ShipRecord], draws: int = 4000) -> Samples:
    """In rising order. Two of the earlier releases must have been followed to the end."""
    if own.is_whole:
        return np.zeros(draws, np.int64)
    logs = evidence_from(own, earlier).log_counts(student_quantiles(draws), FIELD_REPORTS)
    return np.asarray(np.rint(np.expm1(logs)), np.int64)
