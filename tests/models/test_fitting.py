from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, stats

from srgm_models import (
    MODEL_NAMES,
    FaultData,
    FiniteModel,
    fit,
    fit_all,
    holdout_error,
    ks_test,
    model,
    simulate,
    superpose,
)
from support.papers import MISRA, MUSA, OHBA, OHBA_COUNTS, OHBA_EFFORT

TIMES = FaultData.from_times(
    np.cumsum(np.random.default_rng(0).exponential(1 / np.arange(60, 8, -1)))
)


@dataclass(frozen=True)
class MyDelayedS(FiniteModel):
    a: float
    b: float

    def undetected_share(self, t):
        return (1 + self.b * t) * np.exp(-self.b * t)


@dataclass(frozen=True)
class Broken(FiniteModel):
    a: float
    b: float

    def undetected_share(self, t):
        raise ArithmeticError("no such curve")


@pytest.mark.parametrize("data", [OHBA, TIMES])
def test_a_users_model_fits_like_the_catalogued_one(data):
    assert fit(MyDelayedS, data).params == pytest.approx(fit("delayed-s", data).params, rel=1e-3)


def test_one_bad_model_does_not_stop_the_rest():
    good, bad = fit_all(OHBA, models=[Broken, "delayed-s"])
    assert (good.status, bad.status) == ("converged", "failed")
    assert bad.reason == "ArithmeticError: no such curve"
    assert (bad.params, bad.aic, bad.total_faults, ks_test(bad)) == ({}, None, None, None)


@pytest.mark.parametrize(
    "counts",
    [[0] * 9, [5], [40, 0, 0, 0, 0, 0, 0], [0] * 9 + [30], [7] * 12, [10**9, 10**8, 1, 0, 0, 0, 9]],
)
@pytest.mark.parametrize("method", ["ml", "ls"])
def test_degenerate_histories_give_no_nan(counts, method):
    for result in fit_all(FaultData.from_counts(counts), method):
        check = ks_test(result)
        figures = [
            *(result.total_faults, result.residual_faults, result.sse, result.aic, result.bic),
            *(result.intensity, result.mtbf, result.reliability(1), holdout_error(result)),
            *result.params.values(),
            *np.ravel(list(result.intervals().values())),
            *((check.statistic, check.p_value) if check else ()),
        ]
        assert np.isfinite([f for f in figures if f is not None]).all(), result.name


def test_a_rising_history_has_no_finite_total():
    result = fit("goel-okumoto", FaultData.from_counts([2, 4, 5, 8, 9, 12]))
    assert (result.status, result.total_faults, result.residual_faults) == (
        "no-finite-total",
        None,
        None,
    )


@pytest.mark.parametrize("method", ["ml", "ls"])
def test_an_hgdm_never_senses_more_than_all_faults(method):
    assert fit("hgdm-imperfect", OHBA, method).params["p"] * max(OHBA_EFFORT) <= 1 + 1e-9


def test_three_periods_are_too_few_for_three_parameters():
    assert fit("weibull", FaultData.from_counts([9, 5, 2])).status == "too-little-data"


def test_goel_okumoto_measures_match_their_closed_forms():
    result = fit("goel-okumoto", MUSA)
    a, b = result.params["a"], result.params["b"]
    means = np.diff(a * (1 - np.exp(-b * np.arange(26))))
    assert result.loglik == pytest.approx(stats.poisson.logpmf(MUSA.counts, means).sum())
    assert result.aic == pytest.approx(4 - 2 * result.loglik)
    assert result.bic == pytest.approx(2 * np.log(25) - 2 * result.loglik)
    assert result.residual_faults == pytest.approx(a - 136)
    assert (result.intensity, 1 / result.mtbf) == pytest.approx((a * b * np.exp(-25 * b),) * 2)
    assert result.reliability(2) == pytest.approx(np.exp(a * (np.exp(-27 * b) - np.exp(-25 * b))))


def test_the_constant_hgdm_is_as_reliable_as_goel_okumoto():
    assert fit("hgdm-constant", MUSA).reliability(3) == pytest.approx(
        fit("goel-okumoto", MUSA).reliability(3), rel=1e-3
    )


def test_crow_amsaa_on_failure_times_has_its_closed_form():
    times, end = TIMES.times, TIMES.times[-1] * 1.1
    beta = len(times) / np.log(end / times).sum()
    params = fit("crow-amsaa", FaultData.from_times(times, end=end)).params
    assert params == pytest.approx({"a": len(times) / end**beta, "beta": beta}, rel=1e-4)


