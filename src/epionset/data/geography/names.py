"""Matching the data's names for places to a map's.

>>> key("Provence-Alpes-Côte d'Azur") == key("PROVENCE-ALPES-COTE-D-AZUR")
True
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

from epionset.data.geography.atlas import BUILT_IN_MAPS, Area, built_in

# Letters that Unicode does not split into a base and an accent.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "&": "and"}
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_LIST_OF_MEMBERS = re.compile(r"\([^()]*,[^()]*\)\s*$")
_ACCENTS = re.compile("[\u0300-\u036f]")


@lru_cache(maxsize=2**16)
def key(name: str) -> str:
    """A name without case, accents, spaces, punctuation or a number's leading zeros."""
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", name.casefold())).translate(_PLAIN)
    letters = re.sub(r"\d+", lambda digits: f" {digits[0].lstrip('0') or 0}", letters)
    # A separator between numbers stays, or district 1-12 would be district 11-2.
    letters = re.sub(r"(?<=\d)\W+(?=\d)", "\0", letters)
    return "".join(c for c in letters if c == "\0" or unicodedata.category(c)[0] in "LMN")


def is_number(name: str) -> bool:
    return key(name).replace("\0", "").isdigit()


@lru_cache(maxsize=2**16)
def _spellings(name: str) -> tuple[str, ...]:
    """The name itself and then its looser forms: Thüringen is also written Thueringen."""
    spelled_out = unicodedata.normalize("NFC", name.casefold()).translate(_SPELLED_OUT)
    return name.strip().casefold(), key(name), key(spelled_out), key(_LIST_OF_MEMBERS.sub("", name))


def match_names(locations: Sequence[str], areas: Sequence[Area]) -> dict[str, int]:
    """The position of each location's area, for those that have one.

    No area is given twice: the closer spelling wins, then the area's earlier name. A spelling
    that fits two areas equally matches neither.
    """
    known: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for position, area in enumerate(areas):
        for rank, name in enumerate(area.names):
            for looseness, spelling in enumerate(_spellings(name)):
                known[spelling].append((rank, looseness, position))
    claims = []
    for order, location in enumerate(locations):
        for looseness, spelling in enumerate(_spellings(location)):
            if spelling and (fits := sorted(known.get(spelling, ()))):
                if len(fits) == 1 or fits[0][:2] != fits[1][:2] or fits[0][2] == fits[1][2]:
                    claims.append((looseness, fits[0][0], order, fits[0][2]))
                break
    claimed: dict[int, int] = {}
    for _, _, order, position in sorted(claims):
        claimed.setdefault(position, order)
    by_order = sorted((order, position) for position, order in claimed.items())
    return {locations[order]: position for order, position in by_order}


def with_known_codes(areas: Sequence[Area]) -> tuple[Area, ...]:
    """Areas that are mostly a built-in map's gain its names, so that "TX" finds "Texas"."""
    words = [area.names[0] for area in areas if not is_number(area.names[0])]
    matches = [(match_names(words, built_in(name).areas), name) for name in BUILT_IN_MAPS]
    matched, name = max(matches, key=lambda pair: len(pair[0]))
    if len(matched) < max(2, len(areas) / 2):
        return tuple(areas)
    further = {word: built_in(name).areas[position].names for word, position in matched.items()}
    return tuple(replace(a, names=a.names + further.get(a.names[0], ())) for a in areas)


def near_misses(locations: Sequence[str], areas: Sequence[Area]) -> dict[str, str]:
    """For each location that looks like a misspelling of an area, that area's name."""
    # Codes and numbered places all look alike, and a near miss among them means nothing.
    names = {key(n): area.names[0] for area in areas for n in area.names if len(key(n)) > 3}
    found = {}
    for location in locations:
        digits = re.findall(r"\d+", key(location))
        for close in get_close_matches(key(location), names, n=1, cutoff=0.78):
            if re.findall(r"\d+", close) == digits:
                found[location] = names[close]
    return found
