"""Over random seasons, the report, status, gate and replays give one decision on every day."""

import random
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import timedelta

import pytest

from srgm_report.tasks.assess import prepare, replay
from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.criteria import decision_figures
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import accept, forget, import_inbox
from srgm_report.tasks.project import ship, status_of, unwaive, waive, what_if
from srgm_report.tasks.settings import load_settings
from support import steady_team
from support.assessing import sunday, table
from support.deciding import QUIET, defect, found_by
from support.exports import make_project, write
from support.results import junit
from support.stopping import late_defects
from support.weekly_run import run

WEEKS = range(13, 22)
# Each entry is a possible change to a defect: new values by column, or None if it vanishes.
CHANGES = [
    {2: "Done", 3: "Fixed"}, {2: "Done", 3: "Fixed"}, {2: "Closed", 3: "Later"}, {7: "3.4"},
    {4: "Major"}, {2: "Reopened", 3: ""}, {4: "Blocker"}, {2: "Done", 3: "Duplicate"}, None,
]  # fmt: skip


def next_week(rng, defects, week):
    kept = []
    for row in defects:
        if (change := rng.choice(CHANGES) if rng.random() < 0.35 else {}) is not None:
            kept.append([change.get(at, cell) for at, cell in enumerate(row)])
    return [*kept, defect(week)] if rng.random() < 0.3 else kept


def owner_acts(rng, team, report, export):
    """Waive, accept or withdraw a waiver at random, after the report has been made."""
    criteria = report.figures["decision"]["criteria"]
    names = [name for name, each in criteria.items() if each["state"] == "not-met"]
    names += criteria["open_blocker"]["ids"]
    with suppress(InputError):
        match rng.choice(["waive", "waive", "accept", "undo"]):
            case "waive":
                waive(team.project, rng.sample(names, min(len(names), 2)), "Agreed", "QA")
            case "accept":
                accept(team.project, [export.name])
            case "undo":
                unwaive(team.project, ["open_blocker"])


@pytest.mark.parametrize("seed", range(4))
def test_the_report_status_gate_and_replays_agree_on_every_day(team, seed):
    rng, decisions = random.Random(seed), {}
    team.configure("[input]\nsnapshot = true" if seed % 2 else "")
    defects = [defect(1), defect(2)]
    for week in WEEKS:
        defects = next_week(rng, defects, week)
        export = team.export(week, *defects)
        if import_inbox(team.project).held:
            accept(team.project, [export.name])
        for _ in range(2):
            report = team.report()
            decisions[sunday(week)] = decision = report.figures["decision"]
            assert decision_figures(status_of(team.project).report.decision) == decision
            assert team.gate().is_open == decision["go"] == report.summary.go
            owner_acts(rng, team, report, export)
    decisions[sunday(WEEKS[-1])] = team.report().figures["decision"]

    found, settings = what_if(team.project, None), team.project.settings
    entries = replay(prepare(found.series, settings, found.memory), WEEKS, found.past.known_on)
    assert {entry.when.day: decision_figures(entry.decision) for entry in entries} == decisions
    then = what_if(team.project, day := sunday(rng.choice(WEEKS)))
    assert (
        decision_figures(decide(prepare(then.series, settings, then.memory)).decision)
        == decisions[day]
    )
    assert {decision["go"] for decision in decisions.values()} == {True, False}


def test_a_replay_is_unconfirmed_if_the_report_of_its_day_was(team):
    team.configure("[input]\nsnapshot = true")
    team.report(17, *late_defects(14, severity="Major"))
    assert team.report(18).summary.in_doubt
    accept(team.project, [team.export(19).name])
    team.report()
    found = what_if(team.project, None)
    inputs = prepare(found.series, team.project.settings, found.memory)
    entries = replay(inputs, [17, 18, 19], found.past.known_on)
    assert [(each.found, each.is_unconfirmed, each.verdict == "stop") for each in entries] == [
        (len(found_by(17)) + 14, False, False),
        (len(found_by(18)), True, False),
        (len(found_by(19)), False, True),
    ]


def replayed(team, day, **options):
    then = what_if(team.project, day, **options)
    return then.series, decide(prepare(then.series, team.project.settings, then.memory)).decision


def test_a_replay_ignores_the_owners_later_approvals(team):
    deferred = defect(1, status="Closed", resolution="Later")
    first = team.export(18, deferred)
    team.report()
    team.export(19, deferred)
    accept(team.project, [first.name])
    assert team.report().summary.go
    ship(team.project, day=sunday(17))
    series, decision = replayed(team, sunday(18))
    assert (series.shipped, decision.go) == (None, False)
    assert replayed(team, sunday(18), accepted=True)[1].go


