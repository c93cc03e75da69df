"""A team that ships every week or two is judged against its own releases."""

from datetime import timedelta

import pytest

from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.project import gate_of, ship, status_of
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings
from support.assessing import assess_quickly, inputs_of
from support.exports import make_project, write
from support.sprints import export_of, series_of, ship_day, sprints
from support.weekly_run import run

pytestmark = pytest.mark.usefixtures("without_replays")


@pytest.mark.parametrize(("cycle", "weeks"), [(2, 2), (7, 3), (14, 6), (21, 6), (28, 26)])
def test_the_window_follows_the_release_cycle(tmp_path, cycle, weeks):
    assessment = assess_quickly(series_of(tmp_path, 18, cycle))
    assert assessment.shipping.weeks == weeks
    assert f"in {weeks} weeks" in summarise(assessment).reason


def test_the_limit_comes_from_the_last_complete_windows_however_many_releases_followed(tmp_path):
    series = series_of(tmp_path, 40, settings={"release": {"escape_weeks": 26}})
    rows = sprints(40)
    expected = [
        sum(v == f"7.{n}" and 0 < (day - ship_day(n, 14)).days <= 182 for _, day, _, v in rows)
        for n in range(22, 27)
    ]
    assert list(assess_quickly(series).shipping.last_escapes) == expected


