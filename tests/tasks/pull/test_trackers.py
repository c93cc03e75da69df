import logging
import ssl
import sys
import time
from email.utils import formatdate

import pytest
import trustme

from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.intake import import_inbox, pull_and_record, stored_series
from srgm_report.tasks.pull import pull, session
from srgm_report.tasks.series import read_series
from support.exports import doubts, make_project
from support.processes import command
from support.servers.certificates import plain_authority, use_strict_defaults
from support.servers.mail import free_port
from support.servers.trackers import QUERIES, TOKEN, Tracker, issues, source
from support.servers.web import serving

every_kind = pytest.mark.parametrize("kind", QUERIES)


def fails(project, message, error=SrgmError):
    with pytest.raises(error, match=message) as caught:
        pull(project)
    assert list(project.inbox.iterdir()) == []
    return str(caught.value)


@every_kind
def test_a_pull_has_every_defect_and_nothing_private(tracker, kind, caplog):
    caplog.set_level(logging.DEBUG)
    server, project = tracker(kind)
    pulled = pull(project)
    series = read_series([pulled.path], project.settings)
    counted = [each for each in server.issues if each["bug"] and not each["duplicate"]]
    assert (pulled.issues, series.as_of, doubts(series)) == (350, project.today(), [])
    assert [(str(d.day), d.closed and str(d.closed), d.versions) for d in series.defects] == [
        (each["created"][:10], each["closed"] and each["closed"][:10], ("4.2",)) for each in counted
    ]
    assert "private" not in pulled.path.read_text()
    assert TOKEN not in pulled.path.read_text() + caplog.text + repr(project)
    assert pull(project) == pulled


@every_kind
def test_deletions_during_a_pull_lose_no_other_issue(tracker, kind):
    server, project = tracker(kind, 650)
    server.before = lambda number: server.issues.pop(0) and None if number in (3, 4) else None
    text = pull(project).path.read_text()
    assert all(each["created"][:19] in text for each in server.issues)


@every_kind
def test_a_bad_token_is_reported_without_revealing_it(tracker, kind, monkeypatch):
    _, project = tracker(kind)
    monkeypatch.setenv("SRGM_SOURCE_TOKEN", "wr0ng")
    assert "wr0ng" not in fails(project, r"refused the token|key \*\*\* is invalid", InputError)


@every_kind
def test_a_failure_half_way_and_an_empty_answer_leave_no_file(tracker, kind):
    server, project = tracker(kind)
    server.before = lambda number: (502, b"Bad Gateway") if number > 3 else None
    fails(project, r"HTTP status 502\. The request was tried 3 times")
    server.before, server.issues = lambda _: None, []
    fails(project, "no issues for this query")


def test_azure_devops_is_asked_for_more_ids_than_one_query_gives(tracker):
    assert pull(tracker("azure-devops", 20_050)[1]).issues == 20_050


def test_a_pull_that_falls_short_of_the_total_fails(tracker):
    server, project = tracker("jira-cloud")
    server.before = lambda number: (200, {"count": 700}) if number == 2 else None
    fails(project, "reports 700 issues, but sent only 350")


def test_a_throttled_request_is_retried_after_the_requested_wait(tracker, monkeypatch):
    server, project = tracker()
    waits, now = [], time.time()
    monkeypatch.setattr(session.time, "sleep", waits.append)
    server.before = {
        1: (429, {}, {"Retry-After": 7}),
        3: (503, {}, {"Retry-After": formatdate(now + 100, usegmt=True)}),
        5: (403, {}, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(now + 600)}),
    }.get
    assert pull(project).issues == 350
    assert waits == pytest.approx([7, 100, 600], abs=30)
    assert waits[0] == 7


def test_each_retry_waits_for_the_longer_of_the_back_off_and_retry_after(tracker, monkeypatch):
    (server, project), waits = tracker(), []
    monkeypatch.setattr(session, "BACK_OFF", (1, 3, 9, 27))
    monkeypatch.setattr(session.time, "sleep", waits.append)
    server.before = lambda _: (503, {}, {"Retry-After": 5})
    fails(project, r"HTTP status 503\. The request was tried 5 times")
    assert (waits, len(server.requests)) == ([5, 5, 9, 27], 5)


def test_a_retry_starts_from_the_last_redirect_and_redirects_are_limited(tracker):
    server, project = tracker()
    server.before = lambda number: (502, {}) if number == 2 else (302, {}, {"Location": "/moved"})
    fails(project, "HTTP status 302")
    assert [path for path, *_ in server.requests[1:]] == ["/moved"] * 6


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((403, {"message": "Resource not accessible"}), r"lacks the permission.*not accessible"),
        ((404, {}), "no such project or address"),
        ((422, {"message": "Validation Failed"}), "refused the query"),
        ((200, b"<html>Log in</html>"), "not JSON"),
        ((200, {"issues": 3}), "not what that kind of tracker sends"),
        ((429, {}, {"Retry-After": 86_400}), r"would exceed source\.minutes"),
        ((200, [], {"Link": '</again>; rel="next"'}), "same page again"),
        ((200, b" " * 2000), "larger than the limit of 0 MB"),
    ],
)
def test_a_bad_reply_is_reported_with_its_cause(tracker, monkeypatch, answer, message):
    server, project = tracker()
    monkeypatch.setattr(session, "MAX_REPLY_BYTES", 1000)
    server.before = lambda _: answer
    fails(project, message)


