"""How well each method detects epidemics: the tables of docs/evaluation.md and docs/onset.md.

    python -m benchmarks.detection                         all methods but the slow ones
    python -m benchmarks.detection onset ears farrington   these only

Exits with 1 if `onset` misses a figure that it must reach.
"""

import sys
from dataclasses import replace

import numpy as np

import epionset
from benchmarks.baselines import calendar_replay, positivity_replay
from benchmarks.support import print_table
from common.cdc import cdc_benchmarks
from common.onset_replay import MUST, held_out_models, onset_replay, onset_verdicts, scores
from common.reference import reference_data
from epionset.analysis.run import unmet_need
from epionset.data.weeks import parse_week
from epionset.evaluation.reference import laboratory_reference
from epionset.evaluation.replay import line_up
from epionset.evaluation.run import SLOW_MODELS
from epionset.models.registry import MODEL_NAMES, get_model
from epionset.readers.laboratory import read_laboratory

MOST_DELAY_WITH_LABORATORY = 0.5
HONG_KONG = {"ILI at private doctors": "ILI_PMP", "Admissions": "Adm_All"}
ALONE, INFORMED = "`onset`, each series alone", "`onset` with `--lab`"
# The options to run a method with, where these are not just its defaults. Dividing outbreak-p's
# score by the dispersion ranks weeks differently. The slow samplers would take an hour in full.
VARIANTS = {
    "outbreak-p": [{}, {"scale_score": "true"}],
    "counts": [{"chains": 2, "draws": 400}],
    "spatial": [{"draws": 1000}],
}


def other_methods(names, data, reference):
    """The replays of methods as they ship."""
    for name in names:
        if unmet_need(get_model(name), data):
            continue
        for options in VARIANTS.get(name, [{}]):
            label = ", ".join([f"`{name}`", *(f"`{key}={options[key]}`" for key in options)])
            print(f"Replaying {label} on {data.origin.name}", file=sys.stderr)
            detection = epionset.detect(data, name, options=options, seasons=reference.seasons)
            yield replace(line_up([detection], reference), method=label)


def onset_scores(models, benchmark, reference):
    """Held-out scores: beside the other methods, with the laboratory, and in other conditions."""

    def replay(name, data=benchmark.data, **settings):
        verdicts = onset_verdicts(models, data, reference, **settings)
        return onset_replay(name, verdicts)

    main = [replay("`onset`"), replay(ALONE, pool=False), calendar_replay(reference)]
    informed = [
        replay(INFORMED, laboratory=benchmark.laboratory),
        positivity_replay(benchmark, reference),
    ]
    conditions = [
        replay("Whole years read", benchmark.whole_years),
        replay("One earlier season", earlier=1),
        replay("No earlier season", earlier=0),
        replay("With hindsight (`--retrospective`)", retrospective=True),
    ]
    return [scores(replays, reference) for replays in (main, informed, conditions)]


def other_outputs(models, benchmark, reference):
    """The error of the season's first estimated onset, and the Brier score of `p_increase`."""
    errors, probabilities, rises = [], [], []
    found = onset_verdicts(models, benchmark.data, reference)
    for period, (verdicts, rows) in zip(reference.scored, found, strict=True):
        if onsets := [week for week in verdicts.own["onset_week"][rows] if week]:
            onset = verdicts.series.weeks[rows][period.epidemic][0]
            errors.append(parse_week(onsets[0], reference.calendar) - onset)
        probabilities += verdicts.p_increase[rows][:-1].tolist()
        rises += (np.diff(verdicts.series.values[rows]) > 0).tolist()
    within = (np.abs(errors) <= 2).sum() / len(reference.scored)
    brier = np.mean((np.array(probabilities) - rises) ** 2)
    print(
        f"{benchmark.name}: the first onset_week is off by a median of "
        f"{np.median(np.abs(errors)):g}, and by at most 2 weeks in {within:.0%} of epidemics. "
        f"p_increase has a Brier score of {brier:.3f}; a constant has {np.var(rises):.3f}.\n"
    )


