"""A Prefect server that exits when its standard input closes, as it does if the parent exits."""

import os
import sys
import threading
import time

import uvicorn
from prefect.server.api.server import create_app

from srgm_report.flows.same_origin import SameOrigin

_GRACE_SECONDS = 10


def main(host: str, port: int, *, temporary: bool) -> None:
    app = SameOrigin(
        create_app(ephemeral=temporary, final=True),
        os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"].split(","),
        any_host=bool(os.environ.get("PREFECT_SERVER_API_AUTH_STRING")),
    )
    server = uvicorn.Server(
        uvicorn.Config(app, host, port, log_level="warning", timeout_graceful_shutdown=2)
    )

    def exit_with_parent() -> None:
        sys.stdin.read()
        server.should_exit = True
        time.sleep(0 if temporary else _GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), temporary=sys.argv[3] == "temporary")
