"""An analysis may be seen, and acted on, by those who may do so with its data set."""

from django.shortcuts import get_object_or_404

from epionset.web.accounts.models import User
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.models import Dataset, Role


def get_analysis(user: User, analysis_id: int, needed: Role = Role.VIEWER) -> Analysis:
    analysis = get_object_or_404(Analysis.objects.select_related("version"), pk=analysis_id)
    analysis.dataset = get_dataset(user, analysis.dataset_id, needed)
    return analysis


def shown_method(dataset: Dataset, analysis_id: int | str | None) -> Method:
    """The method of one of the data set's analyses, or by default the data set's own."""
    if not analysis_id:
        return Method.of(dataset)
    number = int(analysis_id) if str(analysis_id).isdecimal() else 0
    return get_object_or_404(dataset.analyses, pk=number, kind=Kind.DETECT).method
