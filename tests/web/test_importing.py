"""The import page's controls, and what becomes of releases, marks and cautions."""

import html
import re
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Sum
from django.db.models.functions import Length

import epionset
from common.agencies import flusight, level, saturdays, zipped
from epionset.data.weeks import week_label
from epionset.models.nowcast import nowcast
from epionset.web.datasets import versions
from epionset.web.datasets.models import Dataset, Part
from epionset.web.datasets.storage import load, load_with_history, load_with_releases
from epionset.web.datasets.uploads import read_upload
from epionset.web.packing import pack
from tests.web.support import csv_file, data_of, edit, words

CASES = Path(__file__).parents[1] / "cases"
BAD = "week,rate\n2020-W40,1\n2020-W41,two\n2020-W42,-3\n2020-W43,4\n2020-W44,5\n2020-W45,5\n"


def case(name):
    return SimpleUploadedFile(name, (CASES / name).read_bytes())


def preview(page, file, path="/datasets/new/"):
    return page.post(path, {"file": file}).url


def answer(response, text):
    return html.unescape(re.search(rf'href="(\?[^"]*)">{text}<', response.text)[1])


def saved(page, address):
    page.post(address, {"name": "Mine"})
    return Dataset.objects.latest("pk")


def values(dataset):
    return data_of(dataset).table["value"].to_list()


def releases(dataset):
    dataset.lock()
    return load_with_releases(dataset.current).releases


def weekly(weeks):
    """Each release has its last week at half its final value."""
    days = saturdays(weeks=130)[: 30 + weeks]
    return flusight(days, lambda day, place: level(day, place) // (1 + (day == days[-1])))


@pytest.mark.parametrize(
    ("name", "fields", "arguments"),
    [
        ("ages-no-total.csv", {"sum": "age"}, {"sum": ["age"]}),
        ("line-list.csv", {"count_rows": True}, None),
        ("cumulative-unlabelled.csv", {"cumulative": True}, None),
        ("zero-rows-absent.csv", {"absent": "zero"}, None),
        ("one-bad-row.csv", {"skip_bad_rows": True}, None),
        ("versions-snapshots.csv", {"as_of": "2023-11-30"}, None),
        ("versions-snapshots.csv", {"columns": "release=as_of"}, {"columns": {"release": "as_of"}}),
    ],
)
def test_each_flag_is_a_control_and_a_field_of_the_api(page, api, name, fields, arguments):
    expected = epionset.read(CASES / name, **arguments or fields).table
    ((field, value),) = fields.items()
    address = preview(page, case(name))
    control = 'name="role-' if field in ("sum", "columns") else f'name="{field}"'
    assert control in page.get(address).text
    assert data_of(saved(page, f"{address}?{field}={value}")).table.equals(expected)
    assert api.upload("/datasets", file=case(name), **fields).status_code == 201
    assert data_of(Dataset.objects.latest("pk")).table.equals(expected)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ages-no-total.csv", "Add them all up"),
        ("line-list.csv", "Each row is one case"),
        ("cumulative-unlabelled.csv", "The values are running totals"),
        ("one-bad-row.csv", "Skip the bad rows"),
    ],
)
def test_a_refusal_offers_its_remedy_in_one_click(page, name, text):
    address = preview(page, case(name))
    refusal = page.get(address)
    assert "--" not in words(refusal)
    assert page.get(address + answer(refusal, text)).status_code == 200


def test_each_column_has_a_list_of_roles_and_the_choice_is_remembered(page):
    text = "week,a,b,rate\n2020-W40,x,7,1\n2020-W41,x,8,2\n"
    address = preview(page, csv_file(text))
    both = page.get(address, {"again": "", "role-b": "value", "role-rate": "value"})
    assert "cannot both be" in words(both)
    address = page.get(address, {"again": "", "role-a": "location", "role-b": "value"}).url
    assert page.get(address).text.count(" selected>") == 2 + 2  # With the calendar's and absence's.
    dataset = saved(page, address)
    newer = preview(page, csv_file(text + "2020-W42,x,9,3\n"), f"/datasets/{dataset.pk}/upload/")
    page.post(newer, {"base": 1, "way": "replace"})
    assert (data_of(dataset).locations, values(dataset)) == (("x",), [7, 8, 9])


def test_a_bad_cell_is_corrected_in_place_and_the_correction_finds_its_row_next_week(page):
    address = preview(page, csv_file(BAD))
    cell = re.search(
        r'name="(cell-\w+)" value="" aria-label="Correct line 3', page.get(address).text
    )
    dataset = saved(page, f"{address}?{cell[1]}=2&skip_bad_rows=on")
    assert values(dataset) == [1, 2, None, 4, 5, 5]

    moved = BAD.replace("2020-W40,1\n", "2020-W39,1\n2020-W40,two\n")
    page.post(preview(page, csv_file(moved), f"/datasets/{dataset.pk}/upload/"), {"base": 1})
    assert values(dataset) == [1, None, 2, None, 4, 5, 5]


def test_the_curve_and_the_cautions_come_before_saving_and_cautions_are_stored(page):
    cautions = epionset.read(CASES / "zero-rows-absent.csv").origin.cautions
    address = preview(page, case("zero-rows-absent.csv"))
    shown = page.get(address).text
    assert shown.index("<svg") < shown.index("Before you save") < shown.index("Save the data set")
    assert data_of(saved(page, address)).origin.cautions == cautions


