"""Adjustment of the baseline simulations for the release's ship date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from srgm_models.data import Array, FaultData, increments
from srgm_models.forecasting.escapes.alignment import Alignment
from srgm_models.forecasting.escapes.effort import missing_periods, usual_effort
from srgm_models.forecasting.escapes.field_reports import escapes_to_come
from srgm_models.forecasting.escapes.ship_records import (
    FEWEST_RECORDS,
    LAST_RELEASES,
    ShipRecord,
    UsualTesting,
    escape_profile,
    lack_field_reports,
    lead_of,
)
from srgm_models.forecasting.paths import Paths, Samples, round_systematically
from srgm_models.forecasting.prior import ALIGNMENT, DELAY, UNTIL_SHIP_DATE, Analogy

_FURTHEST_PLAN = 104  # a ship date more than this many periods ahead is ignored
_TINY = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class AlignedEscapes:
    """Samples of the escaped defects, for a release aligned with previous ones by ship date."""

    lead: float  # the periods until the original planned date, or 0 once that has passed
    on_plan: Samples  # the escaped defects if the release ships on that date
    hazard: Array  # the rate per period at which testing after that date removes them
    delays: Array  # a grid of delays, in periods after the planned date
    clock: Array  # the periods of testing at the usual effort that each delay provides
    shares: Array  # the usual cumulative share reported 0, 1, 2, ... periods after shipping
    lateness: Array  # each simulation's exponent on `shares`

    def after_delay(self, periods: float) -> Samples:
        tested = np.interp(periods, self.delays, self.clock)
        return round_systematically(self.on_plan * np.exp(-self.hazard * tested))

    def within(self, escapes: Samples, periods: float) -> Samples:
        """Return how many of `escapes` are reported within `periods` of shipping."""
        share = np.interp(periods, range(len(self.shares)), self.shares)
        return round_systematically(escapes * share**self.lateness)


class AlignedForecast(NamedTuple):
    paths: Paths
    knows_escapes: bool  # whether the previous releases show what users report
    aligned_releases: int = 0  # the number of shipped releases used for the alignment
    short_phase: UsualTesting | None = None
    escapes: AlignedEscapes | None = None


def fit_to_shipping(
    data: FaultData, baseline: Paths, earlier: Sequence[ShipRecord], rng: np.random.Generator
) -> AlignedForecast:
    """Adjust the `baseline` simulations, which ignore ship dates, using the previous releases.

    A delayed release is aligned at its original planned date, or at today once that has passed.
    """
    lead, complete_releases = lead_of(data), sum(each.is_whole for each in earlier)
    is_within_horizon = (lead or 0) - data.delay <= _FURTHEST_PLAN
    known = (
        is_within_horizon
        and complete_releases >= FEWEST_RECORDS
        and not lack_field_reports(earlier)
    )
    if known and lead is not None and -data.escape_periods < lead < 0:
        return AlignedForecast(_after_shipping(ShipRecord.of(data), baseline, earlier), known)
    if lead is None or lead < 0 or not is_within_horizon or len(earlier) < FEWEST_RECORDS:
        return AlignedForecast(baseline, known)
    to_first_plan = round(lead - data.delay, 9)
    ahead = max(to_first_plan, 0.0)
    own = ShipRecord.of(replace(data, ships=len(data) + ahead))
    alignment = Alignment(own, earlier, usual_effort(data, earlier))
    usual = alignment.usual_effort or data.schedule.unit
    paths = (
        _until_shipping(data, baseline.with_edge_at(ahead), alignment, usual) if ahead else baseline
    )
    if not known:
        return AlignedForecast(paths, known, len(earlier), alignment.short_phase)

    on_plan, residual = _residual_at_shipping(data, baseline, alignment, usual)
    noise = rng.standard_normal((3, len(residual)))
    pace = _pace_at_shipping(paths, alignment, usual, rng)
    if alignment.usual_effort:
        # The faults that the missing effort would have found are still in the product.
        unfound = rng.poisson(pace * missing_periods(data, earlier, paths, to_first_plan, usual))
        on_plan, residual = on_plan + unfound, residual + unfound
    extra_from = _start_of_extra_testing(alignment, min(to_first_plan, 0))
    if extra_from < 0:
        # A delay is credited only for the faults that it finds, so an idle delay has no effect.
        found = own.found_between(extra_from, 0)
        share = residual / np.maximum(residual + found, _TINY)
        on_plan, residual = (
            round_systematically(on_plan * share),
            round_systematically(residual * share),
        )
    paths, escapes = _after_planned_date(
        paths, alignment, usual, on_plan, residual, pace, max(extra_from, 0), noise
    )
    return AlignedForecast(paths, known, len(earlier), alignment.short_phase, escapes)


def _after_shipping(own: ShipRecord, baseline: Paths, earlier: Sequence[ShipRecord]) -> Paths:
    """Give each simulation its future escaped defects, timed as in the previous releases."""
    baseline = baseline.with_edge_at(rest := round(own.window - own.followed, 9))
    columns, old = baseline.columns_until(rest), baseline.new_faults(rest)
    new = np.empty_like(old)
    new[np.argsort(old, kind="stable")] = escapes_to_come(own, earlier, len(old))
    edges = np.append(0, baseline.ends[:columns])
    usual = np.interp(own.followed + edges, range(own.window + 1), escape_profile(earlier))
    shares = (usual - usual[0]) / (usual[-1] - usual[0] or 1)
    # Faults found after the escape window are scaled in proportion to the escaped defects.
    ratio = ((new + 1) / (old + 1))[:, None]
    later = new[:, None] + (baseline.totals[:, columns:] - old[:, None]) * ratio
    rates = np.outer(new + 0.5, np.diff(shares) / np.diff(edges))
    return replace(
        baseline,
        totals=np.rint(np.hstack([np.outer(new, shares[1:]), later])).astype(np.int64),
        rates=np.hstack([rates, baseline.rates[:, columns:] * ratio]),
    )


def _start_of_extra_testing(alignment: Alignment, first_plan: float) -> float:
    """Return the time from which testing counts as extra, on the release's own time axis.

    Testing is not extra until it has lasted as long as usual. Otherwise, correcting a planned date
    that was too early would make the same release look far better.
    """
    length, shortest = (
        alignment.own.length,
        min(e.length for e in alignment.earlier[-LAST_RELEASES:]),
    )
    return max(first_plan, min(shortest, (length + first_plan) / DELAY.far_shorter) - length)


def _residual_at_shipping(
    data: FaultData, baseline: Paths, alignment: Alignment, usual: float
) -> tuple[Samples, Samples]:
    """Return samples of the escaped defects and of all residual faults at shipping.

    Users are assumed to find faults at the usual effort, whatever testing effort is planned.
    """
    lead = alignment.lead
    in_field = baseline.new_faults(
        round(baseline.time_for(baseline.work_by(lead) + data.escape_periods * usual), 9)
    )
    baseline_escapes = in_field - baseline.new_faults(lead)
    prior = _with_scaled_blend(alignment.escape_prior, data)
    escapes = alignment.escapes(prior.memory).sample(baseline_escapes, prior)
    # Faults found after the escape window are scaled in proportion to the escaped defects.
    later = np.rint((baseline.remaining - in_field) * ((escapes + 1) / (baseline_escapes + 1)))
    return escapes, escapes + later.astype(np.int64)


def _pace_at_shipping(
    paths: Paths, alignment: Alignment, usual: float, rng: np.random.Generator
) -> Array:
    """Return samples of the faults found per period of usual effort, at the planned date."""
    lead, own = alignment.lead, alignment.own
    to_come = paths.work_by(lead) / usual
    so_far = own.length - lead if own.effort is None else own.effort[-1] / usual
    window = min(DELAY.pace_periods, so_far + to_come)
    start = round(paths.time_for(max(to_come - window, 0) * usual), 9) if to_come > window else 0
    back = np.array([max(window - to_come, 0), 0])
    past = np.diff(own.found_before(-lead, back, alignment.usual_effort))[0]
    found = paths.new_faults(lead) - paths.new_faults(start) + round(past, 9)
    return np.asarray(rng.gamma(found + 0.5) / window)


def _with_scaled_blend(prior: Analogy, data: FaultData) -> Analogy:
    """Reduce the weight of the baseline forecast if too few faults were found to set its scale."""
    return replace(prior, blend=prior.blend * min(data.found / ALIGNMENT.enough_faults, 1))


def _until_shipping(
    data: FaultData, baseline: Paths, alignment: Alignment, usual_work: float
) -> Paths:
    """Rescale each simulation's faults until shipping, and time them as in previous releases."""
    columns = baseline.columns_until(alignment.lead)
    edges = np.append(0, baseline.ends[:columns])
    lengths, work = np.diff(edges), baseline.work[:columns]
    effort = work / usual_work
    old = baseline.totals[:, columns - 1]
    terms = alignment.until_ship_date(
        UNTIL_SHIP_DATE.memory, float(effort @ lengths / alignment.lead)
    )
    new = terms.sample(old, _with_scaled_blend(UNTIL_SHIP_DATE, data))

    middles = edges[1:] - lengths / 2
    reach = ALIGNMENT.shape_periods
    near = np.clip(np.add.outer([-reach, reach], middles), 0, alignment.lead)
    shares = alignment.shares_found(np.r_[0, near.ravel(), alignment.lead], UNTIL_SHIP_DATE.memory)[
        1:-1
    ]
    usual = np.diff(shares.reshape(2, -1), axis=0)[0] / (near[1] - near[0]) * effort
    rates = baseline.rates[:, :columns]
    own = (rates / (rates @ lengths + _TINY)[:, None]).mean(axis=0)
    reshaping = ((usual + _TINY) / (own + _TINY)) ** (1 - UNTIL_SHIP_DATE.blend)

    # The simulated counts preserve the bursts. The rates place faults where there were no counts.
    counts = increments(baseline.totals[:, :columns].astype(float))
    weights = np.cumsum((counts + 0.1 * rates * lengths + _TINY * effort) * reshaping, axis=1)
    totals = np.rint(weights * (new / (weights[:, -1] + _TINY**2))[:, None]).astype(np.int64)
    rates = rates * reshaping + _TINY * effort
    rates *= ((new + 0.5) / (rates @ lengths + _TINY**2))[:, None]
    return replace(
        baseline,
        totals=np.hstack([totals, baseline.totals[:, columns:] + (totals[:, -1] - old)[:, None]]),
        rates=np.hstack([rates, baseline.rates[:, columns:]]),
    )


