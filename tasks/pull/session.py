"""Send HTTP requests to a tracker, with limits and retries. The token goes to no other host."""

import json
import logging
import re
import time
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from functools import partial
from typing import Any, NamedTuple, cast
from urllib.parse import quote

import httpx
from tenacity import Retrying, retry_if_result

from srgm_report.tasks.credentials import certificate_problem, is_this_machine, tls_context, without
from srgm_report.tasks.deadline import within
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.ingest import versions_of
from srgm_report.tasks.pull.chosen_fields import ChosenFields
from srgm_report.tasks.settings import TRACKER, Settings, Source
from srgm_report.tasks.text import shortened

# These are the minimum waits before each retry, in seconds. The tracker may ask for longer ones.
BACK_OFF = (1.0, 3.0, 9.0, 27.0)
MAX_REQUESTS = 20_000  # per pull
MAX_REPLY_BYTES = 64 << 20
_MAX_REDIRECTS, _TIMEOUT = 5, 120
_SECONDARY_WAIT = 60.0  # seconds, as GitHub advises
BAD_BUGZILLA_KEY = (306,)
_ERROR_FIELDS = ("errorMessages", "message", "errors", "error_description", "error")
_CAUSES = {
    400: "The tracker refused the query. Check source.query",
    401: "The tracker refused the token. Check the token and source.user",
    403: "The token lacks the permission to read these issues. Give it read access to the project",
    404: "The tracker has no such project or address. Check source.url and source.query, and check "
    "that the token has access to the project",
}
_UNEXPECTED = "The tracker sent an unexpected reply. Check source.kind and source.url"


class RefusalError(InputError):
    """The tracker rejected the request or replied with an error."""

    def __init__(self, message: str, status: int = 0, code: object = None) -> None:
        super().__init__(message)
        self.status, self.code = status, code


class Reply(NamedTuple):
    data: Any
    headers: httpx.Headers
    url: str
    next: str | None  # the link to the next page


