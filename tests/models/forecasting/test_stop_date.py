"""The recommended date is the one on which a team can stop if faults arrive as forecast."""

import numpy as np
import pytest

from srgm_models import ExpectedStop, FaultData, Goal, backtest, failure_rate, forecast, recommend
from srgm_models.bursts import bulk_periods
from support.papers import OHBA, OHBA_COUNTS
from support.simulations import simulations

GOAL = Goal(found=0.9, confidence=0.8)
DECLINE = [20, 31, 38, 36, 33, 27, 24, 19, 16, 14]


def advise(counts, ships=None, **options):
    return recommend(forecast(FaultData.from_counts(counts, ships=ships)), GOAL, **options)


def followed_by(counts, weeks, total):
    """Continue a history with that many faults, at a rate that declines by a fifth each week."""
    shares = np.cumsum(0.8 ** np.arange(weeks))
    return [*counts, *np.diff(np.rint(total * shares / shares[-1]), prepend=0)]


def test_ohbas_program_gets_a_practical_stop_date():
    advice = recommend(forecast(OHBA), GOAL)
    # The program had 30 residual faults after 19 weeks of testing.
    assert 3 <= advice.recommended <= 10
    assert advice.max_new_faults <= 35
    assert advice.assured > 2 * advice.recommended


@pytest.mark.parametrize("counts", [DECLINE, OHBA_COUNTS])
def test_the_stop_comes_if_the_condition_is_met_and_not_if_it_is_far_exceeded(counts):
    advice = advise(counts)
    weeks, most = advice.recommended, advice.max_new_faults
    assert advise(followed_by(counts, weeks, 0.9 * most)).verdict == "stop"
    assert advise(followed_by(counts, weeks, 2 * most)).verdict != "stop"


def test_the_date_is_the_first_week_that_distinguishes_the_simulations():
    # Each simulation finds a fault a week until it has none left. In week 12 the median one, with
    # 11 faults, has its first empty week, and so is known to be complete.
    advice = recommend(simulations(np.arange(1, 21)), Goal(max_left=0, confidence=0.75))
    assert (advice.recommended, advice.max_new_faults) == (12, 11)


def test_last_weeks_date_is_kept_while_its_condition_holds():
    fresh = advise(DECLINE).recommended

    def given(periods, faults):
        return advise(DECLINE, previous=ExpectedStop(periods, faults)).recommended

    assert given(fresh + 1, 40) == fresh + 1
    assert given(fresh + 1, -1) == fresh  # more faults have come than it allowed
    assert given(1, 3) == fresh  # its limit can no longer be met
    assert given(fresh + 20, 40) == fresh  # a much earlier stop is now expected


def test_a_backtest_keeps_its_dates_from_week_to_week():
    data = FaultData.from_counts([*DECLINE, 11, 9, 7, 6])
    steps = backtest(data, GOAL, cuts=range(10, 14))
    assert len({step.period + step.recommended for step in steps}) <= 2
    assert all(step.max_new_faults > 0 for step in steps)


def test_the_status_depends_on_the_time_until_the_planned_date():
    weeks = advise(DECLINE).recommended
    statuses = [advise(DECLINE, ships=10 + ahead).status for ahead in (0, 1, weeks, 3 * weeks)]
    assert statuses == ["off-track", "off-track", "at-risk", "on-track"]
    assert advise(DECLINE).status == "testing"
    assert advise([*DECLINE, 9, 6, 3, 2, 1, 1], ships=30).status == "ready"


def test_a_rate_that_is_still_rising_gets_no_date_and_is_never_on_track():
    advice = advise([3, 5, 9, 12, 15, 19, 22, 26], ships=80)
    assert (advice.verdict, advice.recommended, advice.status) == ("no-growth", None, "at-risk")
    assert advice.goal_periods.not_before > 0


@pytest.mark.parametrize("usual", [2, 10])
@pytest.mark.parametrize(("week", "filed"), [(0, [400]), (12, [90]), (24, [160]), (20, [90, 80])])
def test_a_bulk_filing_is_never_the_peak(usual, week, filed):
    counts = np.random.default_rng(week).poisson(usual, 30)
    counts[week : week + len(filed)] += filed
    data = FaultData.from_counts(counts)
    assert bulk_periods(data).tolist() == list(range(week, week + len(filed)))
    assert forecast(data).fallen < 0.9


def test_a_steep_decline_is_not_a_bulk_filing_and_a_late_surge_prevents_a_stop():
    assert not len(bulk_periods(FaultData.from_counts([100, 55, 28, 15, 8, 4, 2])))
    quiet = [*DECLINE, 9, 6, 3, 2, 1, 1]
    assert advise(quiet).verdict == "stop"
    assert advise([*quiet, 150]).verdict != "stop"


def test_mtbf_and_reliability_follow_from_the_simulated_rates():
    # Three simulations in four find a fault a week, and the fourth has no residual faults.
    rate = failure_rate(simulations([0, 5, 5, 5]), mission=2)
    assert (rate.per_period.median, rate.mtbf.median) == (1, 1)
    assert rate.reliability == pytest.approx((1 + 3 * np.exp(-2)) / 4)
    assert rate.mtbf.high == pytest.approx(30 * 10)  # capped at the simulations' horizon


def test_mtbf_is_in_the_unit_of_effort():
    counts = [*DECLINE, 9, 6]
    by_time, by_effort = (
        failure_rate(forecast(FaultData.from_counts(counts, effort)))
        for effort in (None, [40] * 12)
    )
    assert by_effort.mtbf.median == pytest.approx(40 * by_time.mtbf.median, rel=0.2)
    assert by_effort.per_period.median == pytest.approx(40 / by_effort.mtbf.median, rel=0.01)
