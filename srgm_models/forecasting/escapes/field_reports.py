"""The forecast of the escaped defects that are yet to be reported, after a release has shipped.

Two estimates of x = log(1 + the escaped defects yet to be reported) are combined:

    expected = the prediction from the previous releases and this release's testing
    observed = users' recent reports, extrapolated along the previous releases' profile
    x = (1 - weight) * expected + weight * observed + width * Student's t

The weight of the users' reports grows with the time since shipping.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.escapes.alignment import Alignment, student_quantiles
from srgm_models.forecasting.escapes.ship_records import ShipRecord, escape_profile
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import FIELD_REPORTS, FieldReportPrior


class Evidence(NamedTuple):
    periods: float  # the periods since shipping
    expected: float
    observed: float
    variation: float  # the variance of the log escaped defects between previous releases

    def log_counts(self, t: Array, prior: FieldReportPrior) -> Array:
        report_weight = self.periods / (self.periods + prior.half_weight_periods)
        middle = (1 - report_weight) * self.expected + report_weight * self.observed
        width = np.sqrt(
            prior.spread**2
            + prior.count_spread**2 * np.exp(-middle)
            + prior.variation**2 * self.variation
        )
        return np.asarray(np.maximum(middle + width * t, 0))


def evidence_from(own: ShipRecord, earlier: Sequence[ShipRecord]) -> Evidence:
    """Return the two estimates for a release whose escape window is still open."""
    edges = np.append(np.arange(np.ceil(own.followed)), own.followed)
    usual = np.interp(edges, range(own.window + 1), escape_profile(earlier))
    to_come, weights = 1 - usual[-1], 0.5 ** ((own.followed - edges[1:]) / FIELD_REPORTS.half_life)
    recent, usual_share = np.diff(own.found_by(edges)) @ weights, np.diff(usual) @ weights
    alignment = Alignment(own.until_shipping(), earlier)
    terms = alignment.escapes(alignment.escape_prior.memory)
    predicted = max(np.expm1(terms.analogy(alignment.escape_prior)), 0)
    return Evidence(
        periods=own.followed,
        expected=float(np.log1p(predicted * to_come)),
        observed=float(np.log1p(recent / usual_share * to_come)) if usual_share else 0.0,
        variation=terms.variation,
    )


def escapes_to_come(
    own: ShipRecord, earlier: Sequence[ShipRecord], sample_size: int = 4000
) -> Samples:
    """Return samples of the escaped defects yet to be reported, in ascending order.

    At least two previous releases must have been observed for their full escape window.
    """
    if own.is_whole:
        return np.zeros(sample_size, np.int64)
    logs = evidence_from(own, earlier).log_counts(student_quantiles(sample_size), FIELD_REPORTS)
    return np.asarray(np.rint(np.expm1(logs)), np.int64)
