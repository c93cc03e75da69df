"""Dates allow for a release that meets its goal earlier or later than simulated."""

from math import ceil, exp, sqrt
from statistics import NormalDist

import numpy as np
import pytest

from srgm_models import Goal, recommend
from srgm_models.forecasting.prior import DATE_UNCERTAINTY
from support.simulations import simulations

TWENTY = np.arange(1, 21)  # after w weeks, w of the 20 simulations have no residual faults
Z = NormalDist().inv_cdf(0.9)


@pytest.mark.parametrize("learnt", [0, 1])
@pytest.mark.parametrize("age", [10, 40])
def test_the_date_bounds_widen_according_to_the_formula(age, learnt):
    advice = recommend(
        simulations(np.tile(TWENTY, 200), [10] * age, learnt=learnt), Goal(max_left=0)
    )
    later = 18 + Z * DATE_UNCERTAINTY.later * (2 - learnt) * sqrt(18 * age)
    sooner = 2 * exp(-Z * DATE_UNCERTAINTY.sooner * sqrt(age / 2))
    when = advice.goal_periods
    assert (when.not_before, when.likely, when.assured) == (ceil(sooner), 10, ceil(later))
    assert advice.assured == when.assured > 20


def test_an_escape_goal_based_on_residual_faults_gets_the_same_date_uncertainty():
    outlook = simulations(np.tile(TWENTY, 200))
    later = 18 + Z * DATE_UNCERTAINTY.later * 2 * sqrt(18 * 10)
    assert recommend(outlook, Goal(max_escapes=0)).goal_periods.assured == ceil(later)


def test_todays_probability_is_unchanged_and_the_goal_agrees_with_the_recommendation():
    outlook, goal = simulations(TWENTY), Goal(max_left=17)
    advice = recommend(outlook, goal)
    assert advice.chance[0] == 17 / 20
    assert advice.chance.tolist() == [goal.chance(outlook, weeks) for weeks in range(53)]
