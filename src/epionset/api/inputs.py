"""Letting the library calls take files and frames as well as observations."""

from epionset.data.observations import Observations


def as_observations(data: object) -> Observations:
    """Surveillance data, read with the defaults unless already read."""
    if isinstance(data, Observations):
        return data
    from epionset.readers.reading import read

    return read(data)


def as_laboratory(lab: object) -> Observations | None:
    """Laboratory results from one source or a list of them."""
    sources = list(lab) if isinstance(lab, list | tuple) else [] if lab is None else [lab]
    if not sources:
        return None
    from epionset.readers.laboratory import read_laboratory

    return read_laboratory(sources)
