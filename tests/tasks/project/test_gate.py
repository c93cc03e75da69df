"""The gate opens only on a go that is still current."""

import shutil
from contextlib import suppress
from datetime import date, timedelta
from unittest.mock import Mock

import pytest

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.history import recorded, request_run, transaction
from srgm_report.tasks.intake import accept, pull_and_record
from srgm_report.tasks.project import ship, unship, unwaive, waive, what_if
from support.assessing import sunday, table
from support.deciding import QUIET, defect, states
from support.exports import make_project, write
from support.results import junit
from support.servers.mail import BOARD
from support.shipping import LAST_START, PLAN, SHIPPED, export


def test_a_new_plan_in_the_table_of_ship_dates_shuts_the_gate(team):
    write(team.folder / "releases.csv", f"3.3,{sunday(20)}")
    team.configure('shipped = "releases.csv"\n[goal]\nfound = 0.95')
    team.report(18)
    write(team.folder / "releases.csv", f"Version,Shipped\n3.3,{sunday(20)}\n")
    assert team.gate().is_open
    write(team.folder / "releases.csv", f"3.3,{sunday(28)}")
    assert team.gate() == (
        False,
        f"the report on 3.3 as of {sunday(18)} said go, but the ship dates have changed since.",
    )
    write(team.folder / "releases.csv", "")
    assert "can no longer be read" in team.gate().reason


def test_new_effort_figures_shut_the_gate(team):
    def effort(hours):
        write(
            team.folder / "effort.csv",
            "week,effort\n" + "".join(f"{w + 1},{h}\n" for w, h in enumerate(hours)),
        )

    effort([40] * 18)
    team.configure('[input]\neffort = "effort.csv"')
    team.report(18)
    assert team.gate().is_open
    effort([40] * 12 + [1] * 6)
    assert team.gate().reason.endswith("the test effort figures have changed since.")


def test_a_corrected_previous_release_shuts_the_gate_and_makes_a_new_report(team, mail):
    write(team.folder / "3.2.csv", table(QUIET))
    team.configure(f'earlier = "3.2.csv"\n{mail.settings()}')
    first = team.report(18)
    assert (team.report().edition.id, team.gate().is_open) == (first.edition.id, True)
    write(team.folder / "3.2.csv", table([*QUIET, 9]))
    assert team.gate().reason.endswith("the previous releases have changed since.")
    assert (team.report().edition.id != first.edition.id, len(mail.to(BOARD[0]))) == (True, 2)


def test_a_failed_pull_shuts_the_gate_until_a_newer_export_arrives(team):
    team.configure('[source]\nkind = "sql"\nurl = "sqlite:///gone.db"\nquery = "SELECT 1"')
    team.report(18)
    with pytest.raises(SrgmError):
        pull_and_record(team.project)
    team.report()
    assert team.gate().reason.endswith("the last pull from the tracker failed.")
    team.report(19)
    assert team.gate().is_open


def test_a_run_that_is_due_or_has_failed_shuts_the_gate(team):
    team.report(18)
    with transaction(team.project.database) as connection:
        request_run(connection)
    assert team.gate().reason.endswith("a run is due.")
    with suppress(OSError), recorded(team.project, "schedule"):
        assert team.gate().reason.endswith("a later run has not ended.")
        raise OSError
    assert team.gate().reason.endswith("a later run failed.")
    team.report()
    assert team.gate().is_open


@pytest.mark.parametrize("first_accepted", [False, True])
def test_the_same_bytes_under_a_later_name_do_not_reopen_the_gate(team, clock, first_accepted):
    first = team.export(18)
    team.report()
    if first_accepted:
        accept(team.project, [first.name])
    clock.append(sunday(24))
    assert "over 8 days old" in team.gate().reason
    copy = write(team.project.inbox / f"jira-{sunday(24)}.csv", first.read_bytes())
    assert (states(team.report())["data"], team.gate().is_open) == ("not-met", False)
    accept(team.project, [copy.name])
    assert (team.report().summary.go, team.gate().is_open) == (True, True)


