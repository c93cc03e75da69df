"""srgm run, against a real Prefect server and a real SMTP server."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from itertools import pairwise

import pytest
from aiosmtpd.smtp import AuthResult

from support.exports import FALLING, fresh_export, make_project, write
from support.processes import api, command, eventually, runs, srgm
from support.servers.mail import BOARD, OWNER
from support.servers.web import answering, listening

# For each stage, the call after which the process is killed.
KILL_AFTER = {
    "ingest": ("history.exports", "_track_fixes"),
    "fit": ("assess.models.fits", "fit_all"),
    "fit check": ("assess.models.fits", "ks_test"),
    "release policy": ("assess.decision.simulations", "forecast"),
    "render": ("files", "os.fsync"),
    "deliver": ("deliver.send_once", "transmit"),
}
OTHER_STAGES = ("notify owner", "prepare", "ask owner")
# One process imports everything, and a fork of it runs each project, since importing is slow.
KILLER = """
import json, multiprocessing, os, pkgutil, sys
from srgm_report.flows.environment import configure
configure(debug=False)
import srgm_report.flows.many_projects, weasyprint
from srgm_report.cli.main import main

def run_and_die(folder, module, function):
    owner, _, name = f"srgm_report.tasks.{module}.{function}".rpartition(".")
    owner = sys.modules.get(owner) or pkgutil.resolve_name(owner)
    real = getattr(owner, name)
    setattr(owner, name, lambda *args, **kwargs: (real(*args, **kwargs), os.kill(os.getpid(), 9)))
    sys.argv = ["srgm", "run", folder]
    main()

for folder, call in json.loads(sys.argv[1]).items():
    copy = multiprocessing.get_context("fork").Process(target=run_and_die, args=(folder, *call))
    copy.start()
    copy.join()
    print(copy.exitcode)
