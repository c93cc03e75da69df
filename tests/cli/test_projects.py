"""The commands that only read a project: gate, status, and what-ifs."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest

from srgm_report.tasks.intake import import_inbox
from srgm_report.tasks.project import gate_of, ship, status_of
from srgm_report.tasks.settings import Project, load_project
from support.exports import FALLING, as_csv, fresh_export, make_project, rows, write
from support.processes import srgm
from support.results import junit
from support.servers.mail import OWNER
from support.weekly_run import run

DONE = [*FALLING, 1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1]
SUNDAY = date.today() - timedelta(date.today().weekday() + 1)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    project = make_project(tmp_path_factory.mktemp("stopped"))
    export = fresh_export(project.folder, DONE)
    write(export, export.read_text().replace("Open,,Blocker", "Open,,Major"))
    assert run(project).summary.verdict == "stop"
    return project.folder


@pytest.fixture
def project(stopped, tmp_path):
    return load_project(shutil.copytree(stopped, tmp_path / "project"))


def gate(project):
    return gate_of(project, status_of(project))


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_the_gate_opens_for_a_stop_and_status_says_the_same(project, tmp_path):
    opened = srgm("gate", project.folder)
    assert (opened.returncode, opened.stdout) == (
        0,
        f"Go for Checkout 4.2: the report as of {SUNDAY} says that testing can stop.\n",
    )
    empty = make_project(tmp_path / "empty")
    assert srgm("gate", empty.folder).returncode == 3
    listed = json.loads(srgm("status", project.folder, empty.folder, tmp_path, "--json").stdout)
    assert [each["can_stop"] for each in listed] == [True, False, False]
    assert Path(listed[0]["report"]["folder"], "report.pdf").exists()
    assert "has no srgm.toml" in listed[2]["error"]
    assert not empty.database.exists()


def test_status_lists_unread_test_results(project):
    write(project.results / "new.xml", junit(a="fail"))
    (listed,) = json.loads(srgm("status", project.folder, "--json").stdout)
    assert (listed["can_stop"], listed["results_waiting"]) == (False, ["results/new.xml"])


@pytest.mark.parametrize(("days", "is_open"), [(8, True), (9, False)])
def test_a_go_expires_after_eight_days(project, monkeypatch, days, is_open):
    monkeypatch.setattr(Project, "today", lambda _: SUNDAY + timedelta(days))
    assert gate(project).is_open == is_open


def test_the_gate_follows_a_goal_that_is_changed_and_changed_back(project):
    answers = []
    for settings in ("[goal]\nmax_open = 0", "", "[goal]\nmax_open = 0"):
        run(make_project(project.folder, settings))
        answers.append(gate(project).is_open)
    assert answers == [False, True, False]
    assert len(list(project.outbox.glob("2*.eml"))) == 4  # Each change of verdict is mailed.


def test_the_owner_can_open_the_gate_for_an_export_with_nothing_open(tmp_path):
    project = make_project(tmp_path, "[goal]\nmax_open = 0")
    export = fresh_export(project.folder, DONE)
    write(export, export.read_text().replace("Open,", "Done,Fixed"))
    run(project)
    assert (gate(project).is_open, "only fixed" in gate(project).reason) == (False, True)
    assert srgm("accept", project.folder, export.name).returncode == 0
    assert "only fixed" in " ".join(run(project).summary.warnings)
    assert gate(project).is_open


def test_the_gate_closes_until_a_run_has_caught_up(project):
    def reason():
        return gate(load_project(project.folder)).reason

    make_project(project.folder, "[goal]\nmax_open = 0")
    assert reason().endswith("the settings have changed since (goal).")
    make_project(project.folder)
    (old,) = project.inbox.iterdir()
    more = f"APP-999,Bug,Open,,Blocker,api,{SUNDAY}\r\n".encode()
    write(project.inbox / f"jira-{SUNDAY + timedelta(1)}.csv", old.read_bytes() + more, age=30)
    assert reason().endswith("has not been read.")
    import_inbox(project)
    assert reason().endswith("the exports have changed since.")


def test_forgetting_an_export_removes_its_verdict_from_the_index(project):
    assert srgm("forget", project.folder, f"jira-{SUNDAY}.csv").returncode == 0
    assert "Testing can stop" not in (project.reports / "index.html").read_text()


def test_a_copy_under_a_later_date_does_not_advance_a_what_if(tmp_path):
    project = make_project(tmp_path / "project")
    for day in ("2026-03-29", "2026-09-20"):
        write(project.inbox / f"app-{day}.csv", as_csv(rows(FALLING)))
    shown = srgm("report", project.folder, "--out", tmp_path).stdout
    assert ("as of 29 Mar 2026" in shown, "is identical to" in shown) == (True, True)


def test_the_gate_closes_for_a_held_export_and_after_shipping(project):
    other = [[f"WEB-{n}", *row[1:]] for n, row in enumerate(rows([400, 300, 100]))]
    write(project.inbox / f"web-{date.today()}.csv", as_csv(other))
    import_inbox(project)
    assert gate(project).reason.endswith("is held.")
    (project.inbox / f"web-{date.today()}.csv").unlink()
    ship(project, "4.2", SUNDAY)
    run(project)
    assert f"shipped on {SUNDAY}" in gate(project).reason


def test_the_gate_stays_closed_for_an_unconfirmed_stop(tmp_path):
    project = make_project(tmp_path)
    fresh_export(tmp_path, [*FALLING[:8], *[0] * 20])
    assert run(project).summary.in_doubt
    assert (gate(project).is_open, "unconfirmed" in gate(project).reason) == (False, True)


def test_the_terminal_and_the_owners_mail_give_the_command_that_confirms_the_data(tmp_path, mail):
    project = make_project(tmp_path / "my project", mail.settings())
    fresh_export(project.folder, [*FALLING[:8], *[0] * 20])
    run(project)
    accept = f"srgm accept '{project.folder}'"
    assert any(accept in each.get_content().splitlines() for each in mail.to(OWNER))
    for name, *options in (["status"], ["gate"], ["report", "--out", tmp_path / "out"]):
        shown = srgm(name, project.folder, *options).stdout
        assert f"the data is complete, run: {accept}\n" in shown


def test_a_what_if_is_compared_with_the_latest_report_and_changes_nothing(project, tmp_path):
    before, plan = contents(project.folder), SUNDAY + timedelta(weeks=9)
    options = ("--set", f"plan.release={plan}", "--set", "goal.max_open=0")
    tried = srgm("report", project.folder, *options, "--out", tmp_path / "out")
    figures = json.loads((tmp_path / "out" / "report.json").read_text())
    assert figures["outlook"]["planned"]["when"]["date"] == str(plan)
    assert figures["warnings"][0].startswith("This is a what-if")
    assert "Verdict Testing can stop Continue testing" in " ".join(tried.stdout.split())
    checked = json.loads(srgm("check", project.folder, "--json").stdout)
    assert checked["input"]["counted"] == sum(DONE)
    replayed = srgm("backtest", project.folder, "--json", "--as-of", SUNDAY - timedelta(weeks=20))
    assert json.loads(replayed.stdout)[-1]["found"] == sum(DONE[:-20])
    assert srgm("report", project.folder, "--out", project.reports / "x").returncode == 2
    assert contents(project.folder) == before


@pytest.mark.parametrize("schema", [1, 2, 3])
def test_an_older_history_is_read_but_not_migrated(tmp_path, schema):
    project = make_project(tmp_path)
    dump = Path(__file__).parents[1] / "data" / f"history-v{schema}.sql"
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript(f"{dump.read_text()}\nPRAGMA user_version = {schema};")
    before = contents(tmp_path)
    assert [srgm(name, tmp_path).returncode for name in ("check", "gate")] == [0, 3]
    assert contents(tmp_path) == before


def test_waiving_and_shipping_leave_a_record_that_every_command_shows(tmp_path):
    project = make_project(tmp_path, '[release]\nversion = "latest"')
    export = fresh_export(tmp_path, DONE)
    lines = export.read_text().splitlines()
    write(export, "\n".join([f"{lines[0]},Version", *(f"{line},2.5.0" for line in lines[1:])]))
    run(project)
    closed = srgm("gate", tmp_path)
    assert (closed.returncode, len(closed.stdout.splitlines())) == (3, 3)
    for shown in (closed, srgm("status", tmp_path)):
        assert f"run: srgm waive {tmp_path} DEFECT_ID --reason TEXT\n" in shown.stdout
        assert "srgm accept" not in shown.stdout
    assert "open_blocker  Open blockers: 4 (APP-40, APP-80" in closed.stdout
    assert "needs a reason" in srgm("waive", tmp_path, "open_blocker").stderr

    waived = srgm("waive", tmp_path, "open_blocker", "--reason", "Behind a [b]flag", "--by", "QA")
    assert waived.stdout.startswith("Waived open_blocker for release 2.5.")
    run(project)
    opened, other = (srgm("gate", tmp_path, "--release", name) for name in ("2.5.0", "2.6"))
    assert (opened.returncode, other.returncode) == (0, 3)
    assert "says go, with the limit on blockers waived." in opened.stdout
    status = srgm("status", tmp_path).stdout
    assert all(
        part in status for part in ("Go: ", "by QA on", "Behind a [b]flag", "Residual faults")
    )
    (listed,) = json.loads(srgm("status", tmp_path, "--json").stdout)
    replayed = json.loads(srgm("backtest", tmp_path, "--json").stdout)
    assert listed["report"]["decision"] == replayed[-1]["decision"]
    assert [each["decision"]["go"] for each in replayed[-2:]] == [False, True]

    assert "Go, with the limit" in srgm("ship", tmp_path, "--reason", "Agreed").stdout
    assert run(project).figures["shipping"]["reason"] == "Agreed"
