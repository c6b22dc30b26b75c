"""Altair charts: one definition serves the notebook, the web page and the PDF."""
