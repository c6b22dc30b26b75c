"""Folders, zips and tables of releases."""

import io
import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from epionset import read
from epionset.data.weeks import parse_week
from tests.readers.support import column, days, notes, refusal, text, zipped

CASES = Path(__file__).parent.parent / "cases"
SATURDAYS = days("2023-10-07", 14)
WEDNESDAYS = [day + timedelta(4) for day in SATURDAYS]


def value(data, week, location=None):
    rows = data.table.filter(week=week, **({"location": location} if location else {}))
    return rows["value"].item()


def final(week, place=0):
    return 20 + 10 * (week * 7 % 5) + 2 * week + 100 * place


def copy(last, first=0, heading="date,region,cases", places=("Hill", "Lake"), without=()):
    """The weeks up to `last`, of which the newest is half reported."""
    rows = [
        f"{SATURDAYS[week]},{name},{final(week, place) // (1 + (week == last))}"
        for place, name in enumerate(places)
        for week in range(first, last + 1)
        if (name, week) not in without
    ]
    return "\n".join([heading, *rows, ""])


def copies(name="ili_{}.csv"):
    return {name.format(WEDNESDAYS[last]): copy(last) for last in (10, 11, 12)}


def folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(exist_ok=True)
        (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def series(data, place=0):
    return data.series[place].values.tolist()


def as_published(last):
    return [*map(final, range(last)), final(last) // 2]


@pytest.mark.parametrize(
    "name",
    [
        "ili_{}.csv",
        "{}-ili.csv",
        "{}/ili.csv",
        "v2 {:%Y%m%d}.txt",
        "ili {:%d.%m.%Y}.csv",
        "{:%d%b%Y}.csv",
        "ili {:%B %d, %Y}.csv",
        "ili_{:%Y-%b-%d}.csv",
        "ili_{:%Y%m%d}0930.csv",
        "ili_2023-24_{}.csv",
        "ili_2010-11_{}.csv",
        "h1n1_cases_{}.csv",
        "flu_2_week_{:%Y%m%d}.csv",
    ],
)
def test_a_folder_or_zip_of_dated_files_gives_each_week_its_latest_value(tmp_path, name):
    files = {**copies(name), "CREDIT.txt": "From the Ministry.", ".lock": ""}
    for source in (folder(tmp_path, files), zipped(files), io.BytesIO(zipped(files))):
        data = read(source)
        assert [release.day for release in data.releases] == WEDNESDAYS[10:13]
        assert series(data) == as_published(12)
        assert series(data.releases[0].data) == as_published(10)


@pytest.mark.parametrize(
    ("as_of", "last"),
    [
        (WEDNESDAYS[11], 11),
        (str(WEDNESDAYS[11] - timedelta(1)), 10),
        ("2023-W52", 11),
        ("2030-01-01", 12),
    ],
)
def test_as_of_takes_the_releases_published_by_that_day(as_of, last):
    data = read(zipped(copies()), as_of=as_of)
    assert series(data) == as_published(last)
    assert len(data.releases) == last - 9
    assert not data.origin.cautions


def test_a_release_after_as_of_is_not_even_opened():
    files = {**copies(), "ili_2024-02-07.csv": "not a table"}
    assert series(read(zipped(files), as_of="2024-02-06")) == as_published(12)
    assert "ili_2024-02-07.csv" in str(refusal(zipped(files)))


def test_a_file_named_after_its_last_week_brings_a_caution():
    files = zipped({f"ili_{SATURDAYS[last]}.csv": copy(last) for last in (10, 11)})
    assert "came out some days later" in read(files, as_of=SATURDAYS[11]).origin.cautions[0]
    assert not read(files, as_of=WEDNESDAYS[11]).origin.cautions


@pytest.mark.parametrize(
    ("source", "settings", "words"),
    [
        (zipped(copies()), {"as_of": "2020-01-01"}, "Its first is of 2023-12-20"),
        (zipped(copies()), {"as_of": "last week"}, "--as-of takes a day"),
        (zipped(copies()), {"locations": ["Hil"]}, 'no location "Hil"'),
        (copy(5).encode(), {"as_of": "2024-01-01"}, "a single release"),
        (copy(5).encode(), {"columns": {"release": "issue"}}, 'no column "issue"'),
        (zipped({"01-02-2024.csv": copy(5), "08-02-2024.csv": copy(6)}), {}, "or the month first"),
    ],
    ids=range(6),
)
def test_what_cannot_be_meant_is_refused(source, settings, words):
    assert words in str(refusal(source, **settings))


def test_a_folder_without_dates_is_refused_and_undated_files_are_named(tmp_path):
    assert "no file in it has a date" in str(refusal(folder(tmp_path, {"latest.csv": copy(13)})))
    assert 'Passed over "latest.csv"' in notes(read(folder(tmp_path, copies())))


def test_names_that_take_turns_are_different_series():
    other = {f"ari_{day + timedelta(1)}.csv": copy(5) for day in WEDNESDAYS[10:13]}
    files = zipped(copies() | other)
    assert refusal(files).choices == ("ari", "ili")
    assert series(read(files, sheet="ili")) == as_published(12)
    assert series(read(files, sheet=f"ili_{WEDNESDAYS[10]}.csv")) == as_published(10)


def test_weeks_that_a_later_file_drops_are_kept_but_a_gap_in_a_whole_copy_is_a_withdrawal():
    data = read(
        zipped(
            {"2024-01-01.csv": copy(11), "2024-01-08.csv": copy(12, first=2, without=[("Hill", 6)])}
        )
    )
    expected = [np.nan if week == 6 else value for week, value in enumerate(as_published(12))]
    np.testing.assert_equal(series(data), expected)
    assert "4 values" in notes(data)


def test_files_of_changed_rows_build_up_the_series():
    changes = (
        f"date,region,cases\n{SATURDAYS[3]},Hill,7\n{SATURDAYS[4]},Hill,8\n{SATURDAYS[12]},Hill,9\n"
    )
    data = read(zipped({"2024-01-01.csv": copy(11), "2024-01-08.csv": changes}))
    assert series(data) == [*as_published(11)[:3], 7, 8, *as_published(11)[5:], 9]
    assert data.locations == ("Hill", "Lake")


def test_every_release_has_the_latest_names_and_unit():
    files = {
        "2024-01-01.csv": copy(10, places=("H1", "L2")),
        "2024-01-08.csv": copy(11, heading="date,region,observation", places=("HILL", "lake")),
        "2024-01-15.csv": copy(12),
    }
    data, alone = read(zipped(files)), read(copy(12).encode())
    assert {(one.data.locations, one.data.unit) for one in data.releases} == {
        (alone.locations, alone.unit)
    }
    assert data.table.equals(alone.table)


def test_a_release_in_another_unit_is_left_out():
    files = {
        "2024-01-01.csv": copy(10, heading="date,region,rate per 1000"),
        "2024-01-08.csv": copy(11, first=5, heading="date,region,rate per 100000"),
    }
    data = read(zipped(files))
    assert len(data.releases) == 1
    assert series(data) == as_published(11)[5:]
    assert "Left out 1 release" in notes(data)


def test_cuts_and_choices_of_location_reach_every_release():
    files = zipped({"2023-12-01.csv": copy(7, places=["Hill"]), **copies()})
    whole, week = read(files), parse_week(SATURDAYS[11], "mmwr")
    for data in (
        read(files, locations=["lake"], until=SATURDAYS[11]),
        whole.only(["lake"]).until(week),
    ):
        assert [one.data.locations for one in data.releases] == [("Lake",)] * 3
        assert [series(one.data)[-1] for one in data.releases] == [70, 81, 162]


@pytest.mark.parametrize("bundled", [False, True])
def test_laboratory_results_of_the_same_day_belong_to_the_release(tmp_path, bundled):
    def results(last):
        rows = (f"{SATURDAYS[week]},Hill,{last},100" for week in range(last + 1))
        return "\n".join(["date,region,positives,specimens", *rows, ""])

    files = {"2023-12-01_ili.csv": copy(7), "CREDIT.txt": "From the Ministry."}
    for last in (10, 11):
        day = {"ili.csv": copy(last), "lab.csv": results(last)}
        day = {"all.zip": zipped(day)} if bundled else day
        files |= {f"{WEDNESDAYS[last]}_{name}": content for name, content in day.items()}
    data = read(folder(tmp_path, files))
    assert series(data) == as_published(11)
    for tested in (data.laboratory, read(tmp_path, laboratory=True)):
        assert [series(one.data)[0] for one in tested.releases] == [10, 11]


def test_whole_copies_under_a_release_column():
    assert value(read(CASES / "versions-snapshots.csv"), "2023-W46") == 20
    assert value(read(CASES / "versions-snapshots.csv", as_of="2023-11-30"), "2023-W46") == 14
    assert (
        value(read(CASES / "versions-snapshots.csv", where={"as_of": "2023-11-22"}), "2023-W46")
        == 14
    )


def test_changed_rows_under_an_issue_column():
    data = read(CASES / "versions-diffs.csv", since="2023-W40")
    assert value(data, "2024-W01") == 3.952
    assert value(data.as_of(date(2024, 1, 12)), "2024-W01") == 3.744


def test_one_week_twice_in_a_release_is_refused_unless_it_is_left_out():
    assert "twice" in str(refusal(CASES / "versions-one-dup.csv"))
    assert column(read(CASES / "versions-one-dup.csv", until="2023-12-30"), "value")[-1] == 174
    twice = "as_of,week,rate|2024-01-10,2024-W01,1.5|2024-01-10,2024-W01,1.6|2024-01-17,2024-W01,2"
    assert "twice" in str(refusal(twice))


def test_changed_rows_keep_their_group_and_the_last_release_of_a_day_stands():
    data = text(
        "stamp,week,region,age,rate|2024-01-10T09:00,2024-W01,A,total,1.5"
        "|2024-01-10T09:00,2024-W01,A,0-4,9.5|2024-01-10T23:00,2024-W01,A,total,1.7"
        "|2024-01-17T09:00,2024-W01,A,0-4,9.9|2024-01-17T09:00,2024-W02,A,total,2.5",
        columns={"release": "stamp"},
    )
    assert column(data, "value") == [1.7, 2.5]
    assert [one.day.day for one in data.releases] == [10, 17]


def test_a_date_of_publication_that_repeats_no_week_makes_no_releases():
    data = text("updated,week,rate|2024-01-10,2024-W01,1.5|2024-01-17,2024-W02,1.7")
    assert (data.releases, column(data, "value")) == ((), [1.5, 1.7])


def test_a_triangle_of_daily_counts():
    assert value(read(CASES / "triangle.csv"), "2024-W02") == 334


@pytest.mark.parametrize("additions", [False, True])
@pytest.mark.parametrize("shape", ["release", "delay", "delays across", "releases across"])
def test_every_shape_of_triangle_gives_the_same_releases(shape, additions):
    shares = (0.6, 0.3, 0.1) if additions else (0.6, 0.9, 1)

    def count(week, delay):
        known = delay >= 0 and week + delay < 10
        return round(10 * final(week) * (*shares, 1 - additions)[min(delay, 3)]) if known else ""

    cells = [(week, delay) for week in range(10) for delay in range(3) if week + delay < 10]
    rows = {
        "release": [
            "date,report_date,n",
            *(f"{SATURDAYS[w]},{SATURDAYS[w + d]},{count(w, d)}" for w, d in cells),
        ],
        "delay": ["date,delay,n", *(f"{SATURDAYS[w]},{d},{count(w, d)}" for w, d in cells)],
        "delays across": [
            "date,d0,d1,d2",
            *(
                ",".join(map(str, [SATURDAYS[w], *(count(w, d) for d in range(3))]))
                for w in range(10)
            ),
        ],
        "releases across": [
            ",".join(map(str, ["date", *SATURDAYS[:10]])),
            *(
                ",".join(map(str, [SATURDAYS[w], *(count(w, r - w) for r in range(10))]))
                for w in range(10)
            ),
        ],
    }[shape]
    data = text("|".join(rows))
    assert series(data)[-3:] == [10 * final(7), 9 * final(8), 6 * final(9)]
    assert series(data.as_of(SATURDAYS[5]))[-2:] == [9 * final(4), 6 * final(5)]
    assert bool(re.search("additions", " ".join(data.origin.cautions))) == additions


@pytest.mark.parametrize(("name", "releases"), [("flusight", 4), ("respicast", 2)])
def test_real_releases_agree_with_their_last_file(reference_data, name, releases):
    import zipfile

    path = reference_data / name / "releases.zip"
    with zipfile.ZipFile(path) as archive:
        member = sorted(archive.namelist())[releases - 1]
        alone = read(archive.read(member))
    data = read(path, as_of=re.search(r"\d{4}-\d\d-\d\d", member)[0])
    assert (len(data.releases), data.unit, data.locations) == (
        releases,
        alone.unit,
        alone.locations,
    )
    assert data.table.equals(alone.table)


def test_a_day_of_report_beside_its_own_week_makes_no_releases():
    rows = (f"{day},{day:%G-W%V},3" for day in days("2024-01-01", 21, step=1))
    data = text("|".join(["report_date,week,cases", *rows]))
    assert (data.releases, column(data, "value")) == ((), [21, 21, 21])


def test_locations_numbered_from_zero_are_no_triangle():
    rows = (f"{day},5,{6 if n else ''},{7 if n > 1 else ''}" for n, day in enumerate(SATURDAYS))
    assert not text("|".join(["date,d0,d1,d2", *rows])).releases


def test_a_huge_slip_that_was_corrected_does_not_turn_totals_into_additions():
    rows = (f"{day},{day + timedelta(7 * n)},{20 + n}" for day in SATURDAYS for n in range(2))
    data = text("|".join(["date,as_of,cases", *rows]).replace(",20|", ",99999|", 1))
    assert (set(column(data, "value")), data.origin.cautions) == ({21}, ())


@pytest.mark.parametrize("name", ["{:%G-W%V}.csv", "ili_{:%G_week_%V}.csv", "issue_{:%G%V}.csv"])
def test_a_file_named_after_a_week_dates_from_its_saturday(name):
    assert [one.day for one in read(zipped(copies(name))).releases] == SATURDAYS[11:14]


@pytest.mark.parametrize(
    ("early", "late"), [("", "T0930"), ("T0930", "T170000"), ("_09-30-00", "_17-00-00")]
)
def test_of_two_copies_on_one_day_the_later_stands(early, late):
    files = {f"2024-01-08{early}_ili.csv": copy(11), f"2024-01-08{late}_ili.csv": copy(12)}
    data = read(zipped({"2024-01-01_ili.csv": copy(10), **files}))
    assert (len(data.releases), series(data), data.origin.cautions) == (2, as_published(12), ())


@pytest.mark.parametrize("parts", [("2022", "2023"), ("00-04", "05-14")])
def test_years_and_ages_after_a_date_are_no_times_of_day(parts):
    files = {f"2024-01-08_{part}.csv": copy(11) for part in parts}
    assert "several tables" in str(refusal(zipped(files)))


def test_a_last_file_of_another_name_brings_a_caution():
    (caution,) = read(zipped({**copies(), "results_2024-02-01.csv": copy(5)})).origin.cautions
    assert '"results"' in caution


def test_proportions_that_become_percentages_are_brought_to_one_scale():
    def rates(last, first, scale):
        rows = (f"{SATURDAYS[w]},{(final(w) + 0.5) * scale}" for w in range(first, last + 1))
        return "\n".join(["date,ili", *rows, ""])

    data = read(zipped({"2024-01-01.csv": rates(11, 0, 1e-3), "2024-01-08.csv": rates(12, 2, 0.1)}))
    expected = [(final(week) + 0.5) / 10 for week in range(13)]
    assert series(data) == pytest.approx(expected)
    assert series(data.releases[0].data) == pytest.approx(expected[:-1])
    assert "power of ten in the release of 2024-01-08" in data.origin.cautions[0]


@pytest.mark.parametrize(
    ("heading", "reports", "summed", "expected", "caution"),
    [
        ("as_of", (200, 120, 100), [], 100, ""),
        ("revision_date", (60, 90, 100), [], 100, ""),
        ("report_date", (200, 100, 100), [], 100, ""),
        ("report_date", (30, 40, 31), [], 31, "give --sum report_date"),
        ("report_date", (30, 40, 31), ["report_date"], 101, ""),
        ("report_date", (10, 30, 61), ["report_date"], 101, ""),
    ],
)
def test_totals_revised_downwards_are_told_from_additions(
    heading, reports, summed, expected, caution
):
    rows = (
        f"{day},{day + timedelta(7 * delay)},{count}"
        for day in SATURDAYS
        for delay, count in enumerate(reports)
    )
    data = text("|".join([f"date,{heading},cases", *rows]), sum=summed)
    assert set(column(data, "value")) == {expected}
    assert [caution in said for said in data.origin.cautions] == [True] * bool(caution)
