"""The figures behind the headline, for the reliability engineer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median_low
from typing import Literal

import numpy as np

from srgm_models import Fit, Range, Status, curve_shape, laplace_trend, removal
from srgm_models.data import Array
from srgm_models.forecasting.stopping.look_ahead import LAST_DATE
from srgm_models.trend import Trend
from srgm_report.tasks.assess.inputs.preparing import Inputs, Reopening
from srgm_report.tasks.assess.models.fits import CheckedFit
from srgm_report.tasks.assess.models.policies import (
    AssuredPolicy,
    CostPolicy,
    Policies,
    apply_policies,
)

RECENT_WEEKS = 12
_LEADERS = 4
_FAR_TIMES, _NEAR_FAULTS = 3, 3
_SAME_CURVE = 0.01  # the largest relative difference between equivalent fits
_IMPLAUSIBLE = 10  # residual faults, as a multiple of the defects found


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted curve, under the name of the best of the models that give it."""

    checked: CheckedFit
    totals: Array  # at the start, at the end of each period, and for each coming week
    equivalents: list[str]  # the other models that give it

    @property
    def model(self) -> str:
        return self.checked.fit.name

    @property
    def is_degenerate(self) -> bool:
        """Whether the data does not determine the model's total number of faults."""
        fit = self.checked.fit
        is_implausible = (fit.residual_faults or 0) > _IMPLAUSIBLE * fit.data.found
        return is_implausible or fit.status is Status.NO_FINITE_TOTAL


@dataclass(frozen=True, eq=False)
class KsPlot:
    model: str
    fitted: Array  # cumulative shares of the defects found so far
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
    fits: tuple[CheckedFit, ...]  # lowest AIC first
    passing: tuple[CheckedFit, ...]  # those that the Kolmogorov-Smirnov test does not reject
    curves: tuple[Curve, ...]  # the distinct ones of those, or of all fits if none passes
    pinned: Curve | None  # that of the model which the forecast is restricted to
    trend: Trend | None
    recent_trend: Trend | None
    recent_weeks: int = RECENT_WEEKS
    policies: Policies
    reopening: Reopening | None
    perfect_fix: float
    perfect_fix_measured: bool
    forecast_residual: Range | None

    @property
    def best(self) -> Curve | None:
        """Page one's curve: a pinned model's, or else the first of those that pass the test."""
        return self.pinned or next(iter(self.ranked), None)

    @property
    def leaders(self) -> tuple[Curve, ...]:
        return self.curves[:_LEADERS]

    @property
    def ranked(self) -> tuple[Curve, ...]:
        """The curves that pass the test."""
        return self.curves if self.passing else ()

    @cached_property
    def sensible(self) -> dict[str, CheckedFit]:
        """The fits that pass the test and are not degenerate, by name."""
        names = {
            name
            for curve in self.ranked
            if not curve.is_degenerate
            for name in (curve.model, *curve.equivalents)
        }
        return {each.fit.name: each for each in self.passing if each.fit.name in names}

    @cached_property
    def ks_plot(self) -> KsPlot | None:
        return _ks_plot(self.curves[0].checked) if self.curves else None

    @property
    def cost_policies(self) -> list[CostPolicy]:
        """The policies of the leading sensible fits, the best HGDM and any pinned model."""
        by_model = {each.model: each for each in self.policies.cost}
        finite = [name for name in self.sensible if name in by_model]
        distinct = [curve.model for curve in self.ranked if curve.model in finite][:_LEADERS]
        hgdm = [name for name in finite if name.startswith("hgdm")][:1]
        shown = (*distinct, *hgdm, self.pinned and self.pinned.model)
        return [each for name, each in by_model.items() if name in shown]

    @property
    def assured_policies(self) -> list[AssuredPolicy]:
        return [each for each in self.policies.assured if each.model in self.sensible]

    @cached_property
    def imperfect(self) -> ImperfectDebugging | None:
        checked = self.sensible.get("hgdm-imperfect")
        found = _imperfect(checked.fit) if checked else None
        # A fit that blames fixes for most of the faults has only mistaken a slow start for them.
        return found if found and found.introduced < found.initial else None

    @property
    def fitted_residual(self) -> Range | None:
        """The least, middle and greatest residual faults of the sensible finite-fault models."""
        residuals = (each.fit.residual_faults for each in self.sensible.values())
        known = [round(each) for each in residuals if each is not None]
        return Range(min(known), median_low(known), max(known)) if known else None

    @property
    def far_off(self) -> Literal["below", "above"] | None:
        """On which side of the forecast the single models lie, if they are far from it."""
        if not ((fitted := self.fitted_residual) and (forecast := self.forecast_residual)):
            return None
        low, high = sorted((fitted.median, forecast.median))
        is_near = forecast.holds(fitted.median) and high <= _FAR_TIMES * low
        if is_near or high - low <= _NEAR_FAULTS:
            return None
        return "below" if fitted.median < forecast.median else "above"


def make_engineering(
    inputs: Inputs, checked: Sequence[CheckedFit], residual: Range | None
) -> Engineering:
    passing = [each for each in checked if each.ks and not each.ks.rejected]
    pinned = [each for each in checked if each.fit.name in (inputs.members or ())]
    has_recent_trend = len(inputs.counts) > RECENT_WEEKS
    return Engineering(
        fits=tuple(checked),
        passing=tuple(passing),
        curves=_distinct_curves(inputs, passing or checked),
        pinned=next(iter(_distinct_curves(inputs, pinned)), None),
        trend=laplace_trend(inputs.for_fitting),
        recent_trend=laplace_trend(inputs.counts, last=RECENT_WEEKS) if has_recent_trend else None,
        policies=apply_policies(inputs, [each.fit for each in checked]),
        reopening=inputs.reopening,
        perfect_fix=inputs.perfect_fix,
        perfect_fix_measured=inputs.perfect_fix_measured,
        forecast_residual=residual,
    )


def _distinct_curves(inputs: Inputs, checked: Sequence[CheckedFit]) -> tuple[Curve, ...]:
    """Group the fits that agree for the next two years too, and put degenerate ones last."""
    schedule = inputs.counts.schedule.extended(np.ones(LAST_DATE), inputs.planned_effort)
    curves: list[Curve] = []
    for each in checked:
        if not (model := each.fit.model):
            continue
        with np.errstate(all="ignore"):
            totals = np.append(0.0, inputs.series.pretest_defects + model.expected(schedule))
        if not np.isfinite(totals[: len(inputs.counts) + 1]).all():
            continue
        alike = (c for c in curves if np.allclose(totals, c.totals, _SAME_CURVE, atol=0.5))
        if same := next(alike, None):
            same.equivalents.append(each.fit.name)
        else:
            curves.append(Curve(each, totals, []))
    return tuple(sorted(curves, key=lambda curve: curve.is_degenerate))


def _ks_plot(best: CheckedFit) -> KsPlot | None:
    expected, data, ks = best.fit.expected, best.fit.data, best.ks
    if expected is None or ks is None:
        return None
    fitted, observed = expected / expected[-1], data.cumulative / data.found
    return KsPlot(best.fit.name, fitted, observed, ks.statistic, ks.critical_value, ks.p_value)


def _imperfect(fit: Fit) -> ImperfectDebugging | None:
    if fit.model is None or fit.total_faults is None:
        return None
    figures = removal(fit.model, fit.data)
    return ImperfectDebugging(
        fit.params["m"],
        float(figures.introduced[-1]),
        float(figures.observed[-1]),
        float(figures.estimated[-1]),
        curve_shape(fit.model, of="reliability"),
    )
