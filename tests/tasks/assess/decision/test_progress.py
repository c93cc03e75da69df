"""A first release's status and stop date, under the default goal."""

import json
from datetime import timedelta

import pytest

from srgm_report.tasks.assess import replay
from srgm_report.tasks.intake import accept
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, inputs_of, sunday, table
from support.exports import FALLING, as_csv, make_project, read, rows, write
from support.pages import report_on
from support.papers import OHBA_COUNTS, OHBA_EFFORT
from support.weekly_run import run

pytestmark = pytest.mark.usefixtures("without_replays")

DECLINE = [20, 31, 38, 36, 33, 27, 24, 19, 16, 14]
PAUSED = [9, 1, 3, 3, 7, 0, 3, 1, 0, 0, 0, 0]


def assessed(folder, counts, effort=None, **sections):
    return assess_quickly(read(folder, table(counts, effort, dated=True), **sections))


def causes(assessment):
    return [finding.cause for finding in assessment.blocking]


def test_ohbas_table_gets_a_date_its_condition_and_the_usual_figures(tmp_path):
    content = table(OHBA_COUNTS, OHBA_EFFORT).replace("effort", "hours")
    assessment = assess_quickly(read(tmp_path, content, goal={"mission": 0.1}))
    summary, figures = summarise(assessment), report_figures(assessment)
    week, most = figures["stop_week"]["recommended"], figures["progress"]["max_new_defects"]
    assert 22 <= week <= 29 < figures["outlook"]["goal_week"]["assured"]
    assert (summary.sentence, summary.tone) == (f"Continue testing until week {week}.", "testing")
    assert f"provided that no more than about {most} new defects are found" in summary.reason
    residual, rate = figures["residual"], figures["failure_rate"]
    assert residual["q25"] < 30 < residual["q75"]  # The program had 30 residual faults.
    # Its last five weeks found 30 faults in 12.88 hours.
    assert (rate["unit"], rate["mtbf"]["low"] < 12.88 / 30 < rate["mtbf"]["high"]) == (
        "hours",
        True,
    )
    assert 0.7 < rate["reliability"] < 0.9
    options = {option["when"]["week"] - 19: option for option in figures["options"]}
    for name in ("median_found_share", "mtbf"):
        values = [json.dumps(options[weeks][name]) for weeks in (0, 2, 4, 8)]
        assert len(set(values)) == 4


@pytest.mark.parametrize(("least", "verdict"), [(0.1, "stop"), (2, "continue")])
def test_a_goal_for_mtbf_is_in_weeks_without_effort(tmp_path, least, verdict):
    assessment = assessed(tmp_path, FALLING, goal={"mtbf": least})
    assert assessment.headline.verdict == verdict
    assert summarise(assessment).goal.startswith(f"an MTBF of at least {least} week")


@pytest.mark.parametrize(
    ("days", "status", "start", "tone"),
    [
        (140, "on-track", "On track for ", "on-track"),
        (14, "off-track", "Off track for ", "no-go"),
        (3, "off-track", "No go: testing should continue until ", "no-go"),
        (-7, "off-track", "No go: testing should continue until ", "no-go"),
    ],
)
def test_the_headline_is_the_status_until_the_planned_week(tmp_path, days, status, start, tone):
    assessment = assessed(tmp_path, DECLINE, plan={"release": sunday(10) + timedelta(days)})
    summary = summarise(assessment)
    assert report_figures(assessment)["progress"]["status"] == status
    assert (summary.sentence.startswith(start), summary.tone, summary.go) == (True, tone, False)
    assert (start.split(":")[0] in summary.mail_subject) is True


def test_a_plan_with_no_slack_is_at_risk_and_is_not_moved(tmp_path):
    stop = assessed(tmp_path, DECLINE).headline.recommended
    headline = assessed(tmp_path, DECLINE, plan={"release": stop.day}).headline
    assert (headline.status, headline.recommended.day) == ("at-risk", stop.day)


def test_open_blockers_are_work_to_do_before_release_but_never_ready(tmp_path):
    plan = {"release": sunday(30)}
    early = assess_quickly(read(tmp_path, as_csv(rows(DECLINE)), as_of=sunday(10), plan=plan))
    assert early.headline.status == "on-track"
    assert summarise(early).reason.endswith("Before release, the team must close 6 blockers.")
    done = assess_quickly(read(tmp_path, as_csv(rows(FALLING)), as_of=sunday(12)))
    assert (done.headline.verdict, done.headline.status) == ("stop", "testing")


