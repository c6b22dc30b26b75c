"""Delivery to a real SMTP server on loopback, and the confirming of addresses."""

import re
import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from django.db.models.functions import Now
from django.test import Client

from common.sites import PASSWORD, MailServer
from epionset.web import environment
from epionset.web.accounts.models import User
from epionset.web.analyses.notifications import send_report, tell
from epionset.web.mail.models import Message
from tests.web.support import analyse, browser_of, deliver_all, mailbox, make_user, words

pytestmark = pytest.mark.usefixtures("site_state")


@pytest.fixture
def server(settings):
    with MailServer() as server:
        settings.SMTP = {"host": "127.0.0.1", "port": server.port}
        yield server


def write_to(user):
    return Message.objects.create(recipient=user, subject="News", body="Text", path="/")


def fate(message):
    deliver_all()
    message.refresh_from_db()
    return "sent" if message.sent else message.hold or ("retried" if message.due else "given up")


REPLIES = [
    ("MAIL", "451 4.3.0 Try again later", "retried"),
    ("MAIL", "530 5.7.0 Must issue a STARTTLS command first", "setup"),
    ("MAIL", "553 Sender not owned by this user", "setup"),
    ("RCPT", "450 4.2.0 Greylisted", "retried"),
    ("RCPT", "552 Too many recipients", "retried"),
    ("RCPT", "530 Authentication required", "setup"),
    ("RCPT", "554 Transaction failed", "setup"),
    ("RCPT", "554 5.7.1 Relay access denied", "setup"),
    ("RCPT", "550 Relaying denied", "setup"),
    ("RCPT", "550 5.1.8 Domain not found", "setup"),
    ("RCPT", "550 No such user", "given up"),
    ("RCPT", "550 5.1.1 User unknown in relay recipient table", "given up"),
    ("RCPT", "554 5.1.1 Unknown mailbox", "given up"),
    ("DATA", "451 Local error in processing", "retried"),
    ("DATA", "550 5.7.1 Message rejected", "given up"),
    ("DATA", "552 Too much mail data", "given up"),
    ("DATA", "554 Transaction failed", "given up"),
    ("QUIT", "421 Closing", "sent"),
]


def test_each_reply_is_retried_held_for_the_administrator_or_final(server, owner):
    server.start()
    fates = []
    for command, reply, _ in REPLIES:
        Message.objects.all().delete()
        server.replies = {command: reply}
        fates.append((command, reply, fate(write_to(owner))))
    assert fates == REPLIES


def test_a_fault_of_the_set_up_is_shown_to_staff_and_loses_no_message(server, owner, page):
    server.start()
    server.replies = {"RCPT": "554 5.7.1 Relay access denied"}
    staff, message = browser_of(make_user("staff", is_staff=True)), write_to(owner)
    assert fate(message) == "setup"
    assert "When the set-up is mended 554 5.7.1 Relay" in words(staff.get("/staff/queue/"))
    assert "Relay access denied" in staff.get("/").context["mail_fault"]
    assert not page.get("/").context["mail_fault"]
    assert Client().get("/healthz").json()["mail"] == "not going out"

    server.replies = {}
    staff.post("/staff/mail/retry/")
    assert fate(message) == "sent"
    assert "mail" not in Client().get("/healthz").json()


def test_a_message_that_is_too_large_goes_again_without_its_report(
    server, owner, dataset, monkeypatch
):
    monkeypatch.setattr("epionset.web.mail.delivery.analysis_pdf", lambda *_: ("a", b"%" * 9000))
    server.start(data_size_limit=5000)
    analysis = analyse(dataset, owner, "mem")
    send_report(analysis, owner)
    deliver_all()
    (message,) = server.messages
    text = message.get_content()
    assert ("too large" in text, "attached" in text) == (True, False)
    assert f"/analyses/{analysis.pk}/" in text


