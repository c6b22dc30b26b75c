"""Whether a stored analysis still holds for a later version of its data set."""

import math
from functools import cached_property

from epionset.analysis.staleness import first_corrected_weeks, first_stale_weeks
from epionset.web.analyses.methods import need_map
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.datasets.models import Version
from epionset.web.datasets.storage import load, load_with_history


class Staleness:
    """How the data that an analysis used differ from those of the version `current`."""

    def __init__(self, analysis: Analysis, current: Version) -> None:
        self._analysis = analysis
        self._current = current
        self._then, self._now = load(analysis.version), load(current)

    def since(self, location: str) -> float:
        """The first week whose real-time verdict may have changed; infinity if there is none."""
        return self._weeks.get(location, math.inf)

    def stale_at(self, location: str, week: int | None) -> bool:
        """Whether a week is stale in this location or, with "", in any. With no week, `stale`."""
        if week is None or not self._analysis.real_time:
            return self.stale
        names = [location] if location else self._analysis.locations or self._then.data.locations
        return min(map(self.since, names)) <= week

    @cached_property
    def stale(self) -> bool:
        """Whether any week that the analysis used has changed."""
        analysis, data = self._analysis, self._then.data
        if self._then is self._now:
            return False
        if not analysis.real_time:
            if self._pooled:
                return min(self._weeks.values()) <= analysis.last_week
            used = (s for s in data.series if s.location in (analysis.locations or data.locations))
            return any(self.since(series.location) <= series.weeks[-1] for series in used)
        covered = {(name, job.season) for job in analysis.jobs.all() for name in job.locations}
        return any(
            self.since(series.location) <= min(series.weeks[season.stop - 1], analysis.last_week)
            for series in data.series
            for season in series.seasons
            if (series.location, season.label) in covered
        )

    @property
    def _pooled(self) -> bool:
        analysis = self._analysis
        across = analysis.kind in (Kind.EVALUATE, Kind.FORECAST)
        return across or (bool(analysis.model) and analysis.method.pooled)

    @cached_property
    def _weeks(self) -> dict[str, float]:
        analysis, then, now = self._analysis, self._then, self._now
        models = [analysis.model] if analysis.model else analysis.arguments.get("models", [])
        if then.map != now.map and need_map(models):
            return dict.fromkeys(then.data.locations, -math.inf)
        scored = analysis.kind == Kind.EVALUATE or analysis.arguments.get("replay")
        if analysis.as_published and not (scored or analysis.use_laboratory):
            before, after = (
                load_with_history(v).history for v in (analysis.version, self._current)
            )
            if before and after and after.latest.day > before.latest.day and after.earlier:
                return first_corrected_weeks(then.data, before, now.data, after, self._pooled)
        reference = analysis.kind == Kind.EVALUATE and not analysis.arguments["periods"]
        described = analysis.kind == Kind.DESCRIBE and then.data.laboratory is not None
        laboratory = analysis.use_laboratory or reference or described
        return first_stale_weeks(then.data, now.data, pooled=self._pooled, laboratory=laboratory)
