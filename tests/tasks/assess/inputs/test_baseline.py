"""Moving the planned date later counts as a delay of the release's baseline plan."""

import pytest

from srgm_report.tasks.assess import assess, prepare
from srgm_report.tasks.project import what_if
from srgm_report.tasks.report.report_json import report_figures
from support.exports import make_project, write
from support.steady_team import SHIPPED, day, export
from support.weekly_run import run

pytestmark = pytest.mark.usefixtures("without_replays")


def planned(folder, week, more="", found=(12,) * 18):
    write(folder / "dates.csv", "".join(f"{name},{date}\n" for name, date in SHIPPED.items()))
    write(folder / "inbox" / f"bugs-{day(len(found))}.csv", export(found))
    plan = f"[plan]\nrelease = {day(week)}\n{more}"
    return make_project(folder, f'[release]\nshipped = "dates.csv"\n{plan}')


def baseline(report):
    known = report.figures["shipping"]["baseline"]
    return known and known["date"]


def test_the_reported_delay_option_a_what_if_and_the_next_run_agree(tmp_path):
    first = run(planned(tmp_path, 20)).figures
    row, moved = first["shipping"]["options"][2], planned(tmp_path, 24)
    found = what_if(moved, None)
    tried = report_figures(assess(prepare(found.series, moved.settings, found.memory), []))
    second, again = run(moved), run(moved)
    for figures in (tried, second.figures, again.figures):
        assert figures["shipping"]["escapes"] == row["escapes"] != first["shipping"]["escapes"]
        assert figures["outlook"]["planned"]["chance"] == row["chance"]
        assert figures["outlook"]["remaining"] == first["outlook"]["remaining"]
    assert "26 Oct 2025, so the time after that counts as extra testing" in second.summary.delay


def test_a_team_that_takes_the_advice_and_finds_what_was_forecast_can_stop(tmp_path):
    figures = run(planned(tmp_path, 20, found=(12,) * 20)).figures
    weeks = figures["stop_week"]["recommended"]
    moved = run(planned(tmp_path, weeks, found=(12,) * 20)).figures
    assert moved["stop_week"]["recommended"] == weeks > 21
    new, delay = moved["outlook"]["planned"]["new_defects"]["median"], weeks - 20
    finds = [(new * (week + 1)) // delay - (new * week) // delay for week in range(delay)]
    assert run(planned(tmp_path, weeks, found=(*[12] * 20, *finds))).summary.go


@pytest.mark.parametrize(
    ("plans", "week"),
    [
        ([20, 22, 25], 20),
        ([20, 25, 22], 20),
        ([20, 25, 20], None),
        ([200, 20, 24], 20),
        ([3, 24], None),
        ([16, 24], 18),
        ([17, 24], 18),
        ([24, 19, 24], None),
        ([24, 19, 21], 19),
    ],
)
def test_the_baseline_is_chosen_from_the_sequence_of_plans(tmp_path, plans, week):
    """The data is as of week 18, and the previous releases took 20 weeks."""
    for plan in plans:
        run(project := planned(tmp_path, plan))
    assert baseline(run(project)) == (week and str(day(week)))


def test_a_short_plan_is_never_the_baseline_even_if_it_was_set_in_time(tmp_path):
    run(planned(tmp_path, 12, found=(12,) * 10))
    assert baseline(run(planned(tmp_path, 20))) is None


def test_a_release_that_overruns_its_plan_is_delayed_too(tmp_path):
    run(planned(tmp_path, 20))
    assert baseline(run(planned(tmp_path, 20, found=(12,) * 22))) == str(day(20))


def test_a_new_baseline_says_that_the_scope_has_grown(tmp_path):
    run(planned(tmp_path / "moved", 20))
    restated = run(planned(tmp_path / "moved", 24, f"baseline = {day(24)}"))
    fresh = run(planned(tmp_path / "fresh", 24))
    assert restated.figures["shipping"] == fresh.figures["shipping"]
    assert baseline(run(planned(tmp_path / "moved", 26, f"baseline = {day(24)}"))) == str(day(24))


def test_a_delay_in_which_testing_nearly_stops_earns_no_go(tmp_path):
    run(planned(tmp_path, 20, found=(15,) * 20))
    assert not run(planned(tmp_path, 24, found=(15,) * 20 + (1,) * 4)).summary.go


def test_the_delay_option_holds_for_a_project_created_after_its_planned_date(tmp_path):
    row = run(planned(tmp_path, 20, found=(18,) * 23)).figures["options"][2]
    moved = run(planned(tmp_path, row["when"]["week"], found=(18,) * 23))
    assert moved.figures["shipping"]["escapes"] == row["escapes"]
