"""Every change to a data set's contents. Each makes a new version, or fails and changes nothing."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from django.db import transaction

from epionset.data.changes import Changes
from epionset.data.editing import Edit, apply_edits
from epionset.data.history import History, Place, corrected, same_measure
from epionset.data.observations import Observations
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.models.registry import DEFAULT_MODEL
from epionset.reporting.wording import plural
from epionset.web.accounts.models import User
from epionset.web.analyses.launching import follow_new_data
from epionset.web.analyses.methods import Method
from epionset.web.datasets.cells import question
from epionset.web.datasets.edits import (
    check_unchanged,
    number_in,
    place_of,
    same_number,
    summary_of,
)
from epionset.web.datasets.maps import match_map
from epionset.web.datasets.models import Dataset, Role, Version
from epionset.web.datasets.storage import (
    Contents,
    MapChoice,
    load,
    load_with_history,
    store,
    store_file,
)
from epionset.web.datasets.updating import Way, updated
from epionset.web.errors import Conflict
from epionset.web.forms import one_line
from epionset.web.packing import unpack


@transaction.atomic
def create(user: User, name: str, contents: Contents, summary: str, automatic: bool) -> Dataset:
    method = Method.checked(DEFAULT_MODEL)
    dataset = Dataset.objects.create(name=name, automatic=automatic, **method.fields)
    dataset.members.create(user=user, role=Role.OWNER)
    dataset.role = Role.OWNER
    _commit(dataset, user, contents, summary, new_data=True)
    return dataset


def create_example(user: User) -> Dataset:
    return create(user, "Simulated example", Contents(simulate()), "Simulated", automatic=True)


def edit_cells(
    dataset: Dataset, user: User, base: int, edits: Sequence[Edit], confirmed: str | None = None
) -> Version:
    """Apply edits made while looking at version `base`.

    They merge with what others have saved since, unless both changed the same week. Unless
    `confirmed` is None, values far out of line are questioned.
    """
    with _locked(dataset) as contents:
        data = contents.data
        if base != dataset.head:
            check_unchanged(dataset, load(get_version(dataset, base)).data, data, edits)
        edited = apply_edits(data, edits, contents.span)
        numbers = [(edit, number_in(data, edit)) for edit in edits]
        changed = [(edit, old) for edit, old in numbers if not same_number(old, edit.number)]
        if not changed:
            return dataset.current
        if confirmed is not None:
            question(edited, [edit for edit, _ in changed], confirmed)
        added = any(math.isnan(old) for _, old in changed)
        summary = summary_of(changed, data)
        return _commit(dataset, user, replace(contents, data=edited), summary, new_data=added)


def update_from_file(
    dataset: Dataset, user: User, base: int | None, read: Contents, way: Way
) -> Version:
    with _locked(dataset, base) as contents:
        new = updated(contents, read, way)
        summary = f"Uploaded {read.data.origin.name}"
        if way == "follow":
            kept = len(new.history.corrections(new.data)) if new.history else 0
            summary = f"Fetched {read.data.origin.name}"
            summary += f", keeping {plural(kept, 'correction')}" * bool(kept)
        summary += f": {Changes.between(contents.data, new.data)}"
        return _commit(dataset, user, new, summary, new_data=True)


def add_past_releases(dataset: Dataset, user: User, past: Observations) -> Version:
    with _locked(dataset) as contents:
        if contents.history is None or not same_measure(past, contents.data):
            raise EpionsetError(f"They are in {past.unit.label}, and the data set is not.")
        history = contents.history.preceded_by(past.releases)
        added = len(history.earlier) - len(contents.history.earlier)
        summary = f"Added {plural(added, 'past release')}"
        return _commit(dataset, user, replace(contents, history=history), summary, new_data=True)


def withdraw_correction(dataset: Dataset, user: User, base: int, place: Place) -> Version:
    """Give a corrected week the numbers of the latest release again."""
    with _locked(dataset, base) as contents:
        data, history = contents.data, contents.history
        if history is None or place not in history.corrections(data):
            raise EpionsetError("That week has no correction.")
        new = replace(contents, data=corrected(data, history.latest.data, [place], contents.span))
        summary = f"Withdrew the correction of {place_of(Edit(*place, math.nan), data)}"
        return _commit(dataset, user, new, summary, new_data=True)


def set_laboratory(
    dataset: Dataset, user: User, base: int, laboratory: Observations | None
) -> Version:
    with _locked(dataset, base) as contents:
        if laboratory is None and dataset.use_laboratory:
            raise EpionsetError("The data set's method uses these results. Change that first.")
        new = replace(contents, data=replace(contents.data, laboratory=laboratory))
        source = f"from {laboratory.origin.name}" if laboratory else "removed"
        new_data = dataset.use_laboratory
        return _commit(dataset, user, new, f"Laboratory results {source}", new_data=new_data)


def set_map(
    dataset: Dataset, user: User, base: int, name: str | None, content: bytes | None = None
) -> Version:
    """Choose an uploaded file, a built-in map or, with no name, whichever built-in map fits."""
    with _locked(dataset, base) as contents:
        choice = None
        if name:
            choice = MapChoice(name, None if content is None else store_file(dataset, content))
            match_map(dataset.pk, choice, contents.data.locations)
        summary = f"Map: {name or 'chosen automatically'}"
        return _commit(dataset, user, replace(contents, map=choice), summary, new_data=False)


def restore(dataset: Dataset, user: User, base: int, number: int) -> Version:
    with _locked(dataset, base):
        contents = load_with_history(get_version(dataset, number))
        return _commit(dataset, user, contents, f"Restored version {number}", new_data=False)


@transaction.atomic
def delete(dataset: Dataset) -> None:
    """The lock keeps a job that is just finishing from saving a result into the gap."""
    dataset.lock()
    dataset.delete()


def get_version(dataset: Dataset, number: int) -> Version:
    version = dataset.versions.filter(number=number).first()
    if version is None:
        raise EpionsetError(f"There is no version {number}. The latest is {dataset.head}.")
    return version


@contextmanager
def _locked(dataset: Dataset, base: int | None = None) -> Iterator[Contents]:
    """The current contents, which no one else can change meanwhile. They must be `base`'s."""
    with transaction.atomic():
        dataset.lock()
        if base is not None and base != dataset.head:
            raise Conflict(
                f"{dataset.current.author} saved version {dataset.head} while you were working "
                f"from version {base} ({dataset.current.summary}). Nothing of yours was saved. "
                "Check their change, then try again."
            )
        yield load_with_history(dataset.current)


def _commit(
    dataset: Dataset, user: User, contents: Contents, summary: str, *, new_data: bool
) -> Version:
    if contents.history is None and contents.data.releases:
        contents = replace(contents, history=History.of(contents.data.releases))
    manifest = store(dataset, contents)
    # The current version is packed again, since it may be in an older format.
    if dataset.head and unpack(manifest) == unpack(
        store(dataset, load_with_history(dataset.current))
    ):
        return dataset.current
    dataset.head += 1
    dataset.save(update_fields=["head"])
    dataset.current = dataset.versions.create(
        number=dataset.head, author=user, summary=one_line(summary), packed_manifest=manifest
    )
    if new_data and dataset.automatic:
        follow_new_data(dataset, user)
    return dataset.current
