"""Poisson switching models: epidemic weeks have a higher and more variable latent rate."""

from epionset.models.counts.model import MODEL

__all__ = ["MODEL"]
