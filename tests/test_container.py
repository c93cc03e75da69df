"""The container's files agree with the program. deployments/try_image.py runs them in full."""

import json
import os
import re
import runpy
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from typer.main import get_command

from srgm_report.cli.main import app

ROOT = Path(__file__).parent.parent
TRIAL = runpy.run_path(str(ROOT / "deployments/try_image.py"))
IMAGE = dict(TRIAL["instructions"]())
STEPS = " ".join(rest for word, rest in TRIAL["instructions"]() if word == "RUN")
SERVICE = yaml.safe_load((ROOT / "deployments/compose.yaml").read_text())["services"]["srgm"]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


@pytest.fixture
def run(tmp_path):
    """Run commands in the image's environment, where srgm and curl only print their arguments."""
    for name in ("srgm", "curl"):
        (tmp_path / name).write_text('#!/bin/sh\nprintf "%s\\n" "$@"\nexit ${STATUS:-0}\n')
        (tmp_path / name).chmod(0o755)

    def run(command, **variables):
        path = {"PATH": f"{tmp_path}:{os.defpath}"}
        env = TRIAL["environment"]() | path | variables
        return subprocess.run(command, env=env, capture_output=True, text=True)

    return run


@pytest.fixture
def served(run):
    return parse(run(json.loads(IMAGE["CMD"])).stdout.splitlines())


def parse(arguments):
    name, *rest = arguments
    return get_command(app).commands[name].make_context(name, rest).params


def test_compose_publishes_the_served_port_on_loopback_and_demands_a_password(served):
    assert served["host"] == "0.0.0.0"  # a published port cannot reach the container's loopback
    assert IMAGE["EXPOSE"] == str(served["port"])
    assert SERVICE["ports"] == [f"127.0.0.1:{served['port']}:{served['port']}"]
    assert ":?" in SERVICE["environment"]["PREFECT_SERVER_API_AUTH_STRING"]


def test_everything_that_serve_writes_is_on_a_volume(served):
    mounts = [volume["target"] for volume in SERVICE["volumes"] if not volume.get("read_only")]
    for path in (*served["folders"], served["state"], served["overview"]):
        assert any(Path(path).is_relative_to(mount) for mount in mounts), path


def test_the_health_check_asks_the_server_in_use_and_fails_with_it(run, served):
    check = ["sh", "-c", IMAGE["HEALTHCHECK"].partition(" CMD ")[2]]
    own = run(check)
    assert own.returncode == 0
    assert {"--fail", f"http://127.0.0.1:{served['port']}/api/health"} <= set(own.stdout.split())
    other = run(check, PREFECT_API_URL="https://prefect.example.com/api/")
    assert "https://prefect.example.com/api/health" in other.stdout.split()
    assert run(check, STATUS="7").returncode == 1  # Docker defines only 0 and 1


def test_a_work_pool_can_run_its_own_command_as_an_ordinary_user():
    assert json.loads(IMAGE["ENTRYPOINT"]) == ["tini", "--"]
    uid = int(IMAGE["USER"].partition(":")[0])
    assert uid > 0
    assert f"useradd --uid {uid} " in STEPS


def test_the_folder_that_prefect_copies_for_a_pools_run_holds_no_projects_or_state():
    working = Path(IMAGE["WORKDIR"])
    for mount in (Path(volume["target"]) for volume in SERVICE["volumes"]):
        assert not mount.is_relative_to(working)
        assert not working.is_relative_to(mount)


def test_serve_receives_the_stop_signal_and_has_as_long_as_under_systemd():
    assert json.loads(IMAGE["CMD"])[-1].startswith("exec ")
    unit = (ROOT / "deployments/srgm.service").read_text()
    needed = int(re.search(r"TimeoutStopSec=(\d+)", unit)[1])
    assert int(SERVICE["stop_grace_period"].removesuffix("s")) >= needed


def test_the_image_installs_the_readmes_libraries_and_extras_that_exist():
    libraries = re.search(r"apt-get install ([^`\n]+)", (ROOT / "README.md").read_text())[1]
    assert set(libraries.split()) <= set(STEPS.split())
    extras = re.search(r"\.\[(.+?)\]", STEPS)[1].split(",")
    assert set(extras) <= set(PYPROJECT["project"]["optional-dependencies"])


def test_the_build_context_has_every_package_and_no_data_or_password(tmp_path):
    folders = {"srgm_report", *PYPROJECT["tool"]["setuptools"]["package-dir"].values()}
    needed = {f"{folder}/__init__.py" for folder in folders}
    needed |= {"pyproject.toml", "constraints.txt", "LICENSE", PYPROJECT["project"]["readme"]}
    needed |= {"templates/sections/page.html"}
    private = {"deployments/.env", "cli/.env", "checkout/inbox/bugs.csv", ".git/config"}
    for name in needed | private:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert TRIAL["build_context"](tmp_path) == needed


def test_the_manuals_commands_use_options_that_exist():
    manual = (ROOT / "docs/container.md").read_text()
    commands = re.findall(r"\bsrgm ((?:init|deploy) [^`#\n]+)", manual)
    assert commands
    for command in commands:
        parse(command.split())
