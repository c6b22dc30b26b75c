"""Uploading, typing, editing, versions and sharing, through the pages."""

import html
import json
import re

import pytest

import epionset
from epionset.data.simulation import example_csv
from epionset.data.weeks import parse_week
from epionset.web.datasets.access import share
from epionset.web.datasets.models import Dataset, Part, Role, Upload
from epionset.web.datasets.storage import load
from epionset.web.formatting import without_flags
from tests.web.support import browser_of, csv_file, data_of, edit, make_user, regions, words

RATES = "week,rate\n2020-W40,1\n2020-W41,2\n2020-W42,3\n"
AGES = "week,stratum,rate\n2020-W40,a,1\n2020-W40,b,5\n2020-W41,a,2\n2020-W41,b,6\n"


def cell(week):
    return f"w{parse_week(week, 'iso')}"


def preview(page, text, path="/datasets/new/"):
    return page.post(path, {"file": csv_file(text)}).url


def uploaded(page, text):
    page.post(preview(page, text), {"name": "Mine"})
    return Dataset.objects.latest("pk")


def values(dataset):
    return data_of(dataset).table["value"].to_list()


def value_at(dataset, week):
    return data_of(dataset).table.filter(location="Region 1", week=week)["value"].item()


@pytest.fixture
def colleague(dataset):
    user = make_user("colleague")
    share(dataset, user.email, Role.EDITOR)
    return user


def test_an_upload_is_previewed_and_then_stored_exactly_as_the_library_reads_it(page):
    address = preview(page, example_csv())
    assert "Locations 10" in words(page.get(address))
    assert not Dataset.objects.exists()

    page.post(address, {"name": "Mine"})
    stored, read = data_of(Dataset.objects.get()), epionset.read(example_csv().encode())
    assert stored.table.equals(read.table)
    assert stored.laboratory.table.equals(read.laboratory.table)
    assert (stored.unit, stored.origin.simulated) == (read.unit, True)
    assert not Upload.objects.exists()


def test_what_a_file_leaves_open_is_asked_in_the_form_and_not_as_a_flag(page):
    address = preview(page, AGES)
    question = page.get(address)
    assert "--" not in words(question)
    assert 'href="#id_where"' in question.text

    answer = html.unescape(re.search(r'href="(\?[^"]*)">b<', question.text)[1])
    page.post(address + answer, {"name": "Mine"})
    assert values(Dataset.objects.get()) == [5, 6]


def test_the_next_file_is_read_with_the_last_one_s_settings(page):
    page.post(preview(page, AGES) + "?where=stratum%3Db&until=2020-W41", {"name": "Mine"})
    dataset = Dataset.objects.get()
    newer = preview(page, AGES + "2020-W42,a,3\n2020-W42,b,7\n", f"/datasets/{dataset.pk}/upload/")
    assert "1 value added" in words(page.get(newer))
    page.post(newer, {"base": 1, "way": "replace"})
    assert values(dataset) == [5, 6, 7]


def test_a_file_of_the_latest_weeks_is_offered_as_an_addition(page):
    dataset = uploaded(page, RATES)
    newer = preview(page, "week,rate\n2020-W42,4\n2020-W43,5\n", f"/datasets/{dataset.pk}/upload/")
    shown = page.get(newer)
    assert 'value="merge" checked' in shown.text
    assert "2 values removed" in words(shown)
    page.post(newer, {"base": 1, "way": "merge"})
    assert values(dataset) == [1, 2, 4, 5]


@pytest.mark.parametrize("text", ["\x00\x01\x02", "just words\n", RATES + "2020-W43,-5\n"])
def test_a_bad_upload_is_explained_and_changes_nothing(page, text):
    dataset = uploaded(page, RATES)
    response = page.post(preview(page, text, f"/datasets/{dataset.pk}/upload/"), {"base": 1})
    assert (response.status_code, "rates.csv" in str(response.context["problem"])) == (400, True)
    assert (values(dataset), dataset.head) == ([1, 2, 3], 1)


def test_an_upload_over_the_limit_is_refused(page, api, settings):
    settings.MAX_UPLOAD_BYTES = 2**20
    large = RATES + " " * 2**20
    response = page.post("/datasets/new/", {"file": csv_file(large)})
    assert (response.status_code, "limited to 1 MB" in words(response)) == (413, True)
    assert api.upload("/datasets", file=csv_file(large)).status_code == 413
    assert not Upload.objects.exists()


