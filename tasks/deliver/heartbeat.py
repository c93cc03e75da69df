"""Sending a heartbeat, which shows a monitoring service that scheduled runs are succeeding."""

import logging

import httpx
import tenacity

from srgm_report.tasks.deadline import within

SECONDS, PAUSES = 10.0, (1.0, 3.0)  # the deadline of a call; the pause before each retry


def send_heartbeat(address: str) -> str:
    """Send the heartbeat. Return an error message, or "" on success.

    The message omits the address, because anyone who has the address can silence the monitor.
    """
    logging.getLogger("httpx").setLevel(logging.WARNING)  # httpx logs every address at INFO.
    problem, _ = tenacity.Retrying(
        retry=tenacity.retry_if_result(lambda result: result[1]),
        wait=tenacity.wait_chain(*map(tenacity.wait_fixed, PAUSES)),
        stop=tenacity.stop_after_attempt(len(PAUSES) + 1),
        retry_error_callback=lambda state: state.outcome and state.outcome.result(),
    )(_call, address)
    return problem


def _call(address: str) -> tuple[str, bool]:
    """Call the monitor once. Return any error message, and whether a retry might succeed."""
    try:
        response = within(
            SECONDS, lambda: httpx.get(address, timeout=SECONDS, follow_redirects=True)
        )
    # httpx raises ImportError if a SOCKS proxy is set but its package is missing.
    except (httpx.HTTPError, httpx.InvalidURL, TimeoutError, ImportError) as error:
        return f"The heartbeat could not be sent ({type(error).__name__}).", True
    if not response.is_success:
        is_retryable = response.status_code in (408, 429) or response.is_server_error
        return f"The monitor answered the heartbeat with HTTP {response.status_code}.", is_retryable
    # Healthchecks.io reports these errors with status 200.
    if response.text.startswith("OK (not found)"):
        return "The monitor does not know the heartbeat's address. Check schedule.heartbeat.", False
    if response.text.startswith("OK (rate limited)"):
        return "The monitor ignored the heartbeat, because of its rate limit.", True
    return "", False
