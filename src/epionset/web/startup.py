"""Getting from a data folder to a running Django with an up-to-date database."""

import atexit
import gc
import os
import secrets
from importlib.util import find_spec
from pathlib import Path

import django
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from epionset.errors import EpionsetError
from epionset.version import __version__
from epionset.web.environment import SQLITE_FILE


def start(data_dir: Path) -> None:
    """Set Django up on this folder, creating it and its secret key if need be."""
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        secret = os.environ.get("EPIONSET_SECRET_KEY") or _secret_key(data_dir / "secret-key")
    except OSError as error:
        raise EpionsetError(
            f"The data folder {data_dir} cannot be used: {error.strerror}. "
            "Name another with --data-dir."
        ) from None
    _connect(data_dir, secret)


def join(data_dir: Path) -> None:
    """Set Django up on an existing site's database. This needs no secret and creates no file."""
    if not (os.environ.get("DATABASE_URL") or (data_dir / SQLITE_FILE).exists()):
        raise EpionsetError(
            f"There is no site in {data_dir}. Give the --data-dir that `epionset serve` uses, or "
            "set DATABASE_URL."
        )
    _connect(data_dir, secrets.token_urlsafe(50))


def _connect(data_dir: Path, secret: str) -> None:
    if os.environ.get("DATABASE_URL") and not find_spec("psycopg"):
        raise EpionsetError('DATABASE_URL needs a driver: pip install "psycopg[binary]".')
    os.environ["EPIONSET_DATA_DIR"] = str(data_dir.resolve())
    os.environ["EPIONSET_SECRET_KEY"] = secret
    os.environ["DJANGO_SETTINGS_MODULE"] = "epionset.web.settings"
    # Searching the libraries' own objects for garbage takes a quarter of a start and a stop.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    django.setup()
    try:
        connection.ensure_connection()
    except DatabaseError as error:
        place = "DATABASE_URL" if connection.vendor == "postgresql" else data_dir
        raise EpionsetError(f"The database in {place} cannot be opened: {error}") from None


def _secret_key(path: Path) -> str:
    if not path.exists() or not path.stat().st_size:
        path.touch(mode=0o600)
        path.write_text(secrets.token_urlsafe(50), encoding="ascii")
    return path.read_text(encoding="ascii").strip()


def needs_migrating() -> bool:
    """Whether the database is older than this release. It is an error if it is newer."""
    executor = MigrationExecutor(connection)
    loader = executor.loader
    unknown = set(loader.applied_migrations) - set(loader.graph.nodes)
    if any(app in loader.migrated_apps for app, _ in unknown):
        raise EpionsetError(
            f"The database was last used by a later release than this one ({__version__}). "
            "Upgrade epionset on this machine."
        )
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))


def migrate() -> None:
    if needs_migrating():
        call_command("migrate", interactive=False, verbosity=0)
