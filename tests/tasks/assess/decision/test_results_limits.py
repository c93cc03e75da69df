"""How test results affect the decision."""

import pytest

from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings
from support.assessing import assess_quickly
from support.exports import write
from support.results import junit, log
from support.steady_team import CUT_BACK, SHIPPED, day, export
from support.stopping import causes

pytestmark = pytest.mark.usefixtures("without_replays")

LIMITS = {"tests_passed": 0.75, "tests_run": 0.8}
GOOD = {"a": "pass", "b": "pass", "c": "pass", "d": "fail", "e": "skip"}


def assessed(folder, files, own=(6,) * 20, as_of=None, **sections):
    for number, content in enumerate(files):
        write(folder / "results" / f"{number}.xml", content)
    options = {
        "name": "x",
        "release": {"shipped": SHIPPED, "version": "2.5"},
        "plan": {"release": day(20)},
    }
    path = write(folder / f"bugs-{day(20)}.csv", export(own))
    results = log(folder / "results") if files else None
    return assess_quickly(
        read_series([path], Settings.model_validate(options | sections), as_of, results=results)
    )


@pytest.mark.parametrize(
    ("files", "states", "why"),
    [
        ([junit(day(18), **GOOD)], ["met", "met"], "Go"),
        ([junit(day(21), **GOOD)], ["met", "met"], "Go"),
        ([junit(day(20), **GOOD, f="fail")], ["not-met", "met"], "only 60% of the tests pass"),
        ([junit(day(20), **GOOD, f="skip")], ["met", "not-met"], "only 66% of the tests were run"),
        ([junit(day(17), **GOOD)], ["unknown"] * 2, "the test results are too old"),
        ([junit(day(17), **GOOD), junit(day(20), e="skip")], ["unknown"] * 2, "are too old"),
        ([], ["unknown"] * 2, "No go: there are no test results"),
        ([junit(day(20), **GOOD), "<testsuite"], ["unknown"] * 2, "results cannot be read"),
        ([junit(SHIPPED["2.4"], f="fail"), junit(day(20), **GOOD)], ["met", "met"], "Go"),
    ],
)
def test_the_limits_need_fresh_results_of_this_release(tmp_path, files, states, why):
    assessment = assessed(tmp_path, files, criteria=LIMITS)
    assert [assessment.decision[name].state for name in LIMITS] == states
    assert summarise(assessment).decision.endswith(why)


def test_a_pass_that_has_gone_stale_counts_as_neither_run_nor_passed(tmp_path):
    files = [junit(day(17), **GOOD), junit(day(20), a="pass", b="pass", d="fail")]
    decision = assessed(tmp_path, files, criteria=LIMITS).decision
    assert [decision[name].actual for name in LIMITS] == [2 / 4, 3 / 5]


def test_without_limits_the_figures_are_shown_and_do_not_block(tmp_path):
    assessment = assessed(tmp_path, [junit(day(20), **GOOD), "<testsuite"], tests={"planned": 9})
    summary, figures = summarise(assessment), report_figures(assessment)
    assert (summary.go, summary.tests) == (
        True,
        "4 of 9 planned tests have been run: 3 passed and 1 failed. "
        "The last test run was on 26 Oct 2025",
    )
    assert [figures["tests"][key] for key in ("tests", "skipped", "failing")] == [5, 1, ["cart::d"]]
    assert "1.xml is damaged or half-written" in " ".join(summary.warnings)


def test_planned_tests_count_as_unrun_and_a_past_date_ignores_later_results(tmp_path):
    options = {"criteria": LIMITS, "tests": {"planned": 8}}
    assert (
        assessed(tmp_path, [junit(day(21), **GOOD)], **options).decision["tests_run"].actual == 0.5
    )
    assert (
        assessed(tmp_path, [junit(day(21), **GOOD)], as_of=day(20)).series.activity.tests.tests == 0
    )


def test_a_plan_with_fewer_tests_than_are_known_is_warned_of(tmp_path):
    assessment = assessed(tmp_path, [junit(day(20), **GOOD)], tests={"planned": 3})
    assert "The plan is for 3 tests, but the results contain 5" in " ".join(assessment.warnings)


def by_people(weekly):
    lines = (
        f"T{n},{day(week)},Pass\n" for week, count in enumerate(weekly, 1) for n in range(count)
    )
    return ["Test,Date,Result\n" + "".join(lines)]


def by_machine(weekly):
    return [
        junit(day(week), **{f"t{n}": "pass" for n in range(count)})
        for week, count in enumerate(weekly, 1)
    ]


KEPT_UP, CUT = [8] * 20, [8] * 14 + [2] * 6


@pytest.mark.parametrize(
    ("files", "effort", "share", "expected_causes"),
    [
        (by_people(KEPT_UP), None, 1, []),
        (by_people(CUT), None, 0.25, ["fewer tests"]),
        (by_people([8] * 14), None, 0, ["fewer tests"]),
        (by_machine(KEPT_UP), None, None, ["steep fall"]),
        (by_machine(KEPT_UP), "runs", 1, []),
    ],
)
def test_manual_test_runs_show_whether_testing_continued(
    tmp_path, files, effort, share, expected_causes
):
    tests = {"effort": effort}
    assessment = assessed(tmp_path, files, CUT_BACK, goal={"max_escapes": 48}, tests=tests)
    assert assessment.testing == (None if share is None else (share, "results"))
    assert causes(assessment) == expected_causes


def test_far_fewer_tests_raise_a_finding_even_for_a_gentle_decline(tmp_path):
    own, goal = [12] * 16 + [10] * 4, {"max_escapes": 69}
    assert assessed(tmp_path / "a", by_people(KEPT_UP), own, goal=goal).decision.go
    assert causes(assessed(tmp_path / "b", by_people([8] * 16 + [2] * 4), own, goal=goal)) == [
        "fewer tests"
    ]


@pytest.mark.parametrize(("effort", "unit"), [("runs", 1), ("hours", 0.5)])
def test_results_can_be_the_forecasts_effort(tmp_path, effort, unit):
    assessment = assessed(tmp_path, by_machine(CUT), CUT_BACK, tests={"effort": effort})
    assert [period.effort for period in assessment.series.periods] == [unit * n for n in CUT]
    assert not assessment.decision.earns_stop
