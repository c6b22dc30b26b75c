"""`epionset serve`: the web server, the delivery of mail, and workers as child processes."""

import ipaddress
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import waitress

from epionset.errors import EpionsetError
from epionset.web import startup

logger = logging.getLogger(__name__)

_THREADS = 8
_RESTART_PAUSE_SECONDS = 2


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

    from epionset.web.mail.delivery import keep_delivering
    from epionset.web.views import warm_up

    stop = threading.Event()
    keepers = [threading.Thread(target=_keep_worker, args=[stop]) for _ in range(workers)]
    server = waitress.create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=_THREADS,
        connection_limit=500,
        ident="epionset",
        # Well above the upload limit, so that most who pass it get the site's own explanation.
        max_request_body_size=4 * settings.MAX_UPLOAD_BYTES,
        **_proxy(settings.SITE_URL),
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for keeper in keepers:
            keeper.start()
        threading.Thread(target=keep_delivering, args=[stop], daemon=True).start()
        warm_up()
        ready(settings.SITE_URL)
        server.run()
    except KeyboardInterrupt:
        pass
    finally:
        stop.set()
        for keeper in filter(threading.Thread.is_alive, keepers):
            keeper.join()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise EpionsetError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another with --port or --host."
        ) from None


def _proxy(site_url: str) -> dict[str, object]:
    """Behind a TLS proxy, believe what it says of the client's address, and only that proxy."""
    secure = urlsplit(site_url).scheme == "https"
    proxy = os.environ.get("EPIONSET_PROXY") or ("127.0.0.1" if secure else None)
    if proxy is None:
        return {}
    return {
        "url_scheme": "https" if secure else "http",
        "trusted_proxy": proxy,
        "trusted_proxy_headers": {"x-forwarded-for"},
    }


def _keep_worker(stop: threading.Event) -> None:
    """Keep one worker running. It leaves when its standard input closes, even if we are killed."""
    command = [sys.executable, "-m", "epionset", "worker", "--attached"]
    while not stop.is_set():
        with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as worker:
            while worker.poll() is None and not stop.wait(0.5):
                pass
        if not stop.wait(_RESTART_PAUSE_SECONDS):
            logger.warning("A worker stopped with code %s. Starting another.", worker.returncode)
