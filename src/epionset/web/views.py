"""The health check, the charts' script, and the pages for errors."""

import gzip
import threading
from importlib.metadata import version

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse

from epionset.analysis.catalogue import Catalogue
from epionset.reporting.export import write_file
from epionset.reporting.pictures import vega_javascript
from epionset.web.mail.status import mail_fault
from epionset.web.queue.order import jobs_in_queue
from epionset.web.queue.status import live_workers

_BUNDLING = threading.Lock()


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """200 while the database answers. A monitor should also want `workers` above 0, no `mail`."""
    try:
        counts = {"workers": live_workers(), "queued": jobs_in_queue().count()}
        mail = {"mail": "not going out"} if mail_fault() else {}
    except Error:
        return JsonResponse({"status": "the database cannot be reached"}, status=503)
    return JsonResponse({"status": "ok", **counts, **mail})


def _compressed_vega() -> bytes:
    """Bundling takes seconds and holds up every other request, so it is done once and kept."""
    name = f"vega-{version('vl-convert-python')}-{version('altair')}.js.gz"
    path = settings.DATA_DIR / name
    with _BUNDLING:
        if not path.exists():
            write_file(path, gzip.compress(vega_javascript().encode()))
    content: bytes = path.read_bytes()
    return content


@login_not_required
def vega(request: HttpRequest) -> HttpResponse:
    """Vega from the installed vl-convert, so that pages draw charts just as the reports do."""
    script = _compressed_vega()
    headers = {"Cache-Control": "public, max-age=86400", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        script = gzip.decompress(script)
    return HttpResponse(script, "text/javascript; charset=utf-8", headers=headers)


def warm_up() -> None:
    """Do what the first requests would otherwise wait for."""
    _compressed_vega()
    reverse("home")
    Catalogue().models  # noqa: B018


def _problem(request: HttpRequest, status: int, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": message}, status=status)
    return render(request, "problem.html", {"title": title, "message": message}, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = (
        "The request was malformed, or came by an address that this site does not answer to. "
        "The administrator sets that address with EPIONSET_URL."
    )
    return _problem(request, 400, "That request was not understood", message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _problem(request, 403, "Not allowed", str(exception))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = "There is nothing at this address, or it has not been shared with you."
    return _problem(request, 404, "Not found", message)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = "Nothing was changed. Go back, reload the page and try again. Cookies must be on."
    return _problem(request, 403, "That form has expired", message)


def server_error(request: HttpRequest) -> HttpResponse:
    """Rendered without the request, since looking its user up may be what failed."""
    message = "Try again in a moment. If it happens again, the server's log has the details."
    context = {"title": "Something went wrong on the server", "message": message}
    return HttpResponse(render_to_string("problem.html", context), status=500)