def test_an_upload_does_not_overwrite_an_edit_made_since_its_preview(page, owner):
    dataset = uploaded(page, RATES)
    newer = preview(page, RATES + "2020-W43,4\n", f"/datasets/{dataset.pk}/upload/")
    edit(dataset, owner, data_of(dataset).locations[0], "2020-W40", 9)
    response = page.post(newer, {"base": 1, "way": "replace"})
    assert (response.status_code, values(dataset)) == (409, [9, 2, 3])
    assert 'name="base" value="2"' in response.text


TYPED = {"name": "Typed", "location": "Valencia", "unit": "per_100000", "calendar": "iso"}
TYPED |= {"first_season": 2007, "seasons": 2, "first_week": 42, "weeks": 30}


def test_a_typed_grid_has_the_weeks_per_season_that_its_user_set(page):
    grid = page.post("/datasets/new/typed/", {**TYPED, "reshape": "", cell("2007-W42"): "7"})
    assert [number for number, _ in grid.context["grid"].rows] == [*range(42, 53), *range(1, 20)]
    assert f'name="{cell("2007-W42")}" value="7"' in grid.text

    cells = {cell("2007-W42"): "6,5", cell("2008-W19"): "0"}
    page.post("/datasets/new/typed/", {**TYPED, **cells, "save": ""})
    dataset = Dataset.objects.get()
    assert values(dataset) == [6.5, *[None] * 28, 0]
    assert "Add 2008-W42" in words(page.get(f"/datasets/{dataset.pk}/"))


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ({}, "The grid is empty"),
        ({cell("2007-W42"): "many"}, "2007-W42: “many” is not a number"),
        ({cell("2007-W42"): "1", cell("2001-W42"): "1"}, "changed shape"),
    ],
)
def test_a_bad_typed_grid_is_explained_and_not_saved(page, cells, complaint):
    response = page.post("/datasets/new/typed/", {**TYPED, **cells, "save": ""})
    assert (response.status_code, complaint in words(response)) == (400, True)
    assert not Dataset.objects.exists()


def test_saving_the_grid_changes_only_the_edited_cell_and_stores_only_its_series(page, dataset):
    path = f"/datasets/{dataset.pk}/data/"
    shown = {one.name: one.text for one in page.get(path).context["cells"]}
    parts = Part.objects.count()
    page.post(path, {**shown, cell("2023-W05"): "7.25", "base": 1})

    differing = data_of(dataset).table.filter(
        data_of(dataset).table["value"] != regions().table["value"]
    )
    assert differing.select("location", "week", "value").rows() == [("Region 1", "2023-W05", 7.25)]
    assert (dataset.head, Part.objects.count()) == (2, parts + 1)
    assert load(dataset.versions.get(number=1)).data.table.equals(regions().table)


def test_one_bad_cell_saves_nothing_and_keeps_what_was_typed(page, dataset):
    cells = {cell("2023-W05"): "7.25", cell("2023-W06"): "-1", "base": 1}
    response = page.post(f"/datasets/{dataset.pk}/data/", cells)
    assert (response.status_code, "2023-W06: A value cannot be" in words(response)) == (400, True)
    assert 'value="7.25"' in response.text
    assert data_of(dataset).table.equals(regions().table)


def test_this_week_takes_one_field(page):
    dataset = uploaded(page, RATES)
    form = re.search(r'(?s)<form class="add-one".*?</form>', page.get("/").text)[0]
    (field,) = re.findall(r'<input id="[^"]*" name="(\w+)"', form)
    page.post(html.unescape(re.search('action="([^"]*)"', form)[1]), {"base": 1, field: "4"})
    assert data_of(dataset).table.select("week", "value").row(-1) == ("2020-W43", 4)


def test_a_week_is_added_for_many_locations_at_once_with_optional_denominators(page, api, dataset):
    fields = {"base": 1, "at0": "2", "at0-of": "5000", "at1": "3", "at1-of": "", "at2": ""}
    page.post(f"/datasets/{dataset.pk}/add-week/?week=2026-W20", fields)
    third = {"location": "Region 3", "week": "2026-W20", "value": 4, "denominator": 100}
    api("POST", f"/datasets/{dataset.pk}/weeks", third)
    added = data_of(dataset).table.filter(week="2026-W20").select("value", "cases", "denominator")
    assert (added.rows(), dataset.head) == ([(2, 100, 5000), (3, None, None), (4, 4, 100)], 3)


