"""Telling a monitor that the schedule is alive."""

import logging

import httpx
import tenacity

from srgm_report.tasks.deadline import within

SECONDS, PAUSES = 10.0, (1.0, 3.0)  # for the whole of a call, and before each retry


def beat(address: str) -> str:
    """Returns what went wrong, without the address: whoever has it can silence the monitor."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs each address that it calls
    problem, _ = tenacity.Retrying(
        retry=tenacity.retry_if_result(lambda result: result[1]),
        wait=tenacity.wait_chain(*map(tenacity.wait_fixed, PAUSES)),
        stop=tenacity.stop_after_attempt(len(PAUSES) + 1),
        retry_error_callback=lambda state: state.outcome and state.outcome.result(),
    )(_call, address)
    return problem


def _call(address: str) -> tuple[str, bool]:
    """What went wrong, and whether another try may work."""
    try:
        response = within(
            SECONDS, lambda: httpx.get(address, timeout=SECONDS, follow_redirects=True)
        )
    # An ImportError is for a SOCKS proxy.
    except (httpx.HTTPError, httpx.InvalidURL, TimeoutError, ImportError) as error:
        return f"The heartbeat could not be sent ({type(error).__name__}).", True
    if not response.is_success:
        may_pass = response.status_code in (408, 429) or response.is_server_error
        return f"The heartbeat was answered with {response.status_code}.", may_pass
    # Healthchecks answers these with 200.
    if response.text.startswith("OK (not found)"):
        return "The monitor does not know the heartbeat's address. Check schedule.heartbeat.", False
    if response.text.startswith("OK (rate limited)"):
        return "The monitor ignored the heartbeat, since it had too many.", True
    return "", False
