"""A stop that depends on reduced testing, or on defects filed elsewhere, raises a finding."""

from datetime import timedelta

import pytest

from srgm_report.tasks.assess.checks.diverted_defects import diverted_defects
from srgm_report.tasks.assess.checks.plan_and_effort import inflated_effort
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, inputs_of, table
from support.exports import read, write
from support.steady_team import BUSY, CUT_BACK, SHIPPED, START, STARTS, day, export, hours, records
from support.stopping import causes

pytestmark = pytest.mark.usefixtures("without_replays")

MISSING = [11] * 6  # the weekly defects that CUT_BACK lacks compared with BUSY


def assessed(folder, own, more=(), effort=None, weeks=20, users=(1, 1, 1), **sections):
    options = {"release": {"shipped": SHIPPED, "version": "2.5"}, "plan": {"release": day(20)}}
    options |= {"goal": {"max_escapes": 48}} | sections
    if effort:
        path = write(folder / "hours.csv", f"Week,Hours\n{effort}")
        options["input"] = options.get("input", {}) | {"effort": path}
    return assess_quickly(read(folder, export(own, more, users), as_of=day(weeks), **options))


def test_a_steep_decline_raises_a_finding_unless_effort_or_the_owner_confirms_it(tmp_path):
    assert assessed(tmp_path, BUSY).headline.verdict == "continue"
    assert causes(assessed(tmp_path, CUT_BACK)) == ["steep fall"]
    assert causes(assessed(tmp_path, CUT_BACK, effort=hours([160] * 20))) == []
    assert causes(assessed(tmp_path, CUT_BACK, input={"whole": True})) == []
    assert causes(assessed(tmp_path, CUT_BACK, effort=hours([160] * 14))) == ["steep fall"]
    assert causes(assessed(tmp_path, CUT_BACK, goal={"max_escapes": 500})) == []


@pytest.mark.parametrize("quiet", [[4, 4], [4, 4, 3]])
def test_two_or_three_quiet_weeks_at_the_end_earn_no_go(tmp_path, quiet):
    assert not assessed(tmp_path, [*BUSY[: -len(quiet)], *quiet]).decision.go


def test_reduced_hours_raise_the_forecast_and_block_only_if_the_team_set_a_limit(tmp_path):
    cut = hours([160] * 14 + [40] * 6)
    assert not assessed(tmp_path, CUT_BACK, effort=cut).decision.earns_stop
    for least, state in ((0.25, "met"), (0.26, "not-met")):
        options = {"goal": {"max_escapes": 500}, "criteria": {"testing": least}}
        figures = report_figures(assessment := assessed(tmp_path, CUT_BACK, effort=cut, **options))
        assert (figures["verdict"], figures["decision"]["go"]) == ("stop", state == "met")
        assert figures["testing"] == {"share": 0.25, "source": "effort"}
    assert summarise(assessment).decision == "No go: recent testing is only 25% of the usual amount"


@pytest.mark.parametrize(
    ("weekly", "share"),
    [
        ([100] * 16 + [80, 60, 40, 20], 0.5),
        ([10, 500] + [100] * 18, 1),
        ([100] * 17 + [0, 100, 100], 1),
        ([100] * 18 + [0, 0], 0.5),
        ([100] * 19, None),
        (None, None),
    ],
)
def test_the_share_of_testing_is_the_last_four_weeks_over_the_median(tmp_path, weekly, share):
    assessment = assessed(
        tmp_path, BUSY, effort=weekly and hours(weekly), criteria={"testing": 0.1}
    )
    assert (assessment.testing and assessment.testing.share) == share
    assert assessment.decision["testing"].state == ("unknown" if share is None else "met")
    assert ("record of test effort" in summarise(assessment).more_data) == (share is None)


def test_effort_is_compared_with_previous_releases_if_the_table_covers_them(tmp_path):
    def median(theirs):
        earlier = "".join(hours([theirs] * 20, start) for start in STARTS.values() if theirs)
        assessment = assessed(tmp_path, [3] * 20, effort=earlier + hours([80] * 20))
        return assessment.shipping.escapes.median

    assert median(80) == pytest.approx(median(None), abs=1)
    # Half the previous releases' hours found half their defects, so as many again remain from each
    # of the last 13 weeks.
    assert median(160) > 26 + 13 * 3 * 0.75


@pytest.mark.parametrize(
    ("version", "change", "only", "cause"),
    [
        ("2.6", {}, {}, "another release"),
        ("2.4", {}, {}, "excluded"),
        ("2.5", {5: "Basket"}, {"components": ["api", "ui", "db"]}, "excluded"),
        ("2.5", {4: "Sev B"}, {"severities": ["Major"]}, "excluded"),
        ("2.5", {1: "Finding"}, {}, "excluded"),
        ("2.5", {2: "Done", 3: "Invalid"}, {}, "excluded"),
    ],
)
def test_recorded_effort_does_not_clear_a_finding_about_diverted_defects(
    tmp_path, version, change, only, cause
):
    more = records(version, START + 14, MISSING, change)
    found = assessed(tmp_path, CUT_BACK, more, hours([160] * 20), input={"only": only})
    assert causes(found) == [cause]
    assert more[-1][0] in found.decision["data"].ids


