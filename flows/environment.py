"""Prefect's environment variables, which must be set before Prefect is imported."""

import os
from pathlib import Path

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
_USER_VARIABLES = ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH", "PREFECT_API_KEY")
_DATABASE_PREFIXES = ("PREFECT_SERVER_DATABASE_", "PREFECT_API_DATABASE_")


def configure(*, debug: bool) -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if not debug:
        # This silences only the terminal. The UI still receives every log line.
        for handler in ("CONSOLE", "WORKER_API"):
            os.environ.setdefault(f"PREFECT_LOGGING_HANDLERS_{handler}_LEVEL", "CRITICAL")


def use_own_server(home: Path, url: str) -> None:
    """Point Prefect at a server that we start, isolated from the user's own Prefect state."""
    for name in list(os.environ):
        if name in _USER_VARIABLES or name.startswith(_DATABASE_PREFIXES):
            del os.environ[name]
    os.environ["PREFECT_HOME"] = str(home)
    os.environ["PREFECT_API_URL"] = url
    os.environ["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(home / "ui")
    os.environ["PREFECT_SERVER_UI_API_URL"] = "/api"  # This works under any host name.
    if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        os.environ["PREFECT_API_AUTH_STRING"] = password
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1"]))


def default_state_folder() -> Path:
    base = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(base) / "srgm-report"
