"""Launching analyses, and the pages that show their verdicts."""

import io

import polars as pl
import pytest

import epionset
from epionset.analysis.catalogue import Catalogue
from epionset.data.simulation import simulate
from epionset.reporting.export import to_csv
from epionset.reporting.wording import percent
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis, Job
from epionset.web.analyses.results import detection_of
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets.models import Dataset
from tests.web.support import analyse, csv_file, make_dataset, regions, renamed, run_jobs, words


def grid(page, dataset, query="location=Region+2"):
    cells = page.get(f"/datasets/{dataset.pk}/weeks/?{query}").context["grid"].cells
    return {cell.week: cell for cell in cells}


def started(page, dataset, kind, **fields):
    response = page.post(f"/datasets/{dataset.pk}/analyses/new/{kind}/", {"seed": 2009, **fields})
    assert response.status_code == 302, response.context["form"].errors
    run_jobs()
    return Analysis.objects.latest("pk")


def test_one_click_loads_the_example_and_the_home_page_answers(page):
    page.post("/datasets/new/example/")
    assert "Waiting:" in words(page.get("/"))
    run_jobs()
    home, dataset = page.get("/"), Dataset.objects.get()
    last = epionset.detect(simulate()).table.unique("location", keep="last")
    assert f"Epidemic in {last['alarm'].sum()} of 10 locations" in words(home)
    assert "Simulated data" in words(home)
    assert '"input": "range"' in page.get(f"/datasets/{dataset.pk}/charts/map.json").text


@pytest.mark.parametrize("model", ["onset", "mem"])
def test_jobs_split_by_season_and_location_give_the_library_s_numbers(
    dataset, owner, model, monkeypatch
):
    monkeypatch.setattr("epionset.web.analyses.splitting.LOCATIONS_PER_JOB", 2)
    analysis = analyse(dataset, owner, model, "all")
    assert analysis.jobs.filter(forecast=False).count() == {"onset": 5, "mem": 6}[model]
    assert detection_of(analysis).table.equals(
        epionset.detect(regions(), model, seasons="all").table
    )


@pytest.mark.parametrize("model", ["onset", "mem"])
def test_one_location_s_week_gets_the_verdict_of_the_whole_run(dataset, owner, model):
    table = detection_of(analyse(dataset, owner, model, "2025-W03", ["Region 2"])).table
    whole = epionset.detect(regions(), model, seasons="2024/25").table
    assert table.equals(whole.filter(pl.col("week") <= "2025-W03", location="Region 2"))


def test_the_grid_goes_from_not_run_to_verdicts_by_week_season_and_everything(page, owner):
    dataset = make_dataset(owner, method="mem")

    def run(**fields):
        response = page.post(f"/datasets/{dataset.pk}/run/?location=Region+2", fields)
        run_jobs()
        return response.url, {week: cell.state for week, cell in grid(page, dataset).items()}

    before = grid(page, dataset)
    assert (before["2022-W05"].state, before["2024-W05"].state) == ("not_possible", "not_run")

    address, states = run(scope="2024-W05")
    assert "/weeks/2024-W05/" in address
    assert (states["2023-W35"], states["2024-W06"]) == ("non_epidemic", "not_run")
    _, states = run(scope="2023/24")
    assert (states["2024-W06"] != "not_run", states["2025-W06"]) == (True, "not_run")
    assert grid(page, dataset, "location=Region+1")["2024-W05"].state == "not_run"

    _, states = run(everywhere="all")
    alarms = epionset.detect(regions(), "mem", seasons="all").table.filter(location="Region 2")
    assert [w for w in sorted(states) if states[w] == "epidemic"] == list(
        alarms.filter("alarm")["week"]
    )
    assert set(states.values()) == {"not_possible", "epidemic", "non_epidemic"}


def test_without_a_forecast_a_week_s_page_gives_the_chances_of_a_rise_and_a_fall_above_one_half(
    page, dataset, owner
):
    table = detection_of(analyse(dataset, owner, scope="2024/25")).table.filter(location="Region 2")
    high, low = (table.sort("p_epidemic").row(end, named=True) for end in (-8, 0))

    def shown(week):
        return words(page.get(f"/datasets/{dataset.pk}/weeks/{week['week']}/?location=Region+2"))

    assert high["p_epidemic"] > 0.5
    assert f"Chance that the week is epidemic {percent(high['p_epidemic'])}" in shown(high)
    assert f"Chance of a rise next week {percent(high['p_increase'])}" in shown(high)
    assert f"Chance of a fall next week {percent(1 - high['p_increase'])}" in shown(high)
    assert "Chance of a rise" not in shown(low)
    probabilities = page.get(f"/datasets/{dataset.pk}/weeks/?location=Region+2&show=probabilities")
    assert f"{percent(high['p_epidemic'])} , {high['week']}, Epidemic" in words(probabilities)


def test_a_job_that_ends_while_a_page_is_made_is_still_awaited(page, dataset, monkeypatch):
    launch = f"/datasets/{dataset.pk}/run/?location=Region+2"
    address, weeks = page.post(launch, {"scope": "2025-W03"}).url, VerdictHistory.weeks

    def overtaken(*arguments):
        yield from weeks(*arguments)
        run_jobs()

    monkeypatch.setattr(VerdictHistory, "weeks", overtaken)
    assert "Waiting: Weekly verdicts" in words(page.get(address))


def test_the_form_offers_every_option_of_every_model(page, dataset):
    fields = page.get(f"/datasets/{dataset.pk}/analyses/new/detect/").context["form"].fields
    declared = {f"{m.name}.{option.name}" for m in Catalogue().models for option in m.options}
    assert declared == {name for name in fields if "." in name}


