"""Pairing each location with its laboratory results."""

from epionset.data.observations import Observations, Series
from epionset.errors import EpionsetError


def match_laboratory(
    data: Observations, laboratory: Observations
) -> tuple[dict[str, Series], list[str]]:
    """Each location's laboratory series, by name, and notices about those that have none.

    A lone series that matches no name, such as a national one, stands for every location.
    """
    by_name = {series.location.casefold(): series for series in laboratory.series}
    matched = {n: by_name[n.casefold()] for n in data.locations if n.casefold() in by_name}
    if not matched and len(laboratory.series) == 1:
        (only,) = laboratory.series
        places = f'"{data.locations[0]}"' if len(data.series) == 1 else "every location"
        notice = f'The laboratory results for "{only.location}" are used for {places}.'
        return dict.fromkeys(data.locations, only), [notice]
    if not matched:
        raise EpionsetError(
            f"No location of {data.origin.name} ({_some(data.locations)}) is in "
            f"{laboratory.origin.name} ({_some(laboratory.locations)}). "
            "Give laboratory results for the same locations, spelled the same way."
        )
    if without := tuple(name for name in data.locations if name not in matched):
        return matched, [f"{laboratory.origin.name} has no results for {_some(without)}."]
    return matched, []


def _some(names: tuple[str, ...]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
