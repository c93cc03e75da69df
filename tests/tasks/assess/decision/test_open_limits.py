"""The limits on open defects."""

from datetime import timedelta

import pytest

from srgm_report.tasks.assess.decision.open_limits import judge_open_defects
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import accept
from srgm_report.tasks.project import what_if
from support.assessing import inputs_of, sunday, table
from support.deciding import defect, found_by, states
from support.exports import FALLING, as_csv, read, write
from support.stopping import VERSIONED


def limits_of(series, reports=()):
    return judge_open_defects(inputs_of(series, reports))[0]


def judged(folder, *defects, limits=None, header=VERSIONED):
    """Return each criterion's state, its actual value, and whether it passes."""
    fixed = defect(0, defects[0][4] and "Minor", "Done", "Fixed")
    series = read(folder, as_csv([fixed, *defects], header), criteria={"open": limits})
    return {c.name: (c.state, c.actual, c.passes) for c in limits_of(series)}


@pytest.mark.parametrize(
    ("severities", "name"),
    [
        (["Blocker", "Critical", "Major"], "open_blocker"),
        (["Critical", "Major"], "open_critical"),
        (["Highest", "High"], "open_highest"),
        (["S1", "S2"], "open_s1"),
        (["P0", "P1"], "open_p0"),
    ],
)
def test_by_default_no_defect_of_the_highest_severity_may_be_open(tmp_path, severities, name):
    defects = [defect(number, severity) for number, severity in enumerate(severities, 1)]
    assert judged(tmp_path, *defects) == {name: ("not-met", 1, False)}


@pytest.mark.parametrize("limits", [None, {"Blocker": 0}])
def test_a_team_that_has_never_had_a_blocker_has_none_open(tmp_path, limits):
    assert judged(tmp_path, defect(1, "Major"), limits=limits) == {"open_blocker": ("met", 0, True)}


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"blocker": 1, "Critical": 1}, {"open_blocker": "met", "open_critical": "not-met"}),
        ({"Critical": 2}, {"open_blocker": "not-met", "open_critical": "met"}),
        ({"Blocker": 1}, {"open_blocker": "met"}),
        ({}, {}),
    ],
)
def test_the_teams_limits_replace_the_default_unless_they_are_milder(tmp_path, limits, expected):
    found = judged(tmp_path, defect(1), defect(2, "Critical"), defect(3, "Critical"), limits=limits)
    assert {name: state for name, (state, *_) in found.items()} == expected


@pytest.mark.parametrize(("limits", "passes"), [(None, True), ({"Blocker": 0}, False)])
def test_a_limit_that_cannot_be_evaluated_blocks_only_if_the_team_set_it(tmp_path, limits, passes):
    assert judged(tmp_path, defect(1, ""), limits=limits) == {
        "open_blocker": ("unknown", None, passes)
    }
    assert judged(tmp_path, defect(1, "Undecided"), limits=limits) == {
        "open_blocker": ("unknown", 0, passes)
    }
    counts = read(tmp_path, table(FALLING), criteria={"open": limits})
    assert [(c.state, c.passes) for c in limits_of(counts)] == [("unknown", passes)]
    no_status = f"id,created,severity\n1,{sunday(1)},Blocker\n2,{sunday(2)},Major"
    (criterion,) = limits_of(read(tmp_path, no_status, criteria={"open": limits}))
    assert (criterion.state, criterion.ground, criterion.passes) == (
        "unknown",
        "no statuses",
        passes,
    )


def test_a_known_blocker_blocks_beside_defects_without_a_severity(tmp_path):
    assert judged(tmp_path, defect(1), defect(2, "")) == {"open_blocker": ("not-met", 1, False)}


def test_defects_without_a_severity_matter_only_if_they_could_exceed_the_limit(tmp_path):
    defects = defect(1), defect(2, "")
    assert [judged(tmp_path, *defects, limits={"Blocker": n})["open_blocker"] for n in (1, 2)] == [
        ("unknown", 1, False),
        ("met", 1, True),
    ]


def test_an_unrecognised_severity_blocks_but_an_unset_one_does_not(tmp_path):
    assert judged(tmp_path, defect(1, "Sev A")) == {"open_blocker": ("unknown", 0, False)}
    assert judged(tmp_path, defect(1, "Undecided")) == {"open_blocker": ("unknown", 0, True)}


def test_a_teams_own_scale_can_be_limited(tmp_path):
    found = judged(tmp_path, defect(1, "A", "Done", "Fixed"), defect(2, "B"), limits={"A": 0})
    assert found == {"open_blocker": ("unknown", 0, True), "open_a": ("met", 0, True)}


def test_without_a_status_a_defect_that_has_no_closing_date_is_open(tmp_path):
    content = (
        f"id,created,resolved,severity\n1,{sunday(1)},{sunday(2)},Major\n2,{sunday(2)},,Blocker"
    )
    assert [c.ids for c in limits_of(read(tmp_path, content))] == [("2",)]


@pytest.mark.parametrize(
    ("used", "named", "nearest"),
    [("Blocker", "Blokcer", "Blocker"), ("Critical", "Bloker", "Blocker"),
     ("Highest", "Blocker", "Highest"), ("Critical", "critcal", "Critical")],
)  # fmt: skip
def test_a_misspelt_severity_is_an_error_that_names_the_nearest(tmp_path, used, named, nearest):
    content = as_csv([defect(1, used), defect(2, "Low")], VERSIONED)
    goal = {"severities": [named] if named == "Blocker" else [used, named]}
    for sections in ({"criteria": {"open": {named: 0}}}, {"goal": goal}):
        with pytest.raises(InputError, match=f'"{named}" in .* Did you mean "{nearest}"'):
            inputs_of(read(tmp_path, content, **sections))


