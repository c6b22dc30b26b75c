"""Rebuild the forecaster's network: python -m training.forecast

With --before DAY --output FILE, train on what was published before that day, as the benchmark does.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are too small to share out.

import argparse
from datetime import date
from pathlib import Path

import numpy as np

from common.reference import reference_data
from epionset.models.forecast.prediction import NETWORK_FILE, TRAINED_UNTIL
from training.forecast.descent import Settings, fit
from training.forecast.examples import training_set
from training.forecast.signals import signals

SEED = 1


def rebuild(folder, before=TRAINED_UNTIL, settings=Settings()):  # noqa: B008
    rng = np.random.default_rng(SEED)
    with np.errstate(all="ignore"):
        examples = training_set(signals(folder, before), settings.rows, rng)
    return fit(examples, settings, rng)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", type=date.fromisoformat, default=TRAINED_UNTIL)
    parser.add_argument("--output", type=Path, default=NETWORK_FILE)
    arguments = parser.parse_args()
    rebuild(reference_data(), arguments.before).save(arguments.output)
    print(f"Wrote {arguments.output}")
