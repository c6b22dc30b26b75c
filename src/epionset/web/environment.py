"""Reading the settings that an operator gives as environment variables."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit
from zoneinfo import ZoneInfo

import dj_database_url

from epionset.errors import EpionsetError

SQLITE_FILE = "epionset.sqlite3"

_SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
# Without these, a database that stops answering holds a request or a worker for hours.
_POSTGRES_TIME_OUTS = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise EpionsetError(f'{name} is "{text}". Set it to a whole number, 1 or more.')
    return int(text)


def positive_number(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    if not re.fullmatch(r"[0-9]{0,9}\.?[0-9]{1,9}", text) or not float(text):
        raise EpionsetError(f'{name} is "{text}". Set it to a number above 0.')
    return float(text)


def registration_is_open() -> bool:
    text = os.environ.get("EPIONSET_REGISTRATION") or "open"
    if text not in ("open", "closed"):
        raise EpionsetError(f'EPIONSET_REGISTRATION is "{text}". Set it to open or closed.')
    return text == "open"


def time_zone() -> str:
    name = os.environ.get("EPIONSET_TIME_ZONE") or "UTC"
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise EpionsetError(
            f'EPIONSET_TIME_ZONE is "{name}". Set it to a name such as Europe/Madrid.'
        ) from None


def site_url() -> SplitResult:
    """The address at which users reach the site."""
    text = os.environ.get("EPIONSET_URL") or "http://127.0.0.1:8000"
    url = _split(text.rstrip("/"))
    if url is None or url.scheme not in ("http", "https") or url.path:
        raise EpionsetError(
            f'EPIONSET_URL is "{text}". Set it to an address with no path, '
            "such as https://flu.example.org."
        )
    return url


def database(data_dir: Path) -> dict[str, Any]:
    """Django's settings for the database in DATABASE_URL, or else for SQLite in `data_dir`."""
    url = os.environ.get("DATABASE_URL")
    if not url:
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": data_dir / SQLITE_FILE,
            "CONN_MAX_AGE": None,
            "OPTIONS": {
                # A transaction that takes the write lock as it begins waits for its turn. One
                # that asks for it half-way fails at once with "database is locked".
                "transaction_mode": "IMMEDIATE",
                "timeout": 60,
                "init_command": "PRAGMA journal_mode=WAL",
            },
        }
    try:
        if url.startswith(("postgres://", "postgresql://")):
            given = dict(dj_database_url.parse(url, conn_max_age=600, conn_health_checks=True))
            options: Any = given.get("OPTIONS", {})
            return {**given, "OPTIONS": _POSTGRES_TIME_OUTS | options}
    except ValueError:
        pass
    raise EpionsetError(
        "DATABASE_URL must look like postgresql://user:password@host:5432/database, with any "
        "special characters percent-encoded. Unset it to use SQLite."
    )


def smtp() -> dict[str, Any] | None:
    """The arguments of Django's SMTP backend, if a server is configured."""
    text = os.environ.get("EPIONSET_SMTP_URL")
    if not text:
        return None
    url = _split(text)
    if url is None or url.scheme not in _SMTP_PORTS:
        raise EpionsetError(
            "EPIONSET_SMTP_URL must look like smtp+starttls://user:password@host:587. "
            f"The schemes are {', '.join(_SMTP_PORTS)}."
        )
    return {
        "host": url.hostname,
        "port": url.port or _SMTP_PORTS[url.scheme],
        "username": unquote(url.username or ""),
        "password": unquote(url.password or ""),
        "use_tls": url.scheme == "smtp+starttls",
        "use_ssl": url.scheme == "smtps",
        "timeout": 20,
    }


def _split(text: str) -> SplitResult | None:
    try:
        url = urlsplit(text)
        return url if url.hostname and url.port != 0 else None
    except ValueError:
        return None
