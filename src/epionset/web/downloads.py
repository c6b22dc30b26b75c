"""Responses that are files."""

import polars as pl
from django.http import HttpResponse
from django.utils.text import slugify

from epionset.reporting.export import to_csv


def file_name(*parts: str, ending: str) -> str:
    """Plain ASCII, so that no name of a user's can add a header or a folder."""
    stem = "-".join(filter(None, (slugify(part)[:40] for part in parts)))
    return f"{stem or 'epionset'}.{ending}"


def csv_response(table: pl.DataFrame, *name: str) -> HttpResponse:
    return _download(
        to_csv(table).encode(), "text/csv; charset=utf-8", file_name(*name, ending="csv")
    )


def pdf_response(name: str, pdf: bytes) -> HttpResponse:
    return _download(pdf, "application/pdf", name)


def _download(content: bytes, kind: str, name: str) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(content, kind, headers=headers)
