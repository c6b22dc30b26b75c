"""Who may do what with a data set. Every page and API route comes through here."""

from django.core.exceptions import PermissionDenied
from django.db.models import F, QuerySet
from django.http import Http404

from epionset.errors import EpionsetError
from epionset.web.accounts.models import User
from epionset.web.datasets.models import Dataset, Member, Role


def datasets_of(user: User) -> QuerySet[Dataset]:
    """The data sets that the user can see, each with the user's `role`."""
    theirs = Dataset.objects.filter(members__user=user)
    return theirs.annotate(role=F("members__role"))  # type: ignore[no-redef]


def get_dataset(user: User, dataset_id: int, needed: Role = Role.VIEWER) -> Dataset:
    """To someone who is not a member, a data set does not exist."""
    dataset = datasets_of(user).filter(pk=dataset_id).first()
    if dataset is None:
        raise Http404
    if dataset.role < needed:
        who = "the owner" if needed == Role.OWNER else "an editor"
        raise PermissionDenied(f"Only {who} of this data set can do that.")
    return dataset


def share(dataset: Dataset, address: str, role: Role) -> Member:
    """Give a colleague a role, or change the one they have."""
    user = User.objects.filter(email=address.lower(), is_active=True).first()
    if user is None:
        raise EpionsetError(f"No one has an account as {address}. They need one first.")
    if dataset.members.filter(user=user, role=Role.OWNER).exists():
        raise EpionsetError(f"{address} owns this data set.")
    return dataset.members.update_or_create(user=user, defaults={"role": role})[0]


def unshare(user: User, dataset_id: int, member_id: int) -> None:
    """The owner may remove anyone else, and anyone else may leave."""
    dataset = get_dataset(user, dataset_id, Role.VIEWER if member_id == user.pk else Role.OWNER)
    removed, _ = dataset.members.filter(user=member_id).exclude(role=Role.OWNER).delete()
    if not removed:
        raise Http404
