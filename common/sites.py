"""Real servers on loopback, for the tests and the benchmark: epionset, PostgreSQL and SMTP."""

import contextlib
import email
import email.policy
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
import uuid
from http.cookiejar import CookieJar
from pathlib import Path

import psycopg
from aiosmtpd.controller import Controller

PASSWORD = "a long enough password"
# Chromium's flags for asking no other site.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE_SECONDS = 180

# The charts' script takes seconds to bundle, so later sites are given the first one's.
_bundles = {}
_FIRST_PORT = 12_000 + os.getpid() % 200 * 100
_ports = iter(range(_FIRST_PORT, _FIRST_PORT + 100))


def wait_for(condition, what):
    """The condition's first true value. The limit is generous, since machines may be busy."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def free_port():
    """A port for a server that starts later, or stops and starts again.

    It lies below the ports that systems give to connections and to port 0, so nothing takes it
    meanwhile. Each process has a range of its own, and gives no port twice.
    """
    for port in _ports:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no free port is left")


def clean_environment():
    """This process's environment, without anything that points at a real site."""
    settings = re.compile("EPIONSET_|DJANGO_|DATABASE_URL|PG")
    return {name: value for name, value in os.environ.items() if not settings.match(name)}


def postgres_binaries():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or (debian and debian[-1])
    return Path(initdb).resolve().parent if initdb else None


class Postgres:
    """A throwaway cluster. PostgreSQL refuses to run as root, so root runs it as `postgres`."""

    def __enter__(self):
        self.folder, self.port = tempfile.mkdtemp(prefix="epionset-"), free_port()
        self._user = {"user": "postgres"} if hasattr(os, "geteuid") and not os.geteuid() else {}
        if self._user:
            shutil.chown(self.folder, "postgres")
        self._run("initdb", "-D", "data", "-U", "epionset", "-A", "trust", "-E", "UTF8", "-N")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -c unix_socket_directories="
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options, "-t", "180")

    def stop(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "fast", "-t", "180")

    def database(self, name):
        """Create a database, and return its URL."""
        cluster = f"postgresql://epionset@127.0.0.1:{self.port}"
        with psycopg.connect(f"{cluster}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{cluster}/{name}"

    def _run(self, program, *arguments):
        command = [postgres_binaries() / program, *arguments]
        given = {"cwd": self.folder, "env": clean_environment(), **self._user}
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **given)


class MailServer:
    """An SMTP server that is down until started. `replies` replaces its answer to a command."""

    def __init__(self):
        self.port, self.messages, self._controller = free_port(), [], None
        self.replies = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._controller:
            self._controller.stop()

    def start(self, **options):
        given = {"ready_timeout": PATIENCE_SECONDS, "server_hostname": "localhost", **options}
        self._controller = Controller(self, "127.0.0.1", self.port, **given)
        self._controller.start()

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.replies.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.replies.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.replies:
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            self.messages.append(message)
        return self.replies.get("DATA", "250 OK")

    async def handle_QUIT(self, server, session, envelope):
        return self.replies.get("QUIT", "221 Bye")