"""
SAVE_BLOCKS = """
from prefect.blocks.system import Secret
Secret(value="hunter2").save("smtp")
Secret(value="{url}/hunter2").save("chat")
"""


@pytest.fixture
def project(tmp_path, stopped_mail):
    make_project(tmp_path / "checkout", stopped_mail.settings())
    fresh_export(tmp_path / "checkout")
    return tmp_path / "checkout"


def reported_counts(project):
    (path,) = project.glob("reports/2*/report.json")
    return [period["defects"] for period in json.loads(path.read_text())["periods"]]


def test_two_runs_at_once_take_turns_and_mail_once(prefect, mail, project):
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda _: srgm("run", project, **prefect), range(2)))
    assert [result.returncode for result in results] == [0, 0]
    assert (len(mail.received), reported_counts(project)) == (1, FALLING)

    url = prefect["PREFECT_API_URL"]
    spans = []
    for run in runs(url, project, "COMPLETED"):
        of_run = {"flow_runs": {"id": {"any_": [run["id"]]}}}
        done = of_run | {"task_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
        tasks = eventually(
            lambda done=done: len(t := api(url, "task_runs/filter", done)) == 9 and t
        )
        assert {task["name"].rpartition("-")[0] for task in tasks} == {*KILL_AFTER, *OTHER_STAGES}
        assert run["name"] == f"checkout {date.today()}"
        names = {task["id"]: task["name"].rpartition("-")[0] for task in tasks}
        edges = {
            (names[each["id"]], names[task["id"]])
            for task in tasks
            for inputs in task["task_inputs"].values()
            for each in inputs
        }
        assert edges >= set(pairwise(["ingest", "prepare", *list(KILL_AFTER)[1:]]))
        artifact = api(url, "artifacts/filter", of_run)[0]["data"]
        for part in ("Testing can stop", "**Status:** No go", "| Not met |", "(data:image/svg+xml"):
            assert part in artifact
        spans.append(sorted(datetime.fromisoformat(task["start_time"]) for task in tasks))
    first, second = sorted(spans)
    assert first[-1] < second[0]


def test_nothing_is_lost_to_a_kill_in_any_stage(prefect, mail, tmp_path):
    folders = {stage: tmp_path / stage for stage in KILL_AFTER}
    for stage, folder in folders.items():
        write(folder / "srgm.toml", f'name = "{stage}"\n{mail.settings()}')
        fresh_export(folder)
    calls = json.dumps({str(folders[stage]): call for stage, call in KILL_AFTER.items()})
    assert command(sys.executable, "-c", KILLER, calls, **prefect).stdout.split() == ["-9"] * 6
    assert [path.parts[-4] for path in tmp_path.glob("*/reports/*/report.*")] == ["deliver"] * 3

    # With this many projects, the runs are parallel.
    assert srgm("run", *folders.values(), cwd=tmp_path, **prefect).returncode == 0
    for stage, folder in folders.items():
        assert reported_counts(folder) == FALLING
        # An interrupted send is repeated with the same Message-ID.
        ids = [m["Message-ID"] for m in mail.to(BOARD[0]) if m["Subject"].startswith(f"{stage},")]
        assert (len(ids), len(set(ids))) == (2 if stage == "deliver" else 1, 1)


def test_a_server_that_is_down_and_then_refuses_one_recipient(prefect, stopped_mail, project):
    down = srgm("run", project, **prefect)
    assert (down.returncode, reported_counts(project)) == (1, FALLING)
    assert "could not be reached" in down.stderr
    stopped_mail.start()
    stopped_mail.replies[BOARD[0]] = ["550 no such user"]
    assert srgm("run", project, **prefect).returncode == 1
    assert [recipients for recipients, _ in stopped_mail.received] == [[OWNER], [BOARD[1]], [OWNER]]
    outage, refusal = (notice.get_content() for notice in stopped_mail.to(OWNER))
    assert "delivery is working again" in outage
    assert "550 no such user" in refusal


def test_prefect_retries_a_deferred_mail_and_a_resend_reaches_each_recipient_once(
    prefect, mail, project
):
    assert srgm("run", project, **prefect).returncode == 0
    mail.replies[BOARD[1]] = ["451 later"] * 2
    assert srgm("run", project, "--resend", **prefect).returncode == 0
    assert [recipients for recipients, _ in mail.received] == [BOARD, [BOARD[0]], [BOARD[1]]]
    ids = [run["id"] for run in runs(prefect["PREFECT_API_URL"], project, "COMPLETED")]
    own = {"flow_runs": {"id": {"any_": ids}}, "task_runs": {"name": {"like_": "deliver"}}}

    def tries():
        return sorted(
            t["run_count"] for t in api(prefect["PREFECT_API_URL"], "task_runs/filter", own)
        )

    eventually(lambda: tries() == [1, 3])


def test_prefect_retries_a_pull_but_not_one_that_was_refused(prefect, mail, tmp_path):
    for name, status, tries in (("garbled", 200, 3), ("refused", 401, 1)):
        with answering(f"HTTP/1.0 {status} X\r\n\r\n<html>") as tracker:
            source = f'[source]\nkind = "github"\nurl = "{tracker.url}"\nquery = "a/b"\n'
            make_project(tmp_path / name, source + mail.settings())
            assert srgm("run", tmp_path / name, **prefect).returncode != 0
            assert len(tracker.requests) == tries
    assert len(mail.to(OWNER)) == 2


def test_one_projects_failure_does_not_stop_the_others(prefect, mail, project, tmp_path):
    make_project(tmp_path / "broken", mail.settings())
    write(tmp_path / "broken" / "inbox" / "a.csv", "<html></html>")
    write(project / "inbox" / "older.csv", "Id,Status\n1,Open\n", age=600)
    result = srgm("run", "broken", "checkout", cwd=tmp_path, **prefect)
    assert (result.returncode, len(mail.to(BOARD[0])), len(mail.to(OWNER))) == (2, 1, 2)
    assert "Traceback" not in result.stderr
    assert (
        "a file in the inbox that could not be read: older.csv"
        in mail.to(BOARD[0])[0].get_body(["plain"]).get_content()
    )
    overview = (tmp_path / "overview.html").read_text()
    assert "Checkout 4.2" in overview
    assert "a.csv is an HTML page" in overview
    assert 'href="checkout/reports/index.html"' in overview
    assert (project / "reports" / "index.html").exists()


def test_secrets_from_blocks_reach_only_their_servers(prefect, stopped_mail, project):
    seen = []
    stopped_mail.start(
        authenticator=lambda *a: AuthResult(success=not seen.append(a[-1].password)),
        auth_require_tls=False,
    )
    chat = '[chat]\nboard_block = "chat"\n'
    make_project(project, chat + stopped_mail.settings(more='password_block = "smtp"'))
    with listening() as hooks:
        save = SAVE_BLOCKS.format(url=hooks.url)
        assert command(sys.executable, "-c", save, **prefect).returncode == 0
        result = srgm("run", project, "--debug", **prefect)
    assert (result.returncode, seen) == (0, [b"hunter2"])
    assert [path for path, _ in hooks.requests] == ["/hunter2"]
    stored = [
        api(prefect["PREFECT_API_URL"], f"{what}/filter")
        for what in ("logs", "flow_runs", "artifacts")
    ]
    assert "hunter2" not in result.stdout + result.stderr + json.dumps(stored)
