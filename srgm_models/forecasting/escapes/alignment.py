"""The forecast of a count by analogy with previous releases, aligned by ship date.

With x = log(1 + count), and pace = log(1 + the recent faults, adjusted to the usual effort):

    analogy = previous x - decline + follows * progress * (current pace - previous pace)
    x = (1 - blend) * analogy + blend * baseline x + width * Student's t

"Previous" is a weighted mean over the previous releases, with each pace taken at the equivalent
point. "Baseline" is the forecast that ignores ship dates, and progress is the share of the planned
testing that is done. Each t variate has the same rank as its baseline sample, so a simulation with
a high baseline count keeps a high count.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_models.data import Array
from srgm_models.forecasting.escapes.ship_records import (
    ShipRecord,
    UsualTesting,
    escape_profile,
    short_phase,
)
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.prior import ALIGNMENT, ESCAPE_LIMIT, ESCAPES, SPRINT_ESCAPES, Analogy

_MOST_RECORDS = 10
_MOST_LOG = 25.0  # keeps a sample within the range of an integer


class Terms(NamedTuple):
    """The terms of the analogy for one count, estimated from the previous releases."""

    previous_mean: float  # the previous releases' mean x
    pace_difference: float  # progress * (current pace - previous pace)
    variation: float  # the variance between releases that their paces do not explain

    def analogy(self, prior: Analogy) -> float:
        return self.previous_mean - prior.decline + prior.follows * self.pace_difference

    def log_counts(self, baseline: Array, middle: float, t: Array, prior: Analogy) -> Array:
        """Return x, given the baseline x, its median `middle`, and t variates of equal rank."""
        analogy = self.analogy(prior)
        disagreement = middle - analogy
        width = np.sqrt(
            prior.spread**2
            + prior.count_spread**2 * np.exp(-np.maximum(analogy + prior.blend * disagreement, 0))
            + prior.variation**2 * self.variation
            + (prior.disagreement * disagreement) ** 2
        )
        logs: Array = (1 - prior.blend) * analogy + prior.blend * baseline + width * t
        return logs.clip(0, _MOST_LOG)

    def sample(self, baseline: Samples, prior: Analogy) -> Samples:
        t, logs = np.empty(len(baseline)), np.log1p(baseline)
        t[np.argsort(baseline, kind="stable")] = student_quantiles(len(baseline))
        sampled = self.log_counts(logs, float(np.median(logs)), t, prior)
        return np.asarray(np.rint(np.expm1(sampled)), np.int64)


@dataclass(frozen=True, eq=False)
class Alignment:
    """A release and its previous releases, on a common time axis that is 0 at shipping."""

    own: ShipRecord
    earlier: Sequence[ShipRecord]  # oldest first
    # Paces and counts are compared at this effort per period.
    usual_effort: float | None = None

    @property
    def lead(self) -> float:
        """The periods until shipping."""
        return -self.own.followed

    @property
    def short_phase(self) -> UsualTesting | None:
        return short_phase(self.own, self.earlier)

    @property
    def escape_prior(self) -> Analogy:
        return SPRINT_ESCAPES if self.short_phase else ESCAPES

    def until_ship_date(self, memory: float, effort: float = 1.0) -> Terms:
        """Return the terms for the faults found until shipping, at `effort` times the usual."""
        records = self.earlier[-_MOST_RECORDS:]
        counts = [effort * self._at_usual_effort(each) for each in records]
        weights = _weights(np.ones(len(records)), memory)
        return self._terms(records, np.array(counts), weights, self._half_life)

    def escapes(self, memory: float) -> Terms:
        """Return the terms for the escaped defects.

        The count of a recently shipped release is scaled up to the full escape window, and that
        release has less weight.
        """
        records = [each for each in self.earlier if each.has_enough_follow_up]
        records, shares = records[-_MOST_RECORDS:], escape_profile(records)
        seen = np.interp([each.followed for each in records], range(len(shares)), shares)
        counts = np.array([each.escapes for each in records]) / seen
        if not self.short_phase:
            return self._terms(records, counts, _weights(seen, memory), self._half_life)
        # Outliers are capped so that one bad sprint does not inflate the next ten forecasts. The
        # long half-life is used because all of a sprint's defects predict its escaped defects, and
        # not only those of its last days.
        counts = np.minimum(counts, 2 * np.median(counts) + ESCAPE_LIMIT.allowance)
        return self._terms(records, counts, _weights(seen, memory), ALIGNMENT.longest_half_life)

    def shares_found(self, times: Array, memory: float) -> Array:
        """Return the usual cumulative share of the faults until shipping, at `times` from now."""
        records, part = self.earlier[-_MOST_RECORDS:], times / self.lead
        found = np.array([each.found_by((part - 1) * self._lead_of(each)) for each in records])
        # One extra fault, spread evenly, defines a profile even for a release that found none.
        shares = (found - found[:, :1] + part) / (found[:, -1:] - found[:, :1] + 1)
        return np.asarray(_weights(np.ones(len(records)), memory) @ shares)

    def _at_usual_effort(self, record: ShipRecord) -> float:
        """Return the faults that a release found from the equivalent point until it shipped.

        The count is scaled to the usual effort, if effort is recorded.
        """
        lead = self._lead_of(record)
        found, effort = record.found_between(-lead, 0), record.effort_rate(lead)
        return found * self.usual_effort / effort if effort and self.usual_effort else found

    def _lead_of(self, record: ShipRecord) -> float:
        """Return the equivalent point in a previous release, in periods before it shipped.

        Near shipping this is the same number of periods, and near the start it is the same share of
        the plan:

            lead * (previous length / length)^min(lead / length + (5 / length)^2, 1)
        """
        if not self.lead:
            return 0.0
        length = self.own.length
        power = min(self.lead / length + (ALIGNMENT.short_plan / length) ** 2, 1)
        return float(self.lead * (max(record.length, 1) / length) ** power)

    @property
    def _half_life(self) -> float:
        length = self.own.length or 1.0  # the length is 0 if it shipped before its first fault
        return min(ALIGNMENT.half_life_share * length, ALIGNMENT.longest_half_life)

    def _log_pace(self, record: ShipRecord, lead: float, half_life: float) -> float:
        ago = np.arange(ALIGNMENT.pace_periods + 1.0)
        found = -np.diff(record.found_before(-lead, ago, self.usual_effort))
        return float(np.log1p(found @ 0.5 ** (ago[:-1] / half_life)))

    def _terms(
        self, records: Sequence[ShipRecord], counts: Array, weights: Array, half_life: float
    ) -> Terms:
        logs = np.log1p(counts)
        paces = np.array([self._log_pace(each, self._lead_of(each), half_life) for each in records])
        progress = 1 - self.lead / self.own.length if self.lead else 1.0
        residuals = logs - ALIGNMENT.pace_coefficient * paces
        return Terms(
            previous_mean=float(weights @ logs),
            pace_difference=float(
                progress * (self._log_pace(self.own, self.lead, half_life) - weights @ paces)
            ),
            variation=float(weights @ (residuals - weights @ residuals) ** 2),
        )


def _weights(observed_shares: Array, memory: float) -> Array:
    weights = observed_shares * memory ** np.cumsum(observed_shares[::-1])[::-1]
    return np.asarray(weights / weights.sum())


@cache
def student_quantiles(count: int) -> Array:
    return np.asarray(special.stdtrit(ALIGNMENT.freedom, (np.arange(count) + 0.5) / count))
