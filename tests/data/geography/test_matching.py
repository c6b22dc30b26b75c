import csv
import json

import pytest

from epionset.data.geography.atlas import BUILT_IN_MAPS, built_in
from epionset.data.geography.matching import find_layout, lay_out
from epionset.errors import EpionsetError

REGIONS = [f"Region {number}" for number in range(1, 11)]


def pairs(layout):
    return {frozenset((layout.locations[a], layout.locations[b])) for a, b in layout.borders}


def strip(*properties):
    """Squares in a row, each with the given properties."""
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]],
            },
        }
        for x, own in enumerate(properties)
    ]
    return {"type": "FeatureCollection", "features": features}


def column(path, name, skip=0, encoding="utf-8"):
    rows = csv.DictReader(path.read_text(encoding=encoding).splitlines()[skip:])
    return sorted({row[name] for row in rows})


@pytest.mark.parametrize("source", ["us-contiguous", "us-states", "us-states.json", "list"])
def test_the_contiguous_states_have_exactly_the_published_borders(reference_data, source):
    listing = reference_data / "geo/contiguous-usa.dat"
    published = {frozenset(line.split()) for line in listing.read_text().splitlines()}
    files = {"us-states.json": reference_data / "geo/us-states.json", "list": listing}
    layout = lay_out(sorted(set().union(*published)), files.get(source, source))
    assert len(published) == 107
    assert pairs(layout) == published


def test_the_four_corners_are_not_neighbours_across_their_point():
    layout = lay_out(["Utah", "co", "US-NM", "04"], "us-contiguous")
    assert layout.borders == ((0, 1), (0, 3), (1, 2), (2, 3))


@pytest.mark.parametrize(
    ("name", "place", "neighbours"),
    [
        ("europe", "Germany", "AT BE CH CZ DK FR LU NL PL"),
        ("europe", "Sweden", "FI NO"),
        ("europe", "Iceland", ""),
        ("europe", "Ukraine", "BY HU MD PL RO RU SK"),
        ("us-states", "Alaska", ""),
        ("us-hhs", "Region 7", "4 5 6 8"),
    ],
)
def test_built_in_maps_know_their_neighbours(name, place, neighbours):
    code = -1 if name == "us-hhs" else 1
    others = [area.names[code] for area in built_in(name).areas if area.names[0] != place]
    layout = lay_out([place, *others], name)
    assert sorted(layout.locations[b] for a, b in layout.borders if a == 0) == neighbours.split()


@pytest.mark.parametrize("name", BUILT_IN_MAPS)
def test_every_name_of_a_built_in_area_finds_that_area(name):
    for area in built_in(name).areas:
        for alias in area.names:
            assert lay_out([alias.upper()], name).shapes[alias.upper()] is area.shape


@pytest.mark.parametrize(
    ("locations", "name"),
    [
        (["Texas", "Ohio"], "us-contiguous"),
        (["Texas", "Hawaii", "US"], "us-states"),
        (["Georgia", "Armenia"], "europe"),
        (["Georgia", "Alabama"], "us-contiguous"),
        (["DE", "FR", "EL", "UK"], "europe"),
        (REGIONS, "us-hhs"),
        (["HHS Region 1 (CT, ME, MA, NH, RI, VT)", "HHS Region 2 (NJ, NY)"], "us-hhs"),
    ],
)
def test_a_built_in_map_is_chosen_when_the_names_fit_and_says_so(locations, name):
    assert find_layout(locations).name == name
    assert find_layout(locations).notices[:1] != lay_out(locations, None).notices[:1]
    assert lay_out(locations, None).notices[0].startswith(f"Chose the built-in map {name}")


@pytest.mark.parametrize(
    "locations",
    [
        ["North", "South"],
        ["Georgia"],
        [f"{number:02d}" for number in range(1, 96)],  # French departments
        [str(number) for number in range(1, 11)],
        ["AC", "AL", "AM", "BA", "MA", "MS", "MT", "PA", "PR", "RJ", "SC", "SP"],  # Brazil
        ["DE", "MT", "AL"],  # Both American states and European countries
        [f"Region {number}" for number in range(1, 17)],
        ["Luxembourg", "Namur", "Liège", "Hainaut"],
    ],
)
def test_names_that_fit_only_by_chance_get_no_map(locations):
    assert find_layout(locations) is None
    with pytest.raises(EpionsetError, match=r"No built-in map fits.*--geography"):
        lay_out(locations, None)


