"""Monitoring of a steady-state defect rate."""

import numpy as np
import pytest

from srgm_models import FaultData
from srgm_models.forecasting.stopping.steady import SteadyRate, is_level


def rate_of(counts, effort=None):
    return SteadyRate.of(FaultData.from_counts(counts, effort))


def per_week(rate):
    return rate.intensity * rate.usual_work


@pytest.mark.parametrize("burst", [0, 0.4])
def test_the_range_covers_the_true_rate_about_90_percent_of_the_time(burst):
    rng, held, rising = np.random.default_rng(0), [], []
    for _ in range(300):
        counts = rng.poisson(8 * rng.lognormal(-(burst**2) / 2, burst, 52))
        rate = rate_of(counts)
        low, high = np.quantile(per_week(rate), [0.05, 0.95])
        held.append(low <= 8 <= high)
        rising.append(rate.is_rising)
    assert 0.84 < np.mean(held) < 0.95
    assert np.mean(rising) < 0.08


def test_a_rise_is_detected_and_its_last_weeks_give_the_rate():
    rate = rate_of([8] * 47 + [20] * 5)
    assert rate.is_rising
    assert np.median(per_week(rate)) == pytest.approx(20, rel=0.05)


def test_two_quiet_weeks_after_a_rise_do_not_set_the_rate():
    counts = [*np.linspace(5, 15, 52).round(), 3, 3]
    rate = rate_of(counts)
    assert np.median(per_week(rate)) == pytest.approx(np.mean(counts[-12:]), rel=0.05)


def test_testing_less_does_not_lower_the_rate():
    rate = rate_of([8] * 39 + [4] * 13, effort=[40] * 39 + [20] * 13)
    assert np.median(per_week(rate)) == pytest.approx(8, rel=0.05)


def test_bursts_raise_few_alarms_and_a_doubling_is_caught_within_three_weeks():
    rng = np.random.default_rng(0)
    histories = rng.poisson(rng.gamma(np.repeat([10, 20], [26, 3]), size=(400, 29)))
    false = [rate_of(counts[:26]).is_rising for counts in histories]
    caught = [any(rate_of(counts[:end]).is_rising for end in (27, 28, 29)) for counts in histories]
    assert (np.mean(false) <= 0.05, np.mean(caught) >= 0.8) == (True, True)


@pytest.mark.parametrize(
    ("counts", "is_rising", "baseline"),
    [
        ([10] * 20 + [38], True, 10),
        ([10] * 14 + [30] * 38, True, 10),
        ([10, 9, 11, 40, 38, 42, 39, 41], True, 10),
        ([20] * 25 + [5] * 8 + [20] * 6, False, 20),
        ([30] * 25 + [10] * 20 + [22] * 3, True, 10),
        ([10] * 20 + [40] * 10 + [25] * 8, True, 10),
        ([10] * 20 + [40] * 6 + [10] * 5, False, 10),
        ([10] * 20 + [0, 1] + [10] * 6, False, 9.2),
        ([20] * 20 + [8] * 6, False, 20),
    ],
    ids=[
        "spike",
        "old rise",
        "early rise",
        "lull",
        "after a decline",
        "partly over",
        "over",
        "holiday",
        "decline",
    ],
)
def test_the_baseline_is_the_rate_before_the_last_change_that_lasted(counts, is_rising, baseline):
    rate = rate_of(counts)
    assert (rate.is_rising, rate.baseline) == (is_rising, pytest.approx(baseline, rel=0.1))


def test_a_slow_climb_is_a_rise_too():
    assert rate_of(np.linspace(10, 25, 52).round()).is_rising


def test_defects_that_rise_in_proportion_to_usage_are_not_a_rate_increase():
    assert not rate_of([10] * 20 + [30] * 4, effort=[100] * 20 + [300] * 4).is_rising


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([8] * 52, True),
        ([8] * 30, False),
        ([0] * 10 + [2] * 5 + [20] * 37, False),
        ([8] * 20 + [30] * 20 + [12] * 12, False),
        ([5] * 26 + [14] * 26, True),
    ],
)
def test_a_short_history_or_one_that_built_up_or_peaked_is_not_level(counts, expected):
    assert is_level(FaultData.from_counts(counts)) == expected
