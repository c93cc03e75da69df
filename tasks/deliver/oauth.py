"""OAuth 2 access tokens for Microsoft 365 and Gmail, and the XOAUTH2 exchange that uses them."""

import os
import smtplib
from functools import partial
from urllib.parse import urlsplit

import httpx

from srgm_report.tasks.credentials import (
    certificate_problem,
    is_this_machine,
    secret,
    tls_context,
    without,
)
from srgm_report.tasks.deadline import within
from srgm_report.tasks.errors import SetupError
from srgm_report.tasks.settings import Email, OAuth
from srgm_report.tasks.text import shortened

REFRESH_VARIABLE = "SRGM_SMTP_REFRESH_TOKEN"

_TOKEN_URLS = {
    "microsoft": "https://login.microsoftonline.com/{tenant}/oauth2/v2.0/token",
    "google": "https://oauth2.googleapis.com/token",
}
_EXCHANGE_SCOPE = "https://outlook.office365.com/.default"
_TIMEOUT = 30


def access_token(email: Email, oauth: OAuth, client_secret: str) -> str:
    """Request an access token. Raise OSError if a later attempt might succeed.

    Microsoft accepts the application's own credentials. Google also needs a user's refresh token.
    """
    url = oauth.token_url or _TOKEN_URLS[oauth.provider].format(tenant=oauth.tenant)
    if urlsplit(url).scheme != "https" and not is_this_machine(urlsplit(url).hostname):
        raise SetupError("email.oauth.token_url must use https, so that the secret is encrypted")
    grant = {"grant_type": "client_credentials", "scope": _EXCHANGE_SCOPE}
    refresh_token = None
    if oauth.provider == "google":
        if not (refresh_token := secret(REFRESH_VARIABLE, oauth.refresh_token_block)):
            raise SetupError(
                f"Gmail needs a refresh token. Set {REFRESH_VARIABLE} or "
                "email.oauth.refresh_token_block"
            )
        grant = {"grant_type": "refresh_token", "refresh_token": refresh_token}
    # The providers' own endpoints have public certificates, so email.ca_file does not apply.
    ca_file = email.ca_file if oauth.token_url else None
    host = urlsplit(url).hostname
    form = grant | {"client_id": oauth.client_id, "client_secret": client_secret}
    post = partial(httpx.post, url, data=form, verify=tls_context(ca_file), timeout=_TIMEOUT)
    try:
        answer = within(_TIMEOUT, post)
        token = {} if answer.is_server_error else answer.json()
        if "error" in token:
            reason = f"{token['error']}: {token.get('error_description', '')}"
            reason = shortened(without(reason, client_secret, refresh_token), 200)
            raise SetupError(
                f"{host} did not issue a token ({reason}). Check [email.oauth] and its secrets"
            )
        return str(token["access_token"])
    # httpx raises ImportError if a SOCKS proxy is set but its package is missing.
    except (httpx.HTTPError, TimeoutError, ImportError, ValueError, KeyError, TypeError) as error:
        setting, is_set = (
            ("email.ca_file", bool(ca_file))
            if oauth.token_url
            else ("SSL_CERT_FILE", "SSL_CERT_FILE" in os.environ)
        )
        if untrusted := certificate_problem(error, setting, is_set=is_set):
            raise SetupError(f"the certificate of {host} {untrusted}") from None
        raise OSError(f"{host} did not issue a token ({type(error).__name__})") from None


def log_in(smtp: smtplib.SMTP, user: str, token: str) -> None:
    def respond(challenge: bytes | None = None) -> str:
        # A challenge means that the token was refused. An empty response gets the final error.
        return f"user={user}\x01auth=Bearer {token}\x01\x01" if not challenge else ""

    smtp.auth("XOAUTH2", respond)
