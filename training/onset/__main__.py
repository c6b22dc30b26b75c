"""Rebuild the `onset` model's coefficients from the CDC files.

python -m training.onset                     write the package's coefficients.json
python -m training.onset --print             print them instead
python -m training.onset --without 2014/15   print those fitted without each season named
"""

import argparse
import json

from common.cdc import cdc_benchmarks
from common.reference import ROOT, reference_data
from training.onset.examples import training_sets
from training.onset.regressions import train

TARGET = ROOT / "src/epionset/models/onset/coefficients.json"


def rebuild(benchmarks):
    """The contents of the coefficients file."""
    seasons = {s.label for one in benchmarks for series in one.data.series for s in series.seasons}
    return {
        "source": "US CDC FluView: ILINet and NREVSS, for HHS regions and states",
        "command": "python -m training.onset",
        "seasons": sorted(seasons),
        "coefficients": train(training_sets(*benchmarks)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--print", action="store_true")
    parser.add_argument("--without", nargs="+", metavar="SEASON")
    asked = parser.parse_args()
    benchmarks = cdc_benchmarks(reference_data())
    if asked.without:
        cut = {season: [one.without(season) for one in benchmarks] for season in asked.without}
        print(json.dumps({season: train(training_sets(*rest)) for season, rest in cut.items()}))
    elif asked.print:
        print(json.dumps(rebuild(benchmarks)))
    else:
        TARGET.write_text(json.dumps(rebuild(benchmarks), indent=2) + "\n", encoding="utf-8")
        print(f"Wrote {TARGET.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