def test_a_day_before_the_first_report_is_rolled_back_with_all_the_other_inputs(team):
    write(team.folder / "3.2.csv", table(QUIET))
    team.configure('earlier = "3.2.csv"')
    team.report(18)
    ship(team.project, day=sunday(18))
    series, _ = replayed(team, sunday(12))
    assert (series.counted, series.plan) == (len(found_by(12)), sunday(18))
    assert ([each.version for each in series.earlier], len(series.contents.releases)) == (
        ["3.2"],
        1,
    )


def test_a_table_without_dates_is_replayed_by_its_rows(team, clock):
    clock.append(sunday(18))
    write(team.project.inbox / "counts.csv", table(QUIET))
    found = what_if(team.project, None)
    assert found.past.known_on(found.series.evidence, 12).counted == sum(QUIET[:12])


def steady(folder, own, settings=""):
    listed = "".join(f"{name},{date}\n" for name, date in steady_team.SHIPPED.items())
    write(folder / "dates.csv", listed)
    write(folder / "inbox" / f"bugs-{steady_team.day(len(own))}.csv", steady_team.export(own))
    return make_project(folder, f'{settings}\n[release]\nshipped = "dates.csv"')


def backtested(project, week):
    found = what_if(project, None)
    inputs = prepare(found.series, project.settings, found.memory)
    (entry,) = replay(inputs, [week], found.past.known_on)
    return decision_figures(entry.decision), asdict(entry.escapes)


def reported_by(report):
    return report.figures["decision"], report.figures["shipping"]["escapes"]


def plan_for(week):
    return f"[plan]\nrelease = {steady_team.day(week)}\n" if week else ""


@pytest.mark.parametrize(("first", "second"), [(28, 20), (20, 28), (None, 20)])
def test_a_replay_has_the_plan_of_its_day(tmp_path, first, second):
    report = run(steady(tmp_path, [6] * 19, plan_for(first)))
    run(project := steady(tmp_path, [6] * 20, plan_for(second)))
    assert report.summary.go == (first == 20)
    assert backtested(project, 19) == reported_by(report)
    then = what_if(project, day := steady_team.day(19))
    for series in (then.series, then.past.known_on(then.series.evidence, day)):
        assert series.plan == (first and steady_team.day(first))


def test_a_plan_that_a_what_if_tries_applies_to_the_past_too(tmp_path):
    run(steady(tmp_path, [6] * 19, plan_for(28)))
    project = steady(tmp_path, [6] * 20, plan_for(28))
    tried = load_settings(tmp_path / "srgm.toml", {"plan.release": steady_team.day(22)})
    then = what_if(replace(project, settings=tried), steady_team.day(19))
    assert then.series.plan == steady_team.day(22)


@pytest.mark.parametrize("then", [[160] * 19, [160] * 19 + [10, 160]])
def test_a_replay_does_not_use_later_effort_as_its_planned_effort(tmp_path, then):
    settings = f'{plan_for(20)}[input]\neffort = "hours.csv"'
    write(tmp_path / "hours.csv", f"Week,Hours\n{steady_team.hours(then)}")
    report = run(steady(tmp_path, [6] * 19, settings))
    write(tmp_path / "hours.csv", f"Week,Hours\n{steady_team.hours([160] * 19 + [10, 160])}")
    assert backtested(steady(tmp_path, [6] * 19 + [1], settings), 19) == reported_by(report)


def test_a_replay_has_the_results_that_are_newer_than_the_export(tmp_path):
    settings = f"{plan_for(20)}[criteria]\ntests_passed = 1"
    project = steady(tmp_path, [6] * 20, settings)
    for outcome, day in (("pass", 0), ("fail", 1)):
        when = f"{steady_team.day(20) + timedelta(day)}T01:00"
        write(project.results / f"{day}.xml", junit(when, a=outcome))
    report = run(project)
    assert [each.name for each in report.decision.obstacles] == ["tests_passed"]
    assert backtested(project, 20) == reported_by(report)
    assert what_if(project, steady_team.day(20)).series.activity.tests.failed == 1
    write(project.results / "late.xml", junit(f"{steady_team.day(20) + timedelta(2)}", a="pass"))
    assert run(steady(tmp_path, [6] * 21, settings)).summary.go
    assert backtested(project, 20) == reported_by(report)


def test_results_that_follow_a_forgotten_file_stay_out_of_earlier_replays(tmp_path):
    settings = f"{plan_for(20)}[criteria]\ntests_passed = 1"
    project = steady(tmp_path, [6] * 20, settings)
    for name, week in (("a", 19), ("b", 20)):
        write(project.results / f"{name}.xml", junit(f"{steady_team.day(week)}", a="fail"))
    run(project)
    forget(project, "b.xml")
    write(project.results / "c.xml", junit(f"{steady_team.day(21)}", a="pass"))
    assert run(steady(tmp_path, [6] * 21, settings)).summary.go
    assert what_if(project, steady_team.day(20)).series.activity.tests.failed == 1