def test_the_form_as_it_opens_gives_each_model_its_defaults(page, dataset):
    path = f"/datasets/{dataset.pk}/analyses/new/fit/"
    form = page.get(path).context["form"]
    for model in Catalogue().models:
        sent = {name: form[name].initial for name in form.fields if "." in name}
        bound = type(form)(dataset, {**sent, "model": model.name, "seed": 2009})
        assert bound.is_valid(), bound.errors
        assert bound.method == Method.checked(model.name)


def test_a_bad_option_is_shown_at_its_field(page, dataset):
    fields = {"model": "onset", "onset.threshold": "2", "seed": 1, "scope": "latest"}
    response = page.post(f"/datasets/{dataset.pk}/analyses/new/detect/", fields)
    assert (
        "must be a number, above 0, below 1"
        in response.context["form"].errors["onset.threshold"][0]
    )
    assert not Job.objects.exists()


def test_a_model_that_needs_a_map_says_so_before_it_is_queued(page, owner):
    dataset = make_dataset(owner, renamed(regions(), ["North", "Middle", "South"]))
    fields = {"model": "spatial", "seed": 1, "scope": "latest"}
    response = page.post(f"/datasets/{dataset.pk}/analyses/new/detect/", fields)
    assert "needs a map" in words(response)


def test_a_result_records_how_it_was_made_and_can_become_the_data_set_s_method(page, dataset):
    options = {"onset.threshold": "0.8", "onset:laboratory": "on"}
    analysis = started(page, dataset, "detect", model="onset", scope="latest", seed=7, **options)
    shown = words(page.get(f"/analyses/{analysis.pk}/"))
    for fact in ["Version 1", "onset, with laboratory results", "threshold=0.8", "Seed 7"]:
        assert fact in shown
    expected = epionset.detect(regions(), options={"threshold": 0.8}, lab=regions(), seed=7)
    assert page.get(f"/analyses/{analysis.pk}/result.csv").text == to_csv(expected.table)

    assert VerdictHistory(dataset, Method.of(dataset)).detection is None
    page.post(f"/analyses/{analysis.pk}/adopt/")
    verdicts = pl.read_csv(io.BytesIO(page.get(f"/datasets/{dataset.pk}/verdicts.csv").content))
    assert verdicts["alarm"].equals(expected.table["alarm"])


def test_verdicts_with_hindsight_stay_out_of_the_real_time_grid(page, dataset):
    analysis = started(page, dataset, "detect", model="onset", scope="hindsight")
    assert detection_of(analysis).table.equals(epionset.detect(regions(), retrospective=True).table)
    assert "with hindsight" in words(page.get(f"/analyses/{analysis.pk}/"))
    assert {cell.state for cell in grid(page, dataset).values()} == {"not_run"}


@pytest.mark.parametrize(
    ("kind", "fields", "library"),
    [
        (
            "fit",
            {"model": "mem", "locations": ["Region 3"]},
            lambda: epionset.fit(regions().only(["Region 3"]), "mem"),
        ),
        (
            "describe",
            {"onset_share": 0.3, "locations": ["Region 3"]},
            lambda: epionset.describe(regions().only(["Region 3"]), onset_share=0.3),
        ),
        (
            "evaluate",
            {"models": ["onset", "mem"], "false_alarms": 0.1, "history": 2, "use_laboratory": "on"},
            lambda: epionset.evaluate(
                regions(), ["onset", "mem"], false_alarms=0.1, history=2, use_lab=True
            ),
        ),
    ],
)
def test_fit_describe_and_evaluate_give_the_library_s_tables(page, dataset, kind, fields, library):
    analysis = started(page, dataset, kind, **fields)
    assert analysis.status == "done", analysis.error
    assert page.get(f"/analyses/{analysis.pk}/result.csv").text == to_csv(library().table)
    assert page.get(f"/analyses/{analysis.pk}/report.pdf").content.startswith(b"%PDF")
    assert "data-chart" in page.get(f"/analyses/{analysis.pk}/").text

    page.post(f"/analyses/{analysis.pk}/repeat/")
    again = Analysis.objects.latest("pk")
    assert (again.pk, again.arguments) == (analysis.pk + 1, analysis.arguments)


def test_an_evaluation_takes_a_file_of_periods_and_explains_a_bad_one(page, dataset):
    path = f"/datasets/{dataset.pk}/analyses/new/evaluate/"
    fields = {"models": ["mem"], "false_alarms": 0.05, "history": 3, "seed": 1}
    response = page.post(path, {**fields, "periods": csv_file("from,until\n1,2\n", "mine.csv")})
    assert 'mine.csv needs the columns "start" and "end"' in words(response)
    page.post(path, {**fields, "periods": csv_file("start,end\n2025-W01,2025-W10\n")})
    assert list(Job.objects.values_list("model", "season")) == [("mem", "2024/25")]


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("weeks/2025-W99/", 400),
        ("weeks/1999-W01/", 404),
        ("weeks/?location=Atlantis", 404),
        ("weeks/?analysis=x", 404),
        ("data/?layer=x", 404),
        ("add-week/?week=soon", 400),
        ("charts/pie.json", 400),
        ("charts/map.json", 400),
        ("verdicts.csv", 400),
        ("analyses/new/guess/", 404),
        ("versions/99999999999999999999/", 404),
    ],
)
def test_a_wrong_address_gets_an_explanation(page, dataset, path, status):
    assert page.get(f"/datasets/{dataset.pk}/{path}").status_code == status
