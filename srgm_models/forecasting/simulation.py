"""Monte Carlo simulation of future fault counts from the weighted growth curves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srgm_models.bursts import without_bulk_filing
from srgm_models.catalogue import Family, fixed_family
from srgm_models.data import Array, Counts, FaultData, Indices, Schedule, as_data, increments
from srgm_models.forecasting.escapes.forecast import EscapeForecast
from srgm_models.forecasting.escapes.groups import mean_shares
from srgm_models.forecasting.escapes.ship_records import (
    lack_field_reports,
    lead_of,
    shipped_records,
    trickle,
    until_shipping,
)
from srgm_models.forecasting.escapes.shipping import fit_to_shipping
from srgm_models.forecasting.growth.curves import Posterior, far_periods, weigh
from srgm_models.forecasting.paths import Paths, Samples
from srgm_models.forecasting.previous_releases.resemblance import (
    usable_release_indices,
    weigh_similar_curves,
)
from srgm_models.forecasting.prior import DECLINE_RULE, PRIOR, RESEMBLANCE, Prior, Resemblance
from srgm_models.forecasting.result import Forecast

_NEAR_PERIODS = 60  # periods that are simulated one by one; later ones are simulated in blocks
_LEAST_FAR_EFFORT = 0.25  # the minimum effort in those blocks, as a share of the mean so far
_TIME_PERIODS = 20  # failure times are counted in this many equal periods
_MOST_FAULTS = 1e12
# This is combined with the seed to give the ship-date adjustment an independent random stream.
_SHIPPING_STREAM = 2


class Sampling(NamedTuple):
    """The Monte Carlo sample sizes of a forecast."""

    simulations: int  # simulated paths
    curves: int  # curves from the models, in each round of importance sampling
    similar_curves: int  # curves derived from the previous releases


_DEFAULT_SAMPLING = Sampling(simulations=4000, curves=1400, similar_curves=2048)
# The search for a stop date makes several forecasts and needs only a yes or no from each, so
# smaller samples are enough.
_LOOK_AHEAD_SAMPLING = Sampling(simulations=600, curves=600, similar_curves=512)


def forecast(
    data: Counts,
    seed: int = 0,
    *,
    earlier: Iterable[Counts] = (),
    planned_effort: ArrayLike | None = None,
    members: Iterable[Family] | None = None,
) -> Forecast:
    """Forecast the residual faults and future fault counts by Monte Carlo simulation.

    The simulations average over many growth models, and include the uncertainty in the choice of
    model, in its parameters and from bursty counts.

    Args:
        data: The history of this release, as a `FaultData` or a sequence of counts by period.
        seed: The random seed. The same input and seed give the same result.
        earlier: The product's previous releases, oldest first, each as far as it was observed.
            Those with a ship date are aligned with this release by that date, if it has one too.
        planned_effort: The effort in each future period. The last value applies to all later
            periods. By default, the recent effort continues.
        members: The models to average over, in place of the default set.
    """
    plan = None if planned_effort is None else np.array(planned_effort, ndmin=1)
    named = None if members is None else tuple(members)
    data = _as_period_counts(data)
    past = tuple(
        replace(_as_period_counts(each), escape_periods=data.escape_periods) for each in earlier
    )
    return Forecaster(seed, past, plan, named).forecast(data)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """All the inputs of a forecast other than the release's own history."""

    seed: int = 0
    earlier: Sequence[FaultData] = ()
    planned_effort: Array | None = None
    members: Sequence[Family] | None = None
    prior: Prior = PRIOR
    resemblance: Resemblance = RESEMBLANCE
    sampling: Sampling = _DEFAULT_SAMPLING

    def forecast(self, data: FaultData) -> Forecast:
        data, records = _as_period_counts(data), shipped_records(self.earlier)
        past = self.earlier
        if lack_field_reports(records):
            # The lack of reports after shipping would wrongly suggest that no faults remained.
            past = [until_shipping(release) for release in past]
        past = [release.tested for release in past]
        baseline = self._baseline(
            data.tested, [past[index] for index in usable_release_indices(past)]
        )
        rng = np.random.default_rng([self.seed, _SHIPPING_STREAM])
        fitted = fit_to_shipping(data, baseline.paths, records, rng)
        escapes = EscapeForecast(
            data,
            fitted.paths,
            is_informed=fitted.knows_escapes,
            aligned=fitted.escapes,
            trickle=trickle(records),
            group_shares=mean_shares(data, self.earlier) if data.groups else None,
        )
        return Forecast(
            data,
            baseline.weights,
            baseline.fallen,
            fitted.paths,
            escapes,
            earlier=baseline.earlier,
            learnt=baseline.learnt,
            lined_up=fitted.aligned_releases,
            short_phase=fitted.short_phase,
            _continue=partial(self._continued, data),
        )

    def _continued(self, data: FaultData, counts: Array, lengths: Array) -> Forecast:
        """Return the forecast that would be made after more periods with these counts."""
        plan = self.planned_effort
        rest = None if plan is None else plan[min(len(lengths), len(plan) - 1) :]
        later = replace(self, planned_effort=rest, sampling=_LOOK_AHEAD_SAMPLING)
        return later.forecast(_extended(data, counts, lengths, plan))

    def _baseline(self, history: FaultData, past: Sequence[FaultData]) -> "_Baseline":
        """Simulate the baseline forecast, which ignores ship dates.

        A bulk filing resembles a peak in the defect rate. Such a history is simulated both as filed
        and with the filing capped, and the result with more residual faults is used.
        """
        as_filed = self._simulate(history, past)
        if (capped := without_bulk_filing(history)) is history:
            return as_filed
        candidates = (as_filed, self._simulate(capped, past))
        conservative = max(candidates, key=lambda each: float(np.median(each.paths.remaining)))
        return conservative._replace(fallen=min(each.fallen for each in candidates))

    def _simulate(self, history: FaultData, past: Sequence[FaultData]) -> "_Baseline":
        if not history.found:
            # A history without faults gives the curves no scale, so half a fault is assumed.
            history = FaultData(np.full(len(history), 0.5 / len(history)), history.schedule)
        members, sample_size = self.members, self.sampling.simulations
        named = self.prior.member_weights() if members is None else dict.fromkeys(members, 1.0)
        if not named:
            raise ValueError("members must name at least one model")
        families = {fixed_family(member): weight for member, weight in named.items()}
        far = far_periods(_NEAR_PERIODS, float(history.schedule.periods.sum()), growth=1.15)
        lengths = np.append(np.ones(_NEAR_PERIODS), far)
        planned = history.schedule.extended(lengths, self.planned_effort)
        schedule, rng = (
            _with_minimum_effort(planned, len(history)),
            np.random.default_rng(self.seed),
        )

        with np.errstate(all="ignore"):
            own = weigh(history, families, self.prior, self.sampling.curves)
            selection = _select(own, sample_size, history, schedule, rng)
            sources, learnt = [selection], 0.0
            if past:
                similar, effective_releases = weigh_similar_curves(
                    history, past, own.level_filter, self.resemblance, self.sampling.similar_curves
                )
                learnt = self.resemblance.previous_release_share(
                    similar.evidence - own.evidence, effective_releases
                )
                if count := int(learnt * sample_size):
                    sources = [
                        selection.after(count),
                        _select(similar, count, history, schedule, rng),
                    ]
            simulated = [_simulate_paths(source, len(history), lengths, rng) for source in sources]
            order = rng.permutation(sample_size) if len(simulated) > 1 else slice(None)
            totals, rates = (np.vstack(parts)[order] for parts in zip(*simulated, strict=True))
            fallen = _decline_probability(selection, history)
            work = schedule.work[len(history) :] / lengths
            paths = Paths(np.cumsum(lengths), totals, rates, work)
            if self.planned_effort is not None:
                factors = [_recent_effort_factor(source, history, paths) for source in sources]
                paths = replace(paths, recent_effort_factor=np.concatenate(factors)[order])
        return _Baseline(own.shares, fallen, paths, len(past), learnt)