def hong_kong(names, folder):
    """The shipped coefficients, which never saw Hong Kong."""
    path, found = folder / "hongkong/flux_data.csv", {}
    for title, column in HONG_KONG.items():
        data = epionset.read(path, value=column, season="40-39")
        reference = laboratory_reference(data, read_laboratory([path]))
        replays = list(other_methods(names, data, reference))
        if replays:
            found[f"{title} ({len(reference.scored)})"] = scores(replays, reference)
    return found


def show(title, by_data):
    """One row per method, in the order of its AUC on the first data set."""
    forms = {"auc": ".3f", "delay": ".2f", "brier": ".3f"}

    def cells(row):
        shown = ["" if row.get(name) is None else format(row[name], forms[name]) for name in forms]
        if row.get("alarm_delay") is None:
            return [*shown, ""]
        return [*shown, f"{row['alarm_delay']:.1f} at {row['alarm_false_alarms']:.0%}"]

    if not by_data:
        return
    first = next(iter(by_data.values()))
    print(f"{title}\n")
    print_table(
        ["Method", *(h for n in by_data for h in (f"{n}: AUC", "Delay", "Brier", "Own alarm"))],
        [
            [method, *(cell for rows in by_data.values() for cell in cells(rows.get(method, {})))]
            for method in sorted(first, key=lambda method: -first[method]["auc"])
        ],
    )


def shortfalls(name, rows, informed):
    """The figures that `onset` must reach on one benchmark and does not."""
    (auc, delay, brier), onset, alone = MUST[name], rows["`onset`"], rows[ALONE]
    others = [row for method, row in rows.items() if not method.startswith("`onset`")]
    quickest = [row["delay"] for row in others if row["method"].startswith("`outbreak-p`")]
    met = {
        f"AUC of {auc}": onset["auc"] >= auc,
        f"delay of {delay}": onset["delay"] <= delay,
        f"Brier score of {brier}": onset["brier"] <= brier,
        "the best AUC when alone": all(alone["auc"] > row["auc"] for row in others),
        "outbreak-p's delay when alone": all(alone["delay"] <= other for other in quickest),
        "delay with the laboratory": informed[INFORMED]["delay"] <= MOST_DELAY_WITH_LABORATORY,
    }
    return [f"{name}: onset misses {figure}." for figure, reached in met.items() if not reached]


def main(asked):
    folder = reference_data()
    usual = [n for n in MODEL_NAMES if n not in SLOW_MODELS and get_model(n).signals != "decline"]
    names = [get_model(name).name for name in asked] or usual
    others = [name for name in names if name != "onset"]
    benchmarks = cdc_benchmarks(folder)
    references = [laboratory_reference(one.data, one.laboratory) for one in benchmarks]
    seasons = sorted({label for reference in references for label in reference.seasons})
    models = held_out_models(seasons) if "onset" in names else None

    everything, informed, conditions, missed = {}, {}, {}, []
    for benchmark, reference in zip(benchmarks, references, strict=True):
        title = f"{benchmark.name} ({len(reference.scored)})"
        replays = list(other_methods(others, benchmark.data, reference))
        everything[title] = scores(replays, reference) if replays else {}
        if models:
            own, informed[title], conditions[title] = onset_scores(models, benchmark, reference)
            everything[title] |= own
            missed += shortfalls(benchmark.name, everything[title], informed[title])
            row = own["`onset`"]
            limits = (
                f"{name} {row[f'{name}_low']:.3g} to {row[f'{name}_high']:.3g}"
                for name in ("auc", "delay", "brier")
            )
            print(f"{benchmark.name}: onset's 95% intervals are {', '.join(limits)}.")
            other_outputs(models, benchmark, reference)
    show("ILI only, with the number of epidemics in brackets", everything)
    show("With laboratory results of earlier weeks", informed)
    show("onset in other conditions", conditions)
    show("Hong Kong", hong_kong(names, folder))
    if models:
        print("\n".join(missed) or "onset reaches every figure that it must.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
