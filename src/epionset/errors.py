"""The errors that epionset raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpionsetError(ValueError):
    """Bad input. The message names the place and the remedy, and is fit to show to a user."""


class UnusableLocation(EpionsetError):
    """One location cannot be analysed. The message becomes its note, and the others go on."""


def did_you_mean(given: str, known: Iterable[str], *, most: int = 12) -> str:
    """A sentence that offers near misses for `given`, or else lists the first `most` choices."""
    names = {name.casefold(): name for name in known}
    close = get_close_matches(given.casefold(), names, n=3, cutoff=0.7)
    if close:
        return "Did you mean " + " or ".join(f'"{names[name]}"' for name in close) + "?"
    listed = ", ".join(list(names.values())[:most])
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"The choices are {listed}{more}."
