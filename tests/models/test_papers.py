"""The papers' figures. Where a paper misprints one, docs/validation.md has both."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from srgm_models import (
    Costs,
    assured_release,
    cost_optimal_release,
    estimation_error,
    fit,
    ks_test,
    model,
    removal,
)
from support.papers import MISRA, MUSA, OHBA


@pytest.mark.parametrize(
    ("name", "method", "total", "sse"),
    [
        ("hgdm-linear", "ls", 387.7, 2683.7),
        ("hgdm-exponential", "ls", 502.1, 2113.6),
        ("goel-okumoto", "ls", 562.7, 2997.2),
        ("goel-okumoto", "ml", 455.4, 3931.8),
        ("delayed-s", "ls", 353.5, 5523.1),
        ("delayed-s", "ml", 351.4, 5707.9),
        ("inflection-s", "ls", 389.1, 2537.3),
        ("inflection-s", "ml", 351.8, 2929.7),
        ("musa-okumoto", "ls", None, 3253.5),
        ("musa-okumoto", "ml", None, 4856.4),
    ],
)
def test_fits_to_ohbas_data_match_table_4(name, method, total, sse):
    result = fit(name, OHBA, method)
    assert result.status == "converged"
    assert result.total_faults == (total and approx(total, abs=0.1))
    assert result.sse == approx(sse, abs=0.1)


def test_learning_parameters_match_table_3():
    linear = fit("hgdm-linear", OHBA, "ls").params
    exponential = fit("hgdm-exponential", OHBA, "ls").params
    assert (linear["a"], linear["b"]) == approx((0.0017, 0.0224), abs=5e-5)
    assert (exponential["a"], exponential["p_lt"]) == approx((0.2797, 0.0634), abs=5e-4)


def test_the_printed_total_for_exponential_learning_does_not_give_the_printed_sse():
    printed = fit(
        "hgdm-exponential", OHBA, "ls", given={"m": 385.1323, "a": 0.2797, "p_lt": 0.0634}
    )
    assert printed.sse == approx(53677, abs=1)


def test_logistic_learning_finds_the_better_of_its_two_optima():
    result = fit("hgdm-logistic", OHBA, "ls")
    assert result.sse == approx(1709.4, abs=0.05)
    assert result.total_faults == approx(355.3, abs=0.1)
    assert (result.status, result.params["p_lt"]) == ("on-bound", approx(1))


def test_logistic_learning_passes_the_kolmogorov_smirnov_test():
    result = fit("hgdm-logistic", OHBA, "ls")
    check = ks_test(result)
    assert check.statistic == approx(0.073, abs=5e-4)
    assert check.critical_value == approx(0.301, abs=5e-4)  # Miller's table, n = 19
    assert not check.rejected


def test_the_other_conventions_for_the_statistic_give_the_recomputed_values():
    result = fit("hgdm-logistic", OHBA, "ls")
    steps = np.array([OHBA.cumulative, OHBA.cumulative - OHBA.counts]) / 328
    assert np.abs(steps - result.expected / result.expected[-1]).max() == approx(0.133, abs=1e-3)
    printed = model("hgdm-logistic", m=356.2711, a=0.034, b=14.661, p_lt=0.8475)
    over_m = np.abs(steps - printed.expected(OHBA.schedule) / printed.m).max(axis=1)
    assert over_m == approx([0.103, 0.104], abs=5e-4)


@pytest.mark.parametrize(("total", "error"), [(387.7, 0.0830), (455.4, 0.2721), (353.5, 0.0126)])
def test_accuracy_measure_matches_table_4(total, error):
    assert estimation_error(total, 358) == approx(error, abs=5e-5)


@pytest.mark.parametrize("name", ["hgdm-constant", "hgdm-imperfect"])
def test_musas_system_1_shows_no_imperfect_debugging(name):
    result = fit(name, MUSA, "ls")
    assert result.params["m"] == approx(135.97, abs=0.02)
    assert result.params["p"] == approx(0.1291, abs=1e-4)
    assert result.sse == approx(766.1, abs=0.05)
    assert removal(result.model, MUSA).introduced[-1] < 0.01


@pytest.mark.parametrize(
    ("deadline", "late_rate", "cheapest", "found", "with_goal", "found_with_goal"),
    [
        (10, 1, 28, 0.970, 28, 0.970),
        (10, 5, 22, 0.919, 25, 0.951),
        (10, 10, 19, 0.870, 25, 0.951),
        (10, 20, 16, 0.794, 25, 0.951),
        (10, 40, 14, 0.725, 25, 0.951),
        (20, 1, 30, 0.979, 30, 0.979),
        (20, 5, 26, 0.958, 26, 0.958),
        (20, 10, 24, 0.942, 25, 0.951),
        (20, 20, 23, 0.932, 25, 0.951),
        (20, 40, 21, 0.905, 25, 0.951),
    ],
)
def test_release_times_match_table_1(
    deadline, late_rate, cheapest, found, with_goal, found_with_goal
):
    hgdm = model("hgdm-exponential", m=2300, a=0.1206, p_lt=0.1602)
    costs = Costs(1, 5, 10, deadline, late_fixed=1, late_rate=late_rate, late_growth=lambda i: i**2)
    free, bound = cost_optimal_release(hgdm, costs), cost_optimal_release(hgdm, costs, found=0.95)
    assert (free.period, free.found) == (cheapest, approx(found, abs=1e-3))
    assert (bound.period, bound.found) == (with_goal, approx(found_with_goal, abs=1e-3))


def test_the_counter_example_to_theorem_2_gets_the_true_optimum():
    hgdm = model("hgdm-logistic", m=2300, p_lt=0.59, a=0.1, b=100)
    costs = Costs(1, 5, 200, deadline=12, late_fixed=1, late_rate=10, late_growth=lambda i: i**2)
    release = cost_optimal_release(hgdm, costs, found=0.5)
    assert (release.period, release.cost) == (26, approx(13876.53, abs=0.01))
    assert release.curve[28] == approx(14199.31, abs=0.01)


@pytest.mark.parametrize(
    ("p", "detected", "earlier_time", "earlier_confidence", "at_90", "at_95"),
    [
        (1.0, 22, 411.96, 0.54, 550.05, 599.41),
        (0.9, 25, 491.74, 0.65, 611.17, 666.01),
        (0.8, 28, 554.22, 0.65, 687.57, 749.26),
        (0.7, 32, 642.11, 0.67, 785.79, 856.30),
        (0.6, 37, 741.82, 0.67, 916.76, 999.02),
        (0.5, 45, 935.40, 0.72, 1100.11, 1198.82),
        (0.4, 56, 1171.99, 0.73, 1375.14, 1498.53),
        (0.3, 75, 1604.38, 0.77, 1833.51, 1998.04),
        (0.2, 113, 2471.52, 0.80, 2750.27, 2997.06),
        (0.1, 226, 5017.14, 0.82, 5500.54, 5994.12),
    ],
)
def test_assured_release_matches_tables_2_and_3(
    p, detected, earlier_time, earlier_confidence, at_90, at_95
):
    yto = model("yamada-tokuno-osaki", D=0.2, k=0.9, p=p)
    release = assured_release(yto, mission=2.5, reliability=0.95, confidence=0.9)
    assert (release.corrected, release.time) == (22, approx(at_90, abs=0.01))
    assert assured_release(yto, 2.5, 0.95, 0.95).time == approx(at_95, abs=0.01)
    assert release.earlier.detected == detected
    assert release.earlier.time == approx(earlier_time, abs=0.01)
    assert abs(round(100 * release.earlier.confidence) - round(100 * earlier_confidence)) <= 1


def test_assured_release_matches_the_xia_example():
    xia = model("xia", a=26.63, b=0.0072, p0=0.6, learning=0.026)
    release = assured_release(xia, mission=2, reliability=0.8, confidence=0.9)
    assert (release.corrected, release.time) == (12, approx(170.498, abs=1e-3))
    assert release.earlier.time == approx(101.83, abs=0.01)


def test_misras_data_prefer_the_superposition_by_likelihood_but_not_by_aic():
    plain, delayed, yamada, both = (
        fit(name, MISRA) for name in ("goel-okumoto", "delayed-s", "yamada-imperfect-1", "kim-nam")
    )
    assert (plain.loglik, plain.params["a"]) == (approx(-86.552, abs=1e-3), approx(478.4, abs=0.1))
    assert delayed.loglik == approx(-123.887, abs=1e-3)
    assert yamada.loglik == approx(-86.125, abs=1e-3)
    assert both.loglik >= -85.84
    assert both.aic > plain.aic


def test_kim_and_nams_printed_parameters_miss_the_231_faults_on_either_clock():
    printed = model("kim-nam", a=363, alpha=0.00869, b1=0.000311, b2=0.000308)
    assert printed.mean(MISRA.schedule.clock[-1]) == approx(2e10, rel=0.25)
    assert printed.mean(38.0) == approx(5, abs=0.5)
