"""Rebuild the built-in maps from the npm packages us-atlas and world-atlas. Needs npm.

python scripts/build_maps.py
"""

import csv
import json
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import shapely
from shapely import affinity

from epionset.data.geography.atlas import MAPS_FOLDER
from epionset.data.geography.borders import find_borders
from epionset.data.geography.features import read_features
from epionset.data.geography.projection import as_geojson, equal_area, polygons_of

# State: its own projection's centre, its scale, and where its middle goes, in km from Kansas.
INSETS = {
    "AK": ((-152, 62), 0.35, (-1750, -1250)),
    "HI": ((-157, 20), 1.0, (-800, -1350)),
    "PR": ((-66, 18), 1.6, (2150, -1480)),
    "VI": ((-65, 18), 2.5, (2430, -1480)),
    "GU": ((145, 13), 2.5, (550, -1500)),
    "MP": ((145, 15), 1.2, (800, -1480)),
    "AS": ((-170, -14), 1.5, (1130, -1500)),
}
TERRITORIES = ("PR", "VI", "GU", "MP", "AS")
NORTHERN_MARIANAS_SETTLED = shapely.box(144, 14, 147, 15.4)
AMERICAN_SAMOA_SETTLED = shapely.box(-171, -14.5, -169, -14)
EUROPE = shapely.box(-25, 34, 75, 71.5)
EUROPE_FRAME = shapely.box(-2000, -1900, 3350, 2300)  # In km from 10° E, 52° N.
CRIMEA = shapely.Point(34.1, 45.0)


def fetch(package, member):
    """The shapes in one file of an npm package, by name."""
    with tempfile.TemporaryDirectory() as folder:
        command = [shutil.which("npm") or "npm", "pack", "--silent", package]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        with tarfile.open(next(Path(folder).iterdir())) as archive:
            topology = json.load(archive.extractfile(f"package/{member}"))
    return {feature.labels["name"]: feature.shape for feature in read_features(topology, member)}


def places(atlas):
    with (Path(__file__).parent / "map_names.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["atlas"] == atlas]
    return [{**row, "names": row["names"].split("|")} for row in rows]


def place_state(shape, code):
    if code not in INSETS:
        return equal_area(shapely.segmentize(shape, 1.0), -97, 39)
    settled = {"MP": NORTHERN_MARIANAS_SETTLED, "AS": AMERICAN_SAMOA_SETTLED}
    centre, scale, (x, y) = INSETS[code]
    shape = equal_area(polygons_of(shape & settled.get(code, shape)), *centre)
    shape = affinity.scale(shape, scale, scale)
    middle = shape.envelope.centroid
    return affinity.translate(shape, x - middle.x, y - middle.y)


def without_specks(shape, smallest):
    parts = shapely.get_parts(shape)
    smallest = min(smallest, shapely.area(parts).max() / 10)
    return shapely.MultiPolygon([part for part in parts if part.area >= smallest])


def store(name, areas, shapes, drawn, tolerance):
    """Borders come from the shapes as published, and only the drawing is simplified."""
    kept = [without_specks(shape, 6 * tolerance**2) for shape in drawn]
    lines = [
        json.dumps(
            {
                "names": names,
                "outlying": names[1] in TERRITORIES and name == "us-states",
                "shape": as_geojson(
                    shapely.simplify(shape, min(tolerance, shape.area**0.5 / 20)), 0
                ),
            },
            ensure_ascii=False,
            separators=(",", ":"),
        )
        for names, shape in zip(areas, kept, strict=True)
    ]
    borders = find_borders(shapes)
    text = '{"areas":[\n' + ",\n".join(lines) + f'\n],\n"borders":{json.dumps(borders)}}}\n'
    (MAPS_FOLDER / f"{name}.json").write_text(text, encoding="utf-8", newline="\n")
    print(f"{name}: {len(areas)} areas, {len(borders)} borders, {len(text) / 1000:.0f} kB")


def build_united_states():
    published = fetch("us-atlas@3.0.1", "states-10m.json")
    states = places("us")
    for state in states:
        state["code"] = state["names"][1]
        state["shape"] = published[state["shape"]]
        state["drawn"] = place_state(state["shape"], state["code"])
    contiguous = [state for state in states if state["code"] not in INSETS]
    for name, members in (("us-contiguous", contiguous), ("us-states", states)):
        store(name, *([s[part] for s in members] for part in ("names", "shape", "drawn")), 3)

    names, shapes, drawn = [], [], []
    for number in map(str, range(1, 11)):
        members = [s for s in states if s["hhs_region"] == number and s["code"] not in TERRITORIES]
        names.append([f"Region {number}", f"HHS Region {number}", f"HHS {number}", number])
        shapes.append(shapely.union_all([state["shape"] for state in members]))
        # Growing by a little closes the hairlines that projection opens between states.
        drawn.append(shapely.union_all([state["drawn"].buffer(0.3) for state in members]))
    store("us-hhs", names, shapes, drawn, 3)


def build_europe():
    published = fetch("world-atlas@2.0.2", "countries-50m.json")
    # Natural Earth draws lines of control. Health agencies report by recognised borders.
    (crimea,) = (part for part in published["Russia"].geoms if part.contains(CRIMEA))
    published["Russia"] -= crimea
    published["Ukraine"] |= crimea
    published["Cyprus"] |= published["N. Cyprus"]
    published["Finland"] |= published["Åland"]
    countries = places("world")
    shapes = [polygons_of(published[country["shape"]] & EUROPE) for country in countries]
    drawn = [polygons_of(polygons_of(equal_area(s, 10, 52)) & EUROPE_FRAME) for s in shapes]
    store("europe", [country["names"] for country in countries], shapes, drawn, 4)


if __name__ == "__main__":
    build_united_states()
    build_europe()
