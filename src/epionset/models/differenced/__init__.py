"""FluDetWeb's model: epidemic weeks are told from others by the size of their weekly changes."""

from epionset.models.differenced.model import MODEL

__all__ = ["MODEL"]
