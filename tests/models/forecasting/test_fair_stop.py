"""The stop is fair: less testing is never rewarded, and a delay has its forecast effect."""

from dataclasses import replace

import numpy as np
import pytest

from srgm_models import FaultData, Goal, forecast, recommend
from srgm_models.forecasting.escapes.effort import usual_effort

STEADY = [12] * 20


def past(effort=None, testing=STEADY):
    return [
        FaultData.from_counts(
            [*testing, *[users] * 26], effort and [*effort, *effort[:1] * 26], ships=20
        )
        for users in (2, 3, 2, 3)
    ]


def escapes(counts, effort=None, earlier=None, **options):
    data = FaultData.from_counts(counts, effort, **{"ships": 20} | options)
    return forecast(data, earlier=earlier or past()).escapes(data.ships - len(counts))


@pytest.mark.parametrize(
    ("record", "times", "limit"),
    [([36, 68, 31, 73, 44], 2, 91), ([900, 36, 68, 31, 730, 44], 2, 91), ([3, 4, 6, 9], 1.5, 10)],
)
def test_the_goal_is_a_multiple_of_the_median_of_the_last_five_plus_three(record, times, limit):
    assert Goal.from_record(record, times) == Goal(max_escapes=limit, confidence=0.85)


@pytest.mark.parametrize(("record", "times"), [([], 2), ([3, -1], 2), ([np.nan], 2), ([3], 0)])
def test_invalid_escape_counts_or_multiples_are_rejected(record, times):
    with pytest.raises(ValueError, match="must be"):
        Goal.from_record(record, times)


@pytest.mark.parametrize(("weekly", "verdict"), [(12, "stop"), (48, "continue")])
def test_a_usual_release_passes_and_a_far_busier_one_does_not(weekly, verdict):
    outlook = forecast(FaultData.from_counts([weekly] * 20, ships=20), earlier=past())
    assert recommend(outlook, Goal.from_record([52, 78, 52, 78])).verdict == verdict


@pytest.mark.parametrize("weeks", [14, 20])
@pytest.mark.parametrize("previous_have_effort", [False, True])
def test_constant_effort_gives_the_same_answer_as_none_in_any_unit(weeks, previous_have_effort):
    without = np.quantile(escapes(STEADY[:weeks]), [0.05, 0.5, 0.95])
    for unit in (0.1, 160):
        samples = escapes(
            STEADY[:weeks], [unit] * weeks, past([unit] * 20 if previous_have_effort else None)
        )
        assert np.quantile(samples, [0.05, 0.5, 0.95]) == pytest.approx(without, rel=0.03, abs=1)


@pytest.mark.parametrize("share", [0.5, 0.25, 0])
@pytest.mark.parametrize("previous_have_effort", [False, True])
def test_an_effort_shortfall_adds_its_undetected_faults_to_the_escaped_defects(
    share, previous_have_effort
):
    counts, effort = [12] * 12 + [12 * share] * 8, [40] * 12 + [40 * share] * 8
    added = np.mean(
        escapes(counts, effort, past([40] * 20 if previous_have_effort else None))
    ) - np.mean(escapes(STEADY))
    assert added == pytest.approx(8 * 12 * (1 - share), rel=0.25)


def test_a_planned_effort_shortfall_also_adds_escaped_defects():
    data = FaultData.from_counts(STEADY[:14], [40] * 14, ships=20)
    full, half = (forecast(data, earlier=past(), planned_effort=[e]).escapes(6) for e in (40, 20))
    assert half.mean() - full.mean() == pytest.approx(6 * 12 / 2, rel=0.3)


def test_winding_down_as_previous_releases_did_is_not_penalised():
    counts, effort = [12] * 16 + [3] * 4, [40] * 16 + [10] * 4
    alike = np.median(escapes(counts, effort, past(effort, counts)))
    assert alike == pytest.approx(np.median(escapes(STEADY)), rel=0.2)


def test_finding_more_faults_with_more_effort_is_not_penalised():
    harder = escapes([12] * 12 + [24] * 8, [40] * 12 + [80] * 8)
    assert np.median(harder) <= 1.05 * np.median(escapes(STEADY))


def test_a_planned_pause_and_a_slow_start_are_not_an_effort_shortfall():
    data = FaultData.from_counts(
        [*STEADY[:16], 0, 0, *STEADY[16:]], [1] * 16 + [0] * 2 + [1] * 4, ships=22
    )
    paused = replace(data, schedule=replace(data.schedule, pauses=data.schedule.effort == 0))
    usual = np.median(escapes(STEADY))
    assert np.median(forecast(paused, earlier=past()).escapes()) == usual
    assert np.median(forecast(data, earlier=past()).escapes()) > usual + 12
    slow, quick = (escapes(STEADY[:12], [start] * 2 + [40] * 10, ships=12) for start in (10, 40))
    assert np.median(slow) < np.median(quick) + 9


