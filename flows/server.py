"""Finding a Prefect server to run on: the user's, or one that we start and stop."""

import atexit
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from srgm_report.flows.environment import use_own_server
from srgm_report.tasks.credentials import is_this_machine
from srgm_report.tasks.errors import InputError, SrgmError

T = TypeVar("T")

_STARTUP_SECONDS = 180
_UNREACHABLE_SECONDS = 20


@dataclass
class Server:
    address: str
    process: "subprocess.Popen[bytes] | None" = None  # None for the user's own server
    _unreachable_since: float | None = None

    def check(self) -> None:
        """Raise SrgmError if the server has exited or has not responded for some time."""
        if self.process:
            if self.process.poll() is not None:
                raise SrgmError("the Prefect server has died, so no reports can be produced.")
            return
        try:
            check_reachable()
            self._unreachable_since = None
        except SrgmError:
            self._unreachable_since = self._unreachable_since or time.monotonic()
            if time.monotonic() - self._unreachable_since > _UNREACHABLE_SECONDS:
                raise


def temporary_server(preload: str) -> None:
    """Use the server at PREFECT_API_URL, or else start a temporary one.

    The module `preload` is imported while the server starts, since both take several seconds.
    """
    if os.environ.get("PREFECT_API_URL"):
        check_reachable()
        return
    home = _until_exit(tempfile.TemporaryDirectory(prefix="srgm-", ignore_cleanup_errors=True))
    _until_exit(_server(Path(home), "127.0.0.1", 0, "temporary", preload))


def persistent_server(state: Path, host: str, port: int) -> Server:
    """Use the server at PREFECT_API_URL, or else start one with a scheduler and a UI."""
    if url := os.environ.get("PREFECT_API_URL"):
        check_reachable()
        return Server(url.rstrip("/").removesuffix("/api"))
    if not is_this_machine(host) and ":" not in os.environ.get(
        "PREFECT_SERVER_API_AUTH_STRING", ""
    ):
        raise InputError(
            f"{host} is not a loopback address, and anyone who reaches a Prefect server can run "
            'code on it. Set PREFECT_SERVER_API_AUTH_STRING to "user:password" first.'
        )
    state.mkdir(parents=True, exist_ok=True, mode=0o700)
    try:
        _until_exit(FileLock(state / "server.lock", timeout=0))
    except Timeout:
        raise SrgmError(
            f"another `srgm serve` is using {state}. Stop it, or choose another --state."
        ) from None
    return _until_exit(_server(state.resolve(), host, port, "lasting", "prefect.main"))


def _until_exit(context: AbstractContextManager[T]) -> T:
    """Keep a context open until Python exits, when Prefect sends its last logs and events."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(context)


def check_reachable() -> None:
    from prefect import get_client

    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)  # Prefect Cloud has no version endpoint to call instead.
    except Exception as error:
        raise SrgmError(
            f"the Prefect server in PREFECT_API_URL cannot be used ({type(error).__name__}). Start "
            "it, check PREFECT_API_AUTH_STRING, or unset PREFECT_API_URL."
        ) from error


@contextmanager
def _server(home: Path, host: str, port: int, kind: str, preload: str) -> Iterator[Server]:
    port = _available_port(host, port)
    reach = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://[{reach}]:{port}" if ":" in reach else f"http://{reach}:{port}"
    use_own_server(home, f"{address}/api")
    log = home / "server.log"
    command = [
        sys.executable,
        "-P",
        "-m",
        "srgm_report.flows.server_process",
        host,
        str(port),
        kind,
    ]
    environment = {"PREFECT_SERVER_CORS_ALLOWED_ORIGINS": address, **os.environ} | {
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"
    }
    with log.open("wb") as output:
        # A separate session stops Ctrl-C from ending the server before the runs report to it.
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            cwd=home,
            start_new_session=True,
        )
    try:
        import_module(preload)
        _wait_until_up(process, reach, port, log)
        yield Server(address, process)
    finally:
        try:
            process.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _available_port(host: str, port: int) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise SrgmError(
            f"cannot listen on {host}:{port}: {error.strerror}. Choose another --port."
        ) from error


def _wait_until_up(process: "subprocess.Popen[bytes]", host: str, port: int, log: Path) -> None:
    deadline = time.monotonic() + _STARTUP_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        connection = HTTPConnection(host, port, timeout=5)
        with suppress(OSError, HTTPException):
            connection.request("GET", "/api/health")
            if connection.getresponse().status == 200:
                connection.close()
                return
        connection.close()
        time.sleep(0.1)
    last_line = log.read_text(errors="replace").strip().rpartition("\n")[2]
    raise SrgmError(
        f"the Prefect server did not start. The last line of its log was: {last_line or '(empty)'}"
    )
