"""What each cell of the launcher grid shows, decided here so that a large grid renders quickly."""

from dataclasses import dataclass
from typing import Literal

from epionset.reporting.wording import number, percent
from epionset.web.analyses.verdict_history import Week

Shown = Literal["values", "probabilities", "scores"]


@dataclass(frozen=True)
class Tile:
    """`said` is what a screen reader adds to the text, in place of the colour."""

    week: str
    state: str
    text: str
    said: str
    analysed: bool = False
    stale: bool = False


def tile(week: Week, shown: Shown, alarm_word: str, quiet_word: str) -> Tile:
    value = number(week.value) if shown == "values" else ""
    if week.verdict is None:
        said = f"not possible: {week.note}" if week.state == "not_possible" else "not run"
        return Tile(week.week, week.state, value or "–", said)
    verdict = week.verdict
    texts = {"probabilities": percent(verdict["p_epidemic"]), "scores": number(verdict["score"])}
    said = (alarm_word if verdict["alarm"] else quiet_word) + ", stale" * week.stale
    return Tile(week.week, week.state, texts.get(shown, value) or "–", said, True, week.stale)
