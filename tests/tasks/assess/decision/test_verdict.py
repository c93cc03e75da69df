"""The verdict and the dates that follow from a series and its settings."""

from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest

from srgm_report.tasks.assess.decision import simulations as simulations_module
from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.assess.sections.headline import make_headline
from srgm_report.tasks.errors import InputError
from support.assessing import assess_quickly, headline_of, inputs_of, sunday, table
from support.exports import FALLING, HEADER, as_csv, read, rows, tracker
from support.simulations import simulations

pytestmark = pytest.mark.usefixtures("exact_dates")

TWENTY = 7 * np.arange(1, 21) // 4  # The simulations end after 1, 3, 5, 7, 8, 10 ... 35 weeks.
NONE_LEFT = {"max_left": 0, "confidence": 0.75}
COSTS = {"fix_in_test": 0, "fix_in_field": 0, "test_week": 1}


def headline(folder, ends=TWENTY, content=None, fields=None, **sections):
    content = content or table([10] * 10, dated=True)
    inputs = inputs_of(read(folder, content, **{"goal": NONE_LEFT} | sections))
    simulated = simulations(ends, inputs.counts.counts, ships=inputs.counts.ships, **fields or {})
    with patch.object(simulations_module, "forecast", return_value=simulated):
        return make_headline(inputs, decide(inputs))


def days_ahead(result):
    moments = (*vars(result.estimates.dates).values(), result.recommended)
    return [m and (m.day - sunday(10)).days for m in moments]


def test_the_dates_follow_the_simulations(tmp_path):
    not_before, *others = days_ahead(headline(tmp_path))
    assert (49 < not_before <= 56, others) == (True, [7 * 17, 7 * 26, 7 * 20])


def test_a_goal_that_is_met_has_every_date_today_and_a_far_one_has_none(tmp_path):
    plan = {"release": sunday(12)}
    assert days_ahead(headline(tmp_path, [0], plan=plan)) == [0] * 4
    assert days_ahead(headline(tmp_path, [300], plan=plan)) == [None] * 4


@pytest.mark.parametrize(("confidence", "day"), [(0.9, 1), (0.75, 2), (0.6, 3)])
def test_not_before_is_a_day_within_the_week(tmp_path, confidence, day):
    # Each simulation's last fault is found on a uniformly random day of week 3. The probability
    # therefore rises by a seventh each day, and "not before" is the first day on which it reaches 1
    # - confidence.
    goal = NONE_LEFT | {"confidence": confidence}
    assert days_ahead(headline(tmp_path, [3] * 70, goal=goal)) == [14 + day, 21, 21, 21]


@pytest.mark.parametrize(
    ("planned", "days"),
    [
        (15, [16, 21, 21, 21]),
        (18, [16, 18, 21, 18]),
        (20, [16, 20, 20, 20]),
        (22, [16, 21, 21, 21]),
    ],
)
def test_the_planned_day_is_named_where_it_is_the_first_to_reach_a_level(tmp_path, planned, days):
    plan = {"release": sunday(10) + timedelta(planned)}
    assert days_ahead(headline(tmp_path, [3] * 70, plan=plan)) == days


def test_with_costs_the_planned_day_is_kept_while_it_is_attainable(tmp_path):
    def recommended(planned, **costs):
        plan = {"release": sunday(10) + timedelta(planned)}
        return days_ahead(headline(tmp_path, [3] * 70, plan=plan, costs=COSTS | costs))[-1]

    assert (recommended(20), recommended(20, fix_in_field=100), recommended(22)) == (20, 20, 21)


def test_costs_keep_testing_going_after_the_goal_is_met(tmp_path):
    # The goal allows three residual faults, but each costs 100 in the field and a test week costs
    # 1.
    result = headline(tmp_path, [3], goal={"max_left": 3}, costs=COSTS | {"fix_in_field": 100})
    assert (result.verdict, days_ahead(result)[-1]) == ("continue", 21)


def test_a_planned_day_within_the_coming_week_may_be_recommended(tmp_path):
    plan = {"release": sunday(10) + timedelta(6)}
    assert days_ahead(headline(tmp_path, [1] * 70, plan=plan))[-1] == 6


def test_the_planned_day_is_not_recommended_without_a_decline_or_beyond_two_years(tmp_path):
    without_decline = headline(tmp_path, [3], fields={"fallen": 0}, plan={"release": sunday(20)})
    assert (without_decline.verdict, without_decline.recommended) == ("no-growth", None)
    assert days_ahead(headline(tmp_path, [110], plan={"release": sunday(125)}))[-1] is None


