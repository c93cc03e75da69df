import numpy as np
import pytest

from srgm_models import FaultData, Goal, Range, backtest, forecast, model, recommend, simulate

GOAL = Goal(found=0.95)


def curve(faults=400, weeks=16):
    return model("weibull", a=faults, b=1 / weeks, c=2)


def release(observed, seed, **shape):
    return simulate(curve(**shape), observed, seed=seed)


def width(outlook):
    residual = Range.of(outlook.remaining)
    return (1 + residual.high) / (1 + residual.low)


STEADY = [release(80, seed) for seed in range(6)]
ERRATIC = [
    release(200, seed, faults=faults, weeks=weeks)
    for seed, (faults, weeks) in enumerate([(60, 30), (2000, 6), (200, 70), (900, 12), (40, 5)])
]
RISING = release(8, 99)
RESIDUAL_AFTER_8 = 400 * np.exp(-((8 / 16) ** 2))


def test_a_steady_team_gets_a_narrow_range_and_a_date_before_the_peak():
    outlook = forecast(RISING, earlier=STEADY)
    advice = recommend(outlook, GOAL)
    assert Range.of(outlook.remaining).holds(RESIDUAL_AFTER_8)
    assert width(outlook) < width(forecast(RISING)) / 10
    assert (outlook.earlier, advice.verdict) == (6, "continue")
    reached = 16 * np.sqrt(-np.log(0.05)) - 8
    assert advice.goal_periods.not_before <= reached <= advice.recommended


def test_an_erratic_team_gets_a_wide_range_that_covers_the_true_value():
    outlook = forecast(RISING, earlier=ERRATIC)
    assert Range.of(outlook.remaining).holds(RESIDUAL_AFTER_8)
    assert 3 * width(forecast(RISING, earlier=STEADY)) < width(outlook)


@pytest.mark.parametrize(("faults", "weeks", "observed"), [(4000, 70, 50), (300, 3, 9)])
def test_a_releases_own_counts_override_dissimilar_previous_releases(faults, weeks, observed):
    outlook = forecast(release(observed, 1, faults=faults, weeks=weeks), earlier=STEADY)
    assert Range.of(outlook.remaining).holds(round(faults * np.exp(-((observed / weeks) ** 2))))


def test_a_truncated_release_is_not_treated_as_complete():
    cut_off = [release(14, seed) for seed in range(4)]
    outlook = forecast(release(14, 9), earlier=cut_off)
    assert Range.of(outlook.remaining).holds(400 * np.exp(-((14 / 16) ** 2)))
    assert GOAL.chance(outlook) < 0.05


def test_previous_releases_alone_never_allow_a_stop():
    short = [release(60, seed, faults=30, weeks=3) for seed in range(6)]
    outlook = forecast(FaultData.from_counts([3] * 10), earlier=short)
    assert recommend(outlook, Goal(max_rate=50)).verdict == "no-growth"


def test_effort_is_the_time_axis_if_every_release_records_it():
    def tested_at(pace, weeks):
        counts = np.diff(curve().mean(pace * np.arange(weeks + 1.0))).round()
        return FaultData.from_counts(counts, [pace] * weeks)

    outlook = forecast(tested_at(0.25, 32), earlier=[tested_at(1, 60)] * 5)
    reached = 4 * 16 * np.sqrt(-np.log(0.05)) - 32
    assert recommend(outlook, GOAL).goal_periods.likely == pytest.approx(reached, rel=0.25)


def test_previous_releases_with_too_little_data_are_ignored():
    too_small = [FaultData.from_counts([0] * 30), FaultData.from_counts([50, 40])]
    assert (forecast(RISING, earlier=too_small).remaining == forecast(RISING).remaining).all()
    with pytest.raises(ValueError, match="must be a sequence of counts"):
        forecast(RISING, earlier=[3, 4, 5])


def test_previous_releases_allow_an_earlier_estimate():
    young = release(4, 3)
    assert recommend(forecast(young), GOAL).goal_periods is None
    advice = recommend(forecast(young, earlier=STEADY), GOAL)
    assert (advice.verdict, advice.goal_periods.not_before > 8) == ("too-early", True)


def test_a_rising_rate_still_gives_a_lower_bound_on_the_date():
    outlook = forecast(FaultData.from_counts(range(1, 21)))
    weeks = recommend(outlook, GOAL).goal_periods.not_before
    assert GOAL.chance(outlook, weeks - 1) < 0.1 <= GOAL.chance(outlook, weeks) + 1e-9


def test_a_backtest_sees_previous_releases_only_up_to_its_cut_off():
    changed = FaultData.from_counts([*STEADY[0].counts[:18], *[99] * 20])
    first, second = (
        backtest(RISING, GOAL, cuts=[8], earlier=[past], head_starts=[10])[0].remaining
        for past in (STEADY[0], changed)
    )
    assert first == second


def test_a_backtest_never_sees_a_release_that_began_after_its_cut():
    data, later = FaultData.from_counts([9] * 12), FaultData.from_counts([30, 20, 9, 4] + [0] * 30)
    goal = Goal(found=0.95)
    assert backtest(data, goal, cuts=[8], earlier=[later], head_starts=[-10]) == backtest(
        data, goal, cuts=[8]
    )