def test_any_new_file_shuts_the_gate_but_not_an_old_one_that_no_run_could_read(team):
    write(team.project.inbox / f"notes-{sunday(1)}.csv", "not an export")
    team.report(18)
    assert team.gate().is_open
    write(team.project.inbox / f"more-{sunday(17)}.csv", "id,created\n1,2026-01-05")
    assert team.gate().reason.endswith(f"more-{sunday(17)}.csv in the inbox has not been read.")


def test_a_project_that_is_moved_keeps_its_go(team, tmp_path):
    write(team.folder / "3.2.csv", table(QUIET))
    team.configure('earlier = "3.2.csv"')
    team.report(18)
    team.folder = shutil.move(team.folder, tmp_path / "moved")
    team.configure('earlier = "3.2.csv"')
    assert team.gate().is_open


def test_the_gate_opens_only_for_the_release_of_the_report(team):
    team.report(18)
    names = ["3.3", "3.3.0", "v3.3.0", "3.3.0-rc1", "3.4", "3.30", "3", "Plugin 3.3", "latest", ""]
    assert [name for name in names if team.gate(name).is_open] == names[:4]


def test_a_report_on_everything_is_about_no_named_release(team):
    team.project = make_project(team.folder)
    team.report(18)
    assert (team.gate().is_open, team.gate("3.3").is_open) == (True, False)


def test_after_shipping_a_what_if_is_about_the_release_of_the_next_run(team, clock):
    write(team.folder / "releases.csv", "".join(f"{v},{day}\n" for v, day in SHIPPED.items()))
    team.configure(f'shipped = "releases.csv"\n[plan]\nrelease = {PLAN}')
    clock.append(PLAN + timedelta(1))
    write(
        team.project.inbox / f"jira-{PLAN}.csv",
        export([8] * 10, more=[("1.5", LAST_START + 8, [6, 6])]),
    )
    team.report()
    ship(team.project, day=PLAN)
    assert what_if(team.project, None, release_named=True).series.version == "1.5"
    for version in ("1.4", "1.5"):
        assert (
            what_if(team.project, None).series.version == team.report().summary.release == version
        )


def test_a_what_if_on_an_earlier_day_sees_no_later_report(team):
    for week in (17, 18, 19):
        team.report(week, defect(1))
    seen = what_if(team.project, sunday(18)).memory.reports
    assert [report.when.day for report in seen] == [sunday(17), sunday(18)]


def test_a_run_that_could_not_write_shuts_the_gate(team, monkeypatch):
    team.report(18)
    with monkeypatch.context() as patched, suppress(OSError):
        patched.setattr("srgm_report.tasks.history.runs.transaction", Mock(side_effect=OSError))
        team.report()
    assert team.gate().reason.endswith("the last run did not finish.")
    team.report()
    assert team.gate().is_open


def test_shipping_yesterday_is_not_on_a_go_while_an_export_is_unread(team, clock):
    team.report(18)
    team.export(19, defect(1))
    _, shipment = ship(team.project, day=clock[-1] - timedelta(2))
    assert not shipment.decision.go


def test_shipping_applies_the_waivers_as_they_are_then(team):
    team.report(18, defect(1))
    waive(team.project, ["S-1"], "Agreed", "QA")
    _, shipment = ship(team.project)
    assert shipment.decision.go
    assert [waiver.defect for waiver in shipment.decision["open_blocker"].waivers] == ["S-1"]


def test_a_waiver_from_after_the_ship_day_is_not_in_the_record(team, clock):
    team.report(18, defect(1))
    clock.append(sunday(18) + timedelta(3))
    waive(team.project, ["S-1"], "Agreed", "QA")
    assert team.report().summary.go
    assert not ship(team.project, day=sunday(18) + timedelta(2))[1].decision.go


@pytest.mark.parametrize("is_taken_back", [False, True])
def test_correcting_the_ship_date_does_not_revive_a_go_that_was_out_of_date(team, is_taken_back):
    team.report(18)
    team.configure("[goal]\nfound = 0.99")
    ship(team.project)
    team.report()
    if is_taken_back:
        unship(team.project)
    _, shipment = ship(team.project, "3.3", sunday(18))
    assert shipment.decision["current"].reason == "the settings have changed since (goal)"


def test_correcting_a_ship_date_that_was_too_late_restores_the_go(team, clock):
    team.report(18)
    clock.append(sunday(18) + timedelta(9))
    assert not ship(team.project)[1].decision.go
    team.report()
    assert ship(team.project, "3.3", sunday(18) + timedelta(1))[1].decision.go


