"""A stop must result from testing, and not from missing data or a pause."""

import re
import shlex
from datetime import timedelta

import pytest
from scipy import stats

from srgm_report.tasks.assess.checks.diverted_defects import diverted_defects
from srgm_report.tasks.assess.checks.lost_defects import lost_defects
from srgm_report.tasks.intake import accept, forget, import_inbox, stored_series
from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, inputs_of, sunday, table
from support.exports import FALLING, as_csv, make_project, read, rows, tracker, write
from support.servers.mail import BOARD, OWNER
from support.stopping import (
    DYING,
    LATEST,
    STUCK,
    VERSIONED,
    assessed,
    causes,
    drop,
    late_defects,
    of_release,
)
from support.weekly_run import run

pytestmark = pytest.mark.usefixtures("strict_goal", "without_replays")


def test_a_stop_that_testing_earned_raises_no_finding(tmp_path):
    project = make_project(tmp_path, LATEST)
    for week in (16, 17, 18):
        drop(project, week, of_release(DYING[:week]))
    assert causes(assessed(project)) == []


def test_vanished_defects_make_a_stop_unconfirmed_until_the_owner_accepts(tmp_path, mail):
    project = make_project(tmp_path, f"{LATEST}[input]\nsnapshot = true\n{mail.settings()}")
    drop(project, 17, of_release(DYING[:17]) + late_defects(14))
    assert run(project).figures["verdict"] != "stop"
    drop(project, 18, of_release(DYING))
    report = run(project)
    assert (report.figures["verdict"], report.figures["stop_date"]["recommended"]) == (
        "continue",
        None,
    )
    assert "would allow testing to stop" in report.summary.reason
    assert "14 defects (APP-900" in report.figures["doubts"][0]
    changes = " ".join(report.summary.changes)
    assert "14 defects have disappeared from the export, including 14 severe (APP-900" in changes
    assert "duplicate" not in changes

    drop(project, 19, of_release([*DYING, 1]))
    assert run(project).summary.in_doubt
    notice = [m for m in mail.to(OWNER) if "confirm the data" in m["Subject"]][-1].get_content()
    assert "APP-913" in notice
    command = next(line for line in notice.splitlines() if "srgm accept" in line)
    assert shlex.split(command)[-2:] == ["accept", str(project.folder)]
    accept(project)
    run(project)
    assert ["can stop" in m["Subject"] for m in mail.to(BOARD[0])] == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("change", "how", "expected_causes"),
    [
        ({7: "3.4"}, "moved", ["moved"]),
        ({2: "Done", 3: "Later", 7: "3.4"}, "moved", ["moved"]),
        ({2: "Done", 3: "Fixed", 7: "3.4"}, "moved", []),
        ({2: "Done", 3: "Duplicate"}, "rejected", []),
    ],
)
def test_moving_open_defects_raises_a_finding_and_rejecting_them_does_not(
    tmp_path, change, how, expected_causes
):
    project = make_project(tmp_path, '[release]\nversion = "3.3"\n[goal]\nmax_open = 19')
    drop(project, 17, of_release(DYING[:17]) + STUCK)
    changed = [[change.get(at, cell) for at, cell in enumerate(row)] for row in STUCK]
    drop(project, 18, of_release(DYING) + changed)
    assessment = assessed(project)
    assert [each.how for each in assessment.series.related.departures] == [how] * 12
    assert causes(assessment) == expected_causes


def test_a_move_in_an_increment_is_not_cleared_by_an_accept_from_before_it(tmp_path):
    project = make_project(tmp_path, '[release]\nversion = "3.3"\n[goal]\nmax_open = 19')
    records, moved = of_release([*DYING, 1, 1]), [[*row[:7], "3.4"] for row in STUCK]
    drop(project, 17, of_release(DYING[:17]) + STUCK)
    drop(project, 18, records[-5:-2])
    accept(project, [f"jira-{sunday(18)}.csv"])
    drop(project, 19, records[-4:-1] + moved)
    assessment = assessed(project)
    assert {each.left for each in assessment.series.related.departures} == {sunday(19)}
    assert causes(assessment) == ["moved"]
    accept(project, [f"jira-{sunday(19)}.csv"])
    drop(project, 20, records[-3:] + moved)
    assert causes(assessed(project)) == []


def test_a_filter_that_lost_old_defects_is_assumed_to_have_lost_new_ones(tmp_path):
    project = make_project(tmp_path, LATEST)
    drop(project, 17, of_release(DYING[:17]) + late_defects(9))
    drop(project, 20, of_release([*DYING, 1, 1]))
    drop(project, 22, of_release([*DYING, 1, 1, 0, 1]))
    assert causes(assessed(project)) == ["vanished"]


