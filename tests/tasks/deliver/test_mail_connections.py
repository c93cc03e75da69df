"""The connections to the mail server and to the OAuth token endpoint."""

import sys
from email.message import EmailMessage

import pytest

from srgm_report.tasks.deliver import oauth, smtp
from srgm_report.tasks.errors import SetupError
from support.exports import make_project
from support.processes import command
from support.servers.certificates import plain_authority, use_strict_defaults
from support.servers.mail import BOARD, MailServer
from support.servers.oauth import TOKEN, TokenEndpoint
from support.servers.web import answering, serving

CA_FILE = 'ca_file = "ca.pem"\n'
TLS_OPTIONS = {"starttls": "tls_context", "tls": "ssl_context"}


@pytest.fixture(autouse=True)
def strict_and_direct(monkeypatch):
    use_strict_defaults(monkeypatch)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")


@pytest.fixture(params=["host", "issuer"])
def wrong_certificate(request, tmp_path):
    for_another_host = plain_authority(tmp_path, host="DNS:mail.invalid")
    return for_another_host if request.param == "host" else plain_authority(tmp_path, "other")


def send(folder, server, security):
    email = make_project(folder, server.settings(security, CA_FILE)).settings.email
    message = EmailMessage()
    message["Subject"] = "Report"
    return smtp.transmit(email, message, BOARD)


def oauth_settings(url):
    return f'[email.oauth]\nprovider = "microsoft"\nclient_id = "app"\ntoken_url = "{url}"'


def token_from(folder, url, more=""):
    email = make_project(
        folder, MailServer().settings(more=more + oauth_settings(url))
    ).settings.email
    return oauth.access_token(email, email.oauth, "hunter2")


@pytest.mark.parametrize("security", TLS_OPTIONS)
def test_mail_trusts_a_plain_openssl_ca_in_the_ca_file(tmp_path, stopped_mail, security):
    stopped_mail.start(**{TLS_OPTIONS[security]: plain_authority(tmp_path)})
    assert {each.state for each in send(tmp_path, stopped_mail, security).values()} == {"sent"}


@pytest.mark.parametrize("security", TLS_OPTIONS)
def test_mail_refuses_another_host_or_issuer(tmp_path, stopped_mail, wrong_certificate, security):
    stopped_mail.start(**{TLS_OPTIONS[security]: wrong_certificate})
    with pytest.raises(SetupError, match=r"not trusted .* the CA in email\.ca_file$"):
        send(tmp_path, stopped_mail, security)
    assert stopped_mail.received == []


def test_oauth_trusts_a_plain_openssl_ca_in_the_ca_file(tmp_path):
    with serving(TokenEndpoint, plain_authority(tmp_path)) as server:
        with pytest.raises(SetupError, match=r"not trusted .* set email\.ca_file"):
            token_from(tmp_path, server.url)
        assert token_from(tmp_path, server.url, CA_FILE) == TOKEN


def test_oauth_refuses_another_host_or_issuer(tmp_path, wrong_certificate):
    with (
        serving(TokenEndpoint, wrong_certificate) as server,
        pytest.raises(SetupError, match=r"not trusted .* the CA in email\.ca_file$"),
    ):
        token_from(tmp_path, server.url, CA_FILE)
    assert server.requests == []


def test_the_ca_file_does_not_apply_to_a_providers_own_address(tmp_path, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    with serving(TokenEndpoint, plain_authority(tmp_path)) as server:
        monkeypatch.setitem(oauth._TOKEN_URLS, "microsoft", server.url)
        provider = 'oauth = { provider = "microsoft", tenant = "example", client_id = "app" }'
        email = make_project(
            tmp_path, MailServer().settings(more=CA_FILE + provider)
        ).settings.email
        with pytest.raises(SetupError, match=r"not trusted .* set SSL_CERT_FILE"):
            oauth.access_token(email, email.oauth, "hunter2")


@pytest.mark.parametrize(
    "reply",
    [
        "HTTP/1.0 503 Busy\r\n\r\n{}",
        "HTTP/1.0 307 Moved\r\nLocation: /elsewhere\r\n\r\n",
        "HTTP/1.0 200 OK\r\n\r\n<html>",
        "",
    ],
)
def test_a_token_endpoint_failure_is_temporary_and_no_redirect_is_followed(tmp_path, reply):
    with answering(reply) as server, pytest.raises(OSError, match="did not issue a token"):
        token_from(tmp_path, server.url)
    assert len(server.requests) == 1


def test_oauth_needs_no_requests_package_and_prints_no_warning(tmp_path):
    script = (
        "import sys; sys.modules['requests'] = None\n"
        "from pathlib import Path\n"
        "from srgm_report.tasks.deliver.oauth import access_token\n"
        "from srgm_report.tasks.settings import load_project\n"
        "email = load_project(Path(sys.argv[1])).settings.email\n"
        "print(access_token(email, email.oauth, 'hunter2'))"
    )
    with serving(TokenEndpoint) as server:
        make_project(tmp_path, MailServer().settings(more=oauth_settings(server.url)))
        result = command(sys.executable, "-c", script, tmp_path)
    assert (result.stdout.strip(), result.stderr) == (TOKEN, "")