def test_the_gate_is_shut_before_the_first_report(team):
    assert team.gate() == (False, "there is no report yet.")


def test_a_rerun_after_the_ship_day_does_not_improve_the_record(team, clock):
    team.report(18, defect(1))
    clock.append(sunday(18) + timedelta(4))
    team.configure("[criteria]\nopen = { Blocker = 1 }")
    assert team.report().summary.go
    assert not ship(team.project, day=sunday(18) + timedelta(1))[1].decision.go


def test_a_waiver_that_was_withdrawn_and_given_again_after_shipping_is_not_in_the_record(
    team, clock
):
    team.report(18, defect(1))
    waive(team.project, ["S-1"], "Agreed", "QA")
    team.report()
    unwaive(team.project, ["S-1"])
    clock.append(sunday(18) + timedelta(3))
    waive(team.project, ["S-1"], "Agreed again", "QA")
    team.report()
    assert not ship(team.project, day=sunday(18) + timedelta(1))[1].decision.go


@pytest.mark.parametrize("is_new_export", [False, True])
def test_loosening_a_limit_after_the_ship_day_does_not_improve_the_record(
    team, clock, is_new_export
):
    loose = "[criteria]\nopen = { Blocker = 1 }"
    if is_new_export:
        team.report(17)
        team.export(18, defect(1))
    else:
        for settings in (loose, ""):
            team.configure(settings)
            team.report(18, defect(1))
    clock.append(sunday(18) + timedelta(4))
    team.configure(loose)
    assert team.report().summary.go
    assert not ship(team.project, day=sunday(18) + timedelta(1))[1].decision.go


def test_a_projects_first_ship_date_does_not_count_as_a_change_of_its_goal(team, monkeypatch):
    monkeypatch.setattr("support.exports.GOAL", {})
    team.configure("")
    team.report(18)
    team.configure(f'shipped = {{ "3.3" = {sunday(18) + timedelta(1)} }}')
    assert team.report(19).summary.title.endswith("on a go")


@pytest.mark.parametrize("by_table", [False, True])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("export", "a newer export had arrived"),
        ("goal", "the settings have changed since (goal)"),
        ("results", "newer test results had arrived"),
        ("effort", "a newer table of effort had arrived"),
        ("nothing", None),
    ],
)
def test_a_later_report_does_not_erase_why_the_gate_was_shut(team, change, reason, by_table):
    day = sunday(18) + timedelta(2)
    team.configure(goal := "[goal]\nfound = 0.95")
    team.report(18)
    if change == "export":
        first = (path := team.project.inbox / f"jira-{sunday(18)}.csv").read_bytes()
        team.export(18, defect(1)).rename(path.with_stem(f"{path.stem} (1)"))
        path.write_bytes(first)
    elif change == "goal":
        team.configure(goal := "[goal]\nfound = 0.99")
    elif change == "results":
        write(team.folder / "results/junit.xml", junit(day, a="fail"))
    elif change == "effort":
        hours = "".join(f"{week},40\n" for week in range(1, 19))
        age = (date.today() - day).days * 86_400 + 86_400
        write(team.project.inbox / "effort.csv", f"week,effort\n{hours}", age)
    if by_table:
        team.configure(f'shipped = {{ "3.3" = {day} }}\n{goal}')
        decision = team.report(19).decision
    else:
        team.report(19)
        decision = ship(team.project, day=day)[1].decision
    assert [each.reason for each in decision.obstacles] == ([reason] if reason else [])


def test_a_configured_table_of_effort_that_changed_by_the_ship_day_counts_against_a_go(team):
    day = sunday(18) + timedelta(2)

    def save_effort(hours):
        rows = "".join(f"{week},{each}\n" for week, each in enumerate(hours, 1))
        age = (date.today() - day).days * 86_400 + 86_400
        write(team.folder / "effort.csv", f"week,effort\n{rows}", age)

    save_effort([40] * 18)
    team.configure('[input]\neffort = "effort.csv"')
    assert team.report(18).summary.go
    save_effort([40] * 12 + [1] * 6)
    team.report(19)
    assert not ship(team.project, day=day)[1].decision.go
