import pytest

from support.processes import BIN, background, eventually, is_up
from support.servers.mail import free_port


@pytest.fixture(scope="session")
def prefect(tmp_path_factory):
    """Start a standard Prefect server, and yield the variables that point a client at it."""
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    variables = {
        "PREFECT_HOME": home,
        "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    }
    start = (BIN / "prefect", "server", "start", "--no-ui", "--host", "127.0.0.1", "--port", port)
    with background(*start, log=home / "server.log", **variables):
        eventually(lambda: is_up(variables["PREFECT_API_URL"]))
        yield variables
