"""srgm serve, with the server that it starts itself."""

import signal
import sqlite3
from contextlib import closing, contextmanager

import httpx
import psutil
import pytest

from support.exports import FALLING, fresh_export, make_project, write
from support.processes import BIN, api, background, eventually, runs
from support.servers.mail import BOARD, free_port
from support.servers.web import listening

AUTH = ("qa", "secret")


@pytest.fixture
def monitor():
    with listening() as server:
        yield server


@contextmanager
def serving(folder, *projects, stop):
    port, log = free_port(), folder / "serve.log"
    words = (
        BIN / "srgm",
        "serve",
        *projects,
        "--port",
        port,
        "--state",
        folder / "state",
        "--overview",
        folder,
    )
    with background(*words, log=log, PREFECT_SERVER_API_AUTH_STRING=":".join(AUTH)) as process:
        eventually(lambda: "Serving" in log.read_text() or process.poll() is not None)
        assert f"Prefect UI: http://127.0.0.1:{port}" in log.read_text()
        assert "Next run" in log.read_text()
        yield f"http://127.0.0.1:{port}/api"
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        assert process.wait(90) == 0
        assert psutil.wait_procs(started, timeout=10)[1] == []
        assert "Traceback" not in log.read_text()


def test_a_schedule_and_a_dropped_file_each_end_as_one_mail_and_downtime_is_caught_up(
    tmp_path, mail, monitor
):
    scheduled, watched = tmp_path / "scheduled", tmp_path / "watched"
    for folder, cron, send_on in (
        (scheduled, "* * * * *", "schedule"),
        (watched, "0 7 1 1 *", "both"),
    ):
        schedule = f'[schedule]\ncron = "{cron}"\nheartbeat = "{monitor.url}/{folder.name}"\n'
        make_project(folder, schedule + mail.settings(more=f'send_on = "{send_on}"'))
    fresh_export(scheduled, [9] * 8)

    def subjects():
        return sorted(message["Subject"].split(": ")[1][:8] for message in mail.to(BOARD[0]))

    def triggers(url, folder):
        return [run["parameters"]["trigger"] for run in runs(url, folder, "COMPLETED", auth=AUTH)]

    with serving(tmp_path, scheduled, watched, stop=signal.SIGTERM) as url:
        with pytest.raises(httpx.HTTPStatusError, match="401"):
            api(url, "flow_runs/filter")
        write(watched / "inbox" / "export.csv.part", "unfinished", age=0)
        fresh_export(watched, age=0)
        eventually(lambda: "schedule" in triggers(url, scheduled) and triggers(url, watched))
        assert (triggers(url, watched), subjects()) == (["export"], ["Continue", "Testing "])
        eventually(lambda: "scheduled/reports" in (tmp_path / "overview.html").read_text())
        assert {path for path, _ in monitor.requests} == {"/scheduled"}

    with closing(sqlite3.connect(watched / "history.db")) as connection, connection:
        connection.execute("UPDATE runs SET started = '2020-06-01T00:00:00+00:00'")
    fresh_export(watched, [*FALLING[:-1], 3])
    with serving(tmp_path, watched, stop=signal.SIGINT) as url:
        eventually(lambda: len(triggers(url, watched)) == 2)
        assert sorted(triggers(url, watched)) == ["export", "schedule"]
        assert subjects() == ["Continue", "Testing ", "Testing "]
        assert monitor.requests[-1][0] == "/watched"
