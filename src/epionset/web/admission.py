"""Letting only two requests compute at once, with changes first.

Python runs one thread at a time. Two dozen pages made side by side therefore finish no sooner, and
a request that saves new data would get a twenty-fourth of the time while it holds its locks.
"""

import threading
import time
from collections import deque
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_AT_ONCE = 2
# A request that has taken longer may be waiting for something else, and no longer counts.
_COUNTED_SECONDS = 0.3


class Admission:
    """A WSGI wrapper in which requests that only read wait their turn, in the order they came."""

    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()
        self._counted_until: dict[object, float] = {}

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        request = object()
        with self._changed:
            if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
                self._wait(request)
            self._counted_until[request] = time.monotonic() + _COUNTED_SECONDS
        try:
            return self._application(environ, start)
        finally:
            with self._changed:
                del self._counted_until[request]
                self._changed.notify_all()

    def _wait(self, request: object) -> None:
        self._waiting.append(request)
        self._changed.wait_for(lambda: self._waiting[0] is request)
        while True:
            now = time.monotonic()
            left = [until - now for until in self._counted_until.values() if until > now]
            if len(left) < _AT_ONCE:
                break
            self._changed.wait(min(left))
        self._waiting.popleft()
        self._changed.notify_all()
