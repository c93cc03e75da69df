from itertools import product

import numpy as np
import pytest
from scipy import optimize, special, stats

from srgm_models import (
    FaultData,
    Planner,
    choose_covariates,
    covariate_effects,
    fit,
    fit_all,
    forecast,
    ks_test,
    model,
)  # fmt: skip

LINKS = {
    "covariate-logit": special.expit,
    "covariate-probit": special.ndtr,
    "covariate-cloglog": lambda index: 1 - np.exp(-np.exp(index)),
}
RNG = np.random.default_rng(0)
WEEKS = 40
TESTING = {
    "cases": RNG.uniform(0, 200, WEEKS),
    "hours": RNG.uniform(5, 40, WEEKS),
    "noise": RNG.uniform(0, 1, WEEKS),
}
X = np.array(list(TESTING.values()))
TRUTH = np.array([2000, -4.5, 0.008, 0.02, 0])


def means(params, link=special.expit, x=X):
    probabilities = link(params[1] + params[2:] @ x)
    return params[0] * probabilities * np.append(1, np.cumprod(1 - probabilities)[:-1])


def history(seed=1):
    return FaultData.from_counts(
        np.random.default_rng(seed).poisson(means(TRUTH)), covariates=TESTING
    )


DATA = history()
FITTED = fit("covariate-logit", DATA)
PARAMS = np.array(list(FITTED.params.values()))


@pytest.mark.parametrize("name", LINKS)
def test_the_likelihood_matches_the_paper_and_a_general_optimiser_does_no_better(name):
    def loglik(params):
        return stats.poisson.logpmf(DATA.counts, means(params, LINKS[name])).sum()

    result = fit(name, DATA)
    params = np.array(list(result.params.values()))
    assert (result.status, result.loglik) == ("converged", pytest.approx(loglik(params)))
    assert result.aic == pytest.approx(2 * 5 - 2 * loglik(params))
    best = optimize.minimize(
        lambda factor: -loglik(params * factor), np.full(5, 1.02), method="Nelder-Mead"
    )
    assert result.loglik > -best.fun - 1e-3


def test_the_model_without_covariates_is_goel_okumoto_and_the_timed_one_can_rise():
    falling, rising = (
        FaultData.from_counts(c) for c in ([30, 22, 19, 11, 7, 6, 2], [2, 9, 20, 24, 15, 6, 1])
    )
    assert fit("covariate-cloglog", falling).loglik == pytest.approx(
        fit("goel-okumoto", falling).loglik
    )
    assert fit("covariate-cloglog-timed", rising).aic < fit("covariate-cloglog", rising).aic - 20


def test_intervals_cover_the_true_value_and_the_ks_test_accepts_the_true_model():
    fits = [fit("covariate-logit", history(seed)) for seed in range(60)]
    held = [low < 0.008 < high for low, high in (each.intervals(0.9)["b1"] for each in fits)]
    assert np.mean(held) >= 0.85
    assert np.mean([ks_test(each).rejected for each in fits]) <= 0.12


def test_aic_keeps_the_covariates_that_matter():
    assert list(choose_covariates(DATA, ["covariate-logit"])[0].data.schedule.covariates) == [
        "cases",
        "hours",
    ]
    many = FaultData.from_counts(
        DATA.counts, covariates=TESTING | {n: np.arange(WEEKS) % n for n in (2, 3)}
    )
    assert {"cases", "hours"} <= choose_covariates(many, ["covariate-logit"])[
        0
    ].data.schedule.covariates.keys()


def test_an_effect_is_the_slope_of_a_periods_mean():
    def bumped(week):
        x = X.copy()
        x[0, week] += 1e-3
        return (means(PARAMS, x=x) - means(PARAMS))[week] / 1e-3

    effects = covariate_effects(FITTED)
    assert effects.per_unit["cases"].estimate == pytest.approx(
        np.mean(list(map(bumped, range(WEEKS)))), rel=1e-4
    )
    assert effects.per_unit["noise"].low < 0 < effects.per_unit["noise"].high
    assert effects.can_tell_apart