def test_the_estimate_of_defects_hidden_by_a_filter_is_high_and_recent(tmp_path):
    project, records = make_project(tmp_path, LATEST), of_release([20] * 12)
    drop(project, 10, records[:200])
    drop(project, 12, [row for at, row in enumerate(records) if at % 20 != 3])
    (missing,) = lost_defects(stored_series(project, import_inbox(project)))
    # The filter lost 1 defect in 20, and has shown 19 since the Sunday before it changed.
    assert len(missing.correction.returned) == stats.poisson.ppf(0.9, 1)
    assert max(defect.day for defect in missing.correction.returned) == sunday(12) - timedelta(2)


@pytest.mark.parametrize(("version", "cause"), [("", "no version"), ("New 1.0", "another product")])
def test_recent_defects_filed_elsewhere_raise_a_finding(tmp_path, version, cause):
    content = as_csv(of_release(DYING) + late_defects(12, version=version), VERSIONED)
    options = {"as_of": sunday(18), "release": {"version": "3.3"}}
    assert causes(assess_quickly(read(tmp_path, content, **options))) == [cause]
    assert causes(assess_quickly(read(tmp_path, content, input={"whole": True}, **options))) == []


def test_another_products_steady_defects_raise_no_finding(tmp_path):
    content = tracker(("3.3", 0, DYING), ("Plugin 9.0", 0, [4] * 18))
    series = read(tmp_path, content, as_of=sunday(18), release={"version": "3.3"})
    assert causes(assess_quickly(series)) == []


def test_a_holiday_raises_a_finding_unless_a_pause_or_the_effort_explains_it(tmp_path):
    counts = [*FALLING[:9], 0, 0, 0]
    assert causes(assess_quickly(read(tmp_path, table(counts, dated=True)))) == ["silence"]
    assert causes(assess_quickly(read(tmp_path, table(counts, [40] * 12)))) == []
    pauses = [{"from": sunday(9) + timedelta(1), "to": sunday(12)}]
    paused = assess_quickly(read(tmp_path, table(counts, dated=True), plan={"pauses": pauses}))
    assert (paused.blocking, paused.headline.verdict) == ([], "continue")


@pytest.mark.parametrize(("task_weeks", "expected_causes"), [(15, []), (12, ["silence"])])
def test_a_short_silence_raises_a_finding_if_all_other_work_stopped_too(
    tmp_path, task_weeks, expected_causes
):
    tasks = [[f"T-{n}", "Task", *row[2:]] for n, row in enumerate(rows([5] * task_weeks))]
    series = read(tmp_path, as_csv(rows(FALLING) + tasks), as_of=sunday(15))
    assert causes(assess_quickly(series)) == expected_causes


@pytest.mark.parametrize("holiday", [[0, 1, 0], [1, 0, 0], [0, 0, 1], [1, 0, 0, 0]])
def test_one_defect_does_not_hide_a_holiday(tmp_path, holiday):
    counts = [30, 34, 27, 22, 19, 13, 11, 7, *holiday]
    series = read(tmp_path, as_csv(rows(counts)), as_of=sunday(len(counts)))
    (finding,) = assess_quickly(series).blocking
    assert (finding.cause, finding.weeks[0]) == ("silence", 9)
    assert f"to {sunday(len(counts))}." in finding.message


@pytest.mark.parametrize(
    ("last", "expected_causes"), [([7, 4, 2, 1, 0], []), ([2, 1, 0], ["silence"])]
)
def test_an_abrupt_drop_raises_a_finding_but_a_steepening_decline_does_not(
    tmp_path, last, expected_causes
):
    counts = [20, 34, 36, 48, 36, 57, 36, 24, 24, 14, *last]
    series = read(tmp_path, as_csv(rows(counts)), as_of=sunday(len(counts)))
    assert causes(assess_quickly(series)) == expected_causes


def test_a_share_without_a_version_is_not_judged_by_a_few_early_weeks(tmp_path):
    """Fisher's exact test gives p = 0.17 for none of the first 20 and 6 of the next 60."""
    records = of_release([5] * 16)
    for record in records[24::10]:
        record[-1] = ""
    series = read(tmp_path, as_csv(records, VERSIONED), release={"version": "3.3"})
    assert len(series.related.without_version) == 6
    assert diverted_defects(inputs_of(series)) == []


def test_a_finding_about_a_silence_remains_after_the_silence_ends(tmp_path):
    project = make_project(tmp_path, LATEST)
    for counts in ([*FALLING[:10], 0, 0, 0], [*FALLING[:10], 0, 0, 0, 1]):
        drop(project, len(counts), of_release(counts))
        assert run(project).summary.in_doubt


