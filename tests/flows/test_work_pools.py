"""srgm deploy and prefect.yaml, with a real server and two real workers."""

import os
import re
import shutil
import signal
import sqlite3
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

import psutil
import pytest

from srgm_report.tasks.history import past_runs
from support.exports import fresh_export, make_project
from support.processes import BIN, api, background, command, eventually, request, runs, srgm
from support.servers.mail import BOARD, OWNER
from support.servers.services import needs

ROOT = Path(__file__).parents[2]
PREFECT_YAML = ROOT / "deployments" / "prefect.yaml"


def test_each_project_runs_on_the_worker_that_has_its_folder(tmp_path, prefect, mail):
    url, east, west = prefect["PREFECT_API_URL"], tmp_path / "east", tmp_path / "west"
    for folder in (east, west):
        make_project(
            folder, '[schedule]\ncron = "0 7 1 1 *"\ntimezone = "Asia/Tokyo"\n' + mail.settings()
        )
    missing = srgm("deploy", east, "--pool", "srgm", **prefect)
    assert (missing.returncode, "prefect work-pool create" in missing.stderr) == (2, True)
    assert (
        command(
            BIN / "prefect", "work-pool", "create", "srgm", "--type", "process", **prefect
        ).returncode
        == 0
    )

    text = (
        PREFECT_YAML.read_text()
        .replace("/srv/srgm/checkout", str(west))
        .replace("* * MON", "1 1 *")
    )
    (tmp_path / "prefect.yaml").write_text(text)
    deployed = command(BIN / "prefect", "--no-prompt", "deploy", "--all", cwd=tmp_path, **prefect)
    assert deployed.returncode == 0, deployed.stdout + deployed.stderr

    with ExitStack() as stack:
        log = tmp_path / "deploy.log"
        watching = (BIN / "srgm", "deploy", east, "--pool", "srgm", "--queue", "east", "--watch")
        stack.enter_context(background(*watching, log=log, **prefect))
        eventually(lambda: "Watching" in log.read_text())
        for queue in ("east", "default"):
            worker = (BIN / "prefect", "worker", "start", "--pool", "srgm", "--work-queue", queue)
            stack.enter_context(
                background(
                    *worker,
                    log=tmp_path / f"{queue}.log",
                    PREFECT_WORKER_QUERY_SECONDS=2,
                    **prefect,
                )
            )
        fresh_export(east, age=0)
        # The deployment of prefect.yaml is watched without being registered again.
        declared = tmp_path / "declared.log"
        stack.enter_context(
            background(BIN / "srgm", "deploy", west, "--watch", log=declared, **prefect)
        )
        eventually(lambda: "Watching" in declared.read_text())
        fresh_export(west, [9] * 8)
        for folder, queue in ((east, "east"), (west, "default")):
            (run,) = eventually(lambda folder=folder: runs(url, folder, "COMPLETED"))
            assert run["id"] in (tmp_path / f"{queue}.log").read_text()
        assert len(mail.to(BOARD[0])) == 2

        # This is the API call that the manual documents for other systems.
        name = re.search(r"weekly-report/\S+", log.read_text())[0]
        deployment = request("GET", f"{url}/deployments/name/{name}").json()
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        api(
            url,
            f"deployments/{deployment['id']}/create_flow_run",
            {"parameters": {"trigger": "export"}},
        )
        eventually(lambda: len(runs(url, east, "COMPLETED")) == 2)
        assert len(mail.to(BOARD[0])) == 2

        # The event in prefect.yaml's trigger also starts a run.
        event = {
            "id": str(uuid4()),
            "occurred": datetime.now(UTC).isoformat(),
            "event": "srgm.export.arrived",
            "resource": {"prefect.resource.id": "srgm.project.checkout"},
        }
        request("POST", f"{url}/events", json=[event]).raise_for_status()
        eventually(lambda: len(runs(url, west, "COMPLETED")) == 2)

    moved = east.rename(tmp_path / "moved")
    assert srgm("deploy", moved, "--pool", "srgm", **prefect).returncode == 0
    folders = {each["parameters"]["project_dir"] for each in api(url, "deployments/filter")}
    assert folders == {str(moved), str(west)}


def make_pool(prefect, kind, configuration=None, variables=None):
    template = {
        "job_configuration": configuration or {},
        "variables": {"properties": variables or {}},
    }
    pool = {
        "name": f"pool-{uuid4()}",
        "type": kind,
        "base_job_template": template if configuration else {},
    }
    return api(prefect["PREFECT_API_URL"], "work_pools/", pool)["name"]


@pytest.fixture
def deployments(prefect):
    """Yield a function that lists a folder's deployments, and delete them after the test."""
    url, folders = prefect["PREFECT_API_URL"], set()

    def of(folder):
        folders.add(folder)
        found = api(url, "deployments/filter")
        return [each for each in found if each["parameters"].get("project_dir") == str(folder)]

    yield of
    for each in [each for folder in list(folders) for each in of(folder)]:
        request("DELETE", f"{url}/deployments/{each['id']}")


