"""The stopping rule, on deterministic simulations for which each answer is known exactly."""

from dataclasses import astuple

import numpy as np
import pytest

from srgm_models import Costs, Goal, expected_cost, recommend
from support.simulations import simulations

pytestmark = pytest.mark.usefixtures("exact_dates")

NONE_LEFT = Goal(max_left=0, confidence=0.75)
TWENTY = np.arange(1, 21)  # after w weeks, w of the 20 simulations have no residual faults


@pytest.mark.parametrize(
    ("goal", "met_today"),
    [
        (Goal(max_left=3), 3),
        (Goal(found=100 / 107.5), 7),
        (Goal(found=100 / 107.5, max_left=3), 3),
        (Goal(max_rate=1), 20),
        (Goal(max_rate=0.99), 0),
        (Goal(reliability=np.exp(-2.1), mission=2), 20),
        (Goal(reliability=np.exp(-1.9), mission=2), 0),
        (Goal(mtbf=1), 20),
        (Goal(mtbf=1.01), 0),
        (Goal(max_escapes=3), 3),  # without previous releases, any residual fault may escape
        (Goal(found=100 / 107.5, max_left=12), 7),
        (Goal(found=100 / 107.5, max_rate=1), 7),
        (Goal(found=100 / 107.5, reliability=np.exp(-2.1), mission=2), 7),
        (Goal(found=100 / 107.5, max_escapes=12), 7),
    ],
)
def test_the_probability_is_the_share_of_simulations_that_meet_every_criterion(goal, met_today):
    assert goal.chance(simulations(TWENTY)) == met_today / 20


def test_future_faults_and_pre_test_defects_count_as_found():
    assert Goal(found=0.875).chance(simulations([20]), after=5) == 1  # exactly 105 of 120
    assert Goal(found=0.875).chance(simulations([20]), after=4) == 0
    assert Goal(found=0.875).chance(simulations([20], strays=40)) == 1
    for goal in (Goal(max_rate=0.5), Goal(reliability=0.9, mission=1)):
        assert goal.chance(simulations(TWENTY), after=6) == 6 / 20


def test_the_dates_are_where_the_probability_reaches_each_level():
    advice = recommend(simulations(TWENTY), NONE_LEFT)
    assert astuple(advice.goal_periods) == (5, 10, 15)
    assert (advice.verdict, advice.likely, advice.assured, advice.recommended) == (
        "continue",
        10,
        15,
        12,
    )
    assert (len(advice.chance), advice.cost) == (53, None)


@pytest.mark.parametrize(
    ("end", "named", "recommended"),
    [(52, 52, 52), (79, 79, 90), (104, 104, 104), (105, 105, None), (261, None, None)],
)
def test_a_date_is_recommended_within_two_years_and_estimated_within_five(end, named, recommended):
    advice = recommend(simulations([end]), NONE_LEFT)
    assert (advice.goal_periods.assured, advice.recommended) == (named, recommended)
    assert len(advice.chance) == (end if end <= 78 else 52) + 1


def test_testing_goes_on_while_it_saves_more_than_it_costs():
    outlook, few_left = simulations([8]), Goal(max_left=5)
    # Each of the next eight weeks finds a fault, which saves 10.
    advice = recommend(outlook, few_left, Costs(fix_in_test=1, fix_in_field=11, test_period=1.2))
    assert (advice.assured, advice.recommended) == (3, 8)
    assert advice.cost[:2] == pytest.approx([11 * 8, 1.2 + 1 + 11 * 7])
    assert recommend(outlook, few_left, Costs(1, 11, 100)).recommended == 3


def test_a_penalty_is_due_from_the_deadline_counted_from_the_start_of_testing():
    costs = Costs(0, 0, 1, deadline=12.5, late_fixed=100)
    assert expected_cost(simulations([0]), costs, np.array([2.0, 3.0])).tolist() == [2, 103]


