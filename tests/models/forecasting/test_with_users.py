"""The total escaped defects of a release that has shipped."""

import numpy as np
import pytest

from srgm_models import FaultData, Range, forecast

TESTING = [20] * 30


def shipped(field):
    return FaultData.from_counts([*TESTING, *field], ships=len(TESTING))


def final(field, usual=(4,) * 26):
    return forecast(shipped(field), earlier=[shipped(usual)] * 4).final_escapes()


@pytest.mark.parametrize("weeks", [1, 4, 13, 25])
def test_a_release_like_the_previous_ones_has_a_similar_total(weeks):
    samples = final([4] * weeks)
    assert np.median(samples) == pytest.approx(26 * 4, rel=0.1)
    assert samples.min() >= 4 * weeks


def test_users_reports_gain_weight_with_the_time_since_shipping():
    weekly = [(np.median(final([16] * weeks)) - 16 * weeks) / (26 - weeks) for weeks in (1, 4, 16)]
    assert 4 < weekly[0] < weekly[1] < weekly[2] < 16


def test_future_reports_follow_the_previous_releases_profile():
    early_rush = [20] * 4 + [1] * 22
    assert np.median(final([20] * 4, early_rush)) == pytest.approx(80 + 22, rel=0.1)


def test_the_range_narrows_to_the_observed_count():
    ranges = [Range.of(final([4] * weeks)) for weeks in (2, 13, 26, 30)]
    widths = [each.high - each.low for each in ranges]
    assert widths[0] > widths[1] > 0
    assert ranges[2] == ranges[3] == Range(104, 104, 104)


def test_residual_faults_include_the_escaped_defects_yet_to_be_reported():
    outlook = forecast(shipped([9] * 4), earlier=[shipped([4] * 26)] * 4)
    assert (outlook.final_escapes() == 36 + outlook.new_faults(22)).all()
    assert (outlook.remaining >= outlook.new_faults(22)).all()


def test_a_release_that_shipped_before_its_first_fault_has_a_forecast():
    own = FaultData.from_counts([4] * 8, ships=0)
    samples = forecast(own, earlier=[shipped([4] * 26)] * 4).final_escapes()
    assert Range.of(samples).low > 32


def test_a_release_that_has_not_shipped_has_no_final_escapes():
    with pytest.raises(ValueError, match="has shipped"):
        forecast(FaultData.from_counts(TESTING[:20], ships=30)).final_escapes()


def test_without_previous_releases_only_the_26_period_window_counts():
    assert set(forecast(shipped([3] * 40)).final_escapes()) == {3 * 26}
