"""Running an analysis again as it was asked for, on the current version of the data."""

from epionset.web.accounts.models import User
from epionset.web.analyses.evaluations import start_evaluation
from epionset.web.analyses.launching import (
    start_as_published,
    start_description,
    start_detection,
    start_forecast,
    start_whole,
)
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.datasets.storage import load_file


def repeat(analysis: Analysis, user: User) -> Analysis:
    dataset, arguments, locations = analysis.dataset, analysis.arguments, analysis.locations
    if analysis.real_time:
        return start_detection(dataset, user, analysis.method, analysis.scope, locations)
    if analysis.kind == Kind.DETECT and analysis.as_published:
        return start_as_published(dataset, user, analysis.method, analysis.scope, locations)
    inputs = {"use_laboratory": analysis.use_laboratory, "as_published": analysis.as_published}
    if analysis.kind == Kind.FORECAST:
        return start_forecast(dataset, user, locations, **inputs, **arguments)
    if analysis.kind == Kind.DESCRIBE:
        return start_description(dataset, user, locations, **arguments)
    if analysis.kind == Kind.EVALUATE:
        if periods := arguments["periods"]:
            periods = periods["name"], load_file(dataset.pk, periods["file"])
        given = {"periods": periods, "seed": analysis.seed, **inputs}
        return start_evaluation(dataset, user, **{**arguments, **given})
    return start_whole(dataset, user, Kind(analysis.kind), analysis.method, locations)
