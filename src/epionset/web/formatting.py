"""Numbers and the library's messages as the pages show them; also the templates' filters."""

import math
import re
from datetime import datetime

import numpy as np
from django import template
from django.conf import settings
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import escape, format_html
from django.utils.safestring import mark_safe

from epionset.analysis.stages import Stage
from epionset.inference.moving_epidemic import LEVELS
from epionset.reporting import methods, wording
from epionset.reporting.detection.location import chance_peaked, final_value, next_week
from epionset.reporting.detection.stages import LOOKS, intensity_words, stage_words

register = template.Library()
register.filter("percent", wording.percent)
register.filter("number", wording.number)
register.filter("plural", wording.plural)
register.filter("day", wording.day)
register.filter("listed", wording.listed)
register.filter("model_title", methods.title)
register.filter("intensity_words", intensity_words)
register.filter("stage_words", stage_words)
register.filter("chance_peaked", chance_peaked)
register.filter("next_week", next_week)
register.filter("final_value", final_value)

# The form field that stands for each of the command's flags.
FIELDS_OF_FLAGS = {
    "--value": ("value", "Value column"),
    "--where": ("where", "Only rows where"),
    "--sheet": ("sheet", "Sheet"),
    "--calendar": ("calendar", "Calendar"),
    "--season": ("season", "Weeks of the season"),
    "--since": ("since", "From week"),
    "--until": ("until", "Up to week"),
    "--location": ("locations", "Only these locations"),
    "--exclude-season": ("exclude_seasons", "Leave out seasons"),
    "--column": ("columns", "Columns"),
    "--sum": ("sum", "Add up the groups of"),
    "--count-rows": ("count_rows", "Each row is one case"),
    "--cumulative": ("cumulative", "The values are running totals"),
    "--absent": ("absent", "A week without a row"),
    "--skip-bad-rows": ("skip_bad_rows", "Skip bad rows"),
    "--as-of": ("as_of", "As known on"),
    "--geography": ("map", "Map"),
    "--lab": ("use_laboratory", "Laboratory results"),
    "--use-lab": ("use_laboratory", "Laboratory results"),
    "--periods": ("periods", "Epidemic periods"),
    "--history": ("history", "History"),
    "--model": ("model", "Method"),
}
FLAG = re.compile(r"(?<![\w-])(" + "|".join(FIELDS_OF_FLAGS) + r")(?![\w-])")
_REPHRASINGS = (
    (r"(detect )?--set ", "the option "),
    (rf"\bas with {FLAG.pattern} ", r"as by setting \1 to "),
    (rf"\bgive {FLAG.pattern} ", r"set \1 to "),
    (rf"\bgive {FLAG.pattern}", r"set \1"),
)


@register.filter
def without_flags(message: object) -> str:
    """A message of the library's, naming form fields where it named the command's flags."""
    text = str(message)
    for pattern, replacement in _REPHRASINGS:
        text = re.sub(pattern, replacement, text)
    return FLAG.sub(lambda flag: f"“{FIELDS_OF_FLAGS[flag[0]][1]}”", text)


@register.filter
def exact(number: float | None) -> str:
    """A number as a user would type it, to six significant digits or in full."""
    if number is None or math.isnan(number):
        return ""
    digits = max(6, len(f"{number:.0f}"))
    return np.format_float_positional(number, digits, fractional=False, trim="-")


@register.filter
def moment(when: datetime | None) -> str:
    return "" if when is None else date_format(timezone.localtime(when), "j M Y, H:i T")


@register.simple_tag
def upload_limit() -> int:
    return settings.MAX_UPLOAD_BYTES


@register.filter
def method_title(method: object) -> str:
    """A method's name in words, with the options that are not its defaults."""
    model, _, options = str(method).partition(" ")
    return f"{methods.title(model)} {options.replace('_', ' ').replace('=', ' ')}".strip()


@register.filter
def model_titles(models: list[str]) -> str:
    return ", ".join(map(methods.title, models))


@register.filter
def whole_weeks(text: str) -> str:
    """Text in which no line breaks inside a week's name."""
    return mark_safe(re.sub(r"\d{4}-W\d\d", r'<span class="whole">\g<0></span>', escape(text)))


@register.filter
def stage_colour(stage: Stage | None) -> str:
    return LOOKS[stage or "quiet"].colour


@register.simple_tag
def stage_mark(stage: Stage | None) -> str:
    return format_html(
        '<svg class="mark" viewBox="-1.15 -1.15 2.3 2.3" aria-hidden="true"><path d="{}" fill="{}" '
        'stroke="#1d2733" stroke-width=".13" stroke-linejoin="round"/></svg>',
        LOOKS[stage].path,
        LOOKS[stage].colour,
    )


@register.simple_tag
def intensity(level: str | None) -> str:
    """A level in words, after bars that fill as it rises."""
    if level not in LEVELS:
        return ""
    lit = LEVELS.index(level)
    bars = "".join(f"<i style='--n:{n}'{' class=on' * (n < lit)}></i>" for n in range(4))
    words = intensity_words(level).capitalize()
    return format_html(
        '<span class="levels" aria-hidden="true">{}</span>{}', mark_safe(bars), words
    )
