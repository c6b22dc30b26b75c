"""Builders for the tests that run the site in this process."""

import email
import email.policy
import html
import re
from dataclasses import replace
from functools import cache

from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from common.sites import PASSWORD
from epionset.data.editing import Edit
from epionset.data.simulation import simulate
from epionset.data.weeks import parse_week
from epionset.web.accounts.models import Token, User
from epionset.web.analyses.jobs import run_job
from epionset.web.analyses.launching import start_detection
from epionset.web.analyses.methods import Method
from epionset.web.datasets import versions
from epionset.web.datasets.storage import Contents, load
from epionset.web.mail.delivery import deliver_due
from epionset.web.mail.models import Message
from epionset.web.queue.claims import Attempt, claim_next
from epionset.web.queue.order import jobs_in_queue

QUIET = [10, 11, 9, 10, 12, 10, 11, 9]
SEASON = [*QUIET, 20, 45, 90, 160, 200, 150, 80, 40, 20, 12, 10, 9]


def make_user(name, **fields):
    user = User(email=f"{name}@example.org", name=name.capitalize(), **fields)
    user.confirmed_email = fields.get("confirmed_email", user.email)
    user.set_password(PASSWORD)
    user.save()
    return user


def browser_of(user, **arguments):
    client = Client(**arguments)
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


@cache
def regions():
    """Three regions from 2021/22 into 2025/26, with laboratory results."""
    return simulate(1, locations=3, seasons=5)


def make_dataset(user, data=None, *, name="Regions", automatic=False, method=None):
    dataset = versions.create(user, name, Contents(data or regions()), "Made up", automatic)
    if method:
        type(dataset).objects.filter(pk=dataset.pk).update(**Method.checked(method).fields)
        dataset.refresh_from_db()
    return dataset


def renamed(data, names):
    series = tuple(
        replace(one, location=name) for one, name in zip(data.series, names, strict=True)
    )
    return replace(data, series=series, laboratory=None)


def data_of(dataset):
    dataset.lock()
    return load(dataset.current).data


def edit(dataset, user, location, week, number):
    change = Edit(location, parse_week(week, data_of(dataset).calendar), number)
    return versions.edit_cells(dataset, user, dataset.head, [change])


def run_jobs():
    """Empty the queue, with no pause before a retry."""
    while jobs_in_queue().update(held_until=None):
        claim = claim_next("here", slow=False) or claim_next("here", slow=True)
        run_job(claim.job, Attempt())
        claim.release()


def analyse(dataset, user, model=None, scope="latest", locations=(), **method):
    chosen = Method.checked(model, **method) if model else Method.of(dataset)
    analysis = start_detection(dataset, user, chosen, scope, locations)
    run_jobs()
    analysis.refresh_from_db()
    return analysis


def finished(api, dataset, **body):
    """The API's path of an analysis that was queued with this body, and has succeeded."""
    started = api("POST", f"/datasets/{dataset.pk}/analyses", body)
    run_jobs()
    analysis = api("GET", f"/analyses/{started['id']}")
    assert analysis["status"] == "done", analysis["error"]
    return f"/analyses/{analysis['id']}"


def deliver_all():
    while Message.objects.filter(due__lte=timezone.now()).exists():
        deliver_due()


def mailbox():
    """Every message that has been delivered to the folder, oldest first."""
    deliver_all()
    files = (settings.DATA_DIR / "mail").glob("*.eml")
    ordered = sorted(files, key=lambda file: int(file.stem.rpartition("-")[2]))
    return [email.message_from_bytes(f.read_bytes(), policy=email.policy.default) for f in ordered]


def words(response):
    """A page's text."""
    markup = re.sub(r"(?s)<script.*?</script>", "", response.content.decode())
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def csv_file(text, name="rates.csv"):
    return SimpleUploadedFile(name, text.encode())


class Api:
    """A user's script."""

    def __init__(self, user):
        self.token, secret = Token.issue(user, "test")
        self.client = Client(headers={"Authorization": f"Bearer {secret}"})

    def send(self, method, path, body=None):
        send = getattr(self.client, method.lower())
        return send(f"/api{path}", body, content_type="application/json")

    def upload(self, path, **fields):
        return self.client.post(f"/api{path}", fields)

    def __call__(self, method, path, body=None):
        response = self.send(method, path, body)
        assert response.status_code < 300, response.content
        return response.json() if response.content else None
