"""A made-up map of any size, and weekly figures for its locations."""

from datetime import date, timedelta

import numpy as np


def lattice(columns, rows, name="C{}"):
    """A GeoJSON grid of squares a tenth of a degree wide, and their names."""
    features = []
    for number in range(columns * rows):
        x, y = number % columns / 10, 45 + number // columns / 10
        ring = [[x, y], [x + 0.1, y], [x + 0.1, y + 0.1], [x, y + 0.1], [x, y]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        label = name.format(number) if isinstance(name, str) else name[number]
        features.append({"type": "Feature", "properties": {"name": label}, "geometry": geometry})
    names = [feature["properties"]["name"] for feature in features]
    return {"type": "FeatureCollection", "features": features}, names


def seasons_csv(names, seasons, weeks=33):
    """Waves that cross the locations, as a file. The last season stops in mid-winter."""
    rng = np.random.default_rng(1)
    lines = ["location,date,rate"]
    for number, name in enumerate(names):
        for year in range(2025 - seasons, 2025):
            steps = np.arange(20 if year == 2024 else weeks)
            peak = 12 + 12 * number / len(names) + rng.normal()
            values = (1 + 8 * np.exp(-(((steps - peak) / 4) ** 2))) * rng.lognormal(
                0, 0.07, len(steps)
            )
            first = date.fromisocalendar(year, 40, 1)
            lines += [f"{name},{first + timedelta(weeks=n)},{v:.2f}" for n, v in enumerate(values)]
    return "\n".join(lines).encode()
