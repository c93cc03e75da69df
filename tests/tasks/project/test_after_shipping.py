"""The board is notified once when a shipped release is at risk, and once of the outcome."""

from datetime import timedelta

import pytest

from srgm_report.tasks.project import ship, waive, what_if
from srgm_report.tasks.report.page_one import lay_out
from srgm_report.tasks.report.wording.previous_releases import caption
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.settings import load_project
from support.assessing import assess_quickly, sunday
from support.exports import as_csv, make_project, rows, tracker, write
from support.servers.mail import BOARD
from support.shipping import LAST_START, PLAN, SHIPPED, export
from support.weekly_run import run

TESTING = [8] * 10
LIMIT = 78 + 104 + 3  # twice the median of 52, 78, 104 and 130, and the allowance


@pytest.fixture
def week(tmp_path, mail, clock):
    """Ship 1.4 on a waiver, and return a function that reports on its weeks after release."""
    write(tmp_path / "releases.csv", "".join(f"{v},{day}\n" for v, day in SHIPPED.items()))
    settings = f'[release]\nshipped = "releases.csv"\n[plan]\nrelease = {PLAN}\n'

    def report(field, more=(), settings=settings):
        project, day = make_project(tmp_path, settings + mail.settings()), PLAN
        day += timedelta(weeks=len(field))
        clock.append(day + timedelta(1) if field else day)
        write(project.inbox / f"jira-{day}.csv", export([*TESTING, *field], more=more))
        return run(project)

    report([])
    project = make_project(tmp_path, settings + mail.settings())
    waive(project, ["open_blocker"], "Behind a flag", "The board")
    run(project)
    ship(project, day=PLAN)
    run(project)
    return report


def subjects(mail):
    """Return the subjects of the board's mails since the closing report."""
    return [message["Subject"] for message in mail.to(BOARD[0])][3:]


def test_a_release_that_stays_on_course_is_reviewed_after_26_weeks_and_not_before(week, mail):
    shipping = week([3] * 4).figures["shipping"]
    assert shipping["final"]["low"] < 3 * 26 < shipping["final"]["high"] < 2 * LIMIT
    assert (shipping["limit"], subjects(mail)) == (LIMIT, [])
    review = week([3] * 26).summary
    week([3] * 27)
    (subject,) = subjects(mail)
    assert subject.endswith("Release 1.4 met its goal")
    assert review.sentence.endswith("on a go with waivers, and met its goal.")


def test_the_board_is_notified_once_of_the_risk_and_once_of_the_missed_goal(week, mail):
    assert week([30] * 4).figures["shipping"]["so_far"] == 120
    week([30] * 5), week([30] * 5 + [0] * 8)
    (subject,) = subjects(mail)
    assert subject.endswith("Release 1.4 is likely to exceed its escaped-defect limit")
    review = week([30] * 5 + [0] * 8 + [3] * 13).summary.reason
    assert subjects(mail)[1].endswith("Release 1.4 missed its goal")
    for text in (
        f"189 defects in 26 weeks, against a limit of {LIMIT}",
        "The forecast was about",
        "on a go, with the limit on blockers waived",
        "63 in api",
    ):
        assert text in review


def test_the_next_releases_report_also_announces_each_outcome_once(week, mail):
    def following(weeks):
        return [("1.5", LAST_START + 10, [40] * weeks)]

    settings = f'[release]\nshipped = "releases.csv"\n[plan]\nrelease = {sunday(LAST_START + 60)}\n'
    first, second = (week([30] * n, following(n), settings).summary for n in (4, 5))
    assert (first.release, second.release) == ("1.5", "1.5")
    assert (len(first.news), second.news) == (1, ())
    assert "Release 1.4 is likely to exceed its" in second.follow_up
    assert ["likely to exceed" in subject for subject in subjects(mail)] == [True, False]
    # No export arrived in the week in which the 26-week escape window ended.
    assert week([30] * 29, following(29), settings).summary.news == ("Release 1.4 missed its goal",)


def test_the_review_uses_the_goal_that_the_release_shipped_with(week):
    later = (
        '[release]\nshipped = "releases.csv"\n[goal]\nmax_escapes = 500\nseverities = "Blocker"\n'
    )
    (review,) = (
        each
        for each in week([8] * 26, settings=later).figures["shipping"]["followed"]
        if each["version"] == "1.4"
    )
    assert (review["outcome"], review["so_far"], review["limit"]) == ("missed", 8 * 26, LIMIT)


def test_weeks_that_no_export_covers_do_not_meet_the_goal(week, tmp_path, clock):
    week([3, 3])
    day, project = PLAN + timedelta(weeks=27), load_project(tmp_path)
    clock.append(day + timedelta(1))
    only_next = tracker(("1.5", LAST_START + 12, [9] * 25)).replace("APP-", "APP-90")
    write(project.inbox / f"jira-{day}.csv", only_next)
    report = run(project)
    assert report.summary.news == ("Release 1.4 has now been out for 26 weeks",)
    assert "reported 6 defects in 2 weeks" in report.summary.follow_up
    assert "leave this release out, so there may be more" in report.summary.follow_up
    shipping = report.figures["shipping"]
    assert [each["escapes"] for each in shipping["earlier"]] == [78, 130, 104, 52, None]
    assert shipping["limit"] == LIMIT
    planned = f'[release]\nshipped = "releases.csv"\n[plan]\nrelease = {day + timedelta(weeks=2)}'
    assert "1.4 (no longer in the export)" in caption(
        assessment_of(make_project(tmp_path, planned))
    )


def assessment_of(project):
    found = what_if(project, None)
    return assess_quickly(found.series, found.memory.reports)


def page_one(project):
    assessment = assessment_of(project)
    return lay_out(assessment, summarise(assessment))


@pytest.mark.usefixtures("without_replays")
def test_escaped_defects_name_their_severities_if_the_goal_changed_after_shipping(week, tmp_path):
    week([8] * 4, settings='[release]\nshipped = "releases.csv"\n[goal]\nseverities = "Major"\n')
    page = page_one(load_project(tmp_path))
    assert f"It shipped with a limit of {LIMIT} escaped defects." in page.goal
    assert "escaped Major defects" in page.caption


def test_without_previous_releases_the_releases_own_counts_show_the_risk(tmp_path, clock):
    project = make_project(tmp_path, "[goal]\nmax_escapes = 50")
    clock.append(sunday(16))
    write(project.inbox / f"jira-{sunday(16)}.csv", tracker(("1.0", 0, [10] * 16)))
    run(project)
    assert ship(project, day=sunday(12))[0].version == "1.0"
    assert run(project).summary.news == (
        "Release 1.0 is likely to exceed its escaped-defect limit",
    )


def test_without_versions_the_next_releases_testing_triggers_no_notification(tmp_path, clock):
    project = make_project(tmp_path, "[goal]\nmax_escapes = 20")
    clock.append(sunday(16))
    write(project.inbox / f"jira-{sunday(16)}.csv", as_csv(rows([10] * 16)))
    ship(project, "1.0", sunday(12))
    summary = run(project).summary
    assert (summary.title[:7], summary.news) == ("Shipped", ())
