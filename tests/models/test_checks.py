import numpy as np
import pytest
from scipy import stats

from srgm_models import FaultData, fit, ks_test, laplace_trend, model

NOISE = {
    "poisson": lambda rng, means: rng.poisson(means),
    "bursty weeks": lambda rng, means: rng.poisson(means * rng.gamma(3, 1 / 3, len(means))),
    "clustered faults": lambda rng, means: rng.poisson(rng.gamma(means / 3, 3)),
}
S_SHAPED = np.diff(model("delayed-s", a=500, b=0.11).mean(np.arange(46.0)))


def rejection_rate(name, histories, method="ml"):
    return np.mean([ks_test(fit(name, data, method)).rejected for data in histories])


def histories(noise, count):
    rng = np.random.default_rng(0)
    return [FaultData.from_counts(NOISE[noise](rng, S_SHAPED)) for _ in range(count)]


@pytest.mark.parametrize("method", ["ml", "ls"])
@pytest.mark.parametrize("noise", NOISE)
def test_a_true_model_is_rejected_3_to_8_times_in_100(noise, method):
    assert 0.03 <= rejection_rate("delayed-s", histories(noise, 600), method) <= 0.08


@pytest.mark.parametrize(
    ("noise", "power"), [("poisson", 0.95), ("bursty weeks", 0.5), ("clustered faults", 0.75)]
)
def test_a_concave_curve_is_rejected_for_an_s_shaped_history(noise, power):
    assert rejection_rate("goel-okumoto", histories(noise, 100)) > power


def test_a_true_model_of_failure_times_is_rejected_3_to_8_times_in_100():
    rng = np.random.default_rng(0)
    samples = (rng.exponential(10, rng.poisson(150)) for _ in range(600))
    timed = [FaultData.from_times(times[times < 25], end=25) for times in samples]
    assert 0.03 <= rejection_rate("goel-okumoto", timed) <= 0.08


def test_the_statistic_for_failure_times_is_the_textbook_one():
    times = np.random.default_rng(1).exponential(10, 80)
    result = fit("goel-okumoto", FaultData.from_times(times))
    expected = stats.kstest(result.model.mean(times) / result.model.mean(times.max()), "uniform")
    assert ks_test(result).statistic == pytest.approx(expected.statistic)
    assert ks_test(result).critical_value == pytest.approx(stats.kstwo.ppf(0.95, 80), abs=1e-4)


def test_laplace_factor_matches_kanouns_formula_for_counts():
    counts = np.array([12, 9, 10, 6, 4, 5, 2, 1])
    expected = (np.arange(8) @ counts - 3.5 * 49) / np.sqrt((8**2 - 1) / 12 * 49)
    trend = laplace_trend(FaultData.from_counts(counts))
    assert (trend.factor, trend.direction) == (pytest.approx(expected), "falling")


def test_laplace_factor_matches_the_formula_for_failure_times():
    trend = laplace_trend(FaultData.from_times([1, 2, 4, 9], end=20))
    assert trend.factor == pytest.approx((4 - 10) / (20 * np.sqrt(1 / 48)))


def test_the_recent_trend_can_differ_from_the_whole():
    data = FaultData.from_counts([90, 70, 50, 30, 10, 1, 3, 8, 14, 22])
    assert laplace_trend(data).direction == "falling"
    assert laplace_trend(data, last=5).direction == "rising"


def test_declining_effort_is_not_a_declining_trend():
    assert laplace_trend(
        FaultData.from_counts([40, 20, 10, 5], [8, 4, 2, 1])
    ).factor == pytest.approx(0)
