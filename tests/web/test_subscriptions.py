"""Following a source, in this process. Every request goes to a mirror on loopback."""

from datetime import date, timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from common import agencies
from common.agencies import FLUSIGHT, FLUSIGHT_HUB, Reply, flusight, level, saturdays
from epionset.web import schedule
from epionset.web.datasets import digests, subscriptions, versions
from epionset.web.datasets.access import share
from epionset.web.datasets.models import Dataset, Member, Role, Subscription
from epionset.web.datasets.storage import load, load_with_releases
from tests.web.support import analyse, edit, mailbox, make_user, words

FIRST = date(2024, 10, 5)
# django-q2 closes a connection that it finds in a transaction.
scheduled = pytest.mark.django_db(transaction=True)


def release(weeks, value=level):
    return flusight(saturdays(FIRST + timedelta(weeks=weeks), 110 + weeks), value)


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    with agencies.mirrored(monkeypatch) as mirror:
        mirror.routes[FLUSIGHT] = release(0)
        yield mirror


@pytest.fixture
def followed(api):
    api("POST", "/datasets/follow", {"source": "flusight", "automatic": False})
    return Dataset.objects.get()


def later(**time):
    """Let time pass, and the server do what has come due."""
    moments = ("due", "blocked", "warned", "attempted", "succeeded", "advanced")
    Subscription.objects.update(**{name: F(name) - timedelta(**time) for name in moments})
    subscriptions.check_due()


def data_of(dataset):
    return load(Dataset.objects.get(pk=dataset.pk).current).data


def subjects():
    return [message["Subject"].partition(": ")[2] for message in mailbox()]


@scheduled
def test_a_source_is_chosen_previewed_and_then_followed_with_its_settings(page, mirror):
    new = words(page.get("/datasets/new/"))
    assert new.index("Follow a source") < new.index("Upload a file")
    address = page.post("/datasets/new/follow/", {"series": "flusight admissions"}).url
    assert ("Fetching" in words(page.get(address)), mirror.requests) == (True, [])
    schedule.run_due()
    assert "MIT licence" in words(page.get(address))
    page.post(f"{address}?locations=Alaska", {"name": "Mine", "automatic": "on"})

    mirror.routes[FLUSIGHT] = release(1)
    later(hours=5)
    assert Dataset.objects.get().head == 1
    later(hours=1)
    dataset = Dataset.objects.get()
    assert dataset.current.summary == "Fetched flusight-admissions.csv: 1 value added"
    assert data_of(dataset).locations == ("Alaska",)
    assert dataset.analyses.filter(automatic=True, version=dataset.current).exists()
    later(hours=6)
    assert (Dataset.objects.get().head, len(mirror.requests)) == (2, 3)


@scheduled
def test_a_first_download_that_fails_is_explained(page, mirror):
    mirror.routes[FLUSIGHT] = b"<html>"
    address = page.post("/datasets/new/follow/", {"series": "flusight admissions"}).url
    schedule.run_due()
    assert "web page" in words(page.post(address, {"name": "Mine"}))
    assert not Dataset.objects.exists()


def test_no_user_can_name_an_address(page, api, mirror):
    for given in (
        {"source": mirror.url},
        {"source": "rki", "series": mirror.url},
        {"source": "rki", "url": mirror.url},
        {"source": "flunet", "countries": [mirror.url]},
        {"source": "flunet"},
    ):
        assert api.send("POST", "/datasets/follow", given).status_code == 400
    assert page.post("/datasets/new/follow/", {"series": f"rki {mirror.url}"}).status_code == 400
    schedule.run_due()
    assert not mirror.requests


def test_an_uploaded_data_set_can_start_and_stop_following(api, dataset, mirror):
    path = f"/datasets/{dataset.pk}"
    answer = api("PUT", f"{path}/subscription", {"source": "flusight", "locations": ["Alaska"]})
    assert (answer["locations"], answer["subscription"]["series"]) == (["Alaska"], "admissions")
    api("DELETE", f"{path}/subscription")
    assert api("GET", path)["subscription"] is None
    assert api.send("POST", f"{path}/fetch", {}).status_code == 400


def test_a_correction_survives_fetches_until_it_is_withdrawn(page, owner, followed, mirror):
    def rate():
        return data_of(followed).table.filter(location="Alaska", week="2024-W39")["value"].item()

    edit(followed, owner, "Alaska", "2024-W39", 1.5)
    for weeks in (1, 2):
        mirror.routes[FLUSIGHT] = release(weeks, lambda day, place, n=weeks: 50 * n)
        later(days=7)
        assert rate() == 1.5
    followed = Dataset.objects.get()
    assert "keeping 1 correction" in followed.current.summary
    path = f"/datasets/{followed.pk}/updates/"
    assert "Alaska, 2024-W39 2 1.5" in words(page.get(path))
    page.post(f"{path}withdraw/", {"base": followed.head, "location": "Alaska", "week": "2024-W39"})
    assert rate() == 2


def test_a_correction_outlasts_its_locations_absence(owner, followed, mirror):
    edit(followed, owner, "Alaska", "2024-W39", 1.5)
    lines = release(1).splitlines(keepends=True)
    mirror.routes[FLUSIGHT] = b"".join(line for line in lines if b"Alaska" not in line)
    subscriptions.check(followed.subscription.pk, accept_shorter=True)
    mirror.routes[FLUSIGHT] = release(2)
    later(days=7)
    alaska = data_of(followed).series[1].values
    assert (Dataset.objects.get().head, alaska[-4], alaska[-1]) == (
        4,
        1.5,
        level(FIRST + timedelta(14), 1) / 50,
    )


