"""Secrets, which are never written down, and the TLS settings that protect them in transit."""

import ipaddress
import os
import ssl
from contextlib import suppress
from pathlib import Path

from srgm_report.tasks.errors import SetupError


def secret(variable: str, block: str | None = None) -> str | None:
    if not block:
        return os.environ.get(variable) or None
    if not os.environ.get("PREFECT_API_URL"):
        raise SetupError(
            f'the Secret block "{block}" needs PREFECT_API_URL, the server that holds it'
        )
    from prefect.blocks.system import Secret

    try:
        return str(Secret.load(block, _sync=True).get())  # type: ignore[call-arg,union-attr]
    except (ValueError, RuntimeError):
        raise SetupError(
            f'the Prefect server has no Secret block "{block}", or cannot be reached'
        ) from None


def is_this_machine(host: str | None) -> bool:
    """The only place to which a secret may go without TLS."""
    with suppress(ValueError):
        return ipaddress.ip_address(host or "").is_loopback
    return host == "localhost"


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Verifies the certificate and the host name, against `ca_file` or else the system's CAs."""
    context = ssl.create_default_context(cafile=ca_file)
    if ca_file:
        # Python 3.13 requires extensions, such as key usage, that `openssl req -x509` leaves out.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def certificate_problem(error: BaseException | None, setting: str, *, is_set: bool) -> str | None:
    """The rest of a sentence about a certificate, if its verification caused the error."""
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    advice = (
        f"Check that it is current, names this host, and was issued by the CA in {setting}"
        if is_set
        else f"For a private CA, set {setting}"
    )
    return f"is not trusted ({error.verify_message.rstrip('.')}). {advice}"


def without(text: str, *secrets: str | None) -> str:
    """A server may repeat what it was sent."""
    for each in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(each, "***")
    return text