def test_a_worker_without_a_watcher_retries_a_failed_run_and_a_killed_one(
    tmp_path, prefect, stopped_mail, deployments
):
    url, mail, pool = prefect["PREFECT_API_URL"], stopped_mail, f"plain-{uuid4()}"
    project = make_project(tmp_path, '[schedule]\ncron = "0 7 1 1 *"\n' + mail.settings())
    fresh_export(tmp_path)
    command(BIN / "prefect", "work-pool", "create", pool, "--type", "process", **prefect)
    assert srgm("deploy", tmp_path, "--pool", pool, **prefect).returncode == 0
    (deployment,) = deployments(tmp_path)
    start = (BIN / "prefect", "worker", "start", "--pool", pool)
    with background(
        *start, log=tmp_path / "worker.log", PREFECT_WORKER_QUERY_SECONDS=2, **prefect
    ) as worker:
        booked = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2099-01-01T00:00:00Z"}}
        for body in ({"state": booked}, {}):  # A run scheduled for later must not prevent a retry.
            api(url, f"deployments/{deployment['id']}/create_flow_run", body)
        eventually(lambda: past_runs(project), pause=0.02)
        os.kill(psutil.Process(worker.pid).children(recursive=True)[-1].pid, signal.SIGKILL)
        eventually(lambda: runs(url, tmp_path, "FAILED"))
        mail.start()
        (done,) = eventually(lambda: runs(url, tmp_path, "COMPLETED"))
    assert ("retry-2" in done["tags"], len(mail.to(BOARD[0]))) == (True, 1)
    assert "was killed" in mail.to(OWNER)[0].get_content()


def pod(folder, volume, **mount):
    container = {"volumeMounts": [{"name": "a", "mountPath": str(folder), **mount}]}
    spec = {"containers": [container], "volumes": [{"name": "a", volume: {}}]}
    return {"job_manifest": {"spec": {"template": {"spec": spec}}}}


def test_a_pool_of_containers_is_refused_unless_the_folder_is_mounted(
    tmp_path, prefect, deployments
):
    folder = make_project(tmp_path / "shop").folder

    def docker(*volumes):
        default = {"volumes": {"type": "array", "default": volumes}}
        return make_pool(prefect, "docker", {"volumes": "{{ volumes }}"}, default)

    refused = [
        docker(),
        docker(f"/data:{tmp_path}:ro", str(folder), f"/data:{folder}-old"),
        make_pool(prefect, "kubernetes", pod(tmp_path, "emptyDir")),
    ]
    for pool in refused:
        result = srgm("deploy", folder, "--pool", pool, **prefect)
        assert (result.returncode, f"Mount {folder}" in result.stderr) == (2, True)
    assert deployments(folder) == []
    lasting = make_pool(prefect, "kubernetes", pod(tmp_path, "persistentVolumeClaim"))
    for pool in (docker(f"projects:{tmp_path}"), lasting):
        assert srgm("deploy", folder, "--pool", pool, **prefect).returncode == 0
    assert len(deployments(folder)) == 1


def test_the_same_path_on_another_machine_gets_a_deployment_of_its_own(
    tmp_path, prefect, deployments
):
    url, pool = prefect["PREFECT_API_URL"], make_pool(prefect, "process")
    project = make_project(tmp_path / "shop")
    assert (
        srgm("deploy", project.folder, "--pool", pool, "--queue", "east", **prefect).returncode == 0
    )
    (first,) = deployments(project.folder)
    request("PATCH", f"{url}/deployments/{first['id']}", json={"tags": ["host:east"]})
    project.database.unlink()
    for _ in range(2):
        assert (
            srgm("deploy", project.folder, "--pool", pool, "--queue", "west", **prefect).returncode
            == 0
        )
    queues = {each["id"]: each["work_queue_name"] for each in deployments(project.folder)}
    assert (queues.pop(first["id"]), list(queues.values())) == ("east", ["west"])


def test_the_documented_call_starts_one_run_on_a_busy_server(tmp_path, prefect):
    needs(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    url, log = prefect["PREFECT_API_URL"], tmp_path / "call.log"
    flow = api(url, "flows/", {"name": "weekly-report"})
    deployment = api(url, "deployments/", {"name": "checkout-1a2b3c", "flow_id": flow["id"]})
    page = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    call = re.search(r"```sh\napi=\S+\n(.*?)```", page, re.S)[1]

    with ExitStack() as stack:
        stack.callback(request, "DELETE", f"{url}/deployments/{deployment['id']}")
        database = sqlite3.connect(prefect["PREFECT_HOME"] / "prefect.db", timeout=60)
        with closing(database):
            database.execute("BEGIN IMMEDIATE")
            shell = stack.enter_context(
                background("sh", "-c", call, log=log, api=url, no_proxy="*")
            )
            eventually(lambda: "503" in log.read_text() or shell.poll() is not None)
        assert shell.wait(timeout=120) == 0
        started = api(
            url, "flow_runs/filter", {"deployments": {"id": {"any_": [deployment["id"]]}}}
        )

    assert [run["parameters"] for run in started] == [{"trigger": "export"}]
    assert "503" in log.read_text()
