"""Deferring a defect does not meet a limit on open ones, until the owner accepts it."""

import pytest

from srgm_report.tasks.intake import accept
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, sunday
from support.exports import as_csv, make_project, read, write
from support.servers.mail import OWNER
from support.stopping import (
    DYING,
    LATEST,
    STUCK,
    VERSIONED,
    assessed,
    causes,
    drop,
    of_release,
    recomputed_findings,
)
from support.weekly_run import run

pytestmark = pytest.mark.usefixtures("strict_goal", "without_replays")

NO_BLOCKER = {"max_left": 99, "max_open": 0, "severities": "Blocker"}
SETTINGS = f'{LATEST}[goal]\nmax_left = 99\nmax_open = 0\nseverities = ["Blocker"]'
FIRST, SECOND = STUCK[:2]


def closed_as(resolution, *records):
    return [[*row[:2], "Closed", resolution, *row[4:]] for row in records]


def fixed_by(week):
    return closed_as("Fixed", *of_release([*DYING, 1, 1, 1][:week]))


def unconfirmed_ids(project, week, blockers):
    drop(project, week, fixed_by(week) + blockers)
    assessment = assessed(project)
    assert causes(assessment) in ([], ["deferred"])
    return [id for finding in recomputed_findings(assessment) for id in finding.ids]


def accept_week(project, week):
    accept(project, [f"jira-{sunday(week)}.csv"])


@pytest.mark.parametrize(
    ("resolution", "sections", "expected_causes"),
    [
        ("Deferred", {}, ["deferred"]),
        ("LATER", {}, ["deferred"]),
        ("aufgeschoben", {}, ["deferred"]),
        ("Next time", {"input": {"values": {"Next time": "deferred"}}}, ["deferred"]),
        ("Won't Fix", {}, []),
        ("Deferred", {"input": {"values": {"Deferred": "unfixed"}}}, []),
        ("Deferred", {"input": {"whole": True}}, []),
        ("Deferred", {"goal": NO_BLOCKER | {"max_open": 12}}, []),
        ("Deferred", {"goal": NO_BLOCKER | {"max_open": 11}}, ["deferred"]),
        ("Deferred", {"goal": NO_BLOCKER | {"max_open": None}}, []),
    ],
)
def test_deferred_blockers_make_a_stop_unconfirmed(tmp_path, resolution, sections, expected_causes):
    content = as_csv(fixed_by(18) + closed_as(resolution, *STUCK), VERSIONED)
    options = {"as_of": sunday(18), "goal": NO_BLOCKER} | sections
    assessment = assess_quickly(read(tmp_path, content, **options))
    assert (causes(assessment), assessment.open_defects) == (expected_causes, 0)
    assert [len(finding.ids) for finding in recomputed_findings(assessment)] == [12] * len(
        expected_causes
    )


def test_a_deferral_label_applies_only_to_defects_closed_without_a_fix(tmp_path):
    states = [("Closed", "Not planned"), ("Closed", ""), ("Closed", "Fixed"), ("Open", "")]
    table = [[n, "Bug", *state, "status: deferred", sunday(1)] for n, state in enumerate(states)]
    header = ["Id", "Type", "Status", "Resolution", "Labels", "Created"]
    defects = read(tmp_path, as_csv(table, header)).defects
    assert [defect.state for defect in defects] == ["deferred", "deferred", "fixed", "open"]


def test_the_owner_clears_the_deferrals_so_far_and_not_later_ones(tmp_path):
    project, first = make_project(tmp_path, SETTINGS), closed_as("Later", FIRST)
    for week in (18, 19):
        assert unconfirmed_ids(project, week, first) == ["APP-900"]
    accept_week(project, 19)
    assert unconfirmed_ids(project, 20, first) == []
    assert unconfirmed_ids(project, 21, first + closed_as("Later", SECOND)) == ["APP-901"]


@pytest.mark.parametrize("keeps_files", [True, False])
def test_a_resolution_newly_mapped_to_deferred_needs_accepting_only_once(tmp_path, keeps_files):
    deferred = closed_as("Next cycle", FIRST)
    assert unconfirmed_ids(make_project(tmp_path, SETTINGS), 18, deferred) == []
    project = make_project(tmp_path, f'{SETTINGS}\n[input.values]\n"Next cycle" = "deferred"')
    if not keeps_files:
        (project.inbox / f"jira-{sunday(18)}.csv").unlink()
    week = 18 if keeps_files else 19
    assert unconfirmed_ids(project, week, deferred) == ["APP-900"]
    accept_week(project, week)
    assert unconfirmed_ids(project, 20, deferred) == []


def test_the_owner_is_shown_all_that_accepting_would_clear(tmp_path, mail):
    project = make_project(tmp_path, f"{SETTINGS}\n{mail.settings()}")
    drop(project, 18, fixed_by(18) + closed_as("Later", FIRST))
    run(project)
    (notice,) = (
        each.get_content() for each in mail.to(OWNER) if "confirm the data" in each["Subject"]
    )
    assert "has deferred 1 defect (APP-900)" in notice
    assert "only fixed or closed defects" in notice


def test_a_deferred_defect_that_becomes_severe_raises_a_finding(tmp_path):
    project, minor = make_project(tmp_path, SETTINGS), [*SECOND[:4], "Minor", *SECOND[5:]]
    assert unconfirmed_ids(project, 18, closed_as("Later", FIRST, minor)) == ["APP-900"]
    accept_week(project, 18)
    assert unconfirmed_ids(project, 19, closed_as("Later", FIRST, SECOND)) == ["APP-901"]


def test_a_deferral_later_on_the_accepted_day_raises_a_finding(tmp_path):
    project, header = make_project(tmp_path, SETTINGS), [*VERSIONED, "Resolved"]
    for week, blocker in ((18, [*FIRST, ""]), (19, [*closed_as("Later", FIRST)[0], sunday(18)])):
        table = [*([*row, row[6]] for row in fixed_by(week)), blocker]
        write(project.inbox / f"jira-{sunday(week)}.csv", as_csv(table, header))
        assessment = assessed(project)
        accept_week(project, week)
    assert causes(assessment) == ["deferred"]


@pytest.mark.parametrize(("accepted", "expected_causes"), [(True, []), (False, ["moved"])])
def test_deferred_defects_may_get_the_next_version_once_accepted(
    tmp_path, accepted, expected_causes
):
    project = make_project(tmp_path, SETTINGS.replace("latest", "3.3"))
    unconfirmed_ids(project, 18, closed_as("Later", FIRST))
    if accepted:
        accept_week(project, 18)
    drop(project, 19, fixed_by(19) + closed_as("Later", [*FIRST[:7], "3.4"]))
    assert causes(assessed(project)) == expected_causes


def test_a_stop_lists_the_severe_defects_that_were_deferred(tmp_path):
    minor = [*SECOND[:4], "Minor", *SECOND[5:]]
    content = as_csv(fixed_by(18) + closed_as("Later", FIRST, minor), VERSIONED)
    assessment = assess_quickly(read(tmp_path, content, as_of=sunday(18), input={"whole": True}))
    assert (assessment.headline.verdict, causes(assessment)) == ("stop", [])
    assert "deferred 1 severe defect without a fix (APP-900)." in summarise(assessment).reason
    assert report_figures(assessment)["severe_deferred"] == ["APP-900"]
