"""Django, set up on SQLite in memory or on the PostgreSQL in EPIONSET_TEST_DATABASE_URL."""

import os
from unittest.mock import patch

import django
import pytest
from django.core.cache import cache
from django.test import Client

from common import sites
from tests.support import require

_ENVIRONMENT = {
    **sites.clean_environment(),
    "DATABASE_URL": os.environ.get("EPIONSET_TEST_DATABASE_URL", ""),
    "DJANGO_SETTINGS_MODULE": "tests.web.settings",
    "EPIONSET_SECRET_KEY": "for the tests only",
}
with patch.dict(os.environ, _ENVIRONMENT, clear=True):
    django.setup()


@pytest.fixture
def site_state(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    cache.clear()


@pytest.fixture
def owner(site_state):
    from tests.web.support import make_user

    return make_user("owner")


@pytest.fixture
def page(owner):
    """The owner's browser."""
    client = Client()
    client.force_login(owner, "django.contrib.auth.backends.ModelBackend")
    return client


@pytest.fixture
def api(owner):
    from tests.web.support import Api

    return Api(owner)


@pytest.fixture
def dataset(owner):
    """Three regions over five seasons, not yet analysed."""
    from tests.web.support import make_dataset

    return make_dataset(owner)


@pytest.fixture(scope="module")
def postgres():
    require(sites.postgres_binaries(), "PostgreSQL")
    with sites.Postgres() as cluster:
        yield cluster
