"""Table 1 of Amorós and others (2015) on CDC's North Carolina: python -m benchmarks.review_table

The last column leaves out each season's weeks after its peak, to show where a method loses.
"""

import numpy as np

import epionset
from benchmarks.support import print_table
from common.reference import reference_data
from epionset.evaluation.reference import laboratory_reference
from epionset.evaluation.replay import line_up
from epionset.evaluation.scores import Ranking, Truth

METHODS = {
    "`counts`, AR2-AR2": ("counts", {"ar": "2,2"}),
    "`counts`, AR1-AR1": ("counts", {"ar": "1,1"}),
    **{f"`{name}`": (name, {}) for name in ("differenced", "hmm", "serfling", "stroup")},
}
MEASURES = ("auwroc1", "vutros1", "vutros3", "vutrocs", "auc")


def areas(score, truth):
    ranking, weights = Ranking(score, truth), np.ones(truth.seasons)
    return ranking.areas(ranking.curve(weights), weights)


if __name__ == "__main__":
    path = reference_data() / "cdc/states-2019.zip"
    data = epionset.read(path, locations=["North Carolina"], season="40-20", until="2019-W20")
    reference = laboratory_reference(data, data.laboratory)
    values = [period.series.values[period.season.rows] for period in reference.scored]
    rising = [np.arange(len(season)) <= season.argmax() for season in values]
    to_peak = Truth([p.epidemic[weeks] for p, weeks in zip(reference.scored, rising, strict=True)])
    scores = {
        label: line_up(
            [epionset.detect(data, name, options=options, seasons=reference.seasons)], reference
        ).score
        for label, (name, options) in METHODS.items()
    }
    rows = []
    for label, score in {**scores, "the value itself": np.concatenate(values)}.items():
        found = [areas(score, reference.truth)[name] for name in MEASURES]
        found.append(areas(score[np.concatenate(rising)], to_peak)["auc"])
        rows.append([label, *(f"{area:.3f}" for area in found)])
    print(f"{len(reference.scored)} seasons: {', '.join(reference.seasons)}\n")
    print_table(["Method", *(name.upper() for name in MEASURES), "AUC up to the peak"], rows)
