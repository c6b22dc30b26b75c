"""Refusing at once what could only fail later in the queue."""

from collections.abc import Sequence

from epionset.analysis.run import check_needs
from epionset.data.editing import series_of
from epionset.data.geography.matching import lay_out
from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.web.analyses.methods import Method
from epionset.web.datasets.maps import chosen_layout
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load, load_with_history


def checked_locations(data: Observations, locations: Sequence[str]) -> list[str]:
    return [series_of(data, name).location for name in dict.fromkeys(locations)]


def check_releases(dataset: Dataset) -> None:
    history = load_with_history(dataset.current).history
    if not (history and history.earlier):
        raise EpionsetError(
            "This data set has a single release, so it cannot be replayed as published. Each "
            "later upload or fetch adds one. Or upload a zip of dated files."
        )


def check_laboratory(data: Observations, wanted: bool) -> None:
    if wanted and data.laboratory is None:
        raise EpionsetError("This data set has no laboratory results. Add them under Settings.")


def check_method(dataset: Dataset, method: Method) -> Observations:
    """The current data, unless it is plain already that the method cannot run on them."""
    data = load(dataset.current).data
    check_needs(method.declaration, data)
    check_laboratory(data, method.use_laboratory)
    if method.declaration.needs.geography and chosen_layout(dataset.current) is None:
        try:
            lay_out(data.locations, None)
        except EpionsetError:
            raise EpionsetError(
                f"The {method.model} model needs a map, and no built-in one fits these locations. "
                "Choose or upload one under Settings."
            ) from None
    return data