def test_collinear_covariates_and_too_few_periods_are_reported():
    twins = FaultData.from_counts(
        DATA.counts, covariates=TESTING | {"steps": 3 * X[0] + X[2], "team": [4] * WEEKS}
    )
    assert {"cases", "steps", "team"} <= set(
        covariate_effects(fit("covariate-logit", twins)).too_alike
    )
    assert covariate_effects(fit("covariate-logit", DATA.head(9))).too_few_periods


COSTS = {"cases": 1, "hours": 10, "noise": 5}
GRID = np.array(list(product(*(np.linspace(x.min(), x.max(), 41) for x in X))))
PRICES = GRID @ list(COSTS.values())


def finds(periods):
    missed = 1 - special.expit(PARAMS[1] + GRID @ PARAMS[2:])
    return (PARAMS[0] - means(PARAMS).sum()) * (1 - missed**periods)


@pytest.mark.parametrize("budget", [100, 250, 400, 2000])
def test_the_best_split_agrees_with_a_brute_force_search(budget):
    split = Planner(FITTED, COSTS).best_split(budget)
    best = finds(1)[budget >= PRICES].max()
    assert split.cost <= budget + 1e-9
    assert best - 1e-9 <= split.faults <= 1.03 * best
    assert all(x.min() <= split.amounts[name] <= x.max() for name, x in TESTING.items())


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_the_least_effort_agrees_with_a_brute_force_search(share):
    faults = share * FITTED.residual_faults
    plan = Planner(FITTED, COSTS).least_effort(faults)
    periods = next(n for n in range(1, 53) if finds(n).max() >= faults)
    cheapest = periods * PRICES[finds(periods) >= faults].min()
    assert (plan.periods, plan.faults) == (periods, pytest.approx(faults, rel=1e-4))
    assert 0.96 * cheapest <= plan.cost <= cheapest
    assert Planner(FITTED).least_effort(2 * FITTED.residual_faults) is None


def test_a_cautious_planner_moves_nothing_between_activities_that_overlap():
    effects = covariate_effects(FITTED).per_unit
    even = {"cases": effects["cases"].estimate, "hours": effects["hours"].estimate, "noise": 1e-3}
    planner = Planner(FITTED, even, cautious=True)
    recent = planner.as_lately()
    assert not planner.has_advice
    assert planner.best_split(recent.cost).amounts == pytest.approx(recent.amounts)


def test_a_cautious_planner_moves_effort_to_the_better_activity_until_a_limit_is_met():
    planner = Planner(FITTED, COSTS, {"hours": (22, 99)}, cautious=True)
    recent = planner.as_lately()
    split = planner.best_split(recent.cost)
    assert recent.amounts["hours"] > 22
    assert (split.amounts["hours"], split.cost) == pytest.approx((22, recent.cost))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FaultData.from_counts([1, 2], covariates={"hours": [1, -1]}), "hours must be"),
        (lambda: FaultData.from_counts([1, 2], covariates={"hours": [1]}), "hours has 1 values"),
        (lambda: Planner(FITTED, {"hour": 1}), 'no covariate "hour"'),
        (lambda: Planner(FITTED, limits={"hours": (50, 60)}), "lie outside the range observed"),
        (lambda: Planner(FITTED).best_split(1), "budget must be at least"),
        (lambda: Planner(fit("weibull", DATA)), "needs a fit with covariates"),
        (lambda: forecast(DATA, members=["covariate-logit"]), "can only be fitted"),
        (lambda: model("phase-type"), "can only be fitted"),
    ],
)
def test_invalid_arguments_raise_a_descriptive_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_fit_all_excludes_covariate_and_phase_type_models_by_default():
    assert not any("covariate" in f.name or "phase" in f.name for f in fit_all(DATA.head(8)))