@pytest.mark.parametrize("header", ["Location", "Link"])
def test_the_token_goes_to_no_other_host(tracker, header):
    other, _ = tracker()
    server, project = tracker()
    answers = {
        "Location": (302, b"", {header: other.url}),
        "Link": (200, [], {header: f'<{other.url}>; rel="next"'}),
    }
    server.before = lambda _: answers[header]
    fails(project, r"the token is only ever sent to source\.url")
    assert other.requests == []


def test_the_token_is_not_sent_unencrypted(tracker, tmp_path, monkeypatch):
    monkeypatch.setattr(session, "is_this_machine", lambda _: False)
    server, project = tracker()
    fails(project, "never sent unencrypted")
    assert server.requests == []


def test_tls_is_verified_with_a_private_authority(tracker, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    fails(tracker(tls=context)[1], "certificate is not trusted")
    assert pull(tracker(tls=context, more='ca_file = "ca.pem"')[1]).issues == 350


def test_a_plain_openssl_ca_is_trusted_only_as_the_ca_file(tracker, tmp_path, monkeypatch):
    use_strict_defaults(monkeypatch)
    context = plain_authority(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    fails(tracker(tls=context)[1], r"not trusted .* set source\.ca_file", InputError)
    assert pull(tracker(tls=context, more='ca_file = "ca.pem"')[1]).issues == 350


@pytest.mark.parametrize(("issuer", "reason"), [("ca", "mismatch"), ("other", "local issuer")])
def test_a_wrong_host_or_issuer_is_rejected_despite_a_ca_file(tracker, tmp_path, issuer, reason):
    contexts = {
        "ca": plain_authority(tmp_path, host="DNS:tracker.invalid"),
        "other": plain_authority(tmp_path, "other"),
    }
    server, project = tracker(tls=contexts[issuer], more='ca_file = "ca.pem"')
    message = fails(project, rf"not trusted .*{reason}.* the CA in source\.ca_file", InputError)
    assert "set source.ca_file" not in message
    assert server.requests == []


def test_a_proxy_is_asked_for_a_tunnel_and_sees_no_token(tracker, tmp_path):
    class Proxy(Tracker):
        def do_CONNECT(self):
            self.server.requests.append((self.path, str(self.headers)))
            self.send_error(403)

    with serving(Proxy) as proxy:
        target = f"127.0.0.1:{free_port()}"
        project = make_project(
            tmp_path, source("github", f"https://{target}", f'proxy = "{proxy.url}"')
        )
        fails(project, "could not be reached")
    assert [(path, TOKEN in headers) for path, headers in proxy.requests] == [(target, False)]


def test_a_pull_replaces_all_records_but_is_held_if_many_are_missing(tracker):
    server, project = tracker("jira-cloud")
    pull(project)
    import_inbox(project)
    del server.issues[100:103]
    pull(project)
    assert stored_series(project, import_inbox(project)).contents.records == 347
    del server.issues[::2]
    pull(project)
    intake = import_inbox(project)
    assert "lacks 174 of the 347 records" in intake.held[0].reason
    assert stored_series(project, intake).contents.records == 347


def test_the_command_needs_no_prefect_and_reads_the_configured_token_variable(tracker, tmp_path):
    tracker(more='token_variable = "APP_TOKEN"')
    script = (
        "import sys; sys.modules['prefect'] = None\nfrom srgm_report.cli.main import main; main()"
    )
    missing, given = (
        command(sys.executable, "-c", script, "pull", tmp_path, **variables)
        for variables in ({}, {"APP_TOKEN": TOKEN})
    )
    assert (missing.returncode, "APP_TOKEN" in missing.stderr) == (2, True)
    assert given.stdout.startswith("Pulled 350 issues into")


def test_the_newest_pull_of_a_day_wins_though_an_older_one_had_the_same_issues(tracker):
    server, project = tracker("jira-cloud")
    for count in (350, 340, 350):
        server.issues = issues(350)[-count:]
        pull(project)
        assert stored_series(project, import_inbox(project)).contents.records == count


def test_titles_go_into_the_history_and_never_into_the_file(tracker):
    _, project = tracker("jira-server", more="[report]\ntitles = true\n")
    path, _ = pull_and_record(project)
    assert "private" not in path.read_text()
    assert project.database.read_bytes().count(b"private words") == 1
    assert stored_series(project, import_inbox(project)).titles == {"APP-3": "private words"}
