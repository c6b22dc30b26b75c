"""New data start the analysis, and what is mailed as a result."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.db.models.functions import Now

from common.made_up import make_observations, make_series
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.web.analyses.launching import adopt, cancel
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis
from epionset.web.analyses.notifications import report_overdue, send_digest
from epionset.web.analyses.results import detection_of
from epionset.web.datasets.access import share
from epionset.web.datasets.models import Role
from tests.web.support import (
    QUIET,
    SEASON,
    analyse,
    data_of,
    edit,
    mailbox,
    make_dataset,
    make_user,
    run_jobs,
    words,
)

pytestmark = pytest.mark.usefixtures("site_state")


@pytest.fixture
def watched(owner):
    """Four seasons and the quiet start of a fifth, analysed whenever a week is added."""
    data = make_observations(make_series([SEASON] * 4 + [QUIET[:4]]))
    dataset = make_dataset(owner, data, name="Sentinels", automatic=True)
    run_jobs()
    return dataset


@pytest.fixture
def charted(watched, owner):
    """The same, by a method whose alarm simply follows the value."""
    adopt(watched, owner, Method.checked("shewhart"))
    run_jobs()
    return watched


def report(dataset, user, *values):
    """Add weeks one at a time. Returns whether each had an alarm."""
    alarms = []
    for value in values:
        week = week_label(data_of(dataset).weeks[-1] + 1, "iso")
        edit(dataset, user, "Here", week, value)
        run_jobs()
        alarms.append(latest_alarm(dataset))
    return alarms


def latest_alarm(dataset):
    return detection_of(dataset.analyses.latest("pk")).table["alarm"][-1]


def test_an_onset_sends_one_alert_however_long_it_lasts_and_a_second_wave_another(charted, owner):
    assert (report(charted, owner, 10), mailbox()) == ([False], [])
    assert report(charted, owner, 60, 120, 200, 190) == [True] * 4
    (alert,) = mailbox()
    assert alert["Subject"] == "[epionset] Sentinels: epidemic onset in Here"
    assert "Epidemic in 2014-W45" in alert.get_content()
    assert f"/datasets/{charted.pk}/" in alert.get_content()

    assert report(charted, owner, 10, 9, 10, 9, 10, 9) == [False] * 6
    assert (report(charted, owner, 80), len(mailbox())) == ([True], 1), "one week may be a blip"
    assert (report(charted, owner, 170), len(mailbox())) == ([True], 2)


def test_an_alarm_that_flickers_or_is_run_again_sends_no_second_alert(charted, owner):
    assert report(charted, owner, 120, 8, 8, 150, 200) == [True, False, False, True, True]
    analyse(charted, owner, scope="all")
    assert len(mailbox()) == 1


def test_an_alert_names_its_measure_and_cautions_and_does_not_call_the_peak(owner):
    data = make_observations(make_series([SEASON] * 4 + [SEASON[:10]]))
    data = replace(data, origin=replace(data.origin, cautions=("The totals may be cumulative.",)))
    make_dataset(owner, data, automatic=True)
    run_jobs()
    text = mailbox()[0].get_content()
    for part in (f"Measure: {data.measure}", "may be cumulative", "Next week is likely to be"):
        assert part in text
    assert "is rising" in text


def test_a_newest_week_without_a_verdict_is_told_once_a_season(owner):
    dataset = make_dataset(owner, make_observations(make_series([QUIET])), method="mem")
    type(dataset).objects.update(automatic=True)
    assert report(dataset, owner, 60, 120) == [None, None]
    (message,) = mailbox()
    assert message["Subject"].endswith("the newest week has no verdict")


def test_past_epidemics_and_other_methods_send_no_alert(owner):
    data = make_observations(make_series([SEASON] * 4 + [SEASON[:12]]))
    dataset = make_dataset(owner, data)
    analyse(dataset, owner, scope="2013-W52")
    analyse(dataset, owner, "mem")
    assert mailbox() == []
    analyse(dataset, owner)
    assert len(mailbox()) == 1


def test_alerts_go_to_each_member_who_wants_them(watched, owner):
    for user in (make_user("keen"), make_user("uninterested", mail_alerts=False)):
        share(watched, user.email, Role.VIEWER)
    make_user("outsider")
    report(watched, owner, 60, 120)
    assert sorted(message["To"] for message in mailbox()) == ["keen@example.org", owner.email]


def test_a_correction_waits_to_be_run_and_weeks_added_in_a_burst_are_run_once(watched, owner):
    edit(watched, owner, "Here", "2014-W41", 12)
    assert Analysis.objects.count() == 1
    for week in ("2014-W44", "2014-W45", "2014-W46"):
        edit(watched, owner, "Here", week, 10)
    statuses = watched.analyses.order_by("pk").values_list("status", flat=True)
    assert list(statuses) == ["done", "cancelled", "cancelled", "waiting"]


def refuse(*_):
    raise EpionsetError("It cannot be done.")


@pytest.mark.parametrize("step", ["jobs.compute", "launching.check_method"])
def test_a_failed_automatic_run_is_not_mistaken_for_a_quiet_week(
    watched, owner, page, monkeypatch, step
):
    monkeypatch.setattr(f"epionset.web.analyses.{step}", refuse)
    assert edit(watched, owner, "Here", "2014-W44", 90).number == 2
    run_jobs()
    (message,) = mailbox()
    assert message["Subject"] == "[epionset] Sentinels: the analysis failed"
    assert "do not take silence for a quiet week" in message.get_content()
    for path in (f"/datasets/{watched.pk}/", f"/analyses/{Analysis.objects.last().pk}/"):
        assert "It cannot be done." in words(page.get(path))


def test_a_fault_in_the_alerts_themselves_is_told_as_a_failure(watched, owner, monkeypatch):
    monkeypatch.setattr("epionset.web.analyses.jobs.send_alerts", lambda _: 1 / 0)
    edit(watched, owner, "Here", "2014-W44", 90)
    run_jobs()
    (message,) = mailbox()
    assert "Gave up after 3 tries" in message.get_content()


def test_any_other_run_that_fails_is_mailed_and_shown_until_it_is_tried_again(
    watched, owner, page, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr("epionset.web.analyses.jobs.compute", refuse)
        analyse(watched, owner, "mem")
    (message,) = mailbox()
    assert "started by Owner" in message.get_content()
    assert "It cannot be done." in words(page.get(f"/datasets/{watched.pk}/"))
    analyse(watched, owner, "mem")
    assert "It cannot be done." not in words(page.get(f"/datasets/{watched.pk}/"))


def test_an_automatic_run_that_is_cancelled_or_never_starts_is_told_of(watched, owner):
    edit(watched, owner, "Here", "2014-W44", 90)
    report_overdue()
    assert mailbox() == []
    Analysis.objects.update(created=Now() - timedelta(hours=2))
    for week in ("2014-W45", "2014-W46"):
        edit(watched, owner, "Here", week, 120)
        report_overdue()
    cancel(Analysis.objects.last())
    assert [message["Subject"].partition(": ")[2] for message in mailbox()] == [
        "the analysis is overdue",
        "the analysis was cancelled",
    ]


def test_an_onset_is_told_even_if_a_correction_overtakes_its_run(watched, owner):
    edit(watched, owner, "Here", "2014-W44", 120)
    edit(watched, owner, "Here", "2014-W43", 11)
    run_jobs()
    (alert,) = mailbox()
    assert "epidemic onset" in alert["Subject"]


def test_the_digest_waits_for_the_run_and_goes_once_with_the_report(watched, owner, monkeypatch):
    monkeypatch.setattr("epionset.web.mail.delivery.analysis_pdf", lambda *_: ("a.pdf", b"%PDF"))
    edit(watched, owner, "Here", "2014-W44", 10)
    assert not send_digest(watched, [owner], once="digest")
    run_jobs()
    assert all(send_digest(watched, [owner], once="digest") for _ in range(2))
    (digest,) = mailbox()
    assert "2014-W44" in digest.get_body().get_content()
    assert len(list(digest.iter_attachments())) == 1


def test_results_come_by_mail_with_their_pdf_only_to_those_who_chose_that(watched, owner):
    analyse(watched, owner)
    assert mailbox() == []
    type(owner).objects.update(mail_results=True)
    analyse(watched, owner, scope="2013-W52")
    (message,) = mailbox()
    (attachment,) = message.iter_attachments()
    assert "Epidemic in 2013-W52" in message.get_body().get_content()
    assert attachment.get_filename() == "sentinels-2013-w52.pdf"
    assert attachment.get_content().startswith(b"%PDF")


def test_a_week_s_report_is_mailed_on_request_once_and_says_if_it_is_stale(watched, owner, page):
    edit(watched, owner, "Here", "2014-W41", 12)
    for _ in range(2):
        page.post(f"/analyses/{Analysis.objects.get().pk}/mail/?location=Here&week=2014-W42")
    (message,) = mailbox()
    assert message["Subject"] == "[epionset] Sentinels: Here, week 2014-W42"
    assert message.get_body().get_content().startswith("Stale:")
