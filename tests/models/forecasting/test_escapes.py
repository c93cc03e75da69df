"""Escaped defects and the defects found by a planned date, from releases aligned by ship date."""

import numpy as np
import pytest

from srgm_models import FaultData, Goal, Range, forecast, recommend

TESTING = [20] * 30  # a constant defect rate


def release(field, testing=TESTING):
    return FaultData.from_counts([*testing, *[field] * 26], ships=len(testing))


def outlook_of(weeks, past, testing=TESTING, **options):
    data = FaultData.from_counts(testing[:weeks], ships=len(testing))
    return forecast(data, earlier=past, **options)


PAST = [release(field) for field in (4, 5, 4, 5)]  # 104 and 130 escaped defects


@pytest.mark.parametrize("field", [2, 8, 40])
def test_escaped_defects_and_faults_until_shipping_follow_the_previous_releases(field):
    outlook = outlook_of(22, [release(field)] * 4)
    assert np.median(outlook.escapes(8)) == pytest.approx(26 * field, rel=0.4)
    assert np.median(outlook.new_faults(8)) == pytest.approx(8 * 20, rel=0.15)
    in_field = outlook.reported(8 + 13) - outlook.new_faults(8)
    assert np.median(in_field) == pytest.approx(np.median(outlook.escapes(8)) / 2, rel=0.1)


def test_more_defects_late_in_testing_predict_more_escaped_defects():
    usual, busy = (np.median(outlook_of(30, PAST, [n] * 30).escapes()) for n in (20, 80))
    assert 1.5 * usual < busy < 4 * usual


def test_the_weeks_until_shipping_follow_the_previous_releases_profile():
    freeze = [20] * 26 + [2] * 4
    outlook = outlook_of(20, [release(4, freeze)] * 4, freeze)
    busy, frozen = outlook.new_faults(3), outlook.new_faults(10) - outlook.new_faults(7)
    assert np.median(frozen) < np.median(busy) / 2


def test_shipping_early_adds_the_faults_that_the_skipped_weeks_would_have_found():
    outlook = outlook_of(22, PAST)
    skipped = outlook.new_faults(8) - outlook.new_faults(5)
    assert (outlook.escapes(5) == outlook.escapes(8) + skipped).all()
    assert (outlook.escapes(0) <= outlook.remaining).all()


@pytest.mark.parametrize("testers", [3, 20])
def test_testing_after_the_planned_date_finds_faults_at_the_testers_rate(testers):
    testing = [testers] * 30
    outlook = outlook_of(30, [release(10, testing)] * 4, testing)
    assert np.median(outlook.new_faults(1)) == pytest.approx(testers, rel=0.25)
    bought = np.median(outlook.escapes(0) - outlook.escapes(1))
    assert testers / 3 <= bought <= testers


def test_twice_the_planned_effort_finds_more_by_the_date():
    data = FaultData.from_counts(TESTING[:22], [40] * 22, ships=30)
    usual, doubled = (
        np.median(forecast(data, earlier=PAST, planned_effort=[hours]).new_faults(8))
        for hours in (40, 80)
    )
    assert 1.4 * usual < doubled < 2.1 * usual


@pytest.mark.parametrize("past", [[release(0)] * 4, PAST[:1], []])
def test_without_data_on_escaped_defects_every_residual_fault_counts(past):
    outlook = outlook_of(30, past)
    assert not outlook.knows_escapes
    assert (outlook.escapes(2) == outlook.remaining - outlook.new_faults(2)).all()
    assert np.median(outlook.escapes()) > 50
    assert recommend(outlook, Goal(max_escapes=10_000)).verdict != "stop"


def test_very_few_user_reports_give_a_wide_range_and_the_goal_uses_residual_faults():
    trickle = FaultData.from_counts([*TESTING, 3, *[0] * 25], ships=30)
    outlook = outlook_of(30, [trickle] * 4)
    assert outlook.escapes().min() <= 4 < 100 < Range.of(outlook.escapes()).high
    assert Goal(max_escapes=50).chance(outlook) == np.mean(outlook.remaining <= 50)


def test_a_limit_on_escaped_defects_must_hold_jointly_with_the_other_criteria():
    outlook = outlook_of(30, PAST)
    most, left = np.sort(outlook.escapes())[len(outlook.remaining) // 2], outlook.remaining
    assert Goal(max_escapes=most).chance(outlook) == np.mean(outlook.escapes() <= most)
    both = (outlook.escapes() <= most) & (left <= np.quantile(left, 0.3))
    assert Goal(max_escapes=most, max_left=np.quantile(left, 0.3)).chance(outlook) == both.mean()


def test_previous_releases_replace_a_decline_only_from_the_planned_date():
    generous = Goal(max_escapes=2000)
    before, on_the_day = (recommend(outlook_of(weeks, PAST), generous) for weeks in (27, 30))
    assert (before.chance[0] > 0.9, before.verdict, before.recommended) == (True, "continue", 3)
    assert on_the_day.verdict == "stop"
    assert recommend(outlook_of(30, PAST), Goal(max_escapes=100)).verdict == "continue"
    assert recommend(outlook_of(30, PAST), Goal(max_left=2000)).verdict != "stop"
    unplanned = forecast(FaultData.from_counts(TESTING), earlier=PAST)
    assert recommend(unplanned, generous).verdict != "stop"


def test_a_barely_tested_release_is_not_ready_on_its_planned_date():
    outlook = outlook_of(30, PAST, [1] * 10 + [0] * 20)
    assert recommend(outlook, Goal(max_escapes=2000)).verdict == "no-growth"


def test_a_short_phase_has_figures_from_its_first_week_and_a_verdict_by_its_last():
    phase = [90, 60, 30, 12]
    past = [FaultData.from_counts(phase, ships=4)] * 2
    for week in range(1, 5):
        outlook = outlook_of(week, past, phase)
        advice = recommend(outlook, Goal(found=0.95))
        assert advice.goal_periods
        assert (advice.verdict == "too-early") == (week < 4)
        assert np.median(outlook.new_faults(4 - week)) == pytest.approx(sum(phase[week:]), rel=0.25)


def test_a_shipped_releases_escaped_defects_include_those_already_reported():
    data = FaultData.from_counts([*TESTING, *[7] * 30], ships=30)
    assert set(forecast(data, earlier=PAST).escapes()) == {7 * 26}
    assert forecast(data.head(40), earlier=PAST).escapes().min() >= 70


def test_a_subsets_escaped_defects_follow_the_mix_that_users_report():
    outlook = outlook_of(30, PAST)
    as_tested, as_reported = (
        outlook.subset([2] * 30, escaped=mix).escapes().mean() / outlook.escapes().mean()
        for mix in (None, (60, 60))
    )
    assert (as_tested, as_reported) == pytest.approx((0.1, 0.5), abs=0.02)


def test_a_pause_is_excluded_from_the_tested_weeks_until_shipping():
    data = FaultData.from_counts([5, 0, 0, 5, 5], [1, 0, 0, 1, 1], ships=7.5)
    assert (data.tested.ships, forecast(data).lead) == (5.5, 2.5)


@pytest.mark.parametrize("ships", [-1, np.nan, np.inf, "3"])
def test_ships_must_be_a_number_of_periods(ships):
    with pytest.raises(ValueError, match="ships must be"):
        FaultData.from_counts([1], ships=ships)