class _Baseline(NamedTuple):
    """The baseline forecast, which is the simulations before any adjustment for ship dates."""

    weights: Mapping[str, float]
    fallen: float
    paths: Paths
    earlier: int
    learnt: float


def _extended(data: FaultData, counts: Array, lengths: Array, effort: Array | None) -> FaultData:
    """Append periods to a history. Testing that runs past the planned date delays the release."""
    old, schedule = data.schedule, data.schedule.extended(lengths, effort)
    pauses = None if old.pauses is None else np.pad(old.pauses, (0, len(lengths)))
    longer = replace(
        data,
        counts=np.append(data.counts, counts),
        schedule=replace(schedule, pauses=pauses, idle_ahead=old.idle_ahead),
        groups={},
    )
    if (lead := lead_of(data)) is None or lead < 0:
        return longer
    overrun = round(float(lengths.sum()) - lead, 9)
    return replace(longer, ships=len(longer) + max(-overrun, 0), delay=data.delay + max(overrun, 0))


def _with_minimum_effort(schedule: Schedule, past: int) -> Schedule:
    """Raise the effort of distant periods to a minimum.

    With very low planned effort, the simulations would reach their horizon before most faults were
    found, and would understate the residual faults.
    """
    if schedule.effort is None:
        return schedule
    least = _LEAST_FAR_EFFORT * schedule.clock[past - 1] / schedule.lengths[:past].sum()
    is_far = np.arange(len(schedule)) >= past + _NEAR_PERIODS
    return replace(schedule, effort=np.maximum(schedule.effort, is_far * least * schedule.lengths))