def test_the_options_and_the_bands_follow_the_simulations(tmp_path):
    result = headline(tmp_path, [10], costs=COSTS, plan={"release": sunday(13)})
    assert [
        (each.when.ahead, each.left.median, each.cost, each.found_share, each.planned)
        for each in result.estimates.options
    ] == [
        (w, 10 - w, w, min((100 + w) * 100 // 110, 99) / 100, w == 3)
        for w in (0, 2, 3, 4, 5, 7, 8, 10)
    ]
    assert result.total_bands[2, [0, 4, 52]].tolist() == [100, 104, 110]
    assert (result.next_weeks.median, result.estimates.new_by_plan.median) == (4, 3)


def test_an_export_that_looks_cut_off_gives_no_stop_but_may_give_a_date(tmp_path):
    capped = as_csv(rows([100] * 10))
    stop, later = (headline(tmp_path, [end], capped) for end in (0, 1))
    assert (stop.verdict, later.verdict) == ("continue", "continue")


def test_the_forecast_is_given_the_settings_and_the_pretest_defects(tmp_path):
    content = tracker(("1.1", 0, [1, 0, 0] * 7 + [0] * 9 + [8] * 6))
    series = read(tmp_path, content, release={"version": "1.1"}, goal={"severities": "Blocker"})
    simulated = simulations_module.run_simulations(inputs_of(series))
    assert (series.pretest_defects, simulated.all_severities.found) == (7, 55)
    # Every eighth row of the release is a blocker, so none of the seven pre-test defects is.
    assert (simulated.goal_severities.data.counts.tolist(), simulated.goal_severities.strays) == (
        [1] * 6,
        0,
    )
    major = read(tmp_path, content, release={"version": "1.1"}, goal={"severities": "major"})
    assert simulations_module.run_simulations(inputs_of(major)).goal_severities.found == 49


def test_a_pinned_model_and_the_planned_effort_reach_the_forecast(tmp_path):
    content, models = table(FALLING, [40] * 12), {"pin": "delayed-s"}
    usual, doubled = (
        simulations_module.run_simulations(
            inputs_of(read(tmp_path, content, models=models, plan=plan))
        ).all_severities
        for plan in ({}, {"effort": [80]})
    )
    assert list(usual.weights) == ["delayed-s"]
    assert doubled.new_faults(1).mean() == pytest.approx(usual.new_faults(2).mean(), rel=0.1)


def test_open_defects_of_the_goals_severities_decide_its_probability(tmp_path):
    goal, content = {"max_left": 99, "severities": "Blocker"}, as_csv(rows(FALLING))
    for most, chance in ((4, 1), (3, 0)):  # every 40th of the 178 rows is an open blocker
        series = read(tmp_path, content, goal=goal | {"max_open": most})
        simulated = simulations_module.run_simulations(inputs_of(series))
        assert simulated.chance(0) == pytest.approx(chance, abs=0.01)
        assert simulated.open_of_all.open == 17


@pytest.mark.parametrize(
    ("used", "wanted", "possible"),
    [
        (("Critical", "Major"), ["Blocker"], True),
        (("P1", "P2"), ["P0"], True),
        (("Highest", "High"), ["Blocker"], False),
        (("P1", "P2"), ["Blocker"], False),
        (("Critical", "Major"), ["S0"], False),
        (("P1", "P2"), ["P9"], False),
        (("Critical", "Major"), ["Blocker", "Critcal"], False),
    ],
)
def test_a_severity_without_defects_must_fit_the_trackers_scale(tmp_path, used, wanted, possible):
    content = as_csv(rows(FALLING)).replace("Blocker", used[0]).replace("Major", used[1])
    series = read(tmp_path, content, goal={"severities": wanted})
    if possible:
        assert not any(inputs_of(series).goal_defects.counts)
    else:
        with pytest.raises(InputError, match="matches no defect"):
            inputs_of(series)


@pytest.mark.parametrize(("last", "stops"), [(1, True), (25, False)])
def test_a_burst_in_the_week_that_is_left_out_forbids_a_stop(tmp_path, last, stops):
    content = table([*FALLING, *[1, 0] * 8, last], dated=True)
    series = read(tmp_path, content, as_of=sunday(29) - timedelta(2))
    assert (series.as_of, headline_of(series).verdict == "stop") == (sunday(28), stops)


def test_a_table_saved_in_mid_week_keeps_that_week_despite_prefilled_future_rows(tmp_path):
    friday = sunday(13) - timedelta(2)
    series = read(tmp_path, table([*FALLING, 25, 0, 0], dated=True), f"counts-{friday}.csv")
    assert (series.as_of, series.periods[-1].defects) == (friday, 25)


def test_an_old_defect_that_was_rejected_at_an_unknown_time_may_have_been_open(tmp_path):
    fixed = [[*row[:2], "Done", "Fixed", *row[4:], row[-1]] for row in rows(FALLING)]
    late = ["APP-900", "Bug", "Done", "Duplicate", "Blocker", "ui", sunday(1), sunday(14)]
    content = as_csv([*fixed, late], [*HEADER, "Updated"])
    for week, still_open in ((13, 1), (14, 0)):
        assessment = assess_quickly(
            read(tmp_path, content, as_of=sunday(week), goal={"max_open": 0})
        )
        assert (assessment.series.counted, assessment.open_defects) == (sum(FALLING), still_open)
        assert bool(assessment.headline.estimates.chance_today) != bool(still_open)
