"""Each single model's fit, and its goodness-of-fit test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from srgm_models import MODEL_NAMES, Fit, fit, fit_all, holdout_error, ks_test
from srgm_models.goodness import KsTest
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.errors import InputError


@dataclass(frozen=True, eq=False)
class CheckedFit:
    fit: Fit
    total_faults: float | None  # including the pre-test defects, which no model is fitted to
    ks: KsTest | None
    intervals: Mapping[str, tuple[float, float]]
    holdout_error: float | None
    reliability: float | None  # over the goal's mission, or else a week


def fit_models(inputs: Inputs) -> list[Fit]:
    """Fit every model, and return the fits with the lowest AIC first."""
    chosen, data = inputs.settings.models, inputs.for_fitting
    names = dict.fromkeys([*MODEL_NAMES, *chosen.extra, *(inputs.members or [])])
    fits = fit_all(data, chosen.method, models=names, perfect_fix=inputs.perfect_fix)
    if chosen.change_point is None:
        return fits
    weeks = [period.week for period in inputs.series.periods]
    if chosen.change_point not in weeks[:-1]:
        raise InputError(
            f"models.change_point must be a week from {weeks[0]} to before {weeks[-1]}."
        )
    tau = float(inputs.counts.schedule.clock[weeks.index(chosen.change_point)])
    refits = [
        fit(f.family, data, chosen.method, given={**f.given, "tau": tau})
        if "tau" in f.params and tau
        else f
        for f in fits
    ]
    return sorted(refits, key=lambda result: result.rank)


def check_fits(inputs: Inputs, fits: Sequence[Fit]) -> list[CheckedFit]:
    mission = inputs.goal.mission or inputs.counts.schedule.pace
    return [
        CheckedFit(
            f,
            f.total_faults and f.total_faults + inputs.series.pretest_defects,
            ks_test(f),
            f.intervals(),
            holdout_error(f),
            f.reliability(mission),
        )
        for f in fits
    ]
