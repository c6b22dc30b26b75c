import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from epionset.errors import EpionsetError
from epionset.web import environment, server, startup


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


def test_a_database_from_a_later_release_is_refused(db):
    MigrationRecorder(connection).record_applied("datasets", "9999_later")
    with pytest.raises(EpionsetError, match="later release"):
        startup.migrate()


@pytest.mark.parametrize(
    ("name", "text", "read"),
    [
        ("EPIONSET_URL", "flu.example.org", environment.site_url),
        ("EPIONSET_URL", "https://example.org/flu", environment.site_url),
        ("EPIONSET_SMTP_URL", "smtp://user:hunter2@host:port", environment.smtp),
        ("EPIONSET_REGISTRATION", "no", environment.registration_is_open),
        ("EPIONSET_TIME_ZONE", "Mars/Olympus", environment.time_zone),
        ("EPIONSET_JOB_LEASE", "0", lambda: environment.whole_number("EPIONSET_JOB_LEASE", 1)),
        ("DATABASE_URL", "mysql://user:hunter2@host/db", lambda: environment.database(None)),
    ],
)
def test_a_bad_setting_is_named_without_its_password(monkeypatch, name, text, read):
    monkeypatch.setenv(name, text)
    with pytest.raises(EpionsetError, match=name) as refusal:
        read()
    assert "hunter2" not in str(refusal.value)


def test_the_mail_server_s_address_is_taken_apart(monkeypatch):
    monkeypatch.setenv("EPIONSET_SMTP_URL", "smtp+starttls://a%40b:p%2Fw@mail.example.org")
    given = environment.smtp()
    assert (given["username"], given["password"], given["port"]) == ("a@b", "p/w", 587)
    assert (given["use_tls"], given["use_ssl"]) == (True, False)


def test_a_port_in_use_is_explained(tmp_path):
    with server._listen("127.0.0.1", 0) as taken, pytest.raises(EpionsetError, match="--port"):
        server.serve(tmp_path, "127.0.0.1", taken.getsockname()[1], 0, print)


def test_a_worker_does_not_start_on_a_folder_with_no_site(tmp_path, monkeypatch):
    monkeypatch.delenv("DATABASE_URL", raising=False)
    with pytest.raises(EpionsetError, match="There is no site"):
        startup.join(tmp_path)
    assert not list(tmp_path.iterdir())
