"""The figures behind the headline, for the reliability engineer."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Literal

import numpy as np

from srgm_models import Range, curve_shape, laplace_trend, removal
from srgm_models.data import Array
from srgm_models.forecasting.stopping.look_ahead import LAST_DATE
from srgm_models.trend import Trend
from srgm_report.tasks.assess.inputs.preparing import Inputs, Reopening
from srgm_report.tasks.assess.models.fits import CheckedFit
from srgm_report.tasks.assess.models.policies import Policies, apply_policies

RECENT_WEEKS = 12
_LEADERS = 4
_FAR_TIMES, _NEAR_FAULTS = 3, 3


@dataclass(frozen=True, eq=False)
class Curve:
    model: str
    totals: Array  # at the start, at the end of each period, and for each coming week


@dataclass(frozen=True, eq=False)
class KsPlot:
    model: str
    fitted: Array  # shares of the faults found so far
    observed: Array
    statistic: float
    critical_value: float
    p_value: float


@dataclass(frozen=True)
class ImperfectDebugging:
    initial: float
    introduced: float
    observed_reliability: float  # R1
    estimated_reliability: float  # R2
    shape: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Engineering:
    fits: tuple[CheckedFit, ...]
    leaders: tuple[Curve, ...]
    featured: frozenset[str]  # the leaders, the best HGDM and a pinned model
    ks_plot: KsPlot | None
    trend: Trend | None
    recent_trend: Trend | None
    recent_weeks: int = RECENT_WEEKS
    policies: Policies
    imperfect: ImperfectDebugging | None
    reopening: Reopening | None
    perfect_fix: float
    perfect_fix_measured: bool
    passing: tuple[CheckedFit, ...]  # those that the Kolmogorov-Smirnov check does not reject
    left: Range | None  # the least, middle and most that those with a total leave to find
    far_off: Literal["below", "above"] | None  # if that is far from the headline


def make_engineering(
    inputs: Inputs, checked: Sequence[CheckedFit], residual: Range | None
) -> Engineering:
    passing = [each for each in checked if each.ks and not each.ks.rejected]
    shown = passing or checked
    leaders = _leaders(inputs, shown)
    finite = [c.fit for c in shown if c.fit.residual_faults is not None]
    best_hgdm = [result.name for result in finite if result.name.startswith("hgdm")][:1]
    featured = [curve.model for curve in leaders] + best_hgdm + [f.name for f in finite[:1]]
    lefts = [round(c.fit.residual_faults) for c in passing if c.fit.residual_faults is not None]
    left = Range(min(lefts), median_low(lefts), max(lefts)) if lefts else None
    return Engineering(
        fits=tuple(checked),
        leaders=leaders,
        featured=frozenset(featured + (inputs.members or [])),
        ks_plot=_ks_plot(shown[0]) if shown else None,
        trend=laplace_trend(inputs.for_fitting),
        recent_trend=laplace_trend(inputs.counts, last=RECENT_WEEKS)
        if len(inputs.counts) > RECENT_WEEKS
        else None,
        policies=apply_policies(inputs, [c.fit for c in checked]),
        imperfect=_imperfect(checked),
        reopening=inputs.reopening,
        perfect_fix=inputs.perfect_fix,
        perfect_fix_measured=inputs.perfect_fix_measured,
        passing=tuple(passing),
        left=left,
        far_off=_far_off(left.median, residual) if left and residual else None,
    )


def _far_off(fitted: float, headline: Range) -> Literal["below", "above"] | None:
    low, high = sorted((fitted, headline.median))
    if high - low <= _NEAR_FAULTS or (headline.holds(fitted) and high <= _FAR_TIMES * low):
        return None
    return "below" if fitted < headline.median else "above"


def _leaders(inputs: Inputs, checked: Sequence[CheckedFit]) -> tuple[Curve, ...]:
    """The best fits, skipping any that draws the same curve as a better one."""
    schedule = inputs.counts.schedule.extended(np.ones(LAST_DATE), inputs.planned_effort)
    leaders: list[Curve] = []
    for result in (c.fit for c in checked):
        if result.model and len(leaders) < _LEADERS:
            with np.errstate(all="ignore"):
                totals = np.append(
                    0.0, inputs.series.pretest_defects + result.model.expected(schedule)
                )
            if np.isfinite(totals).all() and not any(
                np.allclose(totals, c.totals, 0.01) for c in leaders
            ):
                leaders.append(Curve(result.name, totals))
    return tuple(leaders)


def _ks_plot(best: CheckedFit) -> KsPlot | None:
    expected, data, ks = best.fit.expected, best.fit.data, best.ks
    if expected is None or ks is None:
        return None
    fitted, observed = expected / expected[-1], data.cumulative / data.found
    return KsPlot(best.fit.name, fitted, observed, ks.statistic, ks.critical_value, ks.p_value)


def _imperfect(checked: Sequence[CheckedFit]) -> ImperfectDebugging | None:
    for result in (c.fit for c in checked if c.fit.name == "hgdm-imperfect"):
        if result.model and result.total_faults is not None:
            figures = removal(result.model, result.data)
            return ImperfectDebugging(
                result.params["m"],
                float(figures.introduced[-1]),
                float(figures.observed[-1]),
                float(figures.estimated[-1]),
                curve_shape(result.model, of="reliability"),
            )
    return None