@pytest.fixture
def secured(server, settings, monkeypatch, tmp_path):
    """Start the server with a certificate and a password, and give the site its address."""

    def start(scheme, password, trusted=True, **options):
        authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(context)
        (authority if trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        monkeypatch.setenv(
            "EPIONSET_SMTP_URL", f"{scheme}://flu:{password}@127.0.0.1:{server.port}"
        )
        settings.SMTP, tries = environment.smtp(), []

        def check(_server, _session, _envelope, _mechanism, given):
            tries.append(given.password.decode())
            return AuthResult(success=tries[-1] in ("plain", "contraseña€"), handled=False)

        if scheme == "smtps":
            options |= {"ssl_context": context, "auth_require_tls": False}
        else:
            options |= {"tls_context": context, "require_starttls": True, "auth_required": True}
        server.start(authenticator=check, **options)
        return tries

    return start


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(
    ("scheme", "written", "password", "withheld"),
    [
        ("smtp+starttls", "plain", "plain", []),
        ("smtp+starttls", "contrase%C3%B1a%E2%82%AC", "contraseña€", []),
        ("smtps", "contraseña€", "contraseña€", ["PLAIN"]),
    ],
)
def test_mail_goes_over_tls_with_any_password(secured, owner, scheme, written, password, withheld):
    tries = secured(scheme, written, auth_exclude_mechanism=withheld)
    assert (fate(write_to(owner)), tries) == ("sent", [password])


def test_a_wrong_password_is_tried_once_for_all_messages_and_not_again(secured, owner):
    tries = secured("smtp+starttls", "equivocada€")
    messages = [write_to(owner) for _ in range(3)]
    assert ([fate(one) for one in messages], len(tries)) == (["setup"] * 3, 1)
    assert messages[2].error.startswith("535")


@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_no_password_goes_to_a_server_whose_certificate_is_not_trusted(secured, owner, scheme):
    tries = secured(scheme, "plain", trusted=False)
    assert (fate(write_to(owner)), tries) == ("setup", [])


def test_with_the_server_down_mail_goes_later(server, owner):
    message = write_to(owner)
    assert fate(message) == "retried"
    server.start()
    Message.objects.update(due=Now())
    assert fate(message) == "sent"


def link_in(message):
    return re.search(r"/accounts/confirm/\S+", message.get_content())[0]


def test_alerts_wait_until_their_address_is_confirmed_by_its_own_user(server, dataset, page):
    server.start()
    browser, form = Client(), {"name": "New", "email": "new@example.org", "password": PASSWORD}
    browser.post("/accounts/register/", form)
    tell(dataset, User.objects.filter(name="New"), "epidemic onset", "Text")
    deliver_all()
    (request,) = server.messages
    assert browser.get("/").context["unconfirmed"]

    for other in (Client(), page):
        other.get(link_in(request))
    deliver_all()
    assert len(server.messages) == 1
    browser.get(link_in(request))
    deliver_all()
    assert server.messages[1]["Subject"] == "[epionset] Regions: epidemic onset"
    assert not browser.get("/").context["unconfirmed"]


def test_a_new_address_needs_its_own_confirmation(server, dataset, owner, page):
    server.start()
    for address in ("first@example.org", "second@example.org"):
        page.post("/accounts/address/", {"email": address, "current_password": PASSWORD})
        deliver_all()
    tell(dataset, [owner], "epidemic onset", "Text")
    page.get(link_in(server.messages[0]))
    assert fate(Message.objects.last()) == "unconfirmed"
    page.get(link_in(server.messages[1]))
    assert fate(Message.objects.last()) == "sent"


def test_an_account_from_before_the_mail_server_is_asked_once_to_confirm(server, dataset):
    server.start()
    early = make_user("early", confirmed_email="")
    for _ in range(2):
        tell(dataset, [early], "epidemic onset", "Text")
        deliver_all()
    assert [one["Subject"] for one in server.messages] == [
        "[epionset] Confirm your address, early@example.org"
    ]


def test_the_folder_needs_no_confirmation_and_a_key_is_told_once(dataset):
    user = make_user("new", confirmed_email="")
    for key in ("a", "a", "b"):
        tell(dataset, [user], key, "Text", once=key)
    assert [message["Subject"][-1] for message in mailbox()] == ["a", "b"]
