"""How each stage is named and drawn. Shape and words repeat what the colour says."""

from typing import NamedTuple

from epionset.analysis.stages import Stage
from epionset.analysis.standing import Standing


class Look(NamedTuple):
    """`path` draws the `mark` in SVG, from -1 to 1, and `letter` stands for it in plain text."""

    label: str
    meaning: str
    colour: str
    shape: str
    mark: str
    letter: str
    dark: bool = False

    @property
    def path(self) -> str:
        return _PATHS.get(self.shape, self.shape)


# By Vega's names for them.
_PATHS = {
    "circle": "M-.75 0a.75 .75 0 1 0 1.5 0a.75 .75 0 1 0-1.5 0",
    "triangle-up": "M-1 .85H1L0-.95z",
    "diamond": "M-1 0L0-1L1 0L0 1z",
    "triangle-down": "M-1-.85H1L0 .95z",
    "square": "M-.75-.75H.75V.75H-.75z",
}
_CROSS = "M-.8,-.8L.8,.8M-.8,.8L.8,-.8"
_CALM = ("#d8e2eb", "circle", "○", ".")
_FALLING = ("#3574ab", "triangle-down", "▼", "v", True)
_MEANINGS = {
    "rising": "epidemic, and climbing or with its peak probably ahead",
    "near_peak": "epidemic, and no longer clearly rising, but it is too soon to call the peak",
    "past_peak": "still epidemic, with at least a 90% chance that no later week is higher",
    "none": "the method could not judge the week, which is not the same as no epidemic",
}

LOOKS: dict[Stage | None, Look] = {
    "quiet": Look("Quiet", "no alarm", *_CALM),
    "rising": Look("Rising", _MEANINGS["rising"], "#b5302a", "triangle-up", "▲", "^", True),
    "near_peak": Look("May have peaked", _MEANINGS["near_peak"], "#f2b04a", "diamond", "♦", "="),
    "past_peak": Look("Past its peak", _MEANINGS["past_peak"], *_FALLING),
    "over": Look("Over", "this season's epidemic has ended", "#9ccbb2", "square", "■", "_"),
    "no_decline": Look("No decline shown", "no alarm", *_CALM),
    "decline": Look("Decline shown", "the values have turned down", *_FALLING),
    None: Look("No verdict", _MEANINGS["none"], "#ffffff", _CROSS, "×", " "),
}

_TERMS = {
    "Rising again": "A new climb that is still below the season's peak, and may well stay so.",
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
    return terms + list(_TERMS.items())[3 * (signal == "decline") :]


def stage_words(place: Standing) -> str:
    """A location's stage. A climb below an earlier peak must not seem to deny that peak."""
    return LOOKS[place.stage].label + " again" * bool(place.again)


def outlook_key(place: Standing) -> str:
    """What the marks on a location's chart mean, of those that are there."""
    fan = "The blue fan holds the forecast's 90% range"
    fan += ", and its darker middle the 50% range." if place.forecast else "."
    ring = "A ringed week is provisional"
    ring += "." if place.nowcast_low is None else "; the purple bar shows where it should settle."
    bands = "Any shaded bands are levels of intensity."
    return " ".join([bands, *[fan] * (place.next_low is not None), *[ring] * place.provisional])