def test_a_past_date_ignores_a_higher_severity_that_appeared_later(tmp_path):
    later = [*defect(2)[:6], sunday(5), "3.3"]
    content = as_csv([defect(1, "Critical"), later], VERSIONED)
    series = read(tmp_path, content, as_of=sunday(3))
    assert [each.name for each in limits_of(series)] == ["open_critical"]


def test_a_blocker_that_was_closed_on_an_unknown_day_is_not_known_to_have_been_open(tmp_path):
    content = as_csv([defect(1, status="Done", resolution="Fixed")], VERSIONED)
    series = read(tmp_path, content, f"bugs-{sunday(5)}.csv", sunday(3))
    (criterion,) = limits_of(series)
    assert (criterion.state, criterion.ids, criterion.unsure) == ("unknown", (), ("S-1",))


def test_a_project_keeps_its_limit_when_a_higher_severity_first_appears(team):
    def without_blockers(week):
        return [[*row[:4], "Major", *row[5:]] for row in found_by(week)]

    critical, fixed = defect(1, "Critical"), defect(2, "Blocker", "Done", "Fixed")
    assert "open_blocker" not in states(team.report(18, critical, records=without_blockers(18)))
    for week in (19, 20):
        report = team.report(week, critical, fixed, records=without_blockers(week))
        assert (states(report)["open_blocker"], states(report)["open_critical"]) == (
            "met",
            "not-met",
        )
    team.configure("[criteria]\nopen = { Blocker = 0 }")
    assert team.report().summary.go


@pytest.mark.parametrize(
    "changed",
    [
        [defect(1, status="Closed", resolution="Deferred")],
        [defect(1, version="3.4")],
        [[defect(1)[0], "Task", *defect(1)[2:]]],
        [],
    ],
    ids=["deferred", "moved", "retyped", "vanished"],
)
def test_a_blocker_that_is_set_aside_counts_as_open_until_it_is_accepted(team, changed):
    team.configure("[input]\nsnapshot = true")
    team.report(18, defect(1))
    export = team.export(19, *changed)
    criterion = team.report().figures["decision"]["criteria"]["open_blocker"]
    assert (criterion["state"], criterion["ids"]) == ("not-met", ["S-1"])
    assert "S-1 was set aside without a fix, so it counts as open" in criterion["remedy"]
    accept(team.project, [export.name])
    assert team.report().summary.go


@pytest.mark.parametrize("resolution", ["Fixed", "Duplicate"])
def test_a_fixed_or_duplicate_blocker_no_longer_counts(team, resolution):
    before = team.report(18, defect(1))
    assert (before.figures["verdict"], before.summary.title) == (
        "stop",
        "Testing can stop, but 1 blocker is open. No go",
    )
    after = team.report(19, defect(1, status="Done", resolution=resolution))
    assert after.summary.title == "Testing can stop. Go"
    assert "The previous decision was “No go: 1 blocker was open”." in after.summary.changes


@pytest.mark.parametrize("lost", [[4], [2, 3]], ids=["severity", "status"])
def test_a_known_blocker_still_blocks_when_the_export_loses_a_column(team, lost):
    team.report(18, defect(1))
    for week in (19, 20):
        path = team.export(week, defect(1))
        lines = [line.split(",") for line in path.read_text().splitlines()]
        header, *kept = ([c for at, c in enumerate(line) if at not in lost] for line in lines)
        write(path, as_csv(kept, header))
        accept(team.project, [path.name])
        assert team.report().figures["decision"]["criteria"]["open_blocker"]["ids"] == ["S-1"]


@pytest.mark.parametrize("day", ["2025-12-29", "", "2062-01-01", sunday(18) + timedelta(1)])
def test_an_open_blocker_blocks_though_its_date_keeps_it_out_of_the_counts(team, day):
    team.configure("[input]\nstart = 2026-01-05")
    report = team.report(18, [*defect(1)[:6], day, "3.3"], [*defect(2)[:6], day, "3.2"])
    assert report.figures["input"]["counted"] == len(found_by(18))
    assert report.figures["decision"]["criteria"]["open_blocker"]["ids"] == ["S-1"]


def test_the_first_exports_highest_severity_stays_limited_even_without_a_report(team):
    records = [[*row[:4], "Major", *row[5:]] for row in found_by(18)]
    team.export(17, defect(1, "Critical"), records=records)
    blocker = [*defect(2, "Blocker", "Done", "Fixed")[:6], sunday(18), "3.3"]
    report = team.report(18, defect(1, "Critical"), blocker, records=records)
    assert states(report)["open_critical"] == "not-met"


def test_a_replay_between_two_exports_keeps_a_blocker_that_was_lowered_later(team):
    team.report(18, defect(1))
    team.report(19, defect(1, "Major"))
    then = what_if(team.project, sunday(18) + timedelta(3))
    (criterion,) = limits_of(then.series, then.memory.reports)
    assert "S-1" in criterion.ids


@pytest.mark.parametrize("change", [{}, {"status": "Closed", "resolution": "Later"}])
def test_a_defect_that_loses_its_version_counts_once(team, change):
    team.configure("[criteria]\nopen = { Blocker = 1 }")
    team.report(18, defect(1))
    limit = team.report(19, defect(1, version="", **change)).decision["open_blocker"]
    assert (limit.state, limit.actual, limit.ids) == ("met", 1, ("S-1",))
