"""A team that deploys continuously, with a level defect rate for a year and no versions."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest

from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, sunday, table
from support.exports import as_csv, read, rows
from support.pages import report_on

pytestmark = pytest.mark.usefixtures("without_replays")

FLAT = np.random.default_rng(1).poisson(8, 52).tolist()


def export(counts):
    return as_csv([[*row[:4], "Major", *row[5:]] for row in rows(counts)])


def summary_and_figures(folder, counts=FLAT, **sections):
    assessment = assess_quickly(read(folder, export(counts), as_of=sunday(len(counts)), **sections))
    return summarise(assessment), report_figures(assessment)


def test_a_steady_rate_is_reported_without_a_stop_date_or_residual_faults(tmp_path):
    report = report_on(tmp_path, export(FLAT))
    figures = report.figures
    assert (figures["outlook"], figures["residual"], figures["verdict"]) == (
        None,
        None,
        "no-growth",
    )
    assert figures["steady"]["median"] == pytest.approx(np.mean(FLAT[-12:]), rel=0.05)
    assert not figures["decision"]["go"]
    for text in ("Residual faults cannot be estimated", "It has not changed", "release.continuous"):
        assert text in report.pages[0]


@pytest.mark.parametrize(("limit", "go"), [(12, True), (8, False), (4, False)])
def test_a_limit_on_the_rate_does_not_require_a_decline(tmp_path, limit, go):
    summary, figures = summary_and_figures(tmp_path, goal={"max_per_week": limit})
    assert (figures["decision"]["go"], figures["verdict"] == "stop") == (go, go)
    assert figures["decision"]["criteria"]["fall"]["state"] == "met"
    assert summary.sentence.startswith("Go: the defect rate is within" if go else "No go")


def test_a_rise_is_reported_and_blocks_immediately(tmp_path):
    summary, figures = summary_and_figures(
        tmp_path, [*FLAT[:48], 17, 19, 18, 20], goal={"max_per_week": 14}
    )
    assert "The defect rate rose in the week of" in summary.reason
    assert not figures["decision"]["go"]


@pytest.mark.parametrize("more", [{"found": 0.95}, {"max_left": 1000}, {"max_open": 3}])
def test_the_rest_of_the_goal_must_hold_too(tmp_path, more):
    assert not summary_and_figures(tmp_path, goal={"max_per_week": 12, **more})[1]["decision"]["go"]


@pytest.mark.parametrize("quiet", [3, 5])
def test_weeks_without_testing_earn_no_go(tmp_path, quiet):
    _, figures = summary_and_figures(tmp_path, [8] * 52 + [0] * quiet, goal={"max_per_week": 7.7})
    assert not figures["decision"]["go"]


def test_going_back_to_the_hours_of_years_ago_earns_no_go(tmp_path):
    hours = [20] * 90 + [60] * 40 + [20] * 8
    weeks = [[sunday(week) + timedelta(1), h // 2, h] for week, h in enumerate(hours)]
    content = as_csv(weeks, ["Week", "Defects", "Hours"])
    figures = report_figures(assess_quickly(read(tmp_path, content, goal={"max_per_week": 15})))
    assert figures["steady"]["median"] == pytest.approx(np.mean(hours[-52:]) / 2, rel=0.05)
    assert not figures["decision"]["go"]


def test_the_summary_names_the_unmet_criterion(tmp_path):
    summary, _ = summary_and_figures(tmp_path, goal={"max_per_week": 100, "max_open": 3})
    assert summary.sentence.endswith(
        f": {sum(FLAT) // 10} defects are open, which is more than the goal allows."
    )


def test_a_release_with_a_plan_still_needs_a_declining_rate(tmp_path):
    _, figures = summary_and_figures(
        tmp_path, goal={"max_per_week": 20}, plan={"release": sunday(53)}
    )
    assert (figures["steady"], figures["decision"]["go"]) == (None, False)


CONTINUOUS = {"continuous": True}


@pytest.mark.parametrize(
    ("counts", "sentence"),
    [
        (FLAT[:7], "No go as of 22 Feb 2026: there is too little data to tell."),
        (FLAT[:8], "Go: the defect rate has not risen as of 1 Mar 2026."),
        ([10] * 7 + [38], "No go as of 1 Mar 2026: the defect rate has risen."),
        ([30, 26, 22, 18, 14, 12, 9, 8], "Go: the defect rate has not risen as of 1 Mar 2026."),
    ],
)
def test_continuous_mode_needs_eight_weeks_to_judge_whether_the_rate_has_risen(
    tmp_path, counts, sentence
):
    assert summary_and_figures(tmp_path, counts, release=CONTINUOUS)[0].sentence == sentence


def test_page_one_says_when_and_where_the_rate_rose(tmp_path):
    def of(component, counts):
        return [
            [f"{component}-{row[0]}", *row[1:4], "Major", component, *row[6:]]
            for row in rows(counts)
        ]

    content = as_csv(of("Cart", [4] * 12 + [24] * 3) + of("Pay", [6] * 15))
    report = report_on(
        tmp_path,
        content,
        "[release]\ncontinuous = true",
        as_of=datetime.combine(sunday(15), time.min),
    )
    steady = report.figures["steady"]
    assert (steady["baseline"], steady["changed"]["date"]) == (10, str(sunday(12) + timedelta(1)))
    assert steady["components"] == [{"name": "Cart", "before": 4, "since": 24}]
    assert "is in Cart (from 4 to 24)" in report.pages[0]
    assert "Control limits" in report.pages[0]
    assert "Residual" not in report.pages[0]


@pytest.mark.parametrize(("mtbf", "go"), [(3, True), (5, False)])
def test_usage_gives_an_mtbf_that_can_be_the_goal(tmp_path, mtbf, go):
    series = read(tmp_path, table([10] * 12, [40] * 12), release=CONTINUOUS, goal={"mtbf": mtbf})
    figures = report_figures(assess_quickly(series))
    assert figures["failure_rate"]["mtbf"]["median"] == pytest.approx(4, rel=0.02)
    assert figures["decision"]["go"] == go


def test_a_blocker_still_blocks_and_a_plan_is_ignored(tmp_path):
    content = as_csv([[*row[:4], "Blocker", *row[5:]] for row in rows(FLAT[:12])])
    series = read(tmp_path, content, release=CONTINUOUS, plan={"release": sunday(20)})
    decision = assess_quickly(series).decision
    assert ([each.name for each in decision.obstacles], series.plan) == (["open_blocker"], None)


@pytest.mark.parametrize(("weeks", "is_suggested"), [(8, False), (16, True)])
def test_a_level_rate_without_releases_suggests_the_setting(tmp_path, weeks, is_suggested):
    warnings = summary_and_figures(tmp_path, [8] * weeks)[0].warnings
    assert any("release.continuous" in warning for warning in warnings) == is_suggested
