"""Sending one message to the SMTP server."""

import re
import smtplib
import socket
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import parseaddr

from srgm_report.tasks.credentials import (
    certificate_problem,
    is_this_machine,
    secret,
    tls_context,
    without,
)
from srgm_report.tasks.deadline import within
from srgm_report.tasks.deliver.oauth import access_token, log_in
from srgm_report.tasks.errors import SetupError
from srgm_report.tasks.history import Outcome
from srgm_report.tasks.settings import Email
from srgm_report.tasks.text import shortened

PASSWORD_VARIABLE = "SRGM_SMTP_PASSWORD"

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TIMEOUT = 60
_CHECK_SENDER = (
    "Check email.from, email.username, the password, and the account's permission to send"
)
_NO_PASSWORDS = re.compile(r"5\.7\.(30|139)\b|basic authentication", re.I)
_USE_OAUTH = (
    "Microsoft 365 disables SMTP passwords by default from December 2026. Set [email.oauth]"
)
_PASSWORD_METHODS = {"PLAIN", "LOGIN", "CRAM-MD5"}


class _Smtp(smtplib.SMTP):
    def getreply(self) -> tuple[int, bytes]:
        """Read a reply, and disconnect if it is not complete before the deadline."""
        try:
            return within(_TIMEOUT, super().getreply)
        except TimeoutError:
            if self.sock:
                with suppress(OSError):
                    self.sock.shutdown(socket.SHUT_RDWR)
            raise TimeoutError("it did not answer in time") from None


class _SmtpOverTls(_Smtp, smtplib.SMTP_SSL):
    pass


def transmit(email: Email, message: EmailMessage, recipients: Sequence[str]) -> dict[str, Outcome]:
    """Make one attempt to send the message, and return the outcome for each recipient."""
    password, token = _password(email), None
    server = f"{email.host}:{email.port or _PORTS[email.security]}"

    def outcome(code: int, reply: bytes | str) -> Outcome:
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        text = shortened(without(text, password, token), 200)
        return Outcome("refused" if code >= 500 else "deferred", f"{server} replied {code} {text}")

    try:
        token = access_token(email, email.oauth, password) if email.oauth and password else None
    except OSError as error:
        return dict.fromkeys(recipients, Outcome("deferred", str(error)))
    try:
        with closing(_connect(email)) as smtp:
            sender = parseaddr(email.sender or "")[1]
            if password:
                _log_in(smtp, email.username or sender, password, token)
            refused = smtp.send_message(message, sender, list(recipients))
            with suppress(OSError):  # The message is already accepted, even if QUIT fails.
                smtp.quit()
    except smtplib.SMTPRecipientsRefused as error:
        replies = list(error.recipients.values())
        if all(code in (530, 554) or text.startswith(b"5.7.") for code, text in replies):
            # Some servers reject the sender only when they receive a recipient.
            raise SetupError(f"{outcome(*replies[0]).detail}. {_CHECK_SENDER}") from None
        # After a 421 reply, the remaining recipients were never tried.
        untried = Outcome("deferred", f"{server} closed the connection")
        return {
            to: outcome(*error.recipients[to]) if to in error.recipients else untried
            for to in recipients
        }
    except smtplib.SMTPResponseException as error:
        result = outcome(error.smtp_code, error.smtp_error)
        if result.state == "refused":  # The sender or the message was refused, not a recipient.
            wants_oauth = not token and _NO_PASSWORDS.search(result.detail)
            advice = _USE_OAUTH if wants_oauth else _CHECK_SENDER
            raise SetupError(f"{result.detail}. {advice}") from None
        return dict.fromkeys(recipients, result)
    except ssl.SSLCertVerificationError as error:
        untrusted = certificate_problem(error, "email.ca_file", is_set=bool(email.ca_file))
        raise SetupError(f"the certificate of {server} {untrusted}") from None
    except (smtplib.SMTPNotSupportedError, ssl.SSLError) as error:
        raise SetupError(
            f"the connection to {server} failed ({error}). Check email.security and email.ca_file"
        ) from None
    except UnicodeError:
        raise SetupError("the mail host, user name and password must be ASCII") from None
    except OSError as error:
        return dict.fromkeys(
            recipients, Outcome("deferred", f"{server} could not be reached: {error}")
        )
    return {to: outcome(*refused[to]) if to in refused else Outcome("sent") for to in recipients}


def _log_in(smtp: smtplib.SMTP, user: str, password: str, token: str | None) -> None:
    smtp.ehlo_or_helo_if_needed()
    offered = set(smtp.esmtp_features.get("auth", "").upper().split())
    if token and "XOAUTH2" in offered:
        log_in(smtp, user, token)
    elif token:
        raise SetupError(
            "the mail server does not offer XOAUTH2. Check email.host and [email.oauth]"
        )
    elif offered and not offered & _PASSWORD_METHODS:
        raise SetupError(
            f"the mail server does not accept passwords. It offers only "
            f"{', '.join(sorted(offered))}. "
            "For XOAUTH2, set [email.oauth]"
        )
    else:
        smtp.login(user, password)


def _connect(email: Email) -> smtplib.SMTP:
    host, port = email.host or "", email.port or _PORTS[email.security]
    if email.security == "none":
        return _Smtp(host, port, timeout=_TIMEOUT)
    # smtplib does not verify certificates unless it is given a context.
    context = tls_context(email.ca_file)
    if email.security == "tls":
        return _SmtpOverTls(host, port, timeout=_TIMEOUT, context=context)
    smtp = _Smtp(host, port, timeout=_TIMEOUT)
    try:
        smtp.starttls(context=context)
    except OSError:
        smtp.close()
        raise
    return smtp


def _password(email: Email) -> str | None:
    """Return the SMTP password, or the client secret if OAuth is configured."""
    password = secret(PASSWORD_VARIABLE, email.password_block)
    if (email.username or email.oauth) and not password:
        needs = "email.oauth" if email.oauth else "email.username"
        raise SetupError(
            f"{needs} is set, but there is no password. "
            f"Set {PASSWORD_VARIABLE} or email.password_block"
        )
    if password and email.security == "none" and not is_this_machine(email.host):
        if email.username or email.password_block or email.oauth:
            raise SetupError(
                'the password cannot be sent unencrypted. Set email.security to "starttls" or "tls"'
            )
        return None  # The variable must be intended for another project.
    return password