@pytest.mark.parametrize(
    "effort", [[40] * 20, [10] * 3 + [40] * 17, [40] * 6 + [10] * 14, [40] * 12 + [80] * 8]
)
def test_a_releases_own_usual_effort_is_its_highest_sustained_level(effort):
    assert usual_effort(FaultData.from_counts(STEADY, effort), []) == 40


def test_a_postponed_date_is_treated_as_a_delay_of_the_original_plan():
    first, moved = (
        forecast(FaultData.from_counts(STEADY[:17], ships=20 + delay, delay=delay), earlier=past())
        for delay in (0, 4)
    )
    assert (moved.escapes(7) == first.escapes(7)).all()
    assert (moved.remaining == first.remaining).all()
    assert (moved.reported(7 + 26) - moved.new_faults(7) == first.escapes(7)).all()
    goal = Goal(max_escapes=90)
    assert recommend(moved, goal).recommended == recommend(first, goal).recommended > 3


def test_a_delay_under_way_is_credited_with_what_it_finds():
    on_the_day = forecast(FaultData.from_counts(STEADY, ships=20), earlier=past())
    finds = np.diff([np.median(on_the_day.new_faults(week)) for week in range(5)])
    credited = escapes([*STEADY, *finds], ships=24, delay=4)
    assert np.median(credited) == pytest.approx(np.median(on_the_day.escapes(4)), rel=0.25)
    for nothing in ([0] * 4, [0] * 2):
        weeks = 20 + len(nothing)
        idle = escapes([*STEADY, *nothing], [40] * 20 + nothing, ships=weeks)
        assert np.median(idle) >= np.median(on_the_day.escapes())


def test_a_delay_is_recommended_only_if_the_plan_is_out_of_reach():
    outlook = forecast(FaultData.from_counts(STEADY[:17], ships=20), earlier=past())
    late = recommend(outlook, Goal(max_escapes=70, confidence=0.8))
    assert (late.status, late.recommended > 3) == ("off-track", True)
    limit = np.quantile(outlook.escapes(3), 0.95)
    in_time = recommend(outlook, Goal(max_escapes=limit, confidence=0.8))
    assert (in_time.status, in_time.recommended) == ("on-track", 3)


@pytest.mark.parametrize(("ships", "verdict"), [(21, "stop"), (21.1, "continue")])
def test_previous_releases_can_replace_a_decline_one_period_before_the_planned_date(ships, verdict):
    outlook = forecast(FaultData.from_counts(STEADY, ships=ships), earlier=past())
    assert recommend(outlook, Goal(max_escapes=2000)).verdict == verdict


@pytest.mark.parametrize("delay", [-1, 21, np.nan])
def test_a_delay_must_lie_within_the_plan(delay):
    with pytest.raises(ValueError, match="delay must be"):
        FaultData.from_counts(STEADY, ships=20, delay=delay)


def test_a_delay_that_only_reaches_the_usual_length_does_not_reduce_escaped_defects():
    short = forecast(FaultData.from_counts(STEADY[:14], ships=14), earlier=past())
    assert (short.escapes(6) == short.escapes(0)).all()
    assert short.escapes(8).mean() < 0.8 * short.escapes(0).mean()
    assert (short.remaining - short.new_faults(6) >= short.escapes(6)).all()
    assert (escapes(STEADY, delay=6) == escapes(STEADY)).all()


def test_effort_planned_for_after_the_ship_date_does_not_change_escaped_defects():
    data = FaultData.from_counts(STEADY, [160] * 20, ships=20)
    full, trickle = (forecast(data, earlier=past(), planned_effort=[e]) for e in (160, 1))
    levels = [0.5, 0.85]
    assert np.quantile(trickle.escapes(), levels) == pytest.approx(
        np.quantile(full.escapes(), levels), rel=0.05
    )


def test_neither_a_busy_start_nor_uneven_weeks_are_an_effort_shortfall():
    usual = np.median(escapes(STEADY))
    assert np.median(escapes(STEADY, [240] * 4 + [160] * 16)) <= 1.05 * usual
    uneven = np.random.default_rng(0).lognormal(0, 0.3, (10, 20))
    assert np.median([np.median(escapes(STEADY, effort)) for effort in uneven]) <= 1.1 * usual