def test_a_few_numbered_regions_are_drawn_unasked_only_if_they_are_the_cdcs():
    assert find_layout(REGIONS[:4]) is None
    assert find_layout(REGIONS[:4], "US CDC").name == lay_out(REGIONS[:4], None).name == "us-hhs"


def test_locations_left_out_are_listed_with_near_misses():
    layout = lay_out(["Ohio", "Pensylvania", "Atlantis", "Washington, DC", "DC"], "us-states")
    assert layout.locations == ("Ohio", "DC")
    assert layout.notices == (
        'Left out of the map us-states: Pensylvania (did you mean "Pennsylvania"?); Atlantis; '
        "Washington, DC.",
    )


def test_the_names_in_the_published_files_fit(reference_data):
    lines = (reference_data / "gft/us.txt").read_text().splitlines()
    google = next(csv.reader(line for line in lines if line.startswith("Date,")))[1:]
    assert len(lay_out(google, None).locations) == 51
    assert len(lay_out(google, "us-contiguous").borders) == 107
    assert "District of Columbia" in lay_out(google, "us-contiguous").locations
    assert len(lay_out(google, "us-hhs").locations) == 10
    admissions = reference_data / "flusight/target-hospital-admissions.csv"
    for naming in ("location", "location_name"):
        assert find_layout(column(admissions, naming)).left_out == ("US",)
    countries = column(reference_data / "ecdc/sentinelTestsDetectionsPositivity.csv", "countryname")
    assert set(find_layout(countries).left_out) <= {"EU/EEA"}


@pytest.mark.parametrize("naming", ["geo_name", "geo_insee"])
def test_sentinelles_regions_fit_the_french_shapes(reference_data, naming):
    regions = column(reference_data / "sentinelles/incidence-RDD-3.csv", naming, 1, "latin-1")
    layout = lay_out(regions, reference_data / "geo/france-regions-version-simplifiee.geojson")
    assert (len(layout.locations), len(layout.borders)) == (13, 23)


@pytest.mark.parametrize(
    ("in_data", "on_map"),
    [
        ("ILE DE FRANCE", "Île-de-France"),
        ("Thueringen", "Thüringen"),
        ("Thuringen", "Thüringen"),
        ("LODZKIE", "Łódzkie"),
        ("Dumfries & Galloway", "Dumfries and Galloway"),
        ("007", 7.0),
        ("東京都", "東京都"),
    ],
)
def test_spelling_does_not_matter(in_data, on_map):
    assert lay_out([in_data, "B"], strip({"n": on_map}, {"n": "b"})).borders == ((0, 1),)


def test_names_that_differ_only_a_little_stay_apart():
    names = ["1-12", "11-2", "Pará", "Para", "काठ", "कोठ"]
    layout = lay_out(names[::-1], strip(*({"name": name} for name in names)))
    assert layout.borders == tuple((n, n + 1) for n in range(5))


def test_the_property_that_fits_best_names_the_shapes_and_numbers_never_match_by_chance():
    shapes = strip(
        *({"row": row, "code": code, "name": f"N{code}"} for row, code in enumerate("792"))
    )
    layout = lay_out(["7", "9", "N2", "1"], shapes)
    assert layout.locations == ("7", "9", "N2")
    assert layout.notices[0] == 'Matched the locations to the property "code" of given.'


def test_shapes_that_share_a_name_are_joined_and_the_user_is_told():
    layout = lay_out(["A", "B", "C"], strip(*({"name": name} for name in "BACAD")))
    assert pairs(layout) == {frozenset("AB"), frozenset("AC")}
    assert "joined into one area: A." in layout.notices[1]
    assert len(layout.background) == 1


