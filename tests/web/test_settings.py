import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from epionset.errors import EpionsetError
from epionset.web import environment, server, startup
from epionset.web.forwarding import behind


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


@pytest.mark.parametrize(
    ("proxy", "peer", "header", "client"),
    [
        ("127.0.0.1", "127.0.0.1", "198.51.100.9, ::ffff:192.0.2.1", "192.0.2.1"),
        ("127.0.0.1", "::ffff:127.0.0.1", "[::FFFF:c000:201]:4711", "192.0.2.1"),
        ("127.0.0.1", "127.0.0.1", "192.0.2.1:4711", "192.0.2.1"),
        ("*", "192.0.2.7", "2001:DB8::1", "2001:db8::1"),
        ("127.0.0.1", "127.0.0.1", "unknown", "127.0.0.1"),
        ("127.0.0.1", "192.0.2.7", "192.0.2.1", "192.0.2.7"),
        (None, "127.0.0.1", "192.0.2.1", "127.0.0.1"),
    ],
)
def test_only_the_proxy_names_the_client_and_in_one_form(proxy, peer, header, client):
    application = behind(proxy, lambda environ, _: environ["REMOTE_ADDR"])
    assert application({"REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": header}, None) == client


def test_postgres_connections_time_out_unless_the_address_says_otherwise(monkeypatch):
    waits = []
    for query in ("?sslmode=require", "?connect_timeout=3"):
        monkeypatch.setenv("DATABASE_URL", f"postgresql://user@host/db{query}")
        waits.append(int(environment.database(None)["OPTIONS"]["connect_timeout"]))
    assert waits == [10, 3]


@pytest.mark.parametrize(("hard", "connections"), [(256, 35), (None, 500)])
def test_no_more_connections_are_taken_than_there_are_files_for(monkeypatch, hard, connections):
    resource = pytest.importorskip("resource")
    limits = [(256, hard or resource.RLIM_INFINITY)]
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda _, new: limits.append(new))
    assert server.connection_limit() == connections
    assert limits[-1][0] > 3 * connections
