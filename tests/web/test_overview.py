"""The overview, a location's page and the status API tell the library's story."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import polars as pl
import pytest

import epionset
from common.counties import lattice
from epionset.analysis.situation import Situation
from epionset.data.weeks import parse_week
from epionset.reporting.detection import wording
from epionset.reporting.detection.location import next_week
from epionset.web.analyses import overview_rows
from epionset.web.analyses.models import Analysis, Result
from epionset.web.datasets import versions
from epionset.web.datasets.storage import Contents
from epionset.web.packing import digest_of, frame_from_plain, frame_to_plain, pack, unpack
from tests.web.support import analyse, edit, make_dataset, regions, renamed, words


def until(week, **own):
    """The regions to a week. `one="2025-W05"` ends Region 1 in another."""
    ends = [own.get(name, week) for name in ("one", "two", "three")]
    series = tuple(
        one.keep(one.weeks <= parse_week(end, "iso"))
        for one, end in zip(regions().series, ends, strict=True)
    )
    return replace(regions(), series=series)


def listed(response):
    return [place.location for place, _, _ in response.context["overview"].table]


def test_the_page_the_home_page_and_the_api_give_the_library_s_answer(page, api, owner):
    data = until("2025-W12")
    data = replace(data, origin=replace(data.origin, cautions=("The unit may have changed.",)))
    dataset = make_dataset(owner, data)
    analyse(dataset, owner)
    result = epionset.detect(data)
    situation = Situation(result).with_forecast(3)
    shown, status = (
        words(page.get(f"/datasets/{dataset.pk}/")),
        api("GET", f"/datasets/{dataset.pk}/status"),
    )
    for text in (shown, words(page.get("/")), status["headline"] + " ".join(status["cautions"])):
        for part in (wording.answer(situation), data.measure, "The unit may have changed."):
            assert part in text
    assert all(next_week(place) in shown for place in situation.standings)
    assert status["counts"] == situation.counts
    last = result.table.filter(week="2025-W12").rows_by_key("location", named=True, unique=True)
    for place in status["locations"]:
        own = last[place["location"]]
        assert (place["phase"], place["onset_week"]) == (own["phase"], own["onset_week"])
        assert place["p_past_peak"] == pytest.approx(own["p_past_peak"])


def test_an_earlier_week_s_page_is_the_page_as_it_was_then(page, owner):
    then, now = (make_dataset(owner, until(week)) for week in ("2025-W02", "2025-W20"))
    for dataset in (then, now):
        analyse(dataset, owner)

    def rows(address):
        overview = page.get(address).context["overview"]
        return [
            (wording.verdict(replace(p, forecast=None)), curve) for p, curve, _ in overview.table
        ]

    assert rows(f"/datasets/{now.pk}/?week=2025-W02") == rows(f"/datasets/{then.pk}/")
    assert page.get(f"/datasets/{now.pk}/?week=2022-W02").status_code == 400


def test_the_pdf_button_is_for_the_week_on_the_page(page, dataset, owner):
    analysis = analyse(dataset, owner)
    for address in (f"/datasets/{dataset.pk}/", f"/analyses/{analysis.pk}/"):
        assert b"report.pdf?week=2025-W45" in page.get(f"{address}?week=2025-W45").content
        assert b"report.pdf?week" not in page.get(address).content


def test_late_is_not_stale_on_the_page_or_in_the_api(page, api, owner):
    dataset = make_dataset(owner, until("2025-W06", one="2025-W07", three="2025-W04"), method="mem")
    analyse(dataset, owner)

    def marked(name):
        status = api("GET", f"/datasets/{dataset.pk}/status")
        return status, [place["location"] for place in status["locations"] if place[name]]

    shown, (status, late) = words(page.get(f"/datasets/{dataset.pk}/")), marked("late")
    assert (status["week"], status["stale"], late) == ("2025-W06", False, ["Region 3"])
    assert "Late, and not counted: Region 3 (to 2025-W04)" in shown
    assert "Already reported a later week: Region 1 (2025-W07" in shown
    assert "Stale" not in shown

    edit(dataset, owner, "Region 2", "2025-W05", 3.0)
    (status, stale), overview = marked("stale"), page.get(f"/datasets/{dataset.pk}/")
    assert (status["stale"], stale) == (True, ["Region 2"])
    assert [p.location for p, _, _ in overview.context["overview"].table if p.row["stale"]] == stale
    assert "Stale. Weeks that some verdicts used" in words(overview)


def test_a_verdict_that_a_revision_changed_is_news(page, api, owner):
    dataset = make_dataset(owner, until("2024-W40"), method="mem")
    analyse(dataset, owner)
    newer = until("2024-W41")
    values = newer.series[1].values.copy()
    values[-2:] = 40
    series = (newer.series[0], replace(newer.series[1], values=values), newer.series[2])
    versions.update_from_file(dataset, owner, 1, Contents(replace(newer, series=series)), "replace")
    dataset.lock()
    analyse(dataset, owner)
    news = "Changed by revised data: Region 2 (2024-W40 now has an alarm)"
    assert news in words(page.get(f"/datasets/{dataset.pk}/"))
    changes = api("GET", f"/datasets/{dataset.pk}/status")["changes"]
    assert {"kind": "revised", "locations": ["Region 2"]} in changes


def test_rows_sort_filter_and_page_by_the_address_alone(page, dataset, owner, monkeypatch):
    analyse(dataset, owner, scope="latest")
    address = f"/datasets/{dataset.pk}/"
    by_value = epionset.detect(regions()).table.filter(pl.col("week") == pl.col("week").max())
    assert (
        listed(page.get(f"{address}?sort=-value")) == list(by_value.sort("value")["location"])[::-1]
    )
    assert listed(page.get(f"{address}?find=ION+3")) == ["Region 3"]
    assert listed(page.get(f"{address}?stage=over")) == []
    assert len(listed(page.get(f"{address}?stage=x&sort=-&page=x"))) == 3
    monkeypatch.setattr(overview_rows, "ROWS_A_PAGE", 2)
    assert listed(page.get(f"{address}?sort=location&page=2")) == ["Region 3"]


def test_a_location_s_page_has_the_forecast_and_the_laboratory_s_results(page, dataset, owner):
    analyse(dataset, owner)
    place = (
        Situation(epionset.detect(regions())).with_forecast(3).of_location("Region 2").standings[0]
    )
    shown = page.get(f"/datasets/{dataset.pk}/weeks/{place.week}/?location=Region+2")
    assert next_week(place) in words(shown)
    assert "Chance of reaching each" in words(shown)
    charts = {}
    for kind in ("outlook", "positivity"):
        address = f"/datasets/{dataset.pk}/charts/{kind}.json?location=Region%202"
        assert address in shown.text
        charts[kind] = json.dumps(page.get(f"{address}&week={place.week}").json())
    assert charts["outlook"].count("Forecast for") == 4
    assert "specimens positive" in charts["positivity"]


def test_verdicts_stored_without_the_chance_of_the_peak_show_but_never_call_it(page, api, owner):
    dataset = make_dataset(owner, until("2025-W12"))
    analyse(dataset, owner).jobs.filter(forecast=True).delete()
    for result in Result.objects.all():
        plain = unpack(result.packed)
        table = frame_from_plain(plain["table"]).drop("^nowcast.*$", "p_past_peak")
        result.packed = pack({**plain, "table": frame_to_plain(table)})
        result.digest = digest_of(result.packed)
        result.save()
    status = api("GET", f"/datasets/{dataset.pk}/status")
    assert {place["p_past_peak"] for place in status["locations"]} == {None}
    assert "past_peak" not in status["counts"]
    assert (
        "Chance it has peaked"
        not in words(page.get(f"/datasets/{dataset.pk}/")).partition("What do")[0]
    )
    assert page.get(f"/datasets/{dataset.pk}/weeks/2025-W12/?location=Region+1").status_code == 200


def test_a_failed_run_shows_on_the_overview_and_at_home(page, dataset, owner):
    analysis = analyse(dataset, owner)
    Analysis.objects.filter(pk=analysis.pk).update(status="failed", error="The disk is full.")
    for address in ("/", f"/datasets/{dataset.pk}/"):
        assert "failed. Weekly verdicts, latest season: The disk is full." in words(
            page.get(address)
        )


def test_one_analysed_location_is_not_taken_for_the_whole_data_set(page, api, dataset, owner):
    analyse(dataset, owner, locations=["Region 2"])
    assert "in Region 2, " in api("GET", f"/datasets/{dataset.pk}/status")["headline"]
    assert "Region 2 · " in words(page.get("/"))


def test_the_map_keeps_names_as_text_and_owns_up_to_alarms_that_it_cannot_show(page, owner):
    names = ['"><script>x</script>', "<b>&", "Atlantis"]
    dataset = make_dataset(owner, renamed(until("2025-W06"), names))
    versions.set_map(dataset, owner, 1, "map.json", json.dumps(lattice(2, 1, names)[0]).encode())
    dataset.lock()
    analyse(dataset, owner)
    shown = page.get(f"/datasets/{dataset.pk}/")
    links = list(ElementTree.fromstring(shown.context["overview"].map).iter("a"))
    assert [link.find("title").text.partition(":")[0] for link in links] == names[:2]
    assert [page.get(link.get("href")).context["series"].location for link in links] == names[:2]
    assert "With an alarm, but not on the map: Atlantis." in words(shown)


@pytest.mark.parametrize(
    ("model", "label"), [("peak", "Decline shown"), ("space-time", "threshold")]
)
def test_methods_whose_alarm_means_something_else_have_their_own_words(page, owner, model, label):
    dataset = make_dataset(owner, until("2025-W10"), method=model)
    assert analyse(dataset, owner).status == "done"
    overview = page.get(f"/datasets/{dataset.pk}/").context["overview"]
    assert label in overview.words["answer"]
    assert page.get(overview.table[0][2]).status_code == 200
