"""Requests to one source, within limits of time and size, and tried again where that may help.

httpx takes proxies and certificates from the environment (HTTPS_PROXY, NO_PROXY, SSL_CERT_FILE).
"""

import json
import math
from collections.abc import Callable, Mapping
from email.utils import parsedate_to_datetime
from time import monotonic, sleep, time
from typing import Any, Self

import httpx

from epionset.sources.addresses import Addresses
from epionset.sources.base import FetchError, Source
from epionset.sources.replies import check_rows, is_web_page, quoted_message
from epionset.version import __version__

TIMEOUT = 60.0  # Seconds of silence. A whole reply may take `_SLOWEST` times as long.
LARGEST = 250_000_000  # Bytes in a reply, or in all the pages of one.
ATTEMPTS = 4
LONGEST_WAIT = 60.0  # A source that asks for more is left for another time.
_SLOWEST = 10
_MOST_REDIRECTS = 5


class _Transient(FetchError):
    """A failure that a second attempt may not meet."""


class Absent(FetchError):
    """The source has nothing at this address."""


class Client:
    """`notices` gathers what the user should hear of a fetch that succeeded."""

    def __init__(
        self,
        source: Source,
        timeout: float = TIMEOUT,
        progress: Callable[[float], None] | None = None,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self.notices: list[str] = []
        self._source, self._timeout, self._progress = source, timeout, progress
        self._addresses = Addresses.of(source.hosts)
        self._share = 0.0
        self.begin_stage(1.0)
        headers = {"User-Agent": f"epionset/{__version__}"}
        try:
            self._http = httpx.Client(headers=headers, timeout=timeout, transport=transport)
        except (ImportError, ValueError, OSError, httpx.InvalidURL) as error:
            raise FetchError(f"The proxy or certificate settings cannot be used: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def begin_stage(self, end: float) -> None:
        """Let the requests that follow take the progress bar up to the share `end`."""
        self._done, self._expected, self._stage = 0, 1, (self._share, end)

    def expect(self, requests: int) -> None:
        """Tell the progress bar that the stage has about so many more requests."""
        self._expected = max(self._expected, self._done + 1) + requests

    def table(self, url: str, query: Mapping[str, Any] | None = None) -> bytes | None:
        """A table of delimited text, or None if the source has none there or it has no rows."""
        try:
            content = self.get(url, query)
        except Absent:
            return None
        return content if check_rows(content) else None

    def required_table(self, url: str, query: Mapping[str, Any] | None = None) -> bytes:
        content = self.get(url, query)
        if not check_rows(content):
            raise FetchError("The reply is empty: it has headings but no rows.")
        return content

    def json(self, url: str, query: Mapping[str, Any] | None = None, **request: Any) -> Any:
        try:
            return json.loads(self.get(url, query, **request))
        except (json.JSONDecodeError, UnicodeError, RecursionError):
            raise FetchError("The reply is cut off, or is not the JSON expected.") from None

    def link(self, url: str, link: object) -> str:
        """The address that a redirect or a next-page link leads to, if it is the source's own."""
        target = self._addresses.followed(httpx.URL(url), str(link))
        if target is None:
            raise FetchError(
                f"The reply points to {str(link)[:100]!r}, which is not among the source's own "
                "addresses. It was not followed."
            )
        return str(target)

    def get(
        self,
        url: str,
        query: Mapping[str, Any] | None = None,
        *,
        body: object = None,
        headers: Mapping[str, str] | None = None,
    ) -> bytes:
        """The whole reply. With a `body`, the request is a POST of that as JSON."""
        url = str(httpx.URL(url, params=query)) if query else url
        attempt = 1
        try:
            while True:
                try:
                    return self._follow(url, body, headers)
                except _Transient as error:
                    if error.wait > LONGEST_WAIT:
                        later = f"Try again in {math.ceil(error.wait / 60):,} minutes."
                        raise FetchError(f"{error} {later}", error.wait) from None
                    if attempt == ATTEMPTS:
                        later = f"It was tried {ATTEMPTS} times. Try again later."
                        raise FetchError(f"{error} {later}", error.wait) from None
                    sleep(error.wait or self._source.pause * 2 ** (attempt - 1))
                    attempt += 1
        finally:
            self._done += 1
            self._advance(0)

    def _follow(self, url: str, body: object, headers: Mapping[str, str] | None) -> bytes:
        for _ in range(_MOST_REDIRECTS + 1):
            address = httpx.URL(url)
            method, routed = "GET" if body is None else "POST", self._addresses.routed(address)
            try:
                with self._http.stream(method, routed, json=body, headers=headers) as reply:
                    if not reply.has_redirect_location:
                        return self._content(reply, address)
                    url = self.link(url, reply.headers["location"])
            except httpx.TimeoutException:
                raise _Transient(f"{routed.host} was silent for {self._timeout:g} s.") from None
            except (httpx.ConnectError, httpx.ProxyError) as error:
                raise _Transient(f"{routed.host} cannot be reached ({error}).") from None
            except (httpx.RequestError, httpx.InvalidURL) as error:
                raise _Transient(f"The reply was cut off or damaged ({error}).") from None
            if httpx.URL(url).host != address.host:
                headers = None  # They may hold a key.
            if reply.status_code == 303:
                body = None
        raise FetchError("The source redirects without end.")

    def _content(self, reply: httpx.Response, address: httpx.URL) -> bytes:
        status = reply.status_code
        answer = f"{address.host} answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
        if status in (404, 410):
            raise Absent(f"{answer} for {address.path}.")
        if status in (408, 429) or status >= 500:
            limit = " Its rate limit has been reached." if status == 429 else ""
            raise _Transient(f"{answer}.{limit}", _asked_wait(reply))
        content = self._read(reply)
        if status != 200:
            raise FetchError(f"{answer}.{quoted_message(content)}")
        if not content.strip():
            raise _Transient("The reply is empty.")
        if is_web_page(content):
            raise FetchError(
                "The reply is a web page (HTML), not data. The service may be down, or a gateway "
                "may want you to sign in."
            )
        # Such a reply ends wherever its connection does, so only its last byte can tell.
        unmeasured = not {"content-length", "transfer-encoding"} & set(reply.headers)
        if unmeasured and not content.startswith((b"PK", b"{")) and content[-1:] not in b"\r\n":
            raise _Transient("The reply was cut off in the middle of a line.")
        return content

    def _read(self, reply: httpx.Response) -> bytes:
        declared = reply.headers.get("content-length", "")
        length = int(declared) if declared.isdecimal() else 0
        check_size(length)
        content, deadline = bytearray(), monotonic() + _SLOWEST * self._timeout
        for piece in reply.iter_bytes():
            content += piece
            check_size(len(content))
            if monotonic() > deadline:
                raise FetchError(f"The reply was not whole after {_SLOWEST * self._timeout:g} s.")
            self._advance(reply.num_bytes_downloaded / length if length else 0)
        return bytes(content)

    def _advance(self, part: float) -> None:
        if self._progress:
            (start, end), done = self._stage, min(1.0, (self._done + part) / self._expected)
            self._share = max(self._share, start + (end - start) * done)
            self._progress(self._share)


def check_size(size: int) -> None:
    if size > LARGEST:
        raise FetchError(f"The reply is larger than the limit of {LARGEST / 1e6:g} MB.")


def _asked_wait(reply: httpx.Response) -> float:
    """The seconds to wait. Services give them as a number, as a Unix time or as a date."""
    limits = ("x-ratelimit-reset", "x-my-reset") if reply.status_code == 429 else ()
    for text in filter(None, map(reply.headers.get, ("retry-after", *limits))):
        try:
            numeric = text.replace(".", "", 1).isdecimal()
            number = float(text) if numeric else parsedate_to_datetime(text).timestamp()
        except (ValueError, OverflowError):
            continue
        return min(max(number - time() if number > 1e8 else number, 0), 7 * 86_400)
    return 0
