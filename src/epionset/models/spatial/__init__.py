"""The spatio-temporal switching model: neighbours help to judge each location's weekly change."""

from epionset.models.spatial.model import MODEL

__all__ = ["MODEL"]
