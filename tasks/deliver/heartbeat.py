"""Telling a monitor that the schedule is alive."""

import logging

import httpx

_SECONDS = 10


def beat(address: str) -> str:
    """Returns what went wrong, without the address: whoever has it can silence the monitor."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs each address that it calls
    try:
        response = httpx.get(address, timeout=_SECONDS, follow_redirects=True)
    except (httpx.HTTPError, httpx.InvalidURL, ImportError) as error:  # the last: a SOCKS proxy
        return f"The heartbeat could not be sent ({type(error).__name__})."
    return "" if response.is_success else f"The heartbeat was answered with {response.status_code}."