def test_a_release_with_a_blocking_finding_is_not_on_track(tmp_path):
    closed = [[*row[:2], "Done", "Fixed", *row[4:]] for row in rows(DECLINE)]
    series = read(tmp_path, as_csv(closed), as_of=sunday(10), plan={"release": sunday(30)})
    assert summarise(assess_quickly(series)).title.endswith("2026: the data must be checked")
    assert assess_quickly(series).headline.status == "at-risk"


def test_a_holiday_does_not_put_a_release_on_track(tmp_path):
    assessment = assessed(tmp_path, [25, 31, 28, 33, 30, 29, 32, 27, 0, 0], plan={"release": 30})
    assert (assessment.headline.status, causes(assessment)) == ("at-risk", ["silence"])


def test_a_stop_that_depends_on_empty_weeks_needs_effort_or_the_owners_approval(tmp_path):
    assessment = assessed(tmp_path, PAUSED)
    assert (assessment.decision.earns_stop, assessment.decision.go) == (True, False)
    assert causes(assessment) == ["empty weeks"]
    assert assessed(tmp_path, PAUSED, [40] * len(PAUSED)).decision.go
    assert assessed(tmp_path, PAUSED, input={"whole": True}).decision.go
    # The stop holds even without the empty week.
    assert assessed(tmp_path, [*FALLING, 1, 0]).decision.go


@pytest.mark.parametrize(("planned", "expected"), [(16, []), (17, ["early stop"])])
def test_a_stop_before_the_last_quarter_of_the_plan_needs_confirmation(tmp_path, planned, expected):
    plan = {"release": sunday(planned)}
    assert causes(assessed(tmp_path, FALLING, plan=plan)) == expected
    assert assessed(tmp_path, FALLING, [40] * 12, plan=plan).decision.go


def test_a_date_that_will_need_confirming_says_so(tmp_path):
    said = [
        summarise(assessed(tmp_path, DECLINE, effort, plan={"release": sunday(40)})).reason
        for effort in (None, [40] * 10)
    ]
    assert ["confirm that testing has not been cut back" in each for each in said] == [True, False]


def test_an_imported_list_does_not_raise_the_share_found(tmp_path):
    plain, bulk = ([8, 9, 7, 8, 9, 7, filed, 4, 2, 1, 1, 1] for filed in (9, 200))
    assert not assessed(tmp_path, plain).decision.go
    assert not (assessment := assessed(tmp_path, bulk)).decision.go
    assert "The 200 defects of the week of 16 Feb 2026 look like" in summarise(assessment).reason


def test_planned_effort_does_not_change_todays_mtbf(tmp_path):
    usual, heavy = (
        assessed(
            tmp_path, DECLINE, [40] * 10, plan=plan
        ).headline.estimates.failure_rate.mtbf.median
        for plan in ({}, {"effort": [1000]})
    )
    assert heavy == pytest.approx(usual, rel=0.02)


def test_a_date_over_a_year_away_can_be_drawn(tmp_path):
    pages, figures = report_on(
        tmp_path, table([*DECLINE, 14, 15]), "[goal]\nmax_left = 0\nconfidence = 0.99"
    )[:2]
    assert figures["stop_week"]["recommended"] > 12 + 52
    assert "This date is only a rough estimate" in pages[0]


def test_the_owner_confirms_that_testing_went_on_by_accepting_the_export(tmp_path):
    project = make_project(tmp_path)
    export = write(project.inbox / "counts.csv", table(PAUSED, dated=True))
    assert not run(project).decision.go
    accept(project, [export.name])
    assert run(project).figures["progress"]["status"] == "ready"


def test_a_project_and_a_backtest_keep_the_date_until_its_condition_is_broken(tmp_path):
    project, counts, said = make_project(tmp_path), [*DECLINE, 8, 30], []
    for week in (10, 11, 12):
        write(project.inbox / f"counts-{sunday(week)}.csv", table(counts[:week], dated=True))
        said.append(run(project).figures["stop_week"]["recommended"])
    alone = assessed(tmp_path, counts[:11]).headline.recommended.week
    assert alone < said[0] == said[1] != said[2]
    replayed = list(replay(inputs_of(read(tmp_path, table([*DECLINE, 11, 9, 7], dated=True)))))
    weeks = [entry.recommended.week for entry in replayed[-4:]]
    assert len(set(weeks)) <= 2
    assert all(entry.max_new_defects for entry in replayed[-4:])
