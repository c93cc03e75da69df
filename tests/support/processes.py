"""Run srgm and Prefect as a user would."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from support.preloaded import run_preloaded

BIN = Path(sys.executable).parent
# Making a client loads the certificates, which is too slow to repeat while a test waits.
_CLIENT = httpx.Client(trust_env=False, limits=httpx.Limits(max_keepalive_connections=0))


def environment(**more):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "SRGM_"))}
    return inherited | {"DO_NOT_TRACK": "1"} | {name: str(value) for name, value in more.items()}


def command(*words, cwd=None, **variables):
    return subprocess.run(
        list(map(str, words)),
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment(**variables),
        timeout=300,
    )


def srgm(*arguments, **options):
    """Run srgm, in a fresh interpreter if it is given variables that are read at start-up."""
    if all(name == "cwd" or name.startswith(("PREFECT_", "SRGM_")) for name in options):
        cwd = options.pop("cwd", None) or Path.cwd()
        return run_preloaded(list(map(str, arguments)), cwd, environment(**options))
    return command(BIN / "srgm", *arguments, **options)


@contextmanager
def background(*words, log, **variables):
    with log.open("w") as output:
        process = subprocess.Popen(
            list(map(str, words)),
            stdout=output,
            stderr=output,
            cwd=log.parent,
            # A shell that starts the tests in the background has them ignore SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            env=environment(**variables),
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            family = [
                psutil.Process(process.pid),
                *psutil.Process(process.pid).children(recursive=True),
            ]
            process.terminate()
            for survivor in psutil.wait_procs(family, timeout=20)[1]:
                with suppress(psutil.NoSuchProcess):
                    survivor.kill()
            process.wait()


def eventually(condition, seconds=180, pause=0.3):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return value


def request(method, url, **options):
    """Send a request, retrying on the 503 that Prefect returns while its database is busy."""

    def answer():
        response = _CLIENT.request(method, url, timeout=90, **options)
        return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

    return eventually(answer)


def api(url, path, body=None, **options):
    return request("POST", f"{url}/{path}", json=body or {}, **options).raise_for_status().json()


def runs(url, folder, state, **options):
    found = api(
        url, "flow_runs/filter", {"flow_runs": {"state": {"type": {"any_": [state]}}}}, **options
    )
    return [run for run in found if run["parameters"].get("project_dir") == str(folder)]


def is_up(url):
    try:
        return _CLIENT.get(f"{url}/health").is_success
    except httpx.TransportError:
        return False
