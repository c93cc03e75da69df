import numpy as np
import pytest

from srgm_models import (
    Costs,
    FaultData,
    Goal,
    Range,
    backtest,
    forecast,
    model,
    recommend,
    simulate,
)
from support.papers import OHBA

GOAL = Goal(found=0.95)
FINISHED = simulate(model("delayed-s", a=400, b=0.3), 45, seed=1)
MIDWAY = simulate(model("goel-okumoto", a=900, b=0.1), 22, seed=2)


@pytest.fixture(scope="module")
def midway():
    return forecast(MIDWAY)


def test_ohbas_30_faults_are_in_the_range_and_testing_goes_on():
    outlook = forecast(OHBA)
    assert Range.of(outlook.remaining).holds(30)
    assert recommend(outlook, GOAL).verdict == "continue"
    assert sum(outlook.weights.values()) == pytest.approx(1)
    assert sum(w for name, w in outlook.weights.items() if name.startswith("hgdm")) > 0.1


def test_the_same_input_gives_the_same_samples(midway):
    assert (forecast(MIDWAY).remaining == midway.remaining).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("data", "verdict"),
    [
        (FINISHED, "stop"),
        (MIDWAY, "continue"),
        (FaultData.from_counts([10] * 20), "no-growth"),
        (FaultData.from_counts(range(1, 21)), "no-growth"),
        (FaultData.from_counts([40, 10, 1]), "too-early"),
        (FaultData.from_counts([5, 3, 1, 0, 0, 0, 0, 0]), "too-early"),
        (FaultData.from_counts([0] * 8), "too-early"),
    ],
)
def test_the_seed_does_not_change_a_clear_verdict(data, verdict, seed):
    advice = recommend(forecast(data, seed), GOAL)
    assert advice.verdict == verdict
    assert (advice.likely is None) == (verdict in ("no-growth", "too-early"))


def test_a_constant_rate_is_forecast_to_continue():
    assert Range.of(
        forecast(FaultData.from_counts([10] * 30)).new_faults(4)
    ).median == pytest.approx(40, rel=0.15)


def test_the_range_covers_the_true_value_on_simulated_histories():
    rng, held = np.random.default_rng(0), []
    truths = [model("goel-okumoto", a=300, b=0.08), model("weibull", a=500, b=0.05, c=2)]
    for seed in range(40):
        truth, weeks = truths[seed % 2], int(rng.integers(15, 40))
        left = rng.poisson(truth.total_faults - truth.mean(weeks))
        held.append(Range.of(forecast(simulate(truth, weeks, seed=seed)).remaining).holds(left))
    assert np.mean(held) >= 0.85


def test_each_simulation_increases_monotonically_to_its_total(midway):
    paths = np.array([midway.new_faults(weeks) for weeks in (0, 0.5, 1, 4, 60, 61, 200, 10**6)])
    assert not paths[0].any()
    assert (np.diff(paths, axis=0) >= 0).all()
    assert (paths[-1] == midway.remaining).all()


def test_planned_effort_sets_the_pace():
    paused, usual, doubled = (forecast(OHBA, planned_effort=p) for p in ([0, 0, 2], [2], [4]))
    assert not paused.new_faults(2).any()
    assert doubled.new_faults(2).mean() > 1.3 * usual.new_faults(2).mean()


def test_declining_effort_is_not_mistaken_for_reliability_growth():
    effort = np.linspace(40, 4, 20)
    assert (
        recommend(forecast(FaultData.from_counts(effort.round(), effort)), GOAL).verdict
        == "no-growth"
    )


def test_a_pinned_model_agrees_with_its_closed_form():
    left = forecast(MIDWAY, members=["goel-okumoto"])
    assert dict(left.weights) == {"goel-okumoto": pytest.approx(1)}
    assert np.median(left.remaining) == pytest.approx(900 * np.exp(-2.2), rel=0.25)


def test_failure_times_can_be_forecast():
    times = np.random.default_rng(0).exponential(10, 300)
    outlook = forecast(FaultData.from_times(times[times < 25], end=25))
    assert Range.of(outlook.remaining).holds((times >= 25).sum())


def test_goals_together_are_met_no_sooner_than_each_alone(midway, exact_dates):
    parts = [
        {"found": 0.95},
        {"max_left": 10},
        {"max_rate": 2},
        {"reliability": 0.5, "mission": 0.5},
    ]
    alone = [recommend(midway, Goal(**part)).chance[:53] for part in parts]
    together = recommend(midway, Goal(**{k: v for part in parts for k, v in part.items()})).chance
    assert (together[:53] <= np.min(alone, axis=0)).all()
    assert alone[1][5] == np.mean(midway.remaining - midway.new_faults(5) <= 10)
    assert (alone[3] == recommend(midway, Goal(max_rate=2 * np.log(2))).chance[:53]).all()


def test_costs_postpone_the_stop_while_testing_is_cost_effective(midway):
    first = recommend(midway, GOAL)
    assert first.chance[first.assured] >= 0.9 > first.chance[first.assured - 1]
    assert first.chance[first.likely] >= 0.5 > first.chance[first.likely - 1]
    assert recommend(midway, GOAL, Costs(1, 5, 1000)).recommended == first.recommended
    later = recommend(midway, GOAL, Costs(1, 500, 200))
    assert later.recommended > first.recommended
    assert later.cost[0] == pytest.approx(500 * midway.remaining.mean())
    deadline = 22 + first.recommended + 2
    hurried = recommend(midway, GOAL, Costs(1, 500, 200, deadline=deadline, late_fixed=1e9))
    assert hurried.recommended == first.recommended + 1


def test_a_goal_beyond_a_year_has_no_date(midway):
    advice = recommend(midway, Goal(max_left=0, confidence=0.99))
    assert (advice.verdict, advice.recommended) == ("continue", None)


def test_a_subset_gets_its_share(midway):
    severe = midway.subset(MIDWAY.counts // 4)
    share = (MIDWAY.counts // 4).sum() / MIDWAY.found
    assert severe.remaining.mean() == pytest.approx(share * midway.remaining.mean(), rel=0.1)
    assert (severe.remaining <= midway.remaining).all()


def test_a_backtest_sees_nothing_after_its_cut():
    changed = FaultData.from_counts([*MIDWAY.counts[:12], *[99] * 10])
    (first,), (second,) = (backtest(data, GOAL, cuts=[12]) for data in (MIDWAY, changed))
    assert (first.residual, first.expected_next) == (second.residual, second.expected_next)
    assert (second.came_next, second.came_later) == (396, 990)
