"""The criteria `goal`, `fall` and `data`, and the JSON keys that follow from them."""

from datetime import timedelta
from unittest.mock import patch

import pytest

from srgm_report.tasks.assess.checks.corrections import corrected
from srgm_report.tasks.assess.checks.lost_defects import lost_defects
from srgm_report.tasks.assess.decision import simulations as simulations_module
from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.criteria import decision_figures
from srgm_report.tasks.intake import accept, import_inbox, stored_series
from srgm_report.tasks.project import status_of
from support.assessing import inputs_of, sunday, table
from support.deciding import QUIET, defect, found_by, states
from support.exports import as_csv, doubts, make_project, read, rows, write
from support.shipping import LAST_START, PLAN, SHIPPED, export, series_of
from support.simulations import simulations

COSTS = {"fix_in_test": 0, "fix_in_field": 100, "test_week": 1}


def decided(folder, ends, fallen=1.0, content=None, **sections):
    """Decide with `ends` as the simulated residual faults, and a goal of 3 at 75% confidence."""
    goal = {"max_left": 3, "confidence": 0.75}
    inputs = inputs_of(read(folder, content or table([10] * 10), goal=goal, **sections))
    outlook = simulations(ends, inputs.counts.counts, fallen=fallen)
    with patch.object(simulations_module, "forecast", return_value=outlook):
        conclusion = decide(inputs)
    return conclusion.verdict, decision_figures(conclusion.decision)


def row(decision, name):
    return tuple(decision["criteria"][name][key] for key in ("state", "limit", "actual"))


@pytest.mark.parametrize(
    ("ends", "fallen", "goal", "fall", "verdict"),
    [
        ([0, 1, 3, 9], 0.9, ("met", 0.75, 0.75), ("met", 0.9, 0.9), "stop"),
        ([0, 1, 4, 9], 0.9, ("not-met", 0.75, 0.5), ("met", 0.9, 0.9), "continue"),
        ([0, 1, 3, 9], 0.89, ("met", 0.75, 0.75), ("not-met", 0.9, 0.89), "no-growth"),
    ],
)
def test_go_needs_both_the_goal_and_a_declining_rate(tmp_path, ends, fallen, goal, fall, verdict):
    actual_verdict, decision = decided(tmp_path, ends, fallen)
    assert (row(decision, "goal"), row(decision, "fall"), actual_verdict) == (goal, fall, verdict)
    assert (decision["go"], row(decision, "data")) == (verdict == "stop", ("met", 0, 0))
    for each in ("goal", "fall"):
        criterion = decision["criteria"][each]
        assert (criterion["remedy"] is None) == (criterion["state"] == "met")


def test_too_early_is_a_no_go(tmp_path):
    verdict, decision = decided(tmp_path, [0], content=table([10] * 5))
    assert (verdict, decision["go"]) == ("too-early", False)
    assert [row(decision, name) for name in ("goal", "fall")] == [
        ("unknown", 0.75, None),
        ("unknown", 0.9, None),
    ]


def test_the_decision_is_no_go_while_more_testing_saves_money(tmp_path):
    verdict, decision = decided(tmp_path, [3], costs=COSTS)
    assert (verdict, decision["go"], row(decision, "goal")) == (
        "continue",
        False,
        ("not-met", 0.75, 1),
    )
    assert "saves more than it costs" in decision["criteria"]["goal"]["remedy"]


def test_an_export_that_is_cut_off_fails_the_criterion_on_data(tmp_path):
    _, decision = decided(tmp_path, [0], content=as_csv(rows([100] * 10)))
    assert (decision["go"], row(decision, "data")) == (False, ("not-met", 0, 1))


@pytest.mark.parametrize(
    ("weeks", "state", "ground"), [(8, "not-met", "record on the day"), (9, "met", "record")]
)
def test_previous_releases_make_a_decline_unnecessary_from_a_week_before_the_plan(
    tmp_path, weeks, state, ground
):
    series = series_of(tmp_path, [8] * weeks, plan={"release": PLAN})
    fall = decide(inputs_of(series)).decision["fall"]
    assert (fall.state, fall.ground, fall.actual < 0.9) == (state, ground, True)


def test_a_goal_that_limits_open_defects_lists_them_when_exceeded(team):
    for most, ids in ((1, ["S-1", "S-2"]), (2, [])):
        team.configure(f'[goal]\nmax_left = 99\nmax_open = {most}\nseverities = "Blocker"')
        criteria = team.report(18, defect(1), defect(2)).figures["decision"]["criteria"]
        assert criteria["goal"]["ids"] == ids


def test_the_report_status_and_gate_agree_on_an_unconfirmed_stop(team):
    only_closed = [[*row[:2], "Done", "Fixed", *row[4:]] for row in found_by(18)]
    export = team.export(18, records=only_closed)
    report = team.report()
    assert report.summary.title == "Not yet: check the data before stopping. No go"
    assert (states(report)["data"], status_of(team.project).report.is_unconfirmed) == (
        "not-met",
        True,
    )
    assert "unconfirmed. The export has only fixed" in team.gate().reason
    accept(team.project, [export.name])
    assert (team.report().summary.go, team.gate().is_open) == (True, True)


def test_an_as_of_date_well_after_the_export_raises_a_finding(tmp_path):
    content, name = as_csv(rows(QUIET)), f"bugs-{sunday(26)}.csv"
    days = (sunday(26) + timedelta(later) for later in (2, 3))
    found = [doubts(read(tmp_path, content, name, day)) for day in days]
    assert [len(each) for each in found] == [0, 1]


def test_one_accept_clears_a_held_export_and_its_findings(team):
    team.report(18, defect(1), *(defect(n, "Trivial") for n in (2, 3, 4)))
    export = team.export(19, defect(1, status="Closed", resolution="Later"))
    (held,) = import_inbox(team.project).held
    assert "closed without a fix, downgraded, deferred, moved or left out: S-1" in held.reason
    accept(team.project, [export.name])
    assert team.report().summary.go


def test_restored_defects_are_removed_from_the_release_that_they_were_moved_to(tmp_path, clock):
    clock.append(PLAN)
    write(tmp_path / "dates.csv", "".join(f"{name},{day}\n" for name, day in SHIPPED.items()))
    project = make_project(tmp_path, '[release]\nshipped = "dates.csv"')
    # These ten defects fall in the last weeks of the escape window of 1.3.
    more = [("1.4", LAST_START - 4, [2] * 5)]
    write(project.inbox / f"a-{sunday(LAST_START + 9)}.csv", export([8] * 9, more=more))
    before = stored_series(project, import_inbox(project))
    moved = export([8] * 9, more=[("1.3", *more[0][1:])])
    write(project.inbox / f"b-{sunday(LAST_START + 9)}.csv", moved, age=30)
    after = stored_series(project, import_inbox(project))
    restored = corrected(after, lost_defects(after))
    escapes = [inputs_of(each).shipped[-1].escapes for each in (before, after, restored)]
    assert escapes == [2 * 26, 2 * 26 + 10, 2 * 26]
    assert restored.earlier[-1].periods == before.earlier[-1].periods