@pytest.mark.parametrize("cycle", [7, 14, 21])
def test_the_goal_for_escaped_defects_applies_within_three_months(tmp_path, cycle):
    assert inputs_of(series_of(tmp_path, 91 // cycle, cycle)).goal.max_escapes


@pytest.mark.parametrize("cycle", [7, 14, 21])
def test_ordinary_releases_get_a_go_and_those_with_five_times_the_defects_do_not(tmp_path, cycle):
    def goes(last):
        teams = (
            series_of(tmp_path, 12, cycle, last=last, variety=0, seed=seed) for seed in range(10)
        )
        return sum(decide(inputs_of(series)).decision.go for series in teams)

    assert (goes(1) >= 8, goes(5)) == (True, 0)


@pytest.mark.parametrize("found", [12, 100])
def test_a_sprint_that_was_hardly_tested_is_a_no_go_that_says_why(tmp_path, found):
    summary = summarise(assess_quickly(series_of(tmp_path, 12, found=found, last=0.2)))
    assert summary.sentence.endswith(
        "too few defects have been found to show that it was tested as usual."
    )
    assert "in a typical release" in summary.reason


@pytest.mark.parametrize(("early", "standing"), [(8, "On track"), (2, "On track"), (0, "Go")])
def test_the_decision_is_due_only_on_a_sprints_last_day(tmp_path, early, standing):
    series = series_of(tmp_path, 12, found=40, escaped=20, early=early, variety=0)
    assert summarise(assess_quickly(series)).standing == standing


def test_a_new_team_gets_the_date_of_its_first_comparison_instead_of_a_stop_date(tmp_path):
    assessment = assess_quickly(series_of(tmp_path, 3))
    assert (assessment.decision.go, assessment.headline.recommended) == (False, None)
    assert "That can begin on 19 Mar 2025" in summarise(assessment).reason


@pytest.mark.parametrize("found", [0, 8])
def test_a_sprint_with_no_defects_after_its_first_day_is_a_no_go(tmp_path, found):
    day, first = ship_day(11, 14) - timedelta(1), ship_day(10, 14) + timedelta(1)
    rows = [row for row in sprints(12) if row[3] != "7.11"]
    rows += [[f"X-{n}", first, "Done", "7.11"] for n in range(found)]
    path = write(tmp_path / f"shop-{day}.csv", export_of(rows, day))
    shipped = {f"7.{number}": ship_day(number, 14) for number in range(12)}
    settings = Settings.model_validate({"name": "Shop", "release": {"shipped": shipped}})
    assessment = assess_quickly(read_series([path], settings))
    assert (assessment.series.version, assessment.decision["fall"].ground) == (
        "7.11",
        "hardly tested",
    )


def test_a_short_delay_is_given_in_days(tmp_path):
    teams = (series_of(tmp_path, 12, found=40, escaped=10, last=2.2, seed=n) for n in range(4))
    days = {round(7 * stop.ahead) for s in teams if (stop := decide(inputs_of(s)).recommended)}
    assert any(count % 7 for count in days)


def test_a_sprints_defect_rate_is_the_one_that_was_observed(tmp_path):
    series = series_of(tmp_path, 12, last=5)
    rate = assess_quickly(series).headline.failure_rate.per_period.median
    assert rate == pytest.approx(series.counted / sum(p.length for p in series.periods), rel=0.05)


def test_the_board_is_notified_only_of_the_sprint_that_missed_its_goal(tmp_path, clock):
    dates = ", ".join(f'"7.{n}" = {ship_day(n, 14)}' for n in range(15))
    project = make_project(tmp_path, f"[release]\nshipped = {{ {dates} }}\n")
    rows, news = sprints(15, found=40, escaped=10, variety=0), []
    rows += [[f"X-{n}", ship_day(9, 14) + timedelta(15 + n % 9), "Done", "7.9"] for n in range(40)]
    for number in range(10, 15):
        day = ship_day(number, 14) - timedelta(1)
        clock.append(day)
        write(project.inbox / f"shop-{day}.csv", export_of(sorted(rows, key=lambda r: r[1]), day))
        summary = run(project).summary
        assert summary.release == f"7.{number}"
        news += summary.news
    assert news == [
        "Release 7.9 has exceeded its escaped-defect limit",
        "Release 7.9 missed its goal",
    ]
    clock.append(day + timedelta(1))
    ship(project)
    mails = len(list((tmp_path / "outbox").iterdir()))
    assert run(project).summary.title.startswith("Shipped")
    assert len(list((tmp_path / "outbox").iterdir())) == mails


def reports_after_the_plan(folder, clock, cycle, days_late, listed=13, settings=""):
    """Run reports in which 7.11 earns a go on its planned date and nobody tests 7.12."""
    dates = ", ".join(f'"7.{n}" = {ship_day(n, cycle)}' for n in range(listed))
    project = make_project(folder, f"[release]\nshipped = {{ {dates} }}\n{settings}")
    rows, due = sprints(12, cycle, found=40, escaped=20, variety=0), ship_day(11, cycle)
    for late in (-1, *days_late):
        clock.append(day := due + timedelta(late))
        write(project.inbox / f"shop-{day}.csv", export_of(rows, day))
        report = run(project)
    return report, lambda: gate_of(project, status_of(project))


@pytest.mark.parametrize(("cycle", "late"), [(7, 0), (14, 0), (14, 6)])
@pytest.mark.parametrize("listed", [12, 13])
def test_a_sprints_go_expires_halfway_to_the_next_sprint(tmp_path, clock, cycle, late, listed):
    _, gate = reports_after_the_plan(tmp_path, clock, cycle, [late], listed)
    assert gate().is_open
    clock.append(ship_day(11, cycle) + timedelta(cycle // 2 + 1))
    assert (gate().is_open, "expired on" in gate().reason) == (False, True)


def test_the_report_moves_on_to_an_untested_sprint_when_that_is_due(tmp_path, clock):
    report, gate = reports_after_the_plan(tmp_path, clock, 14, [0, 13])
    assert (report.summary.release, gate().is_open) == ("7.12", False)


@pytest.mark.parametrize("late", [10, 13])
def test_a_plan_that_may_be_the_next_sprints_does_not_renew_a_go(tmp_path, clock, late):
    plan = f"[plan]\nrelease = {ship_day(11, 14) + timedelta(late)}"
    _, gate = reports_after_the_plan(tmp_path, clock, 14, [late], settings=plan)
    assert not gate().is_open


def test_the_gate_asks_for_an_export_of_the_ship_day(tmp_path, clock):
    _, gate = reports_after_the_plan(tmp_path, clock, 14, [], settings="")
    clock.append(ship_day(11, 14))
    assert gate().reason.endswith("export the tracker today to get a decision.")
