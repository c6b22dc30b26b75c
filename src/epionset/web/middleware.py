"""Rules that hold for every request."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from epionset.errors import EpionsetError
from epionset.web.errors import status_of

Handler = Callable[[HttpRequest], HttpResponse]

# Vega writes inline styles. Scripts, which matter, come from this site's own files only.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def restrict_pages(respond: Handler) -> Handler:
    """Forbid anything from another site, and keep private pages out of caches."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return middleware


def limit_uploads(respond: Handler) -> Handler:
    """Refuse a request that is too large before anything parses it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length.isdecimal() or int(length) <= settings.MAX_UPLOAD_BYTES:
            return respond(request)
        message = (
            f"Uploads are limited to {settings.MAX_UPLOAD_BYTES / 2**20:g} MB. Leave out columns "
            "or seasons that you do not need, or ask the administrator to raise the limit."
        )
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": message}, status=413)
        context = {"title": "That file is too large", "message": message}
        return render(request, "problem.html", context, status=413)

    return middleware


class SignInRequired(LoginRequiredMiddleware):
    """Every view needs a signed-in user unless it says otherwise. The API checks tokens itself."""

    def process_view(self, request: HttpRequest, *view: Any) -> Any:
        if request.resolver_match and request.resolver_match.namespace == "api":
            return None
        response = super().process_view(request, *view)
        if isinstance(response, HttpResponseRedirect) and "HX-Request" in request.headers:
            # Otherwise the sign-in page would be swapped into a corner of the current one.
            return HttpResponseClientRefresh()
        return response


class ExplainRefusals(MiddlewareMixin):
    """Bad input that no form is there to show gets a page of its own."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, EpionsetError):
            return None
        context = {"title": "That could not be done", "message": error}
        return render(request, "problem.html", context, status=status_of(error))