@pytest.mark.parametrize(
    ("known", "verdict", "has_dates"),
    [
        ({"counts": [3, 3, 3, 2, 2, 2]}, "stop", True),
        ({"counts": [3, 3, 2, 2, 2, 2]}, "too-early", False),
        ({"counts": [3, 3, 2, 2, 2, 2], "strays": 1}, "stop", True),
        ({"counts": [9] * 5}, "too-early", False),
        ({"counts": [9] * 6, "effort": [1, 1, 0, 1, 1, 1]}, "too-early", False),
        ({"counts": [3, 3, 2], "earlier": 2, "learnt": 0.5}, "too-early", True),
        ({"counts": [3, 3, 2], "earlier": 2, "learnt": 0.49}, "too-early", False),
        ({"counts": [3, 3, 2], "earlier": 1, "learnt": 0.5}, "too-early", False),
        ({"counts": [3, 2, 2], "earlier": 2, "learnt": 0.5}, "too-early", False),
        ({"counts": [9, 9], "earlier": 2, "learnt": 0.5}, "too-early", False),
        ({"fallen": 0.9}, "stop", True),
        ({"fallen": 0.89}, "no-growth", True),
        ({"fallen": 0.89, "effort": [2] * 10}, "no-growth", True),
    ],
)
def test_a_stop_needs_enough_data_and_a_decline_in_this_release(known, verdict, has_dates):
    advice = recommend(simulations([0], **known), NONE_LEFT, Costs(1, 2, 3))
    assert (advice.verdict, advice.goal_periods is not None) == (verdict, has_dates)
    assert (advice.chance[0], advice.cost[1]) == (1, 3)
    assert {advice.likely, advice.assured, advice.recommended} == {0 if verdict == "stop" else None}


@pytest.mark.parametrize(
    ("known", "verdict"),
    [
        ({"fallen": 0.89}, "no-growth"),
        ({"fallen": 0, "counts": [10] * 7 + [5] * 3}, "continue"),
        ({"fallen": 0, "counts": [10] * 7 + [6] * 3}, "no-growth"),
        ({"fallen": 0, "counts": [10] * 7 + [5] * 3, "effort": [2] * 7 + [1] * 3}, "no-growth"),
        ({"fallen": 0, "counts": [3] * 4 + [90] + [3] * 5}, "no-growth"),
        ({"fallen": 0, "learnt": 0.8}, "continue"),
        ({"fallen": 0, "learnt": 0.79}, "no-growth"),
    ],
)
def test_a_date_needs_a_peak_that_has_passed_or_previous_releases(known, verdict):
    assert recommend(simulations([1], **known), NONE_LEFT).verdict == verdict


def test_a_goal_for_a_subset_uses_the_subsets_simulations():
    assert recommend(simulations([30]), NONE_LEFT, subset=simulations([4])).assured == 4


def test_a_goal_for_open_defects_needs_their_forecast():
    class Closing:
        def open_after(self, weeks):
            return np.array([10 - weeks])

    goal = Goal(max_open=3)
    assert recommend(simulations([0]), goal, open_defects=Closing()).recommended == 7
    both = Goal(max_open=3, max_left=0)
    assert recommend(simulations([9]), both, open_defects=Closing()).recommended == 9
    with pytest.raises(ValueError, match="needs open_defects"):
        goal.chance(simulations([0]))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({}, "a goal needs"),
        ({"reliability": 0.9}, "needs a mission"),
        *(
            ({name: 1, "max_left": 1}, f"{name} must be between")
            for name in ("found", "confidence")
        ),
        ({"reliability": 0, "mission": 1}, "reliability must be between"),
        *(({name: -1}, f"{name} must be finite") for name in ("max_left", "max_rate", "max_open")),
        ({"reliability": 0.5, "mission": np.inf}, "mission must be finite"),
    ],
)
def test_an_invalid_goal_is_rejected(parts, message):
    with pytest.raises(ValueError, match=message):
        Goal(**parts)