def test_two_people_s_edits_to_different_weeks_both_stand(page, dataset, colleague):
    edit(dataset, colleague, "Region 1", "2023-W05", 8)
    page.post(f"/datasets/{dataset.pk}/data/", {"base": 1, cell("2023-W06"): "9"})
    assert (value_at(dataset, "2023-W05"), value_at(dataset, "2023-W06")) == (8, 9)


def test_two_people_s_edits_to_one_week_are_put_to_the_second(page, dataset, colleague):
    edit(dataset, colleague, "Region 1", "2023-W05", 8)
    path, mine = f"/datasets/{dataset.pk}/data/", {cell("2023-W05"): "9"}
    response = page.post(path, {"base": 1, **mine})
    assert response.status_code == 409
    assert "by Colleague: Region 1, 2023-W05 is now 8 and you entered 9" in words(response)
    assert value_at(dataset, "2023-W05") == 8

    page.post(path, {"base": response.context["base"], **mine})
    assert value_at(dataset, "2023-W05") == 9


def test_an_earlier_version_can_be_inspected_and_restored(page, dataset, owner):
    edit(dataset, owner, "Region 1", "2023-W05", 8)
    assert "1 value revised" in words(page.get(f"/datasets/{dataset.pk}/versions/2/"))
    assert page.post(f"/datasets/{dataset.pk}/versions/1/restore/", {"base": 1}).status_code == 409
    page.post(f"/datasets/{dataset.pk}/versions/1/restore/", {"base": 2})
    assert data_of(dataset).table.equals(regions().table)
    assert dataset.head == 3


def test_sharing_opens_a_data_set_and_leaving_closes_it(page, dataset):
    user, path = make_user("reader"), f"/datasets/{dataset.pk}/"
    unknown = page.post(f"{path}sharing/", {"email": "nobody@example.org", "role": 1})
    assert "No one has an account" in words(unknown)
    page.post(f"{path}sharing/", {"email": user.email.upper(), "role": 1})
    theirs = browser_of(user)
    assert "readonly" in theirs.get(f"{path}data/").text
    theirs.post(f"{path}sharing/{user.pk}/remove/")
    assert theirs.get(path).status_code == 404


def test_the_owner_cannot_be_demoted_or_removed(page, dataset, owner):
    page.post(f"/datasets/{dataset.pk}/sharing/", {"email": owner.email, "role": 1})
    page.post(f"/datasets/{dataset.pk}/sharing/{owner.pk}/remove/")
    assert dataset.members.get().role == Role.OWNER


def square(name, x):
    ring = [[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


SHAPES = json.dumps(
    {"type": "FeatureCollection", "features": [square(f"Region {n}", n) for n in (1, 2, 3)]}
)


def test_an_uploaded_map_is_kept_with_the_data(page, dataset):
    path = f"/datasets/{dataset.pk}/settings/"
    page.post(path, {"part": "map", "base": 1, "file": csv_file(SHAPES, "regions.geojson")})
    assert page.get(path).context["layout"].borders == ((0, 1), (1, 2))


def test_a_map_s_name_never_opens_a_file_on_the_server(api, dataset, tmp_path):
    (tmp_path / "regions.geojson").write_text(SHAPES)
    path = str(tmp_path / "regions.geojson")
    response = api.upload(f"/datasets/{dataset.pk}/map", base_version=1, built_in=path)
    assert (response.status_code, "no built-in map" in response.text) == (400, True)


def test_deleting_a_data_set_leaves_none_of_its_data(page, dataset):
    page.post(f"/datasets/{dataset.pk}/run/")
    page.post(f"/datasets/{dataset.pk}/delete/")
    assert not Dataset.objects.exists()
    assert not Part.objects.exists()


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Choose, as with --sheet Two.", "Choose, as by setting “Sheet” to Two."),
        ("If not, give --calendar mmwr.", "If not, set “Calendar” to mmwr."),
        ("For ARI, give --value.", "For ARI, set “Value column”."),
        ("(detect --set threshold=0.4)", "(the option threshold=0.4)"),
        ("North--value", "North--value"),
    ],
)
def test_the_library_s_flags_become_the_form_s_fields(message, reworded):
    assert without_flags(message) == reworded