@dataclass
class Session:
    source: Source
    token: str | None = field(repr=False)
    _client: httpx.Client
    _deadline: float
    _secrets: list[str] = field(repr=False)
    chosen: ChosenFields
    wants_ship_dates: bool
    wants_titles: bool
    versions: list[Mapping[str, Any]] = field(default_factory=list)  # as the tracker describes them
    # the number of issues in each tracker project
    projects: Counter[Any] = field(default_factory=Counter)
    # Each warning continues a sentence that starts with the name of the pulled file.
    notes: list[str] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    total: int | None = None  # the number of issues that the tracker reports
    _requests: int = 0

    def required_token(self) -> str:
        if not self.token:
            raise InputError(
                "This tracker requires a token. Put it in the environment variable "
                "SRGM_SOURCE_TOKEN."
            )
        return self.token

    def log_in_as(self, user: str) -> None:
        self._secrets.append(
            encoded := b64encode(f"{user}:{self.required_token()}".encode()).decode()
        )
        self.headers["Authorization"] = f"Basic {encoded}"

    def log_in_as_bearer(self) -> None:
        if self.token:
            self.headers["Authorization"] = f"Bearer {self.token}"

    def get(self, path: str, params: Any = None) -> Reply:
        return self._request("GET", self._url(path, params), None)

    def post(self, path: str, body: object, params: Any = None) -> Reply:
        """Send a search request. It may be retried, so it must not change anything."""
        return self._request("POST", self._url(path, params), body)

    def get_text(self, path: str, params: Any = None) -> str:
        return str(self._request("GET", self._url(path, params), None, as_json=False).data)

    def follow(self, link: str) -> Reply:
        return self._request("GET", self._url("").join(link), None)

    def collect_versions(self, issue: Mapping[str, Any]) -> None:
        if self.wants_ship_dates:
            self.versions += versions_of(issue)

    def _url(self, path: str, params: Any = None) -> httpx.URL:
        return httpx.URL(self.source.url.rstrip("/") + path, params=params)

    def _request(self, method: str, url: httpx.URL, body: object, *, as_json: bool = True) -> Reply:
        has_failed = retry_if_result(lambda result: not isinstance(result, Reply))
        retrying = Retrying(retry=has_failed, wait=self._retry_delay)
        return cast(Reply, retrying(self._attempt, method, [url], body, as_json))

    def _attempt(
        self, method: str, urls: list[httpx.URL], body: object, as_json: bool
    ) -> Reply | tuple[str, float | None]:
        """Return the reply, or a temporary problem and the wait that the tracker requested."""
        self._check_request(url := urls[-1])  # A retry starts from the last redirect.
        try:
            response, content = within(self._time_left(), partial(self._fetch, method, url, body))
        except TimeoutError:
            raise self._too_slow() from None
        except httpx.RequestError as error:
            return self._unreachable(error), None
        if response.has_redirect_location and len(urls) <= _MAX_REDIRECTS:
            urls.append(url.join(response.headers["location"]))
            return self._attempt(method, urls, body, as_json)
        status, wait = response.status_code, _requested_wait(response, content)
        if wait is not None or status in (408, 429) or status >= 500:
            return (
                f"The tracker answered with HTTP status {status}{self._error_detail(content)}",
                wait,
            )
        if status == 200 and not as_json:
            return Reply(content.decode(errors="replace"), response.headers, str(url), None)
        return self._read(response, content)

    def _check_request(self, url: httpx.URL) -> None:
        base = self._url("")
        if (url.scheme, url.host, url.port) != (base.scheme, base.host, base.port):
            raise InputError(
                "The tracker referred the request to a different server, "
                f"{url.scheme}://{url.netloc.decode()}, but the token is only ever sent to "
                "source.url. Check source.url. If that server is a sign-in page, check the token."
            )
        self._requests += 1
        if self._requests > MAX_REQUESTS:
            raise SrgmError(
                f"The pull needed more than the limit of {MAX_REQUESTS:,} requests. Narrow "
                "source.query."
            )

    def _time_left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise self._too_slow()
        return left

    def _too_slow(self) -> SrgmError:
        return SrgmError(
            f"The pull took longer than the limit of {self.source.minutes:g} minutes. Narrow "
            "source.query or raise source.minutes."
        )

    def _fetch(self, method: str, url: httpx.URL, body: object) -> tuple[httpx.Response, bytearray]:
        timeout, content = min(self._time_left(), _TIMEOUT), bytearray()
        with self._client.stream(
            method, url, json=body, headers=self.headers, timeout=timeout
        ) as response:
            for chunk in response.iter_bytes():
                content += chunk
                self._time_left()
                if len(content) > MAX_REPLY_BYTES:
                    raise SrgmError(
                        "A reply from the tracker was larger than the limit of "
                        f"{MAX_REPLY_BYTES >> 20} MB."
                    )
        return response, content

    def _unreachable(self, error: httpx.RequestError) -> str:
        has_ca_file = bool(self.source.ca_file)
        if untrusted := certificate_problem(error, "source.ca_file", is_set=has_ca_file):
            raise InputError(f"The tracker's certificate {untrusted}.")
        message = without(str(error), *self._secrets) or type(error).__name__
        problem = f"The tracker could not be reached ({shortened(message, 120)})"
        if self._requests == 1 and isinstance(error, httpx.ConnectError | httpx.ProxyError):
            raise SrgmError(f"{problem}. Check source.url and any proxy settings.")
        return problem

    def _retry_delay(self, state: Any) -> float:
        problem, wait = state.outcome.result()
        if state.attempt_number > len(BACK_OFF):
            raise SrgmError(f"{problem}. The request was tried {state.attempt_number} times.")
        seconds: float = max(BACK_OFF[state.attempt_number - 1], wait or 0)
        if seconds >= self._time_left():
            raise SrgmError(
                f"{problem}. Waiting {seconds:.0f} seconds to retry would exceed source.minutes. "
                "Try again later."
            )
        return seconds

    def _read(self, response: httpx.Response, content: bytearray) -> Reply:
        # Azure DevOps answers a bad token with 203 and its sign-in page.
        status = 401 if response.status_code == 203 else response.status_code
        if status != 200:
            code = _field(content, "code")
            known_as = 401 if code in BAD_BUGZILLA_KEY else 400 if status == 422 else status
            cause = _CAUSES.get(known_as, _UNEXPECTED)
            message = (
                f"{cause}. The reply had HTTP status "
                f"{response.status_code}{self._error_detail(content)}."
            )
            raise RefusalError(message, known_as, code)
        try:
            data = json.loads(content)
        except (ValueError, RecursionError):
            raise SrgmError(
                "The tracker's reply is not JSON, and may be a sign-in page. Check source.url."
            ) from None
        # Bugzilla can report an error in a reply with status 200.
        if isinstance(data, dict) and data.get("error") is True:
            message = f"The tracker answered with an error{self._error_detail(content)}."
            code = data.get("code")
            raise RefusalError(message, 401 if code in BAD_BUGZILLA_KEY else 400, code)
        return Reply(
            data, response.headers, str(response.url), response.links.get("next", {}).get("url")
        )

    def _error_detail(self, content: bytearray) -> str:
        with suppress(ValueError, AttributeError, RecursionError):
            body = json.loads(content)
            if message := next(filter(None, map(body.get, _ERROR_FIELDS)), None):
                text = " ".join(map(str, message)) if isinstance(message, list) else str(message)
                return f" ({shortened(without(text, *self._secrets), 200)})"
        return ""


