"""An evaluation in words and formatted cells, the same in the terminal and the reports."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from epionset.evaluation.recommendation import Recommendation
from epionset.evaluation.results import Evaluation
from epionset.evaluation.scores import LONGEST_DELAY
from epionset.reporting.wording import percent, plural

# The best method is clearly so if it is soonest in this share of the resampled seasons.
_CLEAR_LEAD = 0.9

_FORMATS = {
    "delay": ("Delay", ".1f"),
    "auc": ("AUC", ".3f"),
    "brier": ("Brier", ".3f"),
    "false_alarms": ("False alarms", ".1%"),
    "sensitivity": ("Sensitivity", ".0%"),
    "specificity": ("Specificity", ".0%"),
    "ppv": ("PPV", ".0%"),
    "npv": ("NPV", ".0%"),
    **{name: (name.upper(), ".2f") for name in ("auwroc1", "vutros1", "vutros3", "vutrocs")},
}
_TWO_BY_TWO = ("sensitivity", "specificity", "ppv", "npv")


class ScoreTable(NamedTuple):
    title: str
    rows: list[dict[str, str]]
    caption: str


def recommendation(evaluation: Evaluation) -> str:
    """Which method and threshold suit these data, with the flags that apply them."""
    best = evaluation.recommendation
    words = recommendation_sentence(best, evaluation.false_alarms)
    if best and (name := best.threshold_option):
        words += f" To use it: detect --model {best.model} --set {name}={best.options[name]}"
    return words


def recommendation_sentence(
    best: Recommendation | None, false_alarms: float, title: Callable[[str], str] = str
) -> str:
    """The method, how early it is and how often wrong. `title` names a method for the reader."""
    rate = f"false alarms in at most {100 * false_alarms:g}% of the weeks before onset"
    if best is None:
        return f"With {rate}, no method detects the epidemics within {LONGEST_DELAY} weeks."
    setting = "its own alarm"
    if best.threshold_option:
        setting = f"the alarm at a score above {best.options[best.threshold_option]}"
    words = (
        f"Use {title(best.model)}, with {setting}. On these data that detects an epidemic "
        f"{best.weeks_after_onset:.1f} weeks after its onset on average, with "
        f"{best.false_alarms_a_season:.1f} weeks of false alarm a season in each location."
    )
    if best.runner_up and best.weeks_behind is not None:
        gap = (
            f"{best.weeks_behind:.1f} weeks later" if best.weeks_behind >= 0.05 else "almost level"
        )
        words += f" With {rate}, {title(best.runner_up)} is next, {gap}."
    if best.soonest is not None:
        clear = "clear" if best.soonest >= _CLEAR_LEAD else "not clear"
        words += f" The lead is {clear}: it holds in {percent(best.soonest)} of the resamples."
    return words


def extent(evaluation: Evaluation) -> str:
    """What was scored, against what, and what was not."""
    scored = evaluation.scored
    seasons, places = (scored[name].n_unique() for name in ("season", "location"))
    words = (
        f"{plural(scored.height, 'epidemic')} in {plural(seasons, 'season')} and "
        f"{plural(places, 'location')}. The reference is {evaluation.reference}."
    )
    counts = evaluation.periods["note"].drop_nulls().value_counts().sort("note")
    if left_out := "; ".join(f"{note} ({count:,})" for note, count in counts.iter_rows()):
        words += f" Seasons not scored: {left_out}."
    return words


def score_tables(evaluation: Evaluation, *, brief: bool = False) -> Iterator[ScoreTable]:
    """The ranking, then the finer scores. `brief` drops their intervals and the last table."""
    rows = evaluation.table.to_dicts()

    def cells(row: dict[str, Any], names: tuple[str, ...], prefix: str = "") -> dict[str, str]:
        ranged = not brief or "auc" in names
        return {_FORMATS[name][0]: _cell(row, name, prefix, ranged) for name in names}

    def ranking(laboratory: bool) -> list[dict[str, str]]:
        return [
            {"Rank": str(row["rank"]), "Method": row["method"]}
            | cells(row, ("delay", "auc", "brier"))
            for row in rows
            if row["laboratory"] == laboratory
        ]

    yield ScoreTable(
        "Ranking",
        ranking(False),
        f"Delay: weeks from onset to the first alarm, at most {LONGEST_DELAY}, at equal false "
        "alarms. AUC: 1 is perfect, 0.5 is chance. Brier: the probability's mean squared error. "
        "In brackets, 95% intervals from resampling whole seasons.",
    )
    if informed := ranking(True):
        caption = "These see earlier weeks' laboratory results. Compare them only with each other."
        yield ScoreTable("With laboratory results", informed, caption)
    yield ScoreTable(
        "At the chosen false-alarm rate",
        [
            {"Method": row["method"], "Score above": _threshold(row)} | cells(row, _TWO_BY_TWO)
            for row in rows
        ],
        "Counted week by week. PPV: the share of alarms in an epidemic. NPV: the share of quiet "
        "weeks outside one. The thresholds were chosen on these seasons, so new ones may differ.",
    )
    yield ScoreTable(
        "With each method's own alarm",
        [
            {"Method": row["method"]}
            | cells(row, ("delay", "false_alarms", *_TWO_BY_TWO), "alarm_")
            for row in rows
            if row["alarm_delay"] is not None
        ],
        "False alarms: the share of weeks before onset with an alarm.",
    )
    if not brief:
        areas = ("auwroc1", "vutros1", "vutros3", "vutrocs")
        yield ScoreTable(
            "Accuracy and timeliness together",
            [{"Method": row["method"]} | cells(row, areas) for row in rows],
            "Each is 1 for a perfect method. They are epionset's reading of measures that Amorós "
            "and others (2015) describe in words, and are not comparable with that paper's table.",
        )


def _threshold(row: dict[str, Any]) -> str:
    return "any" if row["threshold"] is None else f"{row['threshold']:.4g}"


def _cell(row: dict[str, Any], name: str, prefix: str, ranged: bool) -> str:
    form = _FORMATS[name][1]
    value, low, high = (row[prefix + name + end] for end in ("", "_low", "_high"))
    if value is None:
        return ""
    if low is None or not ranged:
        return format(value, form)
    return f"{value:{form}} ({format(low, form).rstrip('%')}–{format(high, form).rstrip('%')})"
