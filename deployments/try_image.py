"""Test the Dockerfile without Docker: run its steps in a Debian root, and serve a project there.

Run it as root, with debootstrap and iproute2 installed: python deployments/try_image.py ROOT
ROOT must not exist yet. Nothing stays mounted in it, so it can simply be deleted afterwards.
"""

import json
import os
import re
import shlex
import shutil
import ssl
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import psutil
from docker.utils.build import exclude_paths

CLONE = Path(__file__).resolve().parent.parent


def instructions() -> list[tuple[str, str]]:
    text = re.sub(r"(?m)^\s*#.*\n", "", (CLONE / "deployments/Dockerfile").read_text())
    return re.findall(r"(?m)^([A-Z]+) +(.*)", text.replace("\\\n", ""))


def environment() -> dict[str, str]:
    lines = (rest for word, rest in instructions() if word == "ENV")
    return dict(pair.split("=", 1) for line in lines for pair in shlex.split(line))


def build_context(folder: Path) -> set[str]:
    """Return the files that .dockerignore allows, according to Docker's Python client."""
    patterns = re.findall(r"(?m)^[^#\n].*", (CLONE / ".dockerignore").read_text())
    return {name for name in exclude_paths(str(folder), patterns) if (folder / name).is_file()}


def inside(root: Path, variables: dict[str, str], user: str = "0:0", cwd: str = "/") -> list[str]:
    """Return the prefix that runs a command in the root, as process 1 of a new namespace."""
    uid, gid = user.split(":")
    unshare = ["unshare", "--pid", "--kill-child", "--mount-proc", f"--root={root}", f"--wd={cwd}"]
    setpriv = ["setpriv", f"--reuid={uid}", f"--regid={gid}", "--clear-groups", "--no-new-privs"]
    return [*unshare, *setpriv, "env", "-i", *(f"{k}={v}" for k, v in variables.items())]


def build(root: Path) -> None:
    # pip uses the host's CA certificates, in case the package index is behind a proxy.
    variables = {"PATH": "/usr/sbin:/usr/bin", "PIP_CERT": "/tmp/host.pem"}
    for word, rest in instructions():
        if word == "FROM":
            suite = rest.removeprefix("debian:").removesuffix("-slim")
            subprocess.run(["debootstrap", "--variant=minbase", suite, root], check=True)
            shutil.copy(ssl.get_default_verify_paths().cafile, root / "tmp/host.pem")
            (root / "dev/shm").chmod(0o1777)
        elif word == "COPY":
            source, target = rest.split()
            assert source == ".", "only the whole context can be copied"
            for name in build_context(CLONE):
                copy = root / target.lstrip("/") / name
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(CLONE / name, copy)
        elif word == "RUN":
            subprocess.run([*inside(root, variables), "sh", "-c", rest], check=True)


def serve(root: Path, network: str) -> None:
    image = dict(instructions())
    variables = environment() | {
        "SRGM_HOST": "127.0.0.1",
        "PREFECT_SERVER_API_AUTH_STRING": "trial:" + os.urandom(8).hex(),
    }
    prefix = inside(root, variables, image["USER"], image["WORKDIR"])
    run = ["ip", "netns", "exec", network, *prefix, *json.loads(image["ENTRYPOINT"])]
    health = [*run, "sh", "-c", image["HEALTHCHECK"].partition(" CMD ")[2]]
    volume = root / "srv/srgm"
    projects = [volume / "checkout", volume / "search"]

    def is_healthy() -> bool:
        return subprocess.run(health, capture_output=True).returncode == 0

    for project in projects:
        subprocess.run([*run, "srgm", "init", f"/srv/srgm/{project.name}"], check=True)
    assert not is_healthy()
    container = subprocess.Popen([*run, *json.loads(image["CMD"])])
    try:
        wait_for("Start-up finished", lambda: container.poll() is not None or is_healthy())
        assert is_healthy(), "the health check fails"
        weeks = enumerate([30, 26, 21, 19, 14, 12, 9, 7, 6, 4, 3, 2], 1)
        export = "week,defects\n" + "".join(f"{week},{count}\n" for week, count in weeks)
        # The first export may be read at start-up, but the watcher must detect the second.
        for project in projects:
            (project / "inbox/counts.csv").write_text(export)
            wait_for("A PDF appeared", lambda p=project: any(p.glob("reports/*/*.pdf")))
        wait_for("The overview appeared", (volume / "overview.html").exists)
        psutil.Process(container.pid).children()[0].terminate()
        wait_for("SIGTERM stopped the container", lambda: container.poll() is not None)
        assert container.returncode == 0, container.returncode
    finally:
        container.kill()


def wait_for(event: str, happened: Callable[[], bool]) -> None:
    start = time.monotonic()
    while not happened():
        if time.monotonic() - start > 180:
            sys.exit(f"Timed out while waiting for this: {event}.")
        time.sleep(0.5)
    print(f"{event} after {time.monotonic() - start:.0f} s.", flush=True)


if __name__ == "__main__":
    root, network = Path(sys.argv[1]).resolve(), f"srgm-{os.getpid()}"
    root.mkdir()
    build(root)
    subprocess.run(["ip", "netns", "add", network], check=True)
    try:
        subprocess.run(["ip", "-n", network, "link", "set", "lo", "up"], check=True)
        serve(root, network)
    finally:
        subprocess.run(["ip", "netns", "delete", network], check=True)