def test_lasting_failure_is_shown_at_once_and_mailed_once_a_week(page, owner, followed, mirror):
    type(owner).objects.update(mail_alerts=False)
    share(followed, make_user("colleague").email, Role.VIEWER)
    mirror.routes[FLUSIGHT] = Reply(status=500)
    later(hours=6)
    assert "FluSight could not be fetched" in words(page.get(f"/datasets/{followed.pk}/data/"))
    later(minutes=15)
    assert subjects() == []
    for _ in range(3):
        later(hours=6)
    assert sorted(message["To"].addresses[0].username for message in mailbox()) == [
        "colleague",
        "owner",
    ]
    later(days=7)
    mirror.routes[FLUSIGHT] = release(1)
    later(hours=6)
    assert subjects() == ["fetching keeps failing"] * 4 + ["fetching works again"] * 2
    assert "could not be" not in words(page.get(f"/datasets/{followed.pk}/data/"))


def test_data_that_stop_coming_are_mailed_once_though_old_weeks_are_revised(page, followed, mirror):
    later(days=9)
    assert subjects() == []
    mirror.routes[FLUSIGHT] = release(0, lambda day, place: level(day, place) + 1)
    later(days=2)
    later(days=1)
    assert subjects() == ["the data have stopped coming"]
    assert "no new week since" in words(page.get(f"/datasets/{followed.pk}/data/"))
    mirror.routes[FLUSIGHT] = release(1)
    later(days=1)
    assert subjects()[1:] == ["the data have resumed"]


@scheduled
def test_a_truncated_release_is_stored_only_if_an_editor_accepts_it(page, followed, mirror):
    mirror.routes[FLUSIGHT] = flusight(saturdays(FIRST, 60))
    later(days=1)
    path = f"/datasets/{followed.pk}/updates/"
    assert ("Accept the shorter" in words(page.get(path)), len(data_of(followed).weeks)) == (
        True,
        110,
    )
    page.post(f"{path}source/", {"action": "accept"})
    schedule.run_due()
    assert len(data_of(followed).weeks) == 60


def test_a_rate_limit_holds_for_the_clock_and_for_the_button(api, followed, mirror):
    mirror.routes[FLUSIGHT] = Reply(status=429, headers={"Retry-After": 7200})
    later(days=1)
    later(hours=1)
    assert api.send("POST", f"/datasets/{followed.pk}/fetch", {}).status_code == 400
    assert len(mirror.requests) == 2


def test_a_fetch_that_dies_while_storing_is_stored_once_by_the_next(followed, mirror, monkeypatch):
    def die(*_):
        raise KeyboardInterrupt

    mirror.routes[FLUSIGHT] = release(1)
    with monkeypatch.context() as patched:
        patched.setattr(subscriptions.subscription_mail, "succeeded", die)
        with pytest.raises(KeyboardInterrupt):
            later(days=1)
    assert followed.versions.count() == 1
    later(minutes=15)
    later(days=1)
    assert followed.versions.count() == 2


def test_data_sets_share_a_download_and_ones_fault_spares_the_other(api, owner, followed, mirror):
    api("POST", "/datasets/follow", {"source": "flusight", "automatic": False})
    Subscription.objects.filter(dataset=followed).update(reading={"locations": ["Atlantis"]})
    mirror.routes[FLUSIGHT] = release(1)
    later(days=1)
    assert [one.head for one in Dataset.objects.order_by("pk")] == [1, 2]
    assert len(mirror.requests) == 3
    assert "Atlantis" in api("GET", f"/datasets/{followed.pk}")["subscription"]["problem"]
    versions.delete(followed)
    assert Subscription.objects.count() == 1


@scheduled
def test_past_releases_become_the_history(api, page, mirror):
    assert [one["name"] for one in api("GET", "/sources") if one["past_releases"]][:3] == [
        "erviss",
        "fluview",
        "flusight",
    ]
    archive = f"{FLUSIGHT_HUB}/auxiliary-data/target-data-archive/target-hospital-admissions"
    for weeks in (-2, -1):
        mirror.routes[f"{archive}_{FIRST + timedelta(weeks=weeks)}.csv"] = release(weeks)
    api("POST", "/datasets/follow", {"source": "flusight", "past_releases": True})
    schedule.run_due()
    version = Dataset.objects.get().current
    assert version.summary == "Added 2 past releases"
    shown = words(page.get(f"/datasets/{version.dataset_id}/updates/"))
    assert "Bring past releases Stop following It has 3 releases" in shown
    assert [len(one.data.weeks) for one in load_with_releases(version).releases] == [108, 109, 110]


def test_a_digest_comes_at_once_and_then_on_its_day_with_the_pdf(page, owner, dataset):
    analyse(dataset, owner)
    page.post(f"/datasets/{dataset.pk}/updates/mail/", {"day": 0})
    digests.send_due()
    digests.send_due()
    (digest,) = (message for message in mailbox() if "weekly digest" in message["Subject"])
    assert next(digest.iter_attachments()).get_content().startswith(b"%PDF")
    due = timezone.localtime(Member.objects.get().digest_due)
    assert due.weekday() == 0
    assert 0 < (due.date() - timezone.localdate()).days <= 7
    page.post(f"/datasets/{dataset.pk}/updates/mail/", {"day": ""})
    assert Member.objects.get().digest_due is None
