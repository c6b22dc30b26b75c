"""The API as a whole: its tokens, its errors, and the routes that concern no data set."""

import json
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import NinjaAPI, Status
from ninja.errors import AuthenticationError, ValidationError
from ninja.parser import Parser
from ninja.security import HttpBearer

from epionset.analysis.catalogue import Catalogue
from epionset.errors import EpionsetError
from epionset.readers.problems import Unsettled
from epionset.version import __version__
from epionset.web.accounts.access import SignedIn, require_staff
from epionset.web.accounts.models import Token, User
from epionset.web.analyses.models import Job
from epionset.web.api import analyses, datasets, schemas, status, subscriptions
from epionset.web.errors import status_of
from epionset.web.queue.status import workers


class TokenAuth(HttpBearer):
    """Tokens only. A browser's cookie counts for nothing here, so no request can be forged."""

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        user = Token.holder(token)
        if user:
            request.user = user
        return user


class StorableJson(Parser):
    """Refuses text that is valid JSON but that a database cannot hold."""

    def parse_body(self, request: HttpRequest) -> Any:
        body = json.loads(request.body)
        if b"\\u0000" in json.dumps(body, ensure_ascii=False).encode().replace(b"\\\\", b""):
            raise ValueError("a null character")
        return body


api = NinjaAPI(
    title="epionset",
    version=__version__,
    description="Data sets, analyses and verdicts. Make a token under Account, then API tokens. "
    'Every error is {"detail": "what is wrong, and what to do"}.',
    auth=TokenAuth(),
    parser=StorableJson(),
    docs_url=None,  # The interactive pages would load scripts from the internet.
    urls_namespace="api",
)
api.add_router("", datasets.router, tags=["data sets"])
api.add_router("", subscriptions.router, tags=["data sets"])
api.add_router("", status.router, tags=["analyses"])
api.add_router("", analyses.router, tags=["analyses"])


def _answer(request: HttpRequest, code: int, detail: str, **more: Any) -> HttpResponse:
    return api.create_response(request, {"detail": detail, **more}, status=code)


@api.exception_handler(EpionsetError)
def _refused(request: HttpRequest, error: EpionsetError) -> HttpResponse:
    more: dict[str, Any] = {}
    if isinstance(error, Unsettled):
        choices = [f"{error.column}={one}" if error.column else one for one in error.choices]
        more = {"setting": error.setting, "choices": choices}
    return _answer(request, status_of(error), str(error), **more)


@api.exception_handler(ValidationError)
def _invalid(request: HttpRequest, error: ValidationError) -> HttpResponse:
    faults = (f"{'.'.join(map(str, one['loc'][1:]))}: {one['msg']}." for one in error.errors[:10])
    return _answer(request, 400, " ".join(faults))


@api.exception_handler(AuthenticationError)
def _unknown(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    response = _answer(request, 401, "Send a valid token as: Authorization: Bearer TOKEN")
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(PermissionDenied)
def _forbidden(request: HttpRequest, error: PermissionDenied) -> HttpResponse:
    return _answer(request, 403, str(error))


@api.get("/models", tags=["analyses"])
def list_models(request: SignedIn) -> dict[str, Any]:
    """Each model's declaration: its options, and what data it needs."""
    return Catalogue().to_dict()


@api.get("/me", response=schemas.Profile, tags=["account"])
def get_profile(request: SignedIn) -> User:
    return request.user


@api.patch("/me", response=schemas.Profile, tags=["account"])
def change_profile(request: SignedIn, change: schemas.ProfileChange) -> User:
    User.objects.filter(pk=request.user.pk).update(**change.model_dump(exclude_none=True))
    return User.objects.get(pk=request.user.pk)


@api.get("/tokens", response=list[schemas.TokenOut], tags=["account"])
def list_tokens(request: SignedIn) -> Any:
    """Tokens are made in the browser only, so that a leaked one cannot outlive its revocation."""
    return request.user.tokens.order_by("pk")


@api.delete("/tokens/{int:token_id}", response={204: None}, tags=["account"])
def revoke_token(request: SignedIn, token_id: int) -> Status[None]:
    get_object_or_404(request.user.tokens, pk=token_id).delete()
    return Status(204, None)


@api.get("/queue", response=schemas.QueueOut, tags=["staff"])
def get_queue(request: SignedIn) -> dict[str, Any]:
    """The workers, and the last 1,000 jobs in the order they were queued."""
    require_staff(request.user)
    jobs = Job.objects.defer("locations").order_by("-pk")[:1000]
    return {"workers": list(workers()), "jobs": list(jobs)[::-1]}
