"""How each stage is named and drawn. Shape and words repeat what the colour says."""

from typing import NamedTuple

from epionset.analysis.stages import Stage


class Look(NamedTuple):
    """`shape` is Vega's name for the `mark`, and `letter` stands for it in plain text."""

    label: str
    colour: str
    shape: str
    mark: str
    letter: str
    meaning: str


LOOKS: dict[Stage | None, Look] = {
    "quiet": Look("Quiet", "#dde6ee", "circle", "○", ".", "no alarm"),
    "rising": Look(
        "Rising", "#b5302a", "triangle-up", "▲", "^", "epidemic, with the peak probably ahead"
    ),
    "near_peak": Look(
        "May have peaked", "#f0a73a", "diamond", "♦", "=", "epidemic, but too soon to call the peak"
    ),
    "past_peak": Look(
        "Past its peak",
        "#3f7fb5",
        "triangle-down",
        "▼",
        "v",
        "still epidemic, with at least a 90% chance that no later week is higher",
    ),
    "over": Look("Over", "#a5d0b9", "square", "■", "_", "this season's epidemic has ended"),
    "no_decline": Look("No decline shown", "#dde6ee", "circle", "○", ".", "no alarm"),
    "decline": Look(
        "Decline shown", "#3f7fb5", "triangle-down", "▼", "v", "the values have turned"
    ),
    None: Look(
        "No verdict",
        "#ffffff",
        "M-.8,-.8L.8,.8M-.8,.8L.8,-.8",
        "×",
        " ",
        "the method could not judge the week, which is not the same as no epidemic",
    ),
}

_TERMS = {
    "Started": "The week in which the epidemic began. It can be earlier than the first alarm, "
    "which needs the evidence of later weeks.",
    "Intensity": "How high the value is beside earlier epidemics here, by the Moving Epidemic "
    "Method (MEM). “Very low” is under MEM's own threshold: an epidemic can show before that.",
    "Chance it has peaked": "The chance that no later week of the season is higher than the "
    "highest so far.",
    "Next week": "The range in which next week's value has a 90% chance of falling.",
    "Provisional": "The week is unfinished, or its value is still likely to be revised.",
    "Late": "No value for this week yet. The location stands as of its last week, and is not "
    "counted.",
}

OUTLOOK_KEY = (
    "The coloured bands are levels of intensity. The blue fan holds the coming weeks with a 90% "
    "chance, and its darker middle with 50%. A ringed week is provisional, and a purple bar shows "
    "where it should settle."
)


def stages_of(signal: str) -> list[Stage]:
    """The stages that a method can give, in the order of a season."""
    if signal == "decline":
        return ["no_decline", "decline"]
    return ["quiet", "rising", "near_peak", "past_peak", "over"]


def intensity_words(level: str | None) -> str:
    """MEM calls its lowest level "baseline", which beside an alarm would read as a denial."""
    return "very low" if level == "baseline" else level or ""


def glossary(signal: str) -> list[tuple[str, str]]:
    """Each term of a verdict with its meaning."""
    looks = (LOOKS[stage] for stage in (*stages_of(signal), None))
    terms = [(look.label, f"{look.meaning.capitalize()}.") for look in looks]
    return terms + list(_TERMS.items())[2 * (signal == "decline") :]
