import re

import pytest
from django.test import Client

from common.sites import PASSWORD
from epionset.errors import EpionsetError
from epionset.web.accounts.models import Token, User
from epionset.web.accounts.passwords import password_path
from epionset.web.accounts.scripted import make_account, make_token
from tests.web.support import Api, browser_of, mailbox, make_user, words

pytestmark = pytest.mark.usefixtures("site_state")


def register(name, **changes):
    client = Client()
    fields = {"name": name, "email": f"{name}@example.org", "password": PASSWORD, **changes}
    return client, client.post("/accounts/register/", fields)


def sign_in(address, password, client=None):
    return (client or Client()).post(
        "/accounts/login/", {"username": address, "password": password}
    )


def follow_link(message, password):
    client = Client()
    link = re.search(r"/accounts/reset/\S+", message.get_content())[0]
    form = client.get(link, follow=True).request["PATH_INFO"]
    return client.post(form, {"new_password1": password, "new_password2": password})


def test_a_new_site_leads_to_registration_and_only_its_first_account_is_staff():
    assert Client().get("/", follow=True).request["PATH_INFO"] == "/accounts/register/"
    client, _ = register("first")
    register("second")
    assert client.get("/").status_code == 200
    assert dict(User.objects.values_list("name", "is_staff")) == {"first": True, "second": False}


def test_an_address_is_one_account_whatever_its_capitals():
    register("ana", email="Ana@Example.org")
    assert "already has an account" in words(register("ana", email="ANA@example.org")[1])
    assert sign_in("aNa@example.ORG", PASSWORD).status_code == 302


def test_a_weak_password_is_refused():
    _, response = register("ana", password="password")
    assert response.status_code == 400
    assert not User.objects.exists()


def test_closed_registration_admits_the_first_account_and_then_only_the_invited(settings):
    settings.REGISTRATION_OPEN = False
    staff, _ = register("first")
    assert register("second")[1].status_code == 403
    staff.post("/staff/people/", {"name": "Second", "email": "second@example.org"})
    assert sign_in("second@example.org", "").status_code == 200
    follow_link(mailbox()[0], "another long password")
    assert sign_in("second@example.org", "another long password").status_code == 302


def test_five_wrong_passwords_lock_the_address_out_until_a_reset(owner):
    spellings = [
        owner.email,
        owner.email.upper(),
        f" {owner.email}",
        owner.email.title(),
        owner.email,
    ]
    statuses = [sign_in(address, "wrong").status_code for address in spellings]
    assert statuses == [200, 200, 200, 200, 429]
    assert sign_in(owner.email, PASSWORD).status_code == 429
    assert sign_in(make_user("colleague").email, PASSWORD).status_code == 302

    Client().post("/accounts/reset/", {"email": owner.email})
    follow_link(mailbox()[0], "another long password")
    assert sign_in(owner.email, "another long password").status_code == 302


def test_a_reset_link_works_once(owner):
    Client().post("/accounts/reset/", {"email": owner.email})
    (message,) = mailbox()
    assert follow_link(message, "another long password").status_code == 302
    assert "has been used" in words(follow_link(message, "a third long password"))


def test_resets_reveal_no_account_and_cannot_flood_an_inbox(owner):
    addresses = [owner.email, owner.email, "nobody@example.org"]
    pages = [Client().post("/accounts/reset/", {"email": a}, follow=True) for a in addresses]
    assert len({words(page) for page in pages}) == 1
    assert len(mailbox()) == 1


def test_the_profile_keeps_the_choice_of_results_by_mail(owner, page):
    page.post("/accounts/profile/", {"name": "New name", "mail_results": "on", "is_staff": "on"})
    owner.refresh_from_db()
    assert (owner.name, owner.mail_results, owner.mail_alerts) == ("New name", True, False)
    assert not owner.is_staff


def test_changing_the_address_takes_the_password(owner, page):
    for password, expected in [("wrong", owner.email), (PASSWORD, "new@example.org")]:
        page.post("/accounts/address/", {"email": "New@example.org", "current_password": password})
        assert User.objects.get().email == expected


def test_a_token_is_shown_once_stored_hashed_and_useless_when_revoked(page):
    secret = re.search(r"epi_[\w-]+", words(page.post("/accounts/tokens/", {"name": "cron"})))[0]
    script = Client(headers={"Authorization": f"Bearer {secret}"})
    assert secret not in words(page.get("/accounts/tokens/")) + str(Token.objects.values())
    assert script.get("/api/me").status_code == 200
    page.post(f"/accounts/tokens/{Token.objects.get().pk}/revoke/")
    assert script.get("/api/me").status_code == 401


def test_a_suspended_account_loses_its_session_and_its_tokens(owner, page):
    script, staff = Api(owner), make_user("staff", is_staff=True)
    browser_of(staff).post(f"/staff/people/{owner.pk}/", {"is_active": "false"})
    assert page.get("/").status_code == 302
    assert script.send("GET", "/me").status_code == 401


def test_staff_cannot_remove_themselves():
    staff = make_user("staff", is_staff=True)
    response = browser_of(staff).post(f"/staff/people/{staff.pk}/", {"is_staff": "false"})
    assert response.status_code == 404


def test_scripted_accounts_are_checked_as_registered_ones_are_and_need_no_confirming(site_state):
    first = make_account("Ana@Example.org", "Ana", PASSWORD, staff=False)
    second = make_account("bo@example.org", "Bo", None, staff=False)
    assert (first.is_staff, first.confirmed, first.check_password(PASSWORD)) == (True,) * 3
    assert (second.is_staff, second.has_usable_password()) == (False, False)
    assert Client().get(password_path(second)).status_code == 302
    assert Token.holder(make_token("ANA@example.org", "Script")) == first
    for email, password, reason in [
        ("ana@example.org", PASSWORD, "already has an account"),
        ("no address", PASSWORD, "valid email"),
        ("cy@example.org", "short", "too short"),
        ("cy@example.org", "", "required"),
    ]:
        with pytest.raises(EpionsetError, match=reason):
            make_account(email, "Cy", password, staff=False)
    with pytest.raises(EpionsetError, match="No active account"):
        make_token("cy@example.org", "Script")