def _field(content: bytearray, name: str) -> object:
    with suppress(ValueError, AttributeError, RecursionError):
        return json.loads(content).get(name)
    return None


def _requested_wait(response: httpx.Response, content: bytearray) -> float | None:
    """Return the number of seconds that the tracker asks the client to wait, if any.

    GitHub throttles with status 403, and may give only the reset time or no time at all.
    """
    headers: Mapping[str, str] = response.headers
    if response.status_code not in (403, 429, 503):
        return None
    with suppress(ValueError, TypeError):
        if after := headers.get("retry-after"):
            is_date = not after.replace(".", "", 1).isdecimal()
            return (
                parsedate_to_datetime(after).timestamp() - time.time() if is_date else float(after)
            )
        if headers.get("x-ratelimit-remaining") == "0":
            return float(headers.get("x-ratelimit-reset", "")) - time.time() + 1
    is_secondary = re.search("secondary rate limit|abuse", str(_field(content, "message")), re.I)
    return _SECONDARY_WAIT if is_secondary else None


@contextmanager
def open_session(settings: Settings, source: Source, token: str | None) -> Iterator[Session]:
    try:
        url = httpx.URL(source.url)
    except httpx.InvalidURL:
        raise InputError("source.url is not a valid address.") from None
    is_http = url.scheme == "http"
    if is_http and token and not is_this_machine(url.host):
        raise InputError(
            "A token is never sent unencrypted. Change source.url to an https address."
        )
    if token and not (token.isascii() and token.isprintable()):
        raise InputError(
            "The token contains a line break or another invalid character. Copy it again."
        )
    direct = is_http and bool(token)  # A proxy would see the unencrypted token.
    try:
        proxy = None if direct else source.proxy
        client = httpx.Client(
            verify=tls_context(source.ca_file),
            proxy=proxy,
            trust_env=not direct,
            headers={"Accept": "application/json", "User-Agent": "srgm-report"},
        )
    except ImportError:
        raise InputError(
            "A SOCKS proxy is set in source.proxy, HTTPS_PROXY or ALL_PROXY. To use it, run `pip "
            "install socksio`."
        ) from None
    except (OSError, ValueError, httpx.InvalidURL):
        raise InputError(
            "Either source.ca_file contains no certificate, or the proxy address is not valid."
        ) from None

    def without_our_urls(record: logging.LogRecord) -> bool:
        # Some Bugzilla servers need the API key in the URL, which must not be logged.
        return url.host not in record.getMessage()

    logging.getLogger("httpx").addFilter(without_our_urls)
    try:
        with client:
            secrets = [token, quote(token, safe="")] if token else []
            deadline = time.monotonic() + 60 * source.minutes
            chosen, wants_ship_dates = (
                ChosenFields(settings.input.columns),
                settings.release.shipped == TRACKER,
            )
            yield Session(
                source,
                token,
                client,
                deadline,
                secrets,
                chosen,
                wants_ship_dates,
                settings.report.titles,
            )
    finally:
        logging.getLogger("httpx").removeFilter(without_our_urls)
