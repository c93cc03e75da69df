"""Fitting a forecast's futures to the day on which the release ships."""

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

_FURTHEST_PLAN = 104  # periods; nothing is known about a release that ships later
_TINY = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class AlignedEscapes:
    """Draws of the defects that reach users, for a release that is lined up with earlier ones."""

    lead: float  # the periods until the first plan, or none once that has passed
    on_plan: Samples  # if it ships then
    hazard: Array  # the share of them that a period of testing past the plan finds
    delays: Array  # periods past the plan,
    clock: Array  # and the periods of testing at the usual effort that each is worth
    shares: Array  # the usual share that has come 0, 1, 2, ... periods after shipping
    lateness: Array  # each future's share is the usual one to this power

    def after_delay(self, periods: float) -> Samples:
        tested = np.interp(periods, self.delays, self.clock)
        return round_systematically(self.on_plan * np.exp(-self.hazard * tested))

    def within(self, escapes: Samples, periods: float) -> Samples:
        """Those of them that come in so many periods after shipping."""
        share = np.interp(periods, range(len(self.shares)), self.shares)
        return round_systematically(escapes * share**self.lateness)


class AlignedForecast(NamedTuple):
    paths: Paths
    knows_escapes: bool  # whether the earlier releases show what users report
    aligned_releases: int = 0  # the shipped releases that the paths follow
    short_phase: UsualTesting | None = None
    escapes: AlignedEscapes | None = None


def fit_to_shipping(
    data: FaultData, baseline: Paths, earlier: Sequence[ShipRecord], rng: np.random.Generator
) -> AlignedForecast:
    """`blind` is the futures that know no ship dates.

    A release that is delayed is lined up at its first plan, or today once that has passed.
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
        # What the missing effort would have found is still in the product.
        unfound = rng.poisson(pace * missing_periods(data, earlier, paths, to_first_plan, usual))
        on_plan, residual = on_plan + unfound, residual + unfound
    extra_from = _start_of_extra_testing(alignment, min(to_first_plan, 0))
    if extra_from < 0:
        # A delay earns its credit by what it finds, so one without testing earns none.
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
    """Give each future its escapes to come, at the pace at which earlier releases' came."""
    baseline = baseline.with_edge_at(rest := round(own.window - own.followed, 9))
    columns, old = baseline.columns_until(rest), baseline.new_faults(rest)
    new = np.empty_like(old)
    new[np.argsort(old, kind="stable")] = escapes_to_come(own, earlier, len(old))
    edges = np.append(0, baseline.ends[:columns])
    usual = np.interp(own.followed + edges, range(own.window + 1), escape_profile(earlier))
    shares = (usual - usual[0]) / (usual[-1] - usual[0] or 1)
    # The faults that users find even later keep their proportion to the escapes.
    ratio = ((new + 1) / (old + 1))[:, None]
    later = new[:, None] + (baseline.totals[:, columns:] - old[:, None]) * ratio
    rates = np.outer(new + 0.5, np.diff(shares) / np.diff(edges))
    return replace(
        baseline,
        totals=np.rint(np.hstack([np.outer(new, shares[1:]), later])).astype(np.int64),
        rates=np.hstack([rates, baseline.rates[:, columns:] * ratio]),
    )


def _start_of_extra_testing(alignment: Alignment, first_plan: float) -> float:
    """On the release's own clock. Testing is not extra until it has lasted as long as usual.

    Otherwise an early plan that is put right would make the same release look far better.
    """
    length, shortest = (
        alignment.own.length,
        min(e.length for e in alignment.earlier[-LAST_RELEASES:]),
    )
    return max(first_plan, min(shortest, (length + first_plan) / DELAY.far_shorter) - length)


def _residual_at_shipping(
    data: FaultData, baseline: Paths, alignment: Alignment, usual: float
) -> tuple[Samples, Samples]:
    """The escapes, and all the faults left. Users do not slow down or speed up with the testers."""
    lead = alignment.lead
    in_field = baseline.new_faults(
        round(baseline.time_for(baseline.work_by(lead) + data.escape_periods * usual), 9)
    )
    baseline_escapes = in_field - baseline.new_faults(lead)
    prior = _with_scaled_blend(alignment.escape_prior, data)
    escapes = alignment.escapes(prior.memory).sample(baseline_escapes, prior)
    # The faults that users find even later keep their proportion to the escapes.
    later = np.rint((baseline.remaining - in_field) * ((escapes + 1) / (baseline_escapes + 1)))
    return escapes, escapes + later.astype(np.int64)


def _pace_at_shipping(
    paths: Paths, alignment: Alignment, usual: float, rng: np.random.Generator
) -> Array:
    """Draws of the faults that a period of the usual effort finds, at the time of the plan."""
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
    """From only a few faults the blind forecast has no scale, so it gets less of a say."""
    return replace(prior, blend=prior.blend * min(data.found / ALIGNMENT.enough_faults, 1))


def _until_shipping(
    data: FaultData, baseline: Paths, alignment: Alignment, usual_work: float
) -> Paths:
    """Give each future its new total by the date, and the earlier releases' shape until then."""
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

    # A future's counts carry its bursts. Its rates share out the faults where it had none.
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
    """Testing that goes on finds the faults `left` at the testers' pace, falling as they run out.

    After k more periods it has found the share 1 - exp(-k pace / left) of them, and of the
    escapes. That is an assumption: no data shows what a delay would have bought. The first
    periods, `catching_up` with the usual length, find other faults and leave the escapes.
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
    # The binomial count of the faults found, by its normal approximation.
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