def test_a_long_gap_is_held_and_a_short_gap_is_filled_with_estimated_defects(tmp_path):
    counts = [*FALLING[:10], 4, 4, 3, 3, 3, 3, 0, 1, 0, 0]
    last = [row for row in of_release(counts) if row[6] > str(sunday(16))]
    project = make_project(tmp_path / "long", LATEST)
    drop(project, 10, of_release(counts[:10]))
    assert (
        f"no export covers {sunday(10) + timedelta(1)} to" in drop(project, 20, last).held[0].reason
    )
    assert not drop(project, 21, of_release(counts)).held

    project = make_project(tmp_path / "short", LATEST)
    drop(project, 9, of_release(FALLING[:9]))
    assert not drop(project, 12, of_release([*FALLING[:10], 1, 0])[-1:]).held
    (gap,) = lost_defects(assessed(project).series)
    # There were 37 defects in the 28 days before the gap, and 1 in the 14 days after it.
    expected = 7 * (37 / 28 + 1 / 14) / 2
    assert (gap.cause, len(gap.correction.missing)) == ("gap", stats.poisson.ppf(0.9, expected))
    assert "gap" in causes(assessed(project))


def test_an_old_issue_in_an_increment_does_not_hide_its_gap(tmp_path):
    project, records = make_project(tmp_path, LATEST), of_release([*FALLING[:10], *[3] * 10])
    drop(project, 10, of_release(FALLING[:10]))
    assert "leaves a gap" in drop(project, 20, [records[9], *records[-12:]]).held[0].reason


def test_an_export_that_lost_most_of_its_records_is_not_treated_as_an_increment(tmp_path):
    project = make_project(tmp_path, LATEST)
    drop(project, 12, of_release(FALLING))
    only_ui = [row for row in of_release([*FALLING, 3]) if row[5] == "ui"]
    assert "records with the component" in drop(project, 13, only_ui).held[0].reason


@pytest.mark.parametrize(
    ("before", "after", "name"),
    [
        ({7: ""}, {7: "3.4"}, f"jira-{sunday(19)}.csv"),
        ({7: "3.2, 3.3"}, {7: "3.2, 3.4"}, f"jira-{sunday(19)}.csv"),
        ({}, {1: "Task"}, f"jira-{sunday(19)}.csv"),
        ({}, {7: "3.4"}, f"again-{sunday(18)}.csv"),
    ],
)
def test_moving_open_defects_raises_a_finding_however_they_were_counted(
    tmp_path, before, after, name
):
    def records(change):
        stuck = [[*row[:6], sunday(3), row[7]] for row in late_defects(12)]
        return of_release(DYING) + [[change.get(*pair) for pair in enumerate(r)] for r in stuck]

    project = make_project(tmp_path, '[release]\nversion = "3.3"\n[goal]\nmax_open = 19')
    drop(project, 18, records(before))
    write(project.inbox / name, as_csv(records(after), VERSIONED), age=30)
    assert causes(assessed(project)) == ["moved"]
    forget(project, name)
    accept(project, [name])
    assert causes(assessed(project)) == ["moved"]


def test_open_means_open_against_this_release(tmp_path):
    both, none, old = ([[f"{v}-{r[0]}", *r[1:]] for r in late_defects(n, version=v)] for n, v in
                       ((5, "3.2, 3.3"), (2, ""), (3, "3.2")))  # fmt: skip
    content = as_csv(of_release(DYING) + both + none + old, VERSIONED)
    assessment = assess_quickly(read(tmp_path, content, release={"version": "3.3"}))
    assert assessment.open_defects == assessment.series.counted // 10 + 5 + 2
    assert "3 severe defects open (3.2-APP-900" in summarise(assessment).left_open


@pytest.mark.parametrize(("column", "value"), [(5, "billing"), (4, "Trivial")])
def test_an_export_that_lost_a_component_or_severity_is_held(tmp_path, column, value):
    project = make_project(tmp_path, LATEST)
    lost = [[*row[:column], value, *row[column + 1 :]] for row in late_defects(4)]
    drop(project, 17, of_release(DYING[:17]) + lost)
    write(project.inbox / f"effort-{sunday(18)}.csv", f"week,effort\n{sunday(1)},40\n")
    reason = drop(project, 18, of_release(DYING)).held[0].reason
    assert re.search(rf'lacks all 4 records with the \w+ "{value}"', reason)


def test_an_export_that_only_fills_in_versions_is_taken_with_a_note(tmp_path):
    project = make_project(tmp_path, LATEST)
    records = of_release(FALLING)
    drop(project, 12, [[*row[:-1], row[-1] if n % 3 else ""] for n, row in enumerate(records)])
    intake = drop(project, 13, records)
    assert not intake.held
    assert "version to 60 defects" in " ".join(stored_series(project, intake).warnings)


def test_forget_leaves_no_reopened_mark_and_accept_brings_a_new_mail(tmp_path, mail):
    project = make_project(tmp_path, LATEST + mail.settings())
    records = of_release(FALLING)
    drop(project, 12, records)
    drop(project, 13, [[*records[9][:2], "Reopened", *records[9][3:]], *records[:9], *records[10:]])
    run(project)
    forget(project, name := f"jira-{sunday(13)}.csv")
    assert not any(defect.reopened for defect in assessed(project).series.defects)
    run(project)
    accept(project, [name])
    run(project)
    assert len({message["Message-ID"] for message in mail.to(BOARD[0])}) == 3
