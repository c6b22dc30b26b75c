"""Numbers and the library's messages as the pages show them; also the templates' filters."""

import math
import re
from datetime import datetime

import numpy as np
from django import template
from django.conf import settings
from django.utils import timezone
from django.utils.formats import date_format

from epionset.reporting import wording

register = template.Library()
register.filter("percent", wording.percent)
register.filter("number", wording.number)
register.filter("plural", wording.plural)
register.filter("day", wording.day)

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
