"""A mirror of the agencies on loopback, and made-up files in their shapes."""

import io
import json
import math
import threading
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from epiweeks import Week

RAW = "/raw.githubusercontent.com"
ERVISS = f"{RAW}/EU-ECDC/Respiratory_viruses_weekly_data/main/data"
FLUSIGHT_HUB = f"{RAW}/cdcepi/FluSight-forecast-hub/main"
FLUSIGHT = f"{FLUSIGHT_HUB}/target-data/target-hospital-admissions.csv"
PROXY_VARIABLES = [
    spelling(f"{kind}_proxy")
    for kind in ("http", "https", "all", "no")
    for spelling in (str.lower, str.upper)
]


@dataclass
class Reply:
    """A header of None is left out. `stall` holds the connection open after the body."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    stall: bool = False


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    json: object
    target: str


class Mirror:
    """Answers from `routes`, by path. A route is bytes, JSON, a Reply, a function of the request,
    or a list of those to use in turn, of which the last stays."""

    def __init__(self):
        self.routes, self.requests = {}, []
        self._closing = threading.Event()
        mirror = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                mirror._answer(self)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, handler):
        sent = handler.rfile.read(int(handler.headers.get("Content-Length", 0)))
        url = urlsplit(handler.path)
        query, body = dict(parse_qsl(url.query)), sent and json.loads(sent)
        request = Request(url.path, query, dict(handler.headers), body, handler.path)
        self.requests.append(request)
        reply = self.routes.get(url.path, Reply(b"404: Not Found", 404))
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        reply = reply(request) if callable(reply) else reply
        reply = json.dumps(reply).encode() if isinstance(reply, dict) else reply
        reply = Reply(reply) if isinstance(reply, bytes) else reply
        try:
            handler.send_response(reply.status)
            for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                if value is not None:
                    handler.send_header(name, value)
            handler.end_headers()
            handler.wfile.write(reply.body)
        except ConnectionError:  # The client has refused the rest.
            return
        if reply.stall:
            self._closing.wait()


@contextmanager
def mirrored(monkeypatch):
    """A mirror that takes this process's every request. Pauses are listed, and not waited out."""
    with Mirror() as mirror:
        mirror.pauses = []
        monkeypatch.setenv("EPIONSET_MIRROR", mirror.url)
        monkeypatch.setattr("epionset.sources.client.sleep", mirror.pauses.append)
        for name in (*PROXY_VARIABLES, "EPIONSET_DELPHI_KEY"):
            monkeypatch.delenv(name, raising=False)
        yield mirror


def saturdays(last=date(2025, 1, 4), weeks=120):
    return [last - timedelta(weeks=back) for back in range(weeks - 1, -1, -1)]


def level(day, place=0):
    """A winter wave over a slightly uneven baseline, as a whole number."""
    from_peak = (day - date(day.year + (day.month > 7), 1, 25)).days / 7 - place
    return round(40 + (day.toordinal() // 7 * 7 + place) % 5 + 600 * math.exp(-(from_peak**2) / 18))


def table(headings, rows, separator=","):
    lines = [headings.split(","), *rows]
    return "".join(separator.join(map(str, line)) + "\n" for line in lines).encode()


def zipped(files, year=2025):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, (year, 1, 1, 0, 0, 0)), content)
    return packed.getvalue()


def iso_week(day):
    return "{}-W{:02d}".format(*day.isocalendar()[:2])


def mmwr_week(day):
    return Week.fromdate(day).weektuple()


def flusight(days=None, value=level):
    rows = [
        (day, f"{place + 1:02d}", name, value(day, place), value(day, place) / 50)
        for place, name in enumerate(["Alabama", "Alaska"])
        for day in days or saturdays()
    ]
    return table("date,location,location_name,value,weekly_rate", rows)


def erviss(days=None):
    """The rates and the sentinel tests."""
    cells = [
        (name, iso_week(d), level(d)) for name in ("Austria", "Malta") for d in days or saturdays()
    ]
    rates = [
        ("primary care syndromic", c, w, "ILIconsultationrate", "total", n) for c, w, n in cells
    ]
    tests = [
        ("primary care sentinel", c, w, "Influenza", "Influenza", "total", what, "total", number)
        for c, w, n in cells
        for what, number in (("detections", n // 2), ("tests", 1000), ("positivity", n // 2 / 10))
    ]
    front, back = "survtype,countryname,yearweek", "indicator,age,value"
    pathogen = "pathogen,pathogentype,pathogensubtype"
    return table(f"{front},{back}", rates), table(f"{front},{pathogen},{back}", tests)


def serve_erviss(mirror, days=None, prefix=""):
    names = ("ILIARIRates", "sentinelTestsDetectionsPositivity")
    for name, content in zip(names, erviss(days), strict=True):
        mirror.routes[f"{ERVISS}/{prefix}{name}.csv"] = content
