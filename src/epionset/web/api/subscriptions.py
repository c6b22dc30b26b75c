"""Routes for following a source, and for the weekly digest."""

from typing import Any

from django.db import transaction
from ninja import Router, Status

from epionset.errors import EpionsetError
from epionset.sources.base import Source
from epionset.sources.downloads import Download
from epionset.sources.registry import SOURCES
from epionset.web.accounts.access import SignedIn
from epionset.web.api import dataset_schemas as schemas
from epionset.web.api.datasets import described, read_as_asked
from epionset.web.datasets import digests, following, versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.models import Role, Subscription
from epionset.web.datasets.storage import Contents

router = Router()

_ONE = "/datasets/{int:dataset_id}"


def _first(given: schemas.SourceIn) -> tuple[Download, Contents]:
    choice = following.followable(given.source, given.series, given.countries)
    if given.past_releases and not choice.source.past:
        raise EpionsetError(f"{choice.source.title} offers no past releases.")
    first = following.download_now(choice)
    return first, read_as_asked(choice.file_name, first.content, given)


@router.get("/sources", response=list[schemas.SourceOut])
def list_sources(request: SignedIn) -> list[Source]:
    return list(SOURCES.values())


@router.post("/datasets/follow", response={201: schemas.DatasetOut})
def follow_source(request: SignedIn, given: schemas.FollowIn) -> Status[Any]:
    """Make a data set that follows a source. The answer waits for the first download."""
    first, read = _first(given)
    name, summary = given.name or first.choice.name[:100], f"Fetched {first.choice.file_name}"
    with transaction.atomic():
        dataset = versions.create(request.user, name, read, summary, given.automatic)
        following.subscribe(dataset, first, read, given.past_releases)
    return Status(201, described(get_dataset(request.user, dataset.pk)))


@router.put(f"{_ONE}/subscription", response=schemas.DatasetOut)
def subscribe(request: SignedIn, dataset_id: int, given: schemas.SourceIn) -> dict[str, Any]:
    """Replace a data set's data with a source's, and follow it from now on."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    first, read = _first(given)
    with transaction.atomic():
        versions.update_from_file(dataset, request.user, None, read, "follow")
        following.subscribe(dataset, first, read, given.past_releases)
    return described(get_dataset(request.user, dataset_id))


@router.delete(f"{_ONE}/subscription", response={204: None})
def unsubscribe(request: SignedIn, dataset_id: int) -> Status[None]:
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    Subscription.objects.filter(dataset=dataset).delete()
    return Status(204, None)


@router.post(f"{_ONE}/fetch", response={202: schemas.SubscriptionOut})
def fetch_now(request: SignedIn, dataset_id: int, given: schemas.FetchIn) -> Status[Any]:
    """Have the source checked at once. The data set's `subscription` then shows the outcome."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    before = following.subscription_of(dataset)
    following.fetch_soon(dataset, given.accept_shorter)
    return Status(202, before)


@router.put(f"{_ONE}/digest/mail", response=schemas.Digest)
def choose_digest(request: SignedIn, dataset_id: int, given: schemas.Digest) -> schemas.Digest:
    """Choose the weekday of your own digest."""
    digests.choose_day(get_dataset(request.user, dataset_id), request.user, given.day)
    return given