def test_self_crossing_rings_heights_and_empty_features_are_tolerated():
    shapes = strip({"name": "A"}, {"name": "B"}, {"name": "C"}, None)
    bow_tie = [[0, 0, 5], [1, 1, 5], [1, 0, 5], [0, 1, 5], [0, 0, 5]]
    shapes["features"][0]["geometry"]["coordinates"] = [bow_tie]
    shapes["features"][2]["geometry"] = None
    layout = lay_out(["A", "B", "C"], shapes)
    assert (layout.borders, layout.left_out) == (((0, 1),), ("C",))


def test_topojson_is_read(tmp_path):
    areas = [{"type": "Polygon", "id": "A", "arcs": [[0, 1]]}]
    areas.append({"type": "MultiPolygon", "id": "B", "arcs": [[[2, -1]]]})
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.5, 0.5], "translate": [10, 50]},
        "arcs": [
            [[1, 0], [0, 1]],
            [[1, 1], [-1, 0], [0, -1], [1, 0]],
            [[1, 0], [1, 0], [0, 1], [-1, 0]],
        ],
        "objects": {"areas": {"type": "GeometryCollection", "geometries": areas}},
    }
    (tmp_path / "map.json").write_text(json.dumps(topology))
    assert lay_out(["A", "B"], tmp_path / "map.json").borders == ((0, 1),)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("from,to\nSkåne,Far North\nFar North,skåne\nIsle\n", "utf-8-sig"),
        ("# Borders\r\nSkåne; Far North\r\n\r\nIsle;\r\n", "cp1252"),
        ("Skåne\tFar North\nIsle\tIsle", "utf-16"),
        ('Skåne   "Far North"\nIsle', "utf-8"),
        ('[["Skåne", "Far North"], ["Isle"]]', "utf-8"),
    ],
)
def test_pairs_are_read_however_they_were_saved(tmp_path, text, encoding):
    (tmp_path / "pairs.txt").write_bytes(text.encode(encoding))
    layout = lay_out(["Isle", "Far North", "Skåne"], tmp_path / "pairs.txt")
    assert (layout.borders, layout.left_out, layout.shapes) == (((1, 2),), (), {})


def test_pairs_of_postal_codes_fit_data_with_full_names():
    layout = lay_out(["Texas", "Oklahoma", "Kansas"], [("TX", "OK"), ("OK", "KS")])
    assert layout.borders == ((0, 1), (1, 2))


def damaged(geometry):
    shapes = strip({"name": "A"}, {"name": "B"})
    shapes["features"][1]["geometry"] = geometry
    return json.dumps(shapes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ('{"type": "FeatureCollection",\n"features": [', "line 2: this is not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"rows": 3}', "not a GeoJSON FeatureCollection"),
        ('{"features": [3]}', "feature 1"),
        ('{"features": []}', "no polygons"),
        ('{"type": "Topology"}', "damaged TopoJSON"),
        ("[1, 2]", "entry 1"),
        (damaged({"type": "Polygon", "coordinates": [[[0, 0], [1, "x"]]]}), "feature 2"),
        (damaged({"type": "Polygon", "coordinates": [[[0, 0], [1, 1e999], [1, 0]]]}), "feature 2"),
        (damaged({"type": "Blob"}), "feature 2"),
        (json.dumps(strip({}, {})), "have no names"),
        (json.dumps(strip({"name": "X"}, {"name": "Y"})), "The data have A, B; the map has X, Y"),
        ("PK\x03\x04\x00", "Convert a shapefile"),
        ("A,B\nA,B,C", "line 2: found 3 names"),
        ("words", "neither GeoJSON nor a list of pairs"),
    ],
    ids=range(16),
)
def test_a_broken_map_is_refused_by_name_and_place(tmp_path, content, words):
    (tmp_path / "shapes").write_text(content)
    with pytest.raises(EpionsetError, match=words) as refusal:
        lay_out(["A", "B"], tmp_path / "shapes")
    assert "shapes" in str(refusal.value)


def test_a_missing_or_wrong_map_names_the_ones_that_exist(tmp_path):
    for source in ("us-state", tmp_path / "gone.geojson", tmp_path, 5):
        with pytest.raises(EpionsetError, match="us-contiguous, us-states, us-hhs, europe"):
            lay_out(["Ohio", "Utah"], source)
    with pytest.raises(EpionsetError, match=r"matches none.*us-contiguous fits them"):
        lay_out(["Ohio", "Utah"], "europe")
