"""Refusals that have an HTTP status of their own."""

from epionset.errors import EpionsetError


class Conflict(EpionsetError):
    """Someone else changed the data after the user last saw it."""


class QueueFull(EpionsetError):
    """Too much is waiting to be done."""


def status_of(error: EpionsetError) -> int:
    return 409 if isinstance(error, Conflict) else 429 if isinstance(error, QueueFull) else 400