def test_the_next_versions_usual_share_and_steady_tasks_raise_no_finding(tmp_path):
    following = zip([*STARTS.values(), START], ["2.3", "2.4", "2.5", "2.6"], strict=True)
    more = [row for start, name in following for row in records(name, start + 14, [11] * 6)]
    more += records("2.5", START - 30, [9] * 50, {1: "Task"})
    series = assessed(tmp_path, CUT_BACK, more).series
    assert diverted_defects(inputs_of(series)) == []


@pytest.mark.parametrize("planned", [3, 11])
def test_a_plan_far_shorter_than_any_previous_release_raises_a_finding(tmp_path, planned):
    options = {"plan": {"release": day(planned)}, "goal": {"max_escapes": 144}, "weeks": 11}
    assert causes(assessed(tmp_path, [6] * 11, effort=hours([160] * 11), **options)) == [
        "short plan"
    ]
    assert causes(assessed(tmp_path, [6] * 11, input={"whole": True}, **options)) == []


def test_a_plan_that_is_only_somewhat_shorter_raises_no_finding(tmp_path):
    options = {"plan": {"release": day(14) + timedelta(1)}, "goal": {"max_escapes": 144}}
    assert causes(assessed(tmp_path, [6] * 14, weeks=14, **options)) == []


@pytest.mark.parametrize(
    ("goal", "limit", "confidence"),
    [
        ({}, 55, 0.85),
        ({"max_escapes": "1.5X"}, 42, 0.85),
        ({"confidence": 0.9}, 55, 0.9),
        ({"max_open": 99}, 55, 0.9),
        ({"max_escapes": "usual"}, 260, 0.9),
        ({"max_escapes": 30}, 30, 0.9),
    ],
)
def test_the_default_goal_and_its_confidence(tmp_path, goal, limit, confidence):
    figures = report_figures(assessed(tmp_path, [6] * 20, users=(10, 1, 1), goal=goal))
    shipping = figures["shipping"]
    assert (shipping["usual"], shipping["typical"], shipping["limit"]) == (260, 26, limit)
    assert figures["decision"]["criteria"]["goal"]["limit"] == confidence
    assert figures["settings"]["goal"]["confidence"] == confidence
    assert ("2.2 alone sets the limit" in " ".join(figures["warnings"])) == (limit == 260)


def test_a_relative_goal_without_previous_releases_falls_back_to_the_default(tmp_path):
    series = read(tmp_path, table(BUSY, dated=True), goal={"max_escapes": "2x"})
    assert (inputs_of(series).goal.found, inputs_of(series).goal.confidence) == (0.9, 0.8)


def test_effort_recorded_only_since_it_was_reduced_is_no_evidence_of_testing(tmp_path):
    assessment = assessed(tmp_path, CUT_BACK, effort=hours([40] * 8, START + 12))
    assert (causes(assessment), assessment.testing) == (["steep fall"], None)


def test_planned_idle_weeks_give_the_same_forecast_as_past_idle_weeks(tmp_path):
    plan = {"release": day(20), "effort": [0] * 6 + [160]}
    ahead = assessed(tmp_path, [6] * 14, effort=hours([160] * 14), weeks=14, plan=plan)
    passed = assessed(tmp_path, [6] * 14, effort=hours([160] * 14 + [0] * 6))
    assert ahead.shipping.escapes.median == pytest.approx(passed.shipping.escapes.median, abs=3)
    assert not ahead.decision.go


def test_waiting_to_ship_without_testing_leaves_the_forecast_unchanged(tmp_path):
    due, waited = (
        assessed(tmp_path, [6] * 20, effort=hours([160] * 20 + [0] * idle), weeks=20 + idle)
        for idle in (0, 4)
    )
    assert waited.shipping.escapes.median == due.shipping.escapes.median


def test_a_rise_in_user_reports_after_a_release_ships_raises_no_finding(tmp_path):
    more = records("2.4", START + 14, MISSING)
    release = {"shipped": SHIPPED | {"2.4": day(14)}, "version": "2.5"}
    series = assessed(tmp_path, CUT_BACK, more, release=release).series
    assert diverted_defects(inputs_of(series)) == []


@pytest.mark.parametrize("last", [[1600], [160 * 60] * 4])
def test_a_stop_that_depends_on_mistyped_effort_raises_a_finding(tmp_path, last):
    typed = hours([160] * (20 - len(last)) + last)
    assert assessed(tmp_path, [10] * 20, effort=hours([160] * 20)).headline.verdict == "continue"
    found = assessed(tmp_path, [10] * 20, effort=typed)
    assert (causes(found), found.decision.go) == (["effort"], False)
    assert str(day(20 - len(last)) + timedelta(1)) in found.blocking[0].message
    assert causes(assessed(tmp_path, [10] * 20, effort=typed, input={"whole": True})) == []
    assert causes(assessed(tmp_path, [10] * 20, effort=typed, goal={"max_escapes": 500})) == []


def test_extra_effort_that_finds_as_many_defects_per_hour_raises_no_finding(tmp_path):
    found = assessed(tmp_path, [4] * 18 + [20] * 2, effort=hours([100] * 18 + [500] * 2))
    assert inflated_effort(found.series) == []
