"""Weeks, years and seasons as people write them."""

import re
import unicodedata
from functools import lru_cache

from epionset.readers.cells.vocabulary import fold

_WEEK = (
    r"(?:w|wk|week|ew|epi ?week|s|se|sem|semana|semaine|settimana|kw|woche|v|vecka"
    r"|u|u[gk]e|vko?|viikko|tydzien|tyden|het|hafta|minggu|неделя)\.?"
)
_GAP = r"[-_/., ]*"
_YEAR = r"(?:(?:year|ano|annee|anno|jahr|jaar|ar|vuosi|rok) )?"
_YEAR_FIRST = re.compile(rf"{_YEAR}(\d{{4,5}})(?:{_GAP}{_WEEK}{_GAP}|[-_/. ]+)(\d{{1,2}})")
_SHORT_YEAR = re.compile(r"([0-4]\d)-?w(\d\d)")
_WEEK_FIRST = re.compile(
    rf"(?:{_WEEK}{_GAP})?(\d{{1,2}})\.?(?:[-_/., ]+| of | de | kw )(\d{{4,5}})"
)
_WITH_WEEKDAY = re.compile(r"(\d{4})-?w(\d\d)-?[1-7]")
_RUN_TOGETHER = re.compile(r"(\d{4})(\d\d)|((?:19|20)\d\d)(\d)")
_NUMBER = re.compile(rf"(?:{_WEEK}{_GAP})?(\d{{1,2}})\.?")
_TWO_YEARS = re.compile(
    r"\D*?((?:19|20)\d\d|\d\d(?=/))(?:\s*(?:[-–/_. ]|to|a|bis)\s*)?((?:19|20)?\d\d)(?!\d)\D*"
)
BUDDHIST_YEARS = range(2500, 2644)
_ERAS = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
_ONE_YEAR = re.compile(r"\D*?((?:19|20)\d\d)\D*")


@lru_cache(maxsize=2**15)
def plain(cell: str) -> str:
    """A cell without case, footnote marks, or the formats that a spreadsheet gives a number."""
    cell = cell if cell.isascii() else _in_latin(cell[:80])
    text = re.sub(r"(?:[*†‡]+|\[[^\[\]]*\]|(?<=\d) ?\([^()]*\))$", "", fold(cell[:80])).strip(" '")
    if grouped := re.fullmatch(r"((?:19|20)\d|[12](?![.,]000))[., ](\d{3})", text):
        return grouped[1] + grouped[2]
    if re.fullmatch(r"\d\.\d{5,15}e\+?0?[0-7]|[12]\.\d{3,4}e\+?0?3", text):
        text = str(float(text))
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text.replace("–", "-").replace("‐", "-"))


def _in_latin(cell: str) -> str:
    """`令和6年第2週` as `2024-w2`, and `2024년 1월 7일` as `2024-1-7`."""

    def year(match: re.Match[str]) -> str:
        number = 1 if match[2] == "元" else int(match[2])
        # With no era named, three digits count from the Republic of China's first year.
        unnamed = 0 if number > 999 else 1911 if number > 99 else 2000 if number < 70 else 1900
        return f"{number + _ERAS.get(match[1], unnamed)}-"

    text = unicodedata.normalize("NFKC", cell)
    text, years = re.subn(rf"({'|'.join(_ERAS)})?\s*(\d{{1,4}}|元)\s*[年년]度?\s*", year, text)
    text, weeks = re.subn(r"[第제]?\s*(\d{1,2})\s*(?:[週周]|주차?)", r"w\1", text)
    text, days = re.subn(r"(\d{1,2})\s*[月월]\s*(\d{1,2})\s*[日일]", r"\1-\2", text)
    return text.rstrip("-") if years + weeks + days else cell


def year_and_week(cell: str) -> tuple[int, int] | None:
    """`2019-W07`, `2019W7`, `201907`, `2019-07`, `KW 7/2019` and the like."""
    text = plain(cell)
    for pattern in (_YEAR_FIRST, _WITH_WEEKDAY, _RUN_TOGETHER):
        if match := pattern.fullmatch(text):
            year, week = filter(None, match.groups())
            return int(year), int(week)
    if match := _SHORT_YEAR.fullmatch(text):
        return 2000 + int(match[1]), int(match[2])
    match = _WEEK_FIRST.fullmatch(text)
    return (int(match[2]), int(match[1])) if match else None


def week_number(cell: str) -> int | None:
    """`7`, `W07` or `Week 7`."""
    match = _NUMBER.fullmatch(plain(cell))
    return int(match[1]) if match else None


def year_number(cell: str) -> int | None:
    """A year, possible or not."""
    match = re.fullmatch(r"\d{4,5}", "2000" if cell in ("2,000", "2.000") else plain(cell))
    return int(match[0]) if match else None


def season_code(cell: str) -> int | None:
    """A season as twice its first year, plus one if it runs into the next year.

    Reads `2018/19`, `2018-2019`, `r2018_2019`, `2018 to 2019`, `Season 18/19` and `2019`.
    """
    text = plain(cell)
    if match := _ONE_YEAR.fullmatch(text):
        return 2 * int(match[1])
    if match := _TWO_YEARS.fullmatch(text):
        first, second = int(match[1]), int(match[2])
        if first < 100:
            first += 2000 if first < 70 else 1900
        if second in (first + 1, (first + 1) % 100):
            return 2 * first + 1
    return None


def season_label(code: int) -> str:
    year, spans_new_year = divmod(int(code), 2)
    return f"{year}/{(year + 1) % 100:02d}" if spans_new_year else str(year)
