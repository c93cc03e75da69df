"""External services that redirect, report errors with status 200, or reply very slowly."""

import json
import socket
import threading
from contextlib import suppress
from email.message import EmailMessage

import pytest
import requests
from apprise.plugins.discord import NotifyDiscord

from srgm_report.tasks.deliver import heartbeat, post_to_chat, posting, smtp
from srgm_report.tasks.errors import SetupError, SrgmError
from srgm_report.tasks.pull import pull
from srgm_report.tasks.settings import Email
from support.exports import fresh_export, make_project
from support.servers.trackers import source
from support.servers.web import answering
from support.weekly_run import run

TRICKLE = ["HTTP/1.0 200 OK\r\nX-Slow: ", "a"]


def reply(status, body="", more=""):
    return f"HTTP/1.0 {status} Said\r\n{more}Content-Length: {len(body)}\r\n\r\n{body}"


@pytest.fixture(autouse=True)
def short_timeouts(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(heartbeat, "PAUSES", (0, 0))
    for module, name in ((heartbeat, "SECONDS"), (posting, "SECONDS"), (smtp, "_TIMEOUT")):
        monkeypatch.setattr(module, name, 1.5)


@pytest.mark.parametrize(
    ("scheme", "status", "requests", "problem"),
    [("http", 302, 1, "redirected"), ("http", 307, 2, ""), ("json", 302, 1, "refused")],
)
def test_a_redirect_is_followed_only_if_it_preserves_the_post_method(
    scheme, status, requests, problem
):
    with answering(reply(status, more="Location: /new\r\n"), reply(200)) as server:
        assert (
            posting.post(server.url.replace("http", scheme), "Go", "Text").split(" ")[0] == problem
        )
    assert [method for method, _ in server.requests] == ["POST"] * requests


def test_a_post_that_times_out_is_reported_and_not_repeated(tmp_path, monkeypatch):
    project = make_project(tmp_path)
    fresh_export(tmp_path)
    report, project = run(project), make_project(tmp_path, '[chat]\nboard_variable = "CHAT"')
    with answering(TRICKLE) as server:
        monkeypatch.setenv("CHAT", server.url)
        first, second = (post_to_chat(project, report) for _ in range(2))
    assert ("did not answer in time" in first[0], second, len(server.requests)) == (True, [], 1)


def test_a_post_is_truncated_to_discords_limit(monkeypatch):
    with answering(reply(204)) as server:
        monkeypatch.setattr(NotifyDiscord, "notify_url", server.url)
        assert posting.post(f"discord://{'1' * 18}/{'a' * 64}", "T" * 200, "word " * 900) == ""
    assert 1900 < len(json.loads(server.requests[0][1])["content"]) <= 2000


@pytest.mark.parametrize(
    "address",
    [
        "workflows://{host}/abc/sig1",
        "https://{host}/powerautomate/automations/direct/workflows/abc/triggers/manual"
        "/paths/invoke?sig=s",
    ],
)
def test_a_teams_post_uses_the_current_path_and_double_line_breaks(monkeypatch, address):
    host, urls, real = "a.environment.api.powerplatform.com", [], requests.post
    with answering(reply(202)) as server:
        monkeypatch.setattr(
            requests, "post", lambda url, **k: urls.append(url) or real(server.url, **k)
        )
        assert posting.post(address.format(host=host), "Go", "One\nTwo") == ""
    assert "/powerautomate/automations/direct/workflows/abc/" in urls[0]
    assert "One\\n\\nTwo" in server.requests[0][1]


@pytest.mark.parametrize(
    ("replies", "calls", "problem"),
    [
        ([reply(200, "OK (not found)")], 1, "does not know"),
        ([reply(503), reply(200, "OK (rate limited)"), reply(200, "OK")], 3, ""),
        ([TRICKLE, reply(404)], 2, "with HTTP 404"),
        ([reply(503), reply(429), reply(502)], 3, "with HTTP 502"),
    ],
)
def test_a_heartbeat_is_tried_again_and_checked(replies, calls, problem):
    with answering(*replies) as server:
        message = heartbeat.send_heartbeat(server.url)
    assert (len(server.requests), problem in message, bool(message)) == (calls, True, bool(problem))


def test_a_pull_times_out_if_the_tracker_sends_its_headers_too_slowly(tmp_path):
    with answering(TRICKLE) as server, pytest.raises(SrgmError, match=r"source\.minutes"):
        pull(make_project(tmp_path, source("github", server.url, "minutes = 0.01")))


def transmit_to(lines):
    """Send a mail to a server that replies with these lines and then one byte at a time."""

    def talk():
        with suppress(OSError), server.accept()[0] as connection:
            connection.sendall(lines.encode())
            while not threading.Event().wait(0.05):
                connection.sendall(b"2")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=talk, daemon=True).start()
        given = {"host": "127.0.0.1", "port": server.getsockname()[1], "security": "none"}
        email = Email.model_validate(given | {"to": "b@example.com", "from": "a@example.com"})
        return smtp.transmit(email, EmailMessage(), email.to)


def test_mail_is_deferred_if_the_server_replies_too_slowly():
    assert transmit_to("220 Hello\r\n")["b@example.com"].state == "deferred"


def test_microsofts_refusal_of_passwords_names_its_cause(monkeypatch):
    monkeypatch.setenv("SRGM_SMTP_PASSWORD", "secret")
    refusal = "550 5.7.30 Basic authentication is not supported for Client Submission.\r\n"
    with pytest.raises(SetupError, match=r"December 2026\. Set \[email\.oauth\]"):
        transmit_to(f"220 Hello\r\n250-Hello\r\n250 AUTH PLAIN\r\n{refusal}")
