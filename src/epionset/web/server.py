"""`epionset serve`: the web server, mail, the schedule, and workers as child processes."""

import contextlib
import ipaddress
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import waitress

from epionset.errors import EpionsetError
from epionset.web import startup
from epionset.web.admission import Admission
from epionset.web.forwarding import behind
from epionset.web.processes import kept_running
from epionset.web.queue.worker import work

_PAGE_THREADS = 8
# On Windows Waitress has only select(), which Python builds for 512 sockets.
_MOST_CONNECTIONS = 500
# A connection has its socket, and may keep a large request and a large answer in temporary files.
_FILES_PER_CONNECTION = 3
_OTHER_FILES = 150


def serve(data_dir: Path, host: str, port: int, workers: int, ready: Callable[[str], None]) -> None:
    """Run until interrupted. `ready` is given the site's address once it can be opened."""
    listener = _listen(host, port)
    address, port = listener.getsockname()[:2]
    if not os.environ.get("EPIONSET_URL"):
        if not ipaddress.ip_address(address).is_loopback:
            raise EpionsetError(
                f"To serve other machines on {host}, set EPIONSET_URL to the address that users "
                "will type, such as https://flu.example.org."
            )
        name = f"[{address}]" if ":" in address else address
        os.environ["EPIONSET_URL"] = f"http://{name}:{port}"
    startup.start(data_dir)
    startup.migrate()

    from django.conf import settings
    from django.core.wsgi import get_wsgi_application

    from epionset.web import rendering, schedule
    from epionset.web.mail.delivery import keep_delivering
    from epionset.web.views import warm_up

    secure = urlsplit(settings.SITE_URL).scheme == "https"
    proxy = os.environ.get("EPIONSET_PROXY") or ("127.0.0.1" if secure else None)
    server = waitress.create_server(
        behind(proxy, Admission(get_wsgi_application())),
        sockets=[listener],
        threads=_PAGE_THREADS + rendering.MOST_WAITING,
        connection_limit=connection_limit(),
        asyncore_use_poll=True,  # Elsewhere than on Windows, select() fails on file number 1,024.
        ident="epionset",
        url_scheme="https" if secure else "http",
        clear_untrusted_proxy_headers=False,  # `behind` reads the only one that is used.
        # Well above the upload limit, so that most who pass it get the site's own explanation.
        max_request_body_size=4 * settings.MAX_UPLOAD_BYTES,
    )
    schedule.install()
    stop = threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        rendering.in_other_processes(),
        kept_running([partial(work, data_dir)] * workers),
    ):
        try:
            for duty in (keep_delivering, schedule.keep_running):
                threading.Thread(target=duty, args=[stop], daemon=True).start()
            warm_up()
            ready(settings.SITE_URL)
            server.run()
        finally:
            stop.set()


def connection_limit() -> int:
    """As many as there are open files for. macOS allows a process 256 unless it asks for more."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    wanted = _OTHER_FILES + _FILES_PER_CONNECTION * _MOST_CONNECTIONS
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed, most = (wanted if n == resource.RLIM_INFINITY else min(n, wanted) for n in limits)
    if allowed < most:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, limits[1]))
            allowed = most
    return max(10, (allowed - _OTHER_FILES) // _FILES_PER_CONNECTION)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise EpionsetError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another with --port or --host."
        ) from None
