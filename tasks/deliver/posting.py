"""Sending one post to a chat service or a webhook."""

import logging
import re
from functools import partial
from typing import Any

import httpx

from srgm_report.tasks.deadline import within
from srgm_report.tasks.text import one_line

SECONDS = 30.0  # the deadline for a post and its response
NO_ANSWER = "did not answer in time. The post may have arrived, so it will not be sent again"

_REFUSED = "refused the post, or could not be reached"
_LONGEST = 1950  # characters, including the title; Discord's limit of 2,000 is the lowest
_MOST_REDIRECTS = 5
_NO_MARKUP = str.maketrans("<>", "‹›")


def post(address: str, title: str, text: str) -> str:
    """Send a post. Return "" on success, or an error message that omits the secret address."""
    import apprise  # This import is deferred because it loads over a hundred services.

    for name in ("apprise", "urllib3", "httpx"):
        logging.getLogger(name).propagate = False  # Their log lines include the address.
    title, text = _as_text(one_line(title))[: _LONGEST // 4], _as_text(text)
    room = _LONGEST - len(title)
    text = text if len(text) <= room else text[:room] + "…"
    services = apprise.Apprise()
    if services.add(address):
        send = partial(_through_apprise, services, title, text)
    elif re.match(r"https?://", address):
        send = partial(_to_webhook, address, title, text)
    else:
        return "is neither a webhook URL nor an address that Apprise supports"
    try:
        return within(SECONDS, send)
    except TimeoutError:
        return NO_ANSWER


def _through_apprise(services: Any, title: str, text: str) -> str:
    for service in services:
        # A redirect would turn the post into a GET, whose response looks like success.
        service.redirects, service.socket_read_timeout = False, 2 * SECONDS
        if hasattr(service, "power_automate"):  # Teams
            # Current Teams hosts accept only the newer path. A line break needs an empty line.
            service.power_automate |= "powerplatform" in service.host
            text = text.replace("\n", "\n\n")
    return "" if services.notify(title=title, body=text, body_format="text") else _REFUSED


def _to_webhook(address: str, title: str, text: str) -> str:
    """Post JSON in Apprise's format. Follow only redirects that preserve the POST method."""
    body = {"version": "1.0", "title": title, "message": text, "attachments": [], "type": "info"}
    try:
        with httpx.Client(timeout=httpx.Timeout(2 * SECONDS, connect=SECONDS / 3)) as client:
            response = client.post(address, json=body)
            for _ in range(_MOST_REDIRECTS):
                if response.status_code in (307, 308) and response.next_request:
                    response = client.send(response.next_request)
    except (httpx.HTTPError, httpx.InvalidURL, ImportError):  # ImportError: no SOCKS support
        return _REFUSED
    if response.is_redirect:
        return "redirected the post, perhaps to a sign-in page. Use the final address instead"
    return "" if response.is_success else _REFUSED


def _as_text(text: str) -> str:
    """Escape text such as <!channel> or @all, so that it cannot become a mention or a link."""
    text = re.sub(r"(?<!\w)@(?=\w)", "@\N{ZERO WIDTH SPACE}", text.translate(_NO_MARKUP))
    return text.replace("](", "] (").encode(errors="replace").decode()
