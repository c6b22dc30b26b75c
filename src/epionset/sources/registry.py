"""The named sources. Whatever a user types is matched to these, and never becomes an address."""

import re
from collections.abc import Iterable

from epionset.errors import EpionsetError, did_you_mean
from epionset.sources import erviss, flunet, flusight, fluview, rki, sentinelles, ukhsa
from epionset.sources.base import Choice

SOURCES = {
    module.SOURCE.name: module.SOURCE
    for module in (erviss, fluview, flusight, flunet, sentinelles, rki, ukhsa)
}
_MOST_COUNTRIES = 40


def choose(name: str, series: str | None = None, countries: Iterable[str] = ()) -> Choice:
    source = SOURCES.get(name := str(name).strip().lower())
    if source is None:
        raise EpionsetError(f'There is no source "{name}". {did_you_mean(name, SOURCES)}')
    series = str(series or next(iter(source.series))).strip().lower()
    if series not in source.series:
        raise EpionsetError(
            f'{name} has no series "{series}". {did_you_mean(series, source.series)}'
        )
    codes = sorted({code for text in countries for code in re.findall(r"[^,\s]+", text.upper())})
    if codes and not source.by_country:
        raise EpionsetError(f"{name} is fetched whole. Choose locations when you read it.")
    for code in codes:
        if not re.fullmatch(r"[A-Z][A-Z0-9]{2}", code):
            raise EpionsetError(f'"{code[:30]}" is not a three-letter country code, such as FRA.')
    if len(codes) > _MOST_COUNTRIES:
        raise EpionsetError(f"Name at most {_MOST_COUNTRIES} countries, or none for them all.")
    return Choice(source, series, tuple(codes))
