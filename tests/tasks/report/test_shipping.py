"""What a report with ship dates says."""

import csv
import io

import pytest
from pypdf import PdfReader

from srgm_report.tasks.intake import load_previous_releases
from srgm_report.tasks.report import render
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings
from support.assessing import assess_quickly, headline_of, sunday, table
from support.exports import as_csv, read, write
from support.shipping import FIELD, LAST_START, PLAN, SHIPPED, export, series_of

PLANNED = {"1.4": PLAN}


def said(series):
    assessment = assess_quickly(series)
    return summarise(assessment), report_figures(assessment)


def test_page_one_answers_for_the_planned_date(tmp_path):
    report = render(assess_quickly(series_of(tmp_path, shipped=PLANNED)), tmp_path / "out")
    shipping = report.figures["shipping"]
    assert shipping["earlier"] == [
        {"version": v, "shipped": str(SHIPPED[v]), "found_before": 80, "escapes": 26 * weekly}
        for v, weekly in FIELD.items()
    ]
    assert [shipping[k] for k in ("planned", "shipped", "weeks", "usual", "so_far")] == [
        str(PLAN), None, 26, 130, None,
    ]  # fmt: skip
    assert (shipping["typical"], shipping["limit"]) == ((78 + 104) / 2, 78 + 104 + 3)
    assert shipping["escapes"]["low"] < 52 < shipping["escapes"]["median"] < 130
    medians = [option["escapes"]["median"] for option in shipping["options"]]
    assert medians[0] == shipping["escapes"]["median"] > medians[1] > medians[2]
    first, second = (" ".join(p.extract_text().split()) for p in PdfReader(report.pdf).pages[:2])
    for text in (
        "4 previous releases had 52 to 130.",
        "at most 185 escaped defects, with 85% confidence",
        "twice the median of 4 previous releases, plus 3",
        "A record of test effort would show",
    ):
        assert text in first
    assert "4 weeks late" in second
    assert "which no data can confirm" in second


def test_without_a_plan_or_a_ship_date_there_is_no_shipping(tmp_path):
    series = series_of(tmp_path, release={"shipped": None, "version": "latest"})
    summary, figures = said(series)
    assert (figures["shipping"], figures["settings"]["goal"]["found"]) == (None, 0.9)
    assert "escape" not in summary.goal


def test_as_ready_as_usual_is_said_from_a_week_before_the_plan(tmp_path):
    options = {"plan": {"release": PLAN}, "goal": {"max_escapes": "usual", "confidence": 0.6}}
    before, _ = said(series_of(tmp_path, [8] * 9, days=-1, **options))
    assert before.title.startswith("On track for 2 Jul 2028")
    assert before.reason.startswith("Testing should be complete by then, provided that no more")
    for weeks in (9, 10, 11):
        summary, figures = said(series_of(tmp_path, [8] * weeks, **options))
        assert summary.title.startswith(
            "Testing can stop (as ready as previous releases were), but "
        )
        assert figures["verdict"] == "stop"
        assert "so that probability relies on how previous releases behaved" in summary.reason
        assert ("is treated as late" in " ".join(summary.warnings)) == (weeks == 11)


def test_a_late_releases_next_weeks_go_at_the_testers_pace_and_not_the_users(tmp_path):
    due, late = (
        headline_of(series_of(tmp_path, [8] * weeks, plan={"release": PLAN})).next_weeks.median
        for weeks in (10, 11)
    )
    assert due <= 4 * max(FIELD.values()) < late == pytest.approx(4 * 8, rel=0.25)


def test_usual_needs_three_releases(tmp_path):
    summary, figures = said(series_of(tmp_path, field={"1.2": 4, "1.3": 2}, shipped=PLANNED))
    assert (figures["shipping"]["usual"], bool(figures["shipping"]["escapes"])) == (None, True)
    assert summary.goal.startswith("at least 90%")
    assert "in place of the requested limit" in summary.goal_note


def test_a_tracker_for_testing_only_has_no_escapes_rather_than_none(tmp_path):
    summary, figures = said(series_of(tmp_path, field=dict.fromkeys(FIELD, 0), shipped=PLANNED))
    shipping = figures["shipping"]
    assert (shipping["escapes"], shipping["usual"]) == (None, None)
    assert {each["escapes"] for each in shipping["earlier"]} == {None}
    assert "users reported almost nothing" in summary.goal_note
    assert figures["outlook"]["planned"]["new_defects"]["median"] == pytest.approx(32, rel=0.2)
    assert shipping["options"][0]["left"]["median"] > 10


def test_the_goals_severities_set_what_is_usual(tmp_path):
    _, figures = said(series_of(tmp_path, shipped=PLANNED, goal={"severities": "Blocker"}))
    # Every eighth row of a release is a blocker, and 80 rows came before shipping.
    assert figures["shipping"]["usual"] == (80 + 130) // 8 - 80 // 8
    assert 4 < figures["shipping"]["escapes"]["median"] < 16


def test_severe_escapes_follow_the_mix_that_users_report_and_not_the_testers(tmp_path):
    header, *records = csv.reader(io.StringIO(export()))
    for record in records:
        if record[6] > str(SHIPPED.get(record[7], PLAN)):
            record[4] = "Blocker"
    known = {"as_of": sunday(LAST_START + 6), "release": {"shipped": SHIPPED | PLANNED}}
    every, severe = (
        said(read(tmp_path, as_csv(records, header), goal=goal, **known))[1]["shipping"]["escapes"]
        for goal in ({}, {"severities": "Blocker"})
    )
    # Users report nothing but blockers, where an eighth of what the testers find is one.
    assert severe["median"] == pytest.approx(every["median"], rel=0.05)


def test_a_shipped_release_shows_its_escapes_against_the_forecast_of_its_day(tmp_path):
    _, on_the_day = said(series_of(tmp_path, [8] * 10, plan={"release": PLAN}))
    summary, figures = said(series_of(tmp_path, [8] * 10 + [3] * 5, shipped=PLANNED))
    shipping = figures["shipping"]
    assert (shipping["shipped"], shipping["so_far"]) == (str(PLAN), 15)
    assert shipping["escapes"] == on_the_day["shipping"]["escapes"]
    assert summary.title.startswith("Shipped on")
    assert "users have reported 15 defects in 5 weeks" in summary.reason


def test_the_next_release_keeps_one_line_on_it_for_26_weeks(tmp_path):
    age = LAST_START - 100  # of 1.3's shipping, when 1.4 begins
    lines = [said(series_of(tmp_path, [8] * n, shipped=PLANNED))[0].follow_up for n in (4, 6, 7)]
    assert f"release 1.3 shipped, users have reported 48 defects in {age + 4} weeks" in lines[0]
    assert ("reported 52 defects" in lines[1], lines[2]) == (True, "")


@pytest.mark.parametrize("dated", [False, True])
def test_a_short_phase_needs_only_a_plan_and_two_earlier_ones(tmp_path, dated):
    phase = [90, 60, 30, 12]
    earlier = [write(tmp_path / f"{n}.csv", table([n, *phase[1:]])) for n in (88, 92)]
    plan = {"release": sunday(4) if dated else 4}
    settings = Settings.model_validate({"name": "x", "release": {"earlier": earlier}, "plan": plan})
    for week in (1, 4):
        own = write(tmp_path / "own.csv", table(phase[:week], dated=dated))
        _, figures = said(read_series([own], settings, earlier=load_previous_releases(settings)))
        new = figures["outlook"]["planned"]["new_defects"]["median"]
        assert new == pytest.approx(sum(phase[week:]), rel=0.25)
        assert (figures["verdict"] == "too-early") == (week == 1)
