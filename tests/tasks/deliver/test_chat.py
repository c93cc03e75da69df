"""Posts through Apprise, to a webhook on loopback."""

import json
from datetime import date

import pytest
from apprise.plugins.slack import NotifySlack

from srgm_report.tasks.deliver import post_to_chat, report_failure
from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.history import waiting_report
from support.exports import FALLING, fresh_export, make_project, tracker, write
from support.servers.mail import BOARD, OWNER
from support.servers.web import listening
from support.weekly_run import run

CHAT = '[chat]\nboard_variable = "BOARD_CHAT"\nowner_variable = "OWNER_CHAT"\n'


@pytest.fixture
def hooks(monkeypatch):
    with listening() as server:
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setenv(
            "BOARD_CHAT", f"{server.url}/board-secret, {server.url}/second?key=a&b=1"
        )
        monkeypatch.setenv("OWNER_CHAT", f"{server.url}/owner-secret")
        yield server


def posts(server, path):
    return [json.loads(body) for asked, body in server.requests if asked == path]


@pytest.mark.usefixtures("strict_goal")
def test_a_failed_post_delays_no_mail_and_each_address_gets_the_post_once(tmp_path, mail, hooks):
    project = make_project(tmp_path, CHAT + mail.settings())
    fresh_export(tmp_path)
    hooks.failing = {"/board-secret"}
    report = run(project)
    assert (len(mail.to(BOARD[0])), waiting_report(project.database)) == (1, {})
    assert "Posting to the board's chat failed: address 1" in mail.to(OWNER)[0].get_content()

    hooks.failing = set()
    assert [post_to_chat(project, report) for _ in range(2)] == [[], []]
    assert [len(posts(hooks, path)) for path in ("/board-secret", "/second?key=a&b=1")] == [2, 1]
    (post,) = posts(hooks, "/second?key=a&b=1")
    assert post["title"].startswith("Checkout 4.2: Continue testing until ")
    assert "Before release, the team must close 4 blockers." in post["message"]
    assert "Residual faults: about" in post["message"]
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*.*"))
    assert b"-secret" not in written + mail.to(OWNER)[0].as_bytes()


def test_the_owners_notice_goes_once_and_not_to_the_board(tmp_path, hooks):
    make_project(tmp_path, CHAT)
    for _ in range(2):
        report_failure(tmp_path, SrgmError("the disk is full."))
    assert [path for path, _ in hooks.requests] == ["/owner-secret"]
    assert "the disk is full." in posts(hooks, "/owner-secret")[0]["message"]


def test_a_missing_address_is_named(tmp_path, hooks, monkeypatch):
    monkeypatch.delenv("BOARD_CHAT")
    project = make_project(tmp_path, CHAT)
    fresh_export(tmp_path)
    assert post_to_chat(project, run(project)) == [
        "Posting to the board's chat failed: BOARD_CHAT is not set."
    ]


def test_a_version_mentions_nobody_in_slack(tmp_path, hooks, monkeypatch):
    monkeypatch.setattr(NotifySlack, "webhook_url", hooks.url)
    monkeypatch.setenv("BOARD_CHAT", "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ")
    version = "<!channel> @here"
    project = make_project(tmp_path, f'[release]\nversion = "{version}"\n{CHAT}')
    write(project.inbox / f"a-{date(2026, 3, 29)}.csv", tracker((version, 0, FALLING)))
    run(project)
    (sent,) = (body for path, body in hooks.requests if path.startswith("/T1JJ3T3L2"))
    text = json.dumps(json.loads(sent), ensure_ascii=False)
    assert ("‹!channel›" in text, "<!" in text, "@here" in text) == (True, False, False)
