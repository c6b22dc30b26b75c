"""Which results an edit has made stale.

A real-time verdict uses its own week and earlier ones: its location's alone or, for a model that
pools, every location's, and the laboratory results if asked. So it is stale from the first week in
which any of those differ, and adding a later week leaves it as it was.
"""

import math
from functools import cached_property

from epionset.data.observations import Observations
from epionset.web.analyses.methods import need_map
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.datasets.changes import first_difference
from epionset.web.datasets.models import Version
from epionset.web.datasets.storage import load


class Staleness:
    """How the data that an analysis used differ from those of the version `current`."""

    def __init__(self, analysis: Analysis, current: Version) -> None:
        self._analysis = analysis
        self._then, self._now = load(analysis.version), load(current)
        self._pooled = analysis.kind == Kind.EVALUATE or (
            bool(analysis.model) and analysis.method.pooled
        )

    def since(self, location: str) -> float:
        """The first week whose real-time verdict may have changed; infinity if there is none."""
        return min(self._own.get(location, math.inf), self._shared)

    @cached_property
    def stale(self) -> bool:
        """Whether any week that the analysis used has changed."""
        analysis, data = self._analysis, self._then.data
        if self._then is self._now:
            return False
        if not analysis.real_time:
            if self._shared <= analysis.last_week:
                return True
            used = (s for s in data.series if s.location in (analysis.locations or data.locations))
            return any(self.since(series.location) <= series.weeks[-1] for series in used)
        covered = {(name, job.season) for job in analysis.jobs.all() for name in job.locations}
        return any(
            self.since(series.location) <= min(series.weeks[season.stop - 1], analysis.last_week)
            for series in data.series
            for season in series.seasons
            if (series.location, season.label) in covered
        )

    @cached_property
    def _own(self) -> dict[str, float]:
        return _differences(self._then.data, self._now.data)

    @cached_property
    def _shared(self) -> float:
        """The first week that has changed for every location alike."""
        analysis, then, now = self._analysis, self._then, self._now
        models = [analysis.model] if analysis.model else analysis.arguments.get("models", [])
        if then.map != now.map and need_map(models):
            return -math.inf
        weeks: list[float] = []
        if self._pooled:
            weeks += self._own.values()
            if then.data.origin.aggregates != now.data.origin.aggregates:
                return -math.inf
        laboratory_reference = analysis.kind == Kind.EVALUATE and not analysis.arguments["periods"]
        if analysis.use_laboratory or laboratory_reference:
            if then.data.laboratory is None or now.data.laboratory is None:
                return -math.inf
            weeks += _differences(then.data.laboratory, now.data.laboratory).values()
        return min(weeks, default=math.inf)


def _differences(then: Observations, now: Observations) -> dict[str, float]:
    old, new = ({series.location: series for series in data.series} for data in (then, now))
    if (then.calendar, then.unit) != (now.calendar, now.unit):
        return dict.fromkeys(old | new, -math.inf)
    return {name: first_difference(old.get(name), new.get(name)) for name in old | new}
