"""Rebuild the `onset` model's coefficients from the CDC files: python -m training.onset"""

import json

from common.cdc import cdc_benchmarks, lessons
from common.reference import ROOT, reference_data
from epionset.models.onset.training import train

TARGET = ROOT / "src/epionset/models/onset/coefficients.json"


def rebuild(folder):
    """The contents of the coefficients file."""
    benchmarks = cdc_benchmarks(folder)
    seasons = {s.label for one in benchmarks for series in one.data.series for s in series.seasons}
    return {
        "source": "US CDC FluView: ILINet and NREVSS, for HHS regions and states",
        "command": "python -m training.onset",
        "seasons": sorted(seasons),
        "coefficients": train(lessons(*benchmarks)),
    }


if __name__ == "__main__":
    TARGET.write_text(json.dumps(rebuild(reference_data()), indent=2) + "\n", encoding="utf-8")
    print(f"Wrote {TARGET.relative_to(ROOT)}")
