"""report.json. Keys may be added to format 1, but none is ever removed or changed."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from srgm_models.forecasting.failure_rate import FailureRate
from srgm_models.forecasting.stopping.rule import HORIZON
from srgm_report.tasks.assess import (
    Activities,
    Assessment,
    CheckedFit,
    Estimates,
    FollowUp,
    Moment,
    OpenDefects,
    Option,
    Policies,
    Shipping,
    Steady,
)
from srgm_report.tasks.criteria import decision_figures
from srgm_report.tasks.report.wording.rates import unit_of_testing
from srgm_report.tasks.series import input_figures


def report_figures(assessment: Assessment) -> dict[str, Any]:
    headline, engineering = assessment.headline, assessment.engineering
    estimates, dated = headline.estimates, assessment.series.as_of is not None
    # These keys are older than "outlook", and are null unless a stop can be recommended.
    advised = estimates if headline.recommends else None
    stops = _stops(advised, headline.recommended) if advised else {}
    return input_figures(assessment.series) | {
        "warnings": list(assessment.warnings),
        "doubts": [finding.message for finding in assessment.blocking],
        "findings": [finding.figures() for finding in assessment.findings],
        "verdict": headline.verdict.value,
        "progress": {
            "status": headline.status.value,
            "max_new_defects": headline.max_new_defects,
            "rough": headline.is_rough,
            "decision_due": headline.is_due,
        },
        "failure_rate": headline.failure_rate and _failure_rate(headline.failure_rate, assessment),
        "decision": decision_figures(assessment.decision),
        "stop_in_doubt": [
            {"cause": finding.cause, "week": finding.weeks[0], "ids": list(finding.ids)}
            for finding in assessment.blocking
            if finding.weeks
        ],
        "residual": advised and asdict(advised.remaining),
        "stop_date": _days(stops) if stops and dated else None,
        "stop_week": _weeks(stops) or None,
        "outlook": estimates and _outlook(estimates, assessment),
        "steady": headline.steady and _steady(headline.steady),
        "shipping": assessment.shipping and _shipping(assessment.shipping, assessment),
        "testing": assessment.testing and assessment.testing._asdict(),
        "next_4_weeks": asdict(headline.next_weeks),
        "tested_in_next_4_weeks": headline.next_weeks_tested,
        "severe_deferred": list(assessment.severe_deferred),
        "severe_open_of_earlier_releases": list(assessment.severe_left_open),
        "backlog": assessment.backlog and _backlog(assessment.backlog, assessment),
        "goal_by_week": advised and _goal_by_week(advised, headline.ahead),
        "options": advised and [_option(option) for option in advised.options],
        "breakdowns": [asdict(breakdown) for breakdown in assessment.breakdowns],
        "activities": assessment.activities and _activities(assessment.activities),
        "trend": {
            "whole": engineering.trend and asdict(engineering.trend),
            "recent": engineering.recent_trend and asdict(engineering.recent_trend),
        },
        "models": [model_figures(c, headline.weights.get(c.fit.name)) for c in engineering.fits],
        "policies": _policies(engineering.policies),
        "name": assessment.settings.name,
        "settings": assessment.settings_as_applied,
        "version": assessment.version,
    }


def _stops(estimates: Estimates, recommended: Moment | None) -> dict[str, Moment | None]:
    likely = estimates.dates.likely
    within_a_year = likely and likely.ahead <= HORIZON
    return {"likely": likely if within_a_year else None, "recommended": recommended}


def _steady(steady: Steady) -> dict[str, Any]:
    rate, week = steady.failure_rate.per_period, steady.changed
    return {
        "low": rate.low,
        "median": rate.median,
        "high": rate.high,
        "weeks": steady.weeks,
        "rising": steady.rising,
        "baseline": steady.baseline,
        "changed": week and {"week": week.week, "date": week.start and str(week.start)},
        "components": [each._asdict() for each in steady.components],
    }


def _failure_rate(rate: FailureRate, assessment: Assessment) -> dict[str, Any]:
    return {
        "per_week": asdict(rate.per_period),
        "mtbf": asdict(rate.mtbf),
        "unit": unit_of_testing(assessment.series),
        "reliability": rate.reliability,
    }


def _days(moments: Mapping[str, Moment | None]) -> dict[str, str | None]:
    return {name: str(moment.day) if moment else None for name, moment in moments.items()}


def _weeks(moments: Mapping[str, Moment | None]) -> dict[str, int | None]:
    return {name: moment.week if moment else None for name, moment in moments.items()}


def _outlook(estimates: Estimates, assessment: Assessment) -> dict[str, Any]:
    dates = estimates.dates
    goal = {"not_before": dates.not_before, "likely": dates.likely, "assured": dates.assured}
    plan, new, comparison = estimates.on_plan, estimates.new_by_plan, assessment.comparison
    return {
        "remaining": asdict(estimates.remaining),
        "goal_week": _weeks(goal),
        "goal_date": _days(goal) if assessment.series.as_of else None,
        "cheapest": _moment(estimates.cheapest),
        "more_effort": estimates.more_effort,
        "decided_by": estimates.decided_by,
        "basis": {"earlier_releases": estimates.earlier, "share": round(estimates.learnt, 3)},
        "planned": {"when": _moment(plan.when), "chance": plan.chance, "new_defects": asdict(new)}
        if plan and new
        else None,
        "replayed": [
            {
                "version": release.version,
                "week": release.age,
                "found": release.found_then,
                "remaining": release.said and asdict(release.said),
                "came": release.came,
                "outcome": release.outcome,
            }
            for release in (comparison.releases if comparison else ())
        ],
    }


def _shipping(shipping: Shipping, assessment: Assessment) -> dict[str, Any]:
    series, planned, own = assessment.series, assessment.headline.planned, shipping.own
    estimates, shipment = assessment.headline.estimates, assessment.shipment
    options = [*filter(None, [estimates.on_plan]), *estimates.delays] if estimates else []
    return {
        "planned": planned and planned.day and str(planned.day),
        "shipped": series.shipped and str(series.shipped),
        "decided_as_of": shipment and shipment.as_of and str(shipment.as_of),
        "reason": (shipment and shipment.reason) or None,
        "late": series.is_late,
        "weeks": shipping.weeks,
        "escapes": shipping.escapes and asdict(shipping.escapes),
        "severe": shipping.severe and asdict(shipping.severe),
        "final": own and own.final and asdict(own.final),
        "by_component": [{"name": c.name, **asdict(c.escapes)} for c in shipping.by_component],
        "usual": shipping.usual,
        "typical": shipping.typical,
        "limit": shipping.limit,
        "baseline": _moment(shipping.baseline),
        "so_far": own.release.so_far if own and own.release.has_reports else None,
        "options": list(map(_option, options)),
        "followed": list(map(_follow_up, shipping.follow_ups)),
        "earlier": [
            {
                "version": release.version,
                "shipped": str(release.shipped),
                "found_before": release.found_before,
                "escapes": release.escapes,
            }
            for release in shipping.earlier
        ],
    }


def _follow_up(follow_up: FollowUp) -> dict[str, Any]:
    release = follow_up.release
    return {
        "version": release.version,
        "weeks": int(release.followed),
        "so_far": release.so_far if release.has_reports else None,
        "final": follow_up.final and asdict(follow_up.final),
        "limit": follow_up.limit,
        "outcome": follow_up.outcome,
    }


def _backlog(backlog: OpenDefects, assessment: Assessment) -> dict[str, Any]:
    return {
        "open": backlog.open,
        "severe_open": len(assessment.severe_open),
        "in_4_weeks": asdict(backlog.in_4_weeks),
        "on_planned_date": backlog.on_plan and asdict(backlog.on_plan),
        "of_goal_severities": backlog.of_goal and asdict(backlog.of_goal),
        "closings_a_week": {"recent": backlog.pace, "needed": backlog.needed_pace},
        "days_to_close": list(map(asdict, backlog.times)),
        "oldest_severe": list(map(asdict, backlog.oldest)),
        "bulk_days": list(map(str, backlog.bulk_days)),
    }


def _activities(found: Activities) -> dict[str, Any]:
    best, plans = found.best, ("as_lately", "planned", "next_period", "to_target")
    return {
        "unit": found.unit,
        "covariates": list(map(asdict, found.activities)),
        "model": {
            "name": best.name,
            "status": best.status.value,
            "params": best.params,
            "intervals": best.intervals(),
            "loglik": best.loglik,
            "aic": best.aic,
            "ks": found.ks and asdict(found.ks),
        },
        "no_advice": found.obstacle,
        "too_alike": list(found.too_alike),
        **{name: (plan := getattr(found, name)) and asdict(plan) for name in plans},
    }


def model_figures(checked: CheckedFit, weight: float | None) -> dict[str, Any]:
    fit = checked.fit
    return {
        "name": fit.name,
        "status": fit.status.value,
        "reason": fit.reason,
        "method": fit.method,
        "params": fit.params,
        "given": list(fit.given),
        "intervals": dict(checked.intervals),
        "total_faults": checked.total_faults,
        "residual_faults": fit.residual_faults,
        "intensity": fit.intensity,
        "mtbf": fit.mtbf,
        "reliability": checked.reliability,
        "sse": fit.sse,
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
        "holdout_error": checked.holdout_error,
        "ks": checked.ks and asdict(checked.ks),
        "weight": weight,
    }


def _moment(moment: Moment | None) -> dict[str, Any] | None:
    return {"week": moment.week, "date": moment.day and str(moment.day)} if moment else None


def _goal_by_week(estimates: Estimates, ahead: tuple[Moment, ...]) -> list[dict[str, Any]]:
    costs = [None] * len(ahead) if estimates.cost is None else estimates.cost.round(2).tolist()
    return [
        {"when": _moment(moment), "chance": chance, "cost": cost}
        for moment, chance, cost in zip(ahead, estimates.chance.tolist(), costs, strict=True)
    ]


def _option(option: Option) -> dict[str, Any]:
    return asdict(option) | {"when": _moment(option.when)}


def _policies(policies: Policies) -> dict[str, Any]:
    def row(policy: object) -> dict[str, Any]:
        return {k: _moment(v) if isinstance(v, Moment) else v for k, v in vars(policy).items()}

    return {"cost": list(map(row, policies.cost)), "assured": list(map(row, policies.assured))}