def test_jelinski_moranda_solves_its_likelihood_equation():
    waits, i = np.diff(TIMES.times, prepend=0), np.arange(52)
    total = optimize.brentq(
        lambda n: (1 / (n - i)).sum() - 52 * waits.sum() / ((n - i) @ waits), 52, 1e4
    )
    assert fit("jelinski-moranda", TIMES).total_faults == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_a_week_without_effort_changes_nothing(name):
    paused = FaultData.from_counts(np.insert(OHBA_COUNTS, 5, 0), np.insert(OHBA_EFFORT, 5, 0))
    with_pause, without = fit(name, paused), fit(name, OHBA)
    assert (with_pause.loglik, with_pause.sse) == pytest.approx((without.loglik, without.sse))


def test_faults_found_without_effort_join_the_next_period():
    data = FaultData.from_counts([5, 3, 2, 1, 4], effort=[1, 0, 1, 1, 0])
    assert data.tested.counts.tolist() == [5, 5, 5]


def test_unequal_periods_give_the_parameters_of_the_curve_they_sample():
    lengths = np.array([0.5, 2, 1, 3, 0.25, 4, 6])
    counts = np.diff(1e7 * (1 - np.exp(-0.2 * np.cumsum(lengths))), prepend=0).round()
    params = fit("goel-okumoto", FaultData.from_counts(counts, lengths=lengths)).params
    assert params == pytest.approx({"a": 1e7, "b": 0.2}, rel=1e-4)


def test_an_estimated_change_point_is_the_best_of_all_given_ones():
    data = simulate(model("chang-change-point", a=600, b1=0.005, b2=0.04, tau=37), 100, seed=5)
    given = [fit("chang-change-point", data, given={"tau": tau}) for tau in range(2, 99)]
    best = max(given, key=lambda result: result.loglik)
    estimated = fit("chang-change-point", data)
    assert estimated.params == pytest.approx(best.params, rel=1e-2)
    assert estimated.aic == pytest.approx(best.aic + 2, abs=0.01)


def test_an_input_is_reported_as_given_and_not_counted():
    plain, imperfect = fit_all(
        OHBA, models=["goel-okumoto", "goel-okumoto-imperfect"], perfect_fix=0.8
    )
    assert imperfect.given == {"beta": pytest.approx(0.2)}
    assert imperfect.aic == pytest.approx(plain.aic, abs=1e-3)
    assert imperfect.params["a"] == pytest.approx(0.8 * plain.params["a"], rel=1e-3)


def test_a_superposition_adds_its_parts_and_recovers_them():
    params = {"a_1": 3e5, "b_1": 0.4, "a_2": 5e5, "mu_2": 22, "sigma_2": 5}
    both = model(superpose("goel-okumoto", "truncated-normal"), **params)
    assert both.total_faults == 8e5
    result = fit("goel-okumoto + truncated-normal", simulate(both, 40))
    assert result.params == pytest.approx(params, rel=0.02)


def test_a_superposition_fits_at_least_as_well_as_either_part():
    parts = ("yamada-imperfect-1", "delayed-s")
    assert fit(superpose(*parts), MISRA).loglik >= fit("kim-nam", MISRA).loglik - 0.01


@pytest.mark.parametrize("method", ["ml", "ls"])
def test_intervals_have_about_their_nominal_coverage(method):
    truth, rng = model("delayed-s", a=400, b=0.15), np.random.default_rng(6)
    means = np.diff(truth.mean(np.arange(31.0)))
    held = []
    for _ in range(200):
        bursty = FaultData.from_counts(rng.poisson(means * rng.gamma(6, 1 / 6, 30)))
        intervals = fit("delayed-s", bursty, method).intervals(0.9)
        held += [low <= truth.params[name] <= high for name, (low, high) in intervals.items()]
    assert 0.84 < np.mean(held) < 0.96


def test_holdout_error_is_the_prediction_error_of_a_fit_to_the_first_four_fifths():
    early = fit("goel-okumoto", FaultData.from_counts(MUSA.counts[:20])).model
    predicted = early.mean(np.arange(21.0, 26)) - early.mean(20.0)
    expected = np.sqrt(np.mean((predicted - np.cumsum(MUSA.counts[20:])) ** 2))
    assert holdout_error(fit("goel-okumoto", MUSA)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FaultData.from_counts([3, -1]), "value 2 is -1"),
        (lambda: FaultData.from_counts([1.5]), "whole numbers"),
        (lambda: FaultData.from_counts([]), "empty"),
        (lambda: FaultData.from_counts([1, 2], effort=[1]), "1 values for 2 counts"),
        (lambda: FaultData.from_times([1, 5], end=4), "before the last failure"),
        (lambda: fit("goel-okumotto", OHBA), 'Did you mean "goel-okumoto"'),
        (lambda: fit("hgdm-linear", TIMES), "failure times"),
        (lambda: fit("gamma", OHBA, "mle"), "method"),
        (lambda: model("goel-okumoto", a=1), "needs a value for b"),
        (lambda: model("hgdm-exponential", m=1, a=1, p_lt=2), "p_lt = 2"),
        (lambda: superpose("hgdm-linear", "gamma"), "not a Poisson process"),
    ],
)
def test_invalid_arguments_raise_a_descriptive_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()
