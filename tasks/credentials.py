"""Reading secrets, which are never stored, and the TLS settings that protect them in transit."""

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
            f'the Secret block "{block}" cannot be read, because PREFECT_API_URL is not set'
        )
    from prefect.blocks.system import Secret

    try:
        return str(Secret.load(block, _sync=True).get())  # type: ignore[call-arg,union-attr]
    except (ValueError, RuntimeError):
        raise SetupError(
            f'the Prefect server has no Secret block "{block}", or cannot be reached'
        ) from None


def is_this_machine(host: str | None) -> bool:
    """Return whether the host is loopback, the only destination for a secret without TLS."""
    with suppress(ValueError):
        return ipaddress.ip_address(host or "").is_loopback
    return host == "localhost"


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Return a context that verifies the server against `ca_file` or else the system's CAs."""
    context = ssl.create_default_context(cafile=ca_file)
    if ca_file:
        # Python 3.13 requires extensions, such as key usage, that `openssl req -x509` leaves out.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def certificate_problem(error: BaseException | None, setting: str, *, is_set: bool) -> str | None:
    """Describe a certificate verification error, or return None for any other error.

    The text completes a sentence that begins with "the certificate".
    """
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    advice = (
        f"Check that it has not expired, names this host, and was issued by the CA in {setting}"
        if is_set
        else f"For a private CA, set {setting}"
    )
    return f"is not trusted ({error.verify_message.rstrip('.')}). {advice}"


def without(text: str, *secrets: str | None) -> str:
    """Mask the secrets in a server's reply, which may echo what the server was sent."""
    for each in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(each, "***")
    return text
