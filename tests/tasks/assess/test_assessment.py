from datetime import date, timedelta

import pytest

from srgm_report.tasks.assess.assessment import assess
from srgm_report.tasks.assess.inputs.preparing import prepare
from srgm_report.tasks.assess.models.fits import check_fits, fit_models
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import ProjectHistory, StoredReport
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.settings.schema import Settings
from support.exports import FALLING, as_csv, read, rows

AS_OF = date(2026, 3, 29)
EXPORT = as_csv(rows(FALLING))
COSTS = {"fix_in_test": 1, "fix_in_field": 5, "test_week": 10, "late_fixed": 1000}


def assessed(folder, content=EXPORT, as_of=AS_OF, reports=(), **sections):
    inputs = prepare(
        read(folder, content, as_of=as_of, **sections),
        Settings(name="Test", **{"goal": {"found": 0.95}} | sections),
        ProjectHistory(reports),
    )
    return assess(inputs, check_fits(inputs, fit_models(inputs)))


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("usual"))


def test_stop_dates_are_whole_weeks_after_the_as_of_date(usual):
    stop, dates = usual.headline.recommended, usual.headline.estimates.dates
    assert dates.likely.day < stop.day == AS_OF + timedelta(weeks=stop.ahead) < dates.assured.day


def test_planned_dates_skip_a_pause(tmp_path, usual):
    pause = {"from": date(2026, 3, 31), "to": date(2026, 4, 9)}
    paused = assessed(tmp_path, plan={"pauses": [pause]})
    assert paused.headline.recommended.day == usual.headline.recommended.day + timedelta(10)


def test_a_past_pause_is_not_mistaken_for_quiet_weeks(tmp_path):
    content, pause = as_csv(rows([20] * 7)), {"from": date(2026, 2, 23), "to": AS_OF}
    assert assessed(tmp_path, content).headline.verdict != "no-growth"
    assert assessed(tmp_path, content, plan={"pauses": [pause]}).headline.verdict == "no-growth"


def test_stopping_on_the_planned_day_is_not_late(tmp_path):
    headline = assessed(tmp_path, plan={"release": date(2026, 4, 19)}, costs=COSTS).headline
    estimates = headline.estimates
    assert abs(estimates.cost[3] - estimates.cost[2]) < 20
    assert estimates.cost[4] - estimates.cost[3] == pytest.approx(1000, abs=20)
    assert (estimates.on_plan.cost, estimates.on_plan.chance) == (
        estimates.cost[3],
        estimates.chance[3],
    )
    weeks = sorted({0, 2, 3, 4, 5, 7, 8, headline.recommended.ahead})
    assert [option.when.ahead for option in estimates.options] == weeks


def test_each_breakdown_adds_up_to_the_totals(usual):
    assert usual.open_defects == 17
    for breakdown in usual.breakdowns:
        assert sum(group.found for group in breakdown.groups) == 178
        assert sum(group.open for group in breakdown.groups) == 17
        assert (
            sum(group.expected for group in breakdown.groups)
            == usual.headline.estimates.remaining.median
        )


def test_small_groups_share_one_figure(tmp_path):
    table = [
        [*row[:5], f"part {n}" if n < 3 else "core", row[6]] for n, row in enumerate(rows(FALLING))
    ]
    by_component = assessed(tmp_path, as_csv(table)).breakdowns[1]
    core, *small = by_component.groups
    assert [group.expected for group in small] == [None] * 3
    assert core.expected + by_component.expected_in_small == by_component.total.expected


def test_a_goal_about_some_severities_is_met_sooner(tmp_path):
    every = assessed(tmp_path, goal={"max_left": 2}).headline.estimates
    severe = assessed(tmp_path, goal={"max_left": 2, "severities": ["blocker"]}).headline.estimates
    assert severe.dates.likely.ahead < every.dates.likely.ahead
    assert severe.remaining == every.remaining
    with pytest.raises(InputError, match="Blocker, Major"):
        assessed(tmp_path, goal={"max_left": 2, "severities": ["Bloker"]})


def test_a_goal_that_is_out_of_reach_still_gives_something_to_act_on(tmp_path):
    content = as_csv(rows([40] * 9 + [20] * 3))
    summary = summarise(assessed(tmp_path, content, goal={"max_open": 0, "found": 0.95}))
    assert summary.recommended == "not within two years at this pace"
    assert "the export does not say when defects are closed" in summary.reason


def test_a_table_without_dates_is_reported_in_week_numbers(tmp_path):
    content = "week,defects\n" + "".join(f"{w},{n}\n" for w, n in enumerate(FALLING, 31))
    assessment = assessed(tmp_path, content, as_of=None, plan={"release": 45})
    figures = report_figures(assessment)
    assert (figures["as_of"], figures["stop_date"], summarise(assessment).as_of) == (
        None,
        None,
        "week 42",
    )
    assert figures["stop_week"]["recommended"] == 42 + assessment.headline.recommended.ahead
    assert assessment.headline.planned.ahead == 3


def test_the_settings_reach_the_models_and_the_policies(tmp_path):
    models = {
        "method": "ls",
        "pin": "delayed-s",
        "extra": "gamma+weibull",
        "change_point": 4,
        "perfect_fix": 0.7,
    }
    assured = {"reliability": 0.5, "mission": 0.2}
    figures = report_figures(
        assessed(tmp_path, models=models, assured=assured, costs=COSTS, plan={"release": 20})
    )
    by_name = {model["name"]: model for model in figures["models"]}
    assert {model["method"] for model in figures["models"]} == {"ls"}
    assert by_name["delayed-s"]["weight"] == pytest.approx(1)
    assert (by_name["chang-change-point"]["params"]["tau"], by_name["xia"]["params"]["p0"]) == (
        4,
        0.7,
    )
    assert "gamma+weibull" in by_name
    assert {policy["model"] for policy in figures["policies"]["assured"]} == {
        "xia",
        "yamada-tokuno-osaki",
    }


def test_the_papers_policy_becomes_the_week_in_which_the_curve_reaches_the_goal(usual):
    figures = report_figures(usual)
    p = next(m for m in figures["models"] if m["name"] == "hgdm-constant")["params"]["p"]
    week = next(week for week in range(99) if (1 - p) ** week <= 0.05)
    policy = next(row for row in figures["policies"]["cost"] if row["model"] == "hgdm-constant")
    assert policy["found"] == {"week": week, "date": str(AS_OF + timedelta(weeks=week - 12))}


def test_a_first_report_has_only_a_replay(usual):
    record = usual.track_record
    assert record.previous is None
    assert all(entry.replayed for entry in record.entries)
    assert (record.entries[0].when.week, record.entries[0].new_defects.came) == (
        6,
        sum(FALLING[6:10]),
    )


def test_a_later_report_scores_the_previous_forecast_and_notes_revised_counts(tmp_path):
    first = assessed(tmp_path, as_csv(rows(FALLING[:8])), date(2026, 3, 1))
    corrected = EXPORT.replace("APP-1,Bug,Done,Fixed", "APP-1,Bug,Done,Duplicate")
    second = assessed(tmp_path, corrected, reports=[StoredReport.of(report_figures(first))])
    last = second.track_record.entries[-1]
    assert (last.replayed, last.new_defects.expected, last.new_defects.came) == (
        False,
        first.headline.next_weeks,
        15,
    )
    changes = " ".join(summarise(second).changes)
    assert "has risen by 14 since the report as of 1 Mar 2026" in changes
    assert "revised the counts of 1 earlier week, by -1 in total" in changes