class Site:
    """`epionset serve` and any workers, as processes that end with the `with` block."""

    def __init__(self, folder, **variables):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = self.folder / "data"
        self.environment = {**clean_environment(), "OPENBLAS_NUM_THREADS": "1"}
        self.environment |= {"no_proxy": "127.0.0.1", **variables}
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            process.wait(PATIENCE_SECONDS)

    @property
    def log(self):
        return (self.folder / "log").read_text(encoding="utf-8", errors="replace")

    def spawn(self, *arguments, program=("-m", "epionset"), stdout=None):
        with (self.folder / "log").open("a") as log:
            given = {"env": self.environment, "cwd": self.folder, "text": True, "stderr": log}
            process = subprocess.Popen(
                [sys.executable, *program, *arguments], stdout=stdout, **given
            )
        self.processes.append(process)
        return process

    def run(self, *arguments):
        """Run a command to its end, and return its exit code."""
        return self.spawn(*arguments).wait(PATIENCE_SECONDS)

    def make_account(self, name):
        """Make an account from the command line, as a scripted set-up would; return a token."""

        def output(*arguments, **given):
            command = [sys.executable, "-m", "epionset", *arguments, "--data-dir", self.data_dir]
            given |= {"env": self.environment, "stdout": subprocess.PIPE, "text": True}
            return subprocess.run(command, check=True, timeout=PATIENCE_SECONDS, **given).stdout

        output("account", f"{name}@example.org", "--password-stdin", input=f"{PASSWORD}\n")
        return output("token", f"{name}@example.org").strip()

    def serve(self, *arguments):
        for name, content in _bundles.items():
            self.data_dir.mkdir(exist_ok=True)
            (self.data_dir / name).write_bytes(content)
        given = ("serve", "--port", "0", "--data-dir", self.data_dir, *arguments)
        self.server = self.spawn(*given, stdout=subprocess.PIPE)
        with self.server.stdout as output:
            line = output.readline()
        assert "http" in line, self.log
        self.url = line.split()[-1]
        _bundles.update({path.name: path.read_bytes() for path in self.data_dir.glob("vega-*")})
        return self

    def health(self):
        return json.loads(Visitor(self).request("/healthz")[1])


class Visitor:
    """Someone who uses the site's forms and, once registered, its API."""

    def __init__(self, site):
        self.site, self.cookies, self.token = site, CookieJar(), None
        handlers = (
            urllib.request.ProxyHandler({}),
            urllib.request.HTTPCookieProcessor(self.cookies),
        )
        self._opener = urllib.request.build_opener(*handlers)

    def request(self, path, body=None, headers=None, method=None):
        """The status and body, after any redirects."""
        request = urllib.request.Request(self.site.url + path, body, headers or {}, method=method)
        try:
            with self._opener.open(request, timeout=PATIENCE_SECONDS) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read()

    def submit(self, path, **fields):
        if not self.cookies:
            self.request("/accounts/register/")
        token = next(cookie.value for cookie in self.cookies if "csrf" in cookie.name)
        body = urllib.parse.urlencode({"csrfmiddlewaretoken": token, **fields})
        return self.request(path, body.encode())

    def register(self, name):
        self.submit(
            "/accounts/register/", name=name, email=f"{name}@example.org", password=PASSWORD
        )
        _, page = self.submit("/accounts/tokens/", name="test")
        self.token = re.search(rb"epi_[\w-]+", page)[0].decode()
        return self

    def api(self, method, path, body=None):
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        content = None if body is None else json.dumps(body).encode()
        status, answer = self.request(f"/api{path}", content, headers, method)
        assert status < 300, (status, answer)
        return json.loads(answer or "null")

    def upload(self, path, content, file="made-up.csv", **fields):
        """Send a file's bytes to the API, with form fields."""
        parts = [f'name="{name}"\r\n\r\n{value}'.encode() for name, value in fields.items()]
        parts.append(f'name="file"; filename="{file}"\r\n\r\n'.encode() + content)
        cut = uuid.uuid4().hex
        opening = f"--{cut}\r\nContent-Disposition: form-data; ".encode()
        body = b"".join(opening + part + b"\r\n" for part in parts) + f"--{cut}--\r\n".encode()
        headers = {"Authorization": f"Bearer {self.token}"}
        headers["Content-Type"] = f"multipart/form-data; boundary={cut}"
        status, answer = self.request(f"/api{path}", body, headers)
        assert status < 300, (status, answer)
        return json.loads(answer)

    def finished(self, analysis):
        """The analysis, once it has ended."""

        def ended():
            state = self.api("GET", f"/analyses/{analysis['id']}")
            return state["finished"] and state

        return wait_for(ended, f"analysis {analysis['id']}")