def test_provisional_marks_are_stored(page):
    (read,) = epionset.read(CASES / "provisional-datacomplete.csv").series[:1]
    dataset = saved(page, preview(page, case("provisional-datacomplete.csv")))
    assert data_of(dataset).series[0].provisional == read.provisional != {}


@pytest.mark.parametrize("path", ["data/", "add-week/?week=2020-W43"])
def test_a_value_far_out_of_line_is_saved_only_once_that_very_value_is_confirmed(page, path):
    dataset = saved(page, preview(page, csv_file("week,rate\n2020-W41,2\n2020-W42,3\n")))
    path = f"/datasets/{dataset.pk}/{path}"
    field = "at0" if "add" in path else f"w{data_of(dataset).weeks[-1] + 1}"
    asked = page.post(path, {"base": 1, field: "31"})
    assert "2020-W43: 31 is far above the 3 of 2020-W42" in words(asked)
    confirmed = {"base": 1, "confirmed": asked.context["questioned"].key}
    page.post(path, {**confirmed, field: "310"})
    assert values(dataset) == [2, 3]
    page.post(path, {**confirmed, field: "31"})
    assert values(dataset) == [2, 3, 31]


def test_a_script_is_questioned_only_if_it_asks_to_be(api, dataset):
    week, path = (
        {"location": "Region 1", "week": "2026-W20", "value": 99},
        f"/datasets/{dataset.pk}",
    )
    assert api.send("POST", f"{path}/weeks", {**week, "question": True}).status_code == 400
    assert api("POST", f"{path}/weeks", week)["number"] == 2


@pytest.mark.parametrize("name", ["versions-snapshots.csv", "versions-diffs.csv", "releases.zip"])
def test_an_upload_of_releases_keeps_every_one(page, name):
    files = {f"2024-0{n + 1}-05_rates.csv": weekly(n) for n in range(3)}
    content = zipped(files) if name.endswith(".zip") else (CASES / name).read_bytes()
    dataset = saved(page, preview(page, SimpleUploadedFile(name, content)))
    read = epionset.read(content).releases
    assert len(read) > 1
    for ours, theirs in zip(releases(dataset), read, strict=True):
        assert (ours.day, ours.data.table.equals(theirs.data.table)) == (theirs.day, True)


def uploaded_weekly(owner, count):
    dataset = versions.create(
        owner, "Mine", read_upload("a.csv", weekly(0), {}), "Uploaded a", False
    )
    for weeks in range(1, count):
        versions.update_from_file(
            dataset, owner, None, read_upload("a.csv", weekly(weeks), {}), "replace"
        )
    return dataset


def test_uploads_are_releases_and_a_page_loads_none_of_them(owner, django_assert_max_num_queries):
    dataset = uploaded_weekly(owner, 12)
    with django_assert_max_num_queries(2):
        assert not load(dataset.current).data.releases
    for weeks, release in enumerate(releases(dataset)):
        assert release.data.table.equals(epionset.read(weekly(weeks)).table)
    steps = [digest for _, digest in dataset.current.manifest["history"]["earlier"]]
    size = Part.objects.filter(digest__in=steps).aggregate(bytes=Sum(Length("packed")))["bytes"]
    assert (len(steps), size < 200 * len(steps)) == (11, True)


def test_an_edit_is_no_release_and_no_revision(owner):
    dataset = uploaded_weekly(owner, 4)
    before = releases(dataset)
    week = before[1].data.table["week"].max()
    edit(dataset, owner, "Alaska", week, 7)
    after = releases(dataset)
    assert [one.day for one in after] == [one.day for one in before]
    for old, new in zip(before, after, strict=True):
        cell = (old.data.table["location"] == "Alaska") & (old.data.table["week"] == week)
        assert new.data.table.filter(~cell).equals(old.data.table.filter(~cell))
        assert set(new.data.table.filter(cell)["value"]) <= {7}


def test_the_nowcast_learns_from_uploads_and_not_from_typing(owner):
    dataset = uploaded_weekly(owner, 14)

    def expected():
        dataset.lock()
        return nowcast(load_with_releases(dataset.current))["Alabama"].expected[-1]

    data, before = data_of(dataset), expected()
    assert before == pytest.approx(2 * data.series[0].values[-1], rel=0.15)
    for step in (-4, -3, -2, 1, 3):
        edit(dataset, owner, "Alaska", week_label(data.weeks[-1] + step, "mmwr"), 100)
    assert expected() == pytest.approx(before, rel=0.1)


def test_versions_in_the_first_format_are_releases_too(owner):
    dataset = uploaded_weekly(owner, 3)
    edit(dataset, owner, "Alaska", "2022-W45", 7)
    edit(dataset, owner, "Alaska", "2022-W46", 8)
    versions.restore(dataset, owner, 5, 4)
    expected = releases(dataset)
    for version in dataset.versions.all():
        manifest = {key: value for key, value in version.manifest.items() if key != "history"}
        dataset.versions.filter(pk=version.pk).update(
            packed_manifest=pack(manifest | {"format": 1})
        )

    assert [one.day for one in releases(dataset)] == [one.day for one in expected]
    assert versions.restore(dataset, owner, 6, 6).number == 6
    versions.update_from_file(dataset, owner, 6, read_upload("a.csv", weekly(3), {}), "follow")
    contents = load_with_history(dataset.current)
    assert len(contents.history.corrections(contents.data)) == 1
    for ours, theirs in zip(releases(dataset)[:-1], expected, strict=True):
        assert ours.data.table.equals(theirs.data.table)