def _as_period_counts(given: Counts) -> FaultData:
    if np.isscalar(given):
        raise ValueError("a history must be a sequence of counts, or a FaultData")
    data = as_data(given)
    if data.times is None:
        return data
    return data.grouped(np.linspace(0, data.schedule.clock[-1], _TIME_PERIODS + 1)[1:])


class _Selection(NamedTuple):
    """The noise level and the curve that each simulation follows."""

    posterior: Posterior
    noise: Indices
    curve: Indices
    means: Array  # the mean counts of the curves in use, scaled as for the filter
    rows: Indices  # each simulation's row in `means`

    def after(self, count: int) -> "_Selection":
        """Return the selection without its first `count` simulations."""
        return self._replace(
            noise=self.noise[count:], curve=self.curve[count:], rows=self.rows[count:]
        )


def _select(
    posterior: Posterior,
    count: int,
    history: FaultData,
    schedule: Schedule,
    rng: np.random.Generator,
) -> _Selection:
    noise, curve = _resample(posterior.weights, count, rng)
    return _Selection(posterior, noise, curve, *_means(posterior, curve, schedule, history))


def _simulate_paths(
    selection: _Selection, past: int, lengths: Array, rng: np.random.Generator
) -> tuple[Samples, Array]:
    """Return each simulation's cumulative new faults and its rate, for each future period."""
    level_factors, bursts = _noise_factors(
        selection.posterior, selection.noise, selection.curve, lengths, rng
    )
    rates = np.minimum(selection.means[selection.rows, past:] * level_factors, _MOST_FAULTS)
    return np.cumsum(rng.poisson(rates * bursts), axis=1), rates / lengths


def _recent_effort_factor(selection: _Selection, history: FaultData, paths: Paths) -> Array:
    """Return the next period's intensity at the recent effort over that at the planned effort."""
    schedule, column = history.schedule.extended(np.ones(1)), paths.tested_column(0)
    means, rows = _means(selection.posterior, selection.curve, schedule, history)
    planned = selection.means[selection.rows, len(history) + column] / paths.work[column]
    return np.where(planned > 0, means[rows, -1] / schedule.work[-1] / planned, 1.0)


def _decline_probability(selection: _Selection, history: FaultData) -> float:
    """Return the share of the sampled curves whose rate is now well below its peak."""
    pace = selection.means[:, : len(history)] / history.schedule.work
    return float(
        np.mean((pace[:, -1] < DECLINE_RULE.below_peak * pace.max(axis=1))[selection.rows])
    )


def _resample(weights: Array, count: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Choose each simulation's noise level and curve by systematic resampling, in random order."""
    marks = (np.arange(count) + rng.random()) / count
    picks = np.minimum(np.searchsorted(np.cumsum(weights), marks), weights.size - 1)
    return np.divmod(rng.permutation(picks), weights.shape[1])


def _means(
    posterior: Posterior, curve: Indices, schedule: Schedule, history: FaultData
) -> tuple[Array, Indices]:
    """Return the selected curves' means, scaled as in the filter, and each simulation's row."""
    used, position = np.unique(curve, return_inverse=True)
    totals, start = [], 0
    for member in posterior.members:
        rows = used[(used >= start) & (used < start + len(member))] - start
        if len(rows):
            totals.append(member.expected(schedule, rows))
        start += len(member)
    curves = np.vstack(totals)
    means = increments(curves * (history.counts.sum() / curves[:, len(history) - 1, None]))
    return np.fmin(np.maximum(means, 0), _MOST_FAULTS), position


def _noise_factors(
    posterior: Posterior,
    noise: Indices,
    curve: Indices,
    lengths: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Sample two multiplicative factors on the curve, for each simulation and period.

    The first is the level combined with the drift. The second is the burst, which has mean 1.
    """
    known, prior = posterior.level_filter, posterior.level_filter.prior
    burst, spread = known.bursts[noise], known.drifts[noise]
    level_sd = np.sqrt(known.level_var[noise])
    shared = known.covariance[noise] / level_sd
    first, second = rng.standard_normal((2, len(curve)))
    level = posterior.state.level[noise, curve] + level_sd * first + burst**2 / 2
    drift = posterior.state.drift[noise, curve] + shared * first
    drift += np.sqrt(np.maximum(known.drift_var[noise] - shared**2, 0)) * second

    shocks = rng.standard_normal((2, len(lengths), len(curve)), dtype=np.float32)
    logs = np.tile(level, (len(lengths), 1))
    memory = (1 + prior.persistence) / (1 - prior.persistence)
    for period, length in enumerate(lengths):
        fade = prior.persistence**length
        drift = fade * drift + np.sqrt(1 - fade**2) * spread * shocks[0, period]
        # Within a long block the drift partly averages out.
        kept = min(memory / length, 1.0)
        logs[period] += np.sqrt(kept) * drift + (1 - kept) * spread**2 / 2
    burst_sd = burst / np.sqrt(lengths)[:, None]
    return np.exp(logs).T, np.exp(burst_sd * shocks[1] - burst_sd**2 / 2).T
