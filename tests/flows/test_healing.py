"""`srgm serve` during a mail outage, a killed run, broken projects and a dead server."""

import os
import signal
from contextlib import suppress

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from srgm_report.tasks.history import past_runs
from support.exports import FALLING, fresh_export, make_project, write
from support.processes import BIN, api, background, eventually, request, runs
from support.servers.mail import BOARD, OWNER, free_port

YEARLY = '[schedule]\ncron = "0 7 1 1 *"\n'


def child(process, word):
    for each in psutil.Process(process.pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):  # The process may exit during the check.
            if word in " ".join(each.cmdline()):
                return each
    return None


def refuses_other_sites(port):
    def status(method="POST", path="/api/flow_runs/filter", **headers):
        url = f"http://127.0.0.1:{port}{path}"
        return request(method, url, headers=headers, json={}).status_code

    assert status() == status(origin=f"http://127.0.0.1:{port}") == 200
    assert status(origin="https://example.com") == status(origin="null") == 403
    assert status("OPTIONS", origin="https://example.com") == 403
    assert status(host=f"example.com:{port}", origin=f"http://example.com:{port}") == 403
    assert status("GET", "/api/health", **{"sec-fetch-site": "cross-site"}) == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://127.0.0.1:{port}/api/events/in", origin="https://example.com", proxy=None)


def test_serve_recovers_from_failures_and_notifies_the_owner(tmp_path, stopped_mail):
    mail, port, log = stopped_mail, free_port(), tmp_path / "serve.log"
    good = make_project(tmp_path / "good", YEARLY + mail.settings())
    unshared, damaged = (make_project(tmp_path / n, mail.settings()) for n in ("away", "damaged"))
    unshared.inbox.rmdir()
    unshared.inbox.symlink_to(tmp_path / "share")
    write(damaged.database, "not a database" * 100)
    write(
        tmp_path / "cron" / "srgm.toml",
        'name = "x"\n[schedule]\ncron = "0 7 * * 5L"\n' + mail.settings(),
    )
    folders = [tmp_path / name for name in ("away", "damaged", "cron", "good")]
    url = f"http://127.0.0.1:{port}/api"

    def notified(text):
        return [message for message in mail.to(OWNER) if text in message.get_content()]

    words = (BIN / "srgm", "serve", *folders, "--port", port, "--state", tmp_path / "state")
    with background(*words, log=log) as serve:
        eventually(lambda: "Serving" in log.read_text())
        assert (log.read_text().count("skipping"), len(api(url, "deployments/filter"))) == (3, 1)
        refuses_other_sites(port)

        fresh_export(good.folder)
        eventually(lambda: "failed: The mail was not delivered" in log.read_text())
        mail.start()
        eventually(lambda: mail.to(BOARD[0]) and notified("delivery is working again"))
        eventually(lambda: notified("which does not exist") and notified("schedule.cron"))
        eventually(lambda: "are open. No go. Mail: sent to" in log.read_text())

        before = len(past_runs(good))
        eventually(
            lambda: runs(url, good.folder, "COMPLETED") and not child(serve, "prefect.engine")
        )
        fresh_export(good.folder, [*FALLING[:-1], 3])
        eventually(lambda: len(past_runs(good)) > before, pause=0.02)
        os.kill(child(serve, "prefect.engine").pid, signal.SIGKILL)
        eventually(lambda: len(mail.to(BOARD[0])) == 2 and notified("was killed"))
        eventually(lambda: not runs(url, good.folder, "RUNNING"))

        child(serve, "server_process").kill()
        assert (serve.wait(45), len(notified("server has died"))) == (1, 1)
