"""Backups: a zip file with a line of JSON for each row, the same from SQLite and PostgreSQL.

It records the migrations that the database had, so a later release can rebuild those tables, fill
them, and migrate from there.
"""

import base64
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import BinaryField, Model

from epionset.errors import EpionsetError
from epionset.reporting.export import write_file
from epionset.version import __version__
from epionset.web import startup

FORMAT = 1

_APPS = ("accounts", "datasets", "analyses", "mail")
_LEFT_OUT = ("analyses.worker",)
_BATCH = 50

Migrations = list[tuple[str, str]]


def back_up(path: Path) -> None:
    """Write the database as it stands at one moment. The site may keep running."""
    loader = MigrationExecutor(connection).loader
    migrations = sorted(key for key in loader.applied_migrations if key[0] in _APPS)
    if not migrations:
        raise EpionsetError("There is no site to back up here. Check --data-dir or DATABASE_URL.")
    startup.needs_migrating()  # Refuses a database from a later release.
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive, _snapshot():
        contents = {"format": FORMAT, "release": __version__, "migrations": migrations}
        archive.writestr("backup.json", json.dumps(contents))
        for model in _models(migrations):
            with archive.open(_member(model), "w", force_zip64=True) as lines:
                for row in model._default_manager.order_by("pk").values().iterator(_BATCH):
                    lines.write(json.dumps(row, default=_as_text).encode() + b"\n")
    write_file(path, content.getvalue())
    if path.is_file():
        path.chmod(0o600)


def restore(path: Path) -> None:
    """Fill an empty database from a backup, wholly or not at all."""
    try:
        with zipfile.ZipFile(path) as archive:
            contents = json.loads(archive.read("backup.json"))
            migrations = [(app, name) for app, name in contents["migrations"]]
            _prepare_tables(migrations, contents["release"])
            _fill(archive, _models(migrations))
    except EpionsetError:
        raise
    except OSError as error:
        raise EpionsetError(f"Cannot read {path}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, DatabaseError) as error:
        raise EpionsetError(
            f"{path} is damaged, or is not a backup ({error}). Nothing was restored."
        ) from None
    startup.migrate()


def _prepare_tables(migrations: Migrations, release: str) -> None:
    executor = MigrationExecutor(connection)
    if set(migrations) - set(executor.loader.graph.nodes):
        raise EpionsetError(f"The backup was made by epionset {release}. Upgrade to that first.")
    if "accounts_user" in connection.introspection.table_names():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM accounts_user")
            if cursor.fetchone():
                raise EpionsetError(
                    "This database already has accounts, and restoring never overwrites any. "
                    "Restore into a new --data-dir, or an empty database in DATABASE_URL."
                )
    for target in dict(migrations).items():  # Each app's last, since they are sorted.
        MigrationExecutor(connection).migrate([target])


@transaction.atomic
def _fill(archive: zipfile.ZipFile, models: list[type[Model]]) -> None:
    for model in models:
        with archive.open(_member(model)) as lines:
            rows = (_instance(model, json.loads(line)) for line in lines)
            while batch := list(islice(rows, _BATCH)):
                model._default_manager.bulk_create(batch)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _models(migrations: Migrations) -> list[type[Model]]:
    """The tables as those migrations left them."""
    state = MigrationExecutor(connection).loader.project_state(migrations)
    return [
        model
        for model in state.apps.get_models()
        if model._meta.app_label in _APPS
        and not model._meta.proxy
        and model._meta.label_lower not in _LEFT_OUT
    ]


def _member(model: type[Model]) -> str:
    return f"{model._meta.label_lower}.jsonl"


def _as_text(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value.isoformat())


def _instance(model: type[Model], row: dict[str, Any]) -> Model:
    for field in model._meta.concrete_fields:
        if isinstance(field, BinaryField) and row[field.attname] is not None:
            row[field.attname] = base64.b64decode(row[field.attname])
    return model(**row)


@contextmanager
def _snapshot() -> Iterator[None]:
    """A transaction that sees one state throughout and holds up no writer."""
    with connection.cursor() as cursor:
        postgres = connection.vendor == "postgresql"
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ" if postgres else "BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