def _after_planned_date(
    paths: Paths,
    alignment: Alignment,
    usual: float,
    escapes: Samples,
    residual: Samples,
    pace: Array,
    catching_up: float,
    noise: Array,
) -> tuple[Paths, AlignedEscapes]:
    """Simulate testing after the planned date, which depletes the `residual` faults.

    After k more periods, testing has found the share 1 - exp(-k pace / residual) of the residual
    faults, and the same share of the escaped defects. This is an assumption, because no data shows
    what a delay would have achieved. The first `catching_up` periods only bring the test phase to
    its usual length, so they find other faults and do not reduce the escaped defects.
    """
    lead, columns = alignment.lead, paths.columns_until(alignment.lead)
    by_plan, (pace_noise, count_noise, shape_noise) = paths.new_faults(lead), noise
    pace = pace * np.exp(DELAY.pace_spread * pace_noise)
    hazard = pace / np.maximum(residual, 1)

    effort = paths.work[columns:] / usual
    lengths = np.diff(paths.ends[columns:], prepend=lead)
    tested = np.cumsum(effort * lengths)
    clock = np.maximum(tested - catching_up, 0)
    # Single precision halves the time, and sampling noise is far above its error.
    unfound = np.exp(np.outer(-hazard.astype(np.float32), clock.astype(np.float32)))
    pool = residual[:, None].astype(np.float32)
    # The number of faults found is binomial, and is sampled by the normal approximation.
    found = pool * (1 - unfound)
    found += count_noise[:, None].astype(np.float32) * np.sqrt(found * unfound)
    totals, rates = paths.totals.copy(), paths.rates.copy()
    totals[:, columns:] = np.maximum.accumulate(np.rint(found).clip(0, pool), axis=1)
    totals[:, -1] = totals[:, -2].clip(residual)
    totals[:, columns:] += by_plan[:, None]
    if catching_up:
        totals[:, columns:] += np.rint(np.outer(pace, tested - clock)).astype(np.int64)
    np.multiply(unfound, np.outer(pace, effort), out=rates[:, columns:])
    return replace(paths, totals=totals, rates=rates), AlignedEscapes(
        lead=lead,
        on_plan=escapes,
        hazard=hazard,
        delays=np.append(0, np.cumsum(lengths)),
        clock=np.append(0, clock),
        shares=escape_profile(alignment.earlier),
        lateness=np.exp(ALIGNMENT.lateness_spread * shape_noise),
    )
