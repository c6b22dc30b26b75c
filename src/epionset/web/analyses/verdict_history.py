"""All that one method has said about a data set, however many analyses it took to say it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, wraps
from typing import Any, Literal, TypeVar

import polars as pl
from django.db.models import Count, Exists, Max, OuterRef

from epionset.analysis.forecast import Forecast
from epionset.analysis.results import Detection
from epionset.analysis.staleness import first_stale_weeks
from epionset.analysis.tabulate import MISSING_WEEK
from epionset.data.observations import Series
from epionset.data.weeks import week_label
from epionset.web.analyses.forecasts import Stored, stored_forecast
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import REAL_TIME, TO_DATE, UNFINISHED, Analysis, Job, Status
from epionset.web.analyses.results import Verdicts, assemble, verdicts_before
from epionset.web.analyses.staleness import Staleness
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load

State = Literal["not_possible", "not_run", "epidemic", "non_epidemic"]
Place = tuple[str, str]  # A location and a season.

Found = TypeVar("Found")


@dataclass(frozen=True)
class _Source:
    """A job's result for one place. It is up to date through the week `reach`."""

    analysis: int
    job: int
    digest: str
    reach: float
    stale_from: float


@dataclass(frozen=True)
class Week:
    """One cell of the launcher grid. `verdict` is its row of the table, if it was analysed."""

    season: str
    week: str
    value: float | None
    state: State
    note: str | None
    verdict: dict[str, Any] | None

    @property
    def stale(self) -> bool:
        return bool(self.verdict and self.verdict["stale"])


@lru_cache(maxsize=128)
def _memory(state: tuple[object, ...]) -> dict[str, Any]:
    return {}


def _kept(find: Callable[["VerdictHistory"], Found]) -> Callable[["VerdictHistory"], Found]:
    """Keep a property between requests, until the data change or a job ends."""

    @wraps(find)
    def recall(history: "VerdictHistory") -> Found:
        memory = _memory(history.state)
        if find.__name__ not in memory:
            memory[find.__name__] = find(history)
        found: Found = memory[find.__name__]
        return found

    return recall


class VerdictHistory:
    """For each location and season, the result that stays up to date the longest.

    A season's verdicts all come from one job, so they never mix versions of the data.
    """

    def __init__(self, dataset: Dataset, method: Method, location: str | None = None) -> None:
        self.dataset = dataset
        self.method = method
        self.location = location
        self.data = load(dataset.current).data
        self.series = [one for one in self.data.series if location in (None, one.location)]
        self.analyses = dataset.analyses.filter(method_key=method.key, **REAL_TIME)
        # Read before the results, or an analysis that ends in between would show as neither.
        self.pending = list(self.analyses.filter(status__in=UNFINISHED).order_by("pk"))

    @cached_property
    def state(self) -> tuple[object, ...]:
        jobs = Job.objects.filter(analysis__in=self.analyses)
        ended = jobs.aggregate(count=Count("finished"), last=Max("finished"))
        version = self.dataset.current
        return version.pk, version.created, self.method.key, self.location, *ended.values()

    @cached_property
    def failure(self) -> Analysis | None:
        """This method's last run if it failed, or else any that failed on the current version."""
        if not self.dataset.analyses.exclude(error="").exists():
            return None
        last = self.analyses.order_by("pk").last()
        if last and last.error:
            return last
        analyses = self.dataset.analyses.filter(version=self.dataset.current)
        same = {name: OuterRef(name) for name in ("kind", "method_key", "retrospective")}
        tried_again = Exists(analyses.filter(pk__gt=OuterRef("pk"), **same))
        return analyses.filter(~tried_again, status=Status.FAILED).order_by("pk").last()

    @cached_property
    def earlier(self) -> Detection | None:
        return verdicts_before(self.dataset.current, self.method)

    @cached_property
    @_kept
    def _ends(self) -> dict[Place, int]:
        return {
            (series.location, season.label): int(series.weeks[season.stop - 1])
            for series in self.series
            for season in series.seasons
        }

    @cached_property
    @_kept
    def _sources(self) -> dict[Place, _Source]:
        jobs = Job.objects.filter(analysis__in=self.analyses, status=Status.DONE).order_by("-pk")
        columns = ("analysis", "analysis__last_week", "pk", "result__digest", "season", "locations")
        staleness: dict[int, Staleness] = {}
        best: dict[Place, _Source] = {}
        for analysis, last_week, job, digest, season, locations in jobs.values_list(*columns):
            for place in ((location, season) for location in locations):
                if place not in self._ends:
                    continue
                reach = min(last_week, self._ends[place])
                if place in best and reach <= best[place].reach:
                    continue
                if analysis not in staleness:
                    row = self.analyses.select_related("version").get(pk=analysis)
                    staleness[analysis] = Staleness(row, self.dataset.current)
                since = staleness[analysis].since(place[0])
                source = _Source(analysis, job, digest, min(reach, since - 1), since)
                if place not in best or source.reach > best[place].reach:
                    best[place] = source
        return best

    @cached_property
    @_kept
    def identity(self) -> str:
        """Differs whenever anything drawn from the history would."""
        results = sorted({(source.job, source.digest) for source in self._sources.values()})
        return f"{self.dataset.pk} {self.dataset.current.created} {results} {self.forecast_run}"

    @cached_property
    def detection(self) -> Detection | None:
        """Every verdict. The table also has the columns `stale` and `analysis`."""
        return self._of_one_location if len(self.series) == 1 else self._assemble(self._sources)

    @cached_property
    @_kept
    def _of_one_location(self) -> Detection | None:
        """This is small enough to keep."""
        return self._assemble(self._sources)

    @cached_property
    def latest(self) -> Detection | None:
        """The verdicts of each location's last analysed season."""
        by_end = sorted(self._sources, key=self._ends.__getitem__)
        places = {location: (location, season) for location, season in by_end}.values()
        return self._assemble({place: self._sources[place] for place in places})

    @cached_property
    @_kept
    def report(self) -> int | None:
        """The newest analysis of every location's latest week, if it is up to date."""
        covering = self.analyses.filter(status=Status.DONE, locations=[])
        newest = covering.filter(last_week=self.data.weeks[-1], scope__in=TO_DATE).last()
        return newest.pk if newest and not Staleness(newest, self.dataset.current).stale else None

    @cached_property
    @_kept
    def forecast_run(self) -> int | None:
        """The analysis that has a forecast from the data as they are now."""
        runs = self.analyses.filter(jobs__forecast=True, jobs__status=Status.DONE).order_by("-pk")
        for run in runs.filter(last_week=self.data.weeks[-1]).select_related("version")[:5]:
            then, laboratory = load(run.version).data, run.use_laboratory
            weeks = first_stale_weeks(then, self.data, pooled=True, laboratory=laboratory)
            if min(weeks.values()) == math.inf:
                return run.pk
        return None

    @cached_property
    def _stored(self) -> Stored | None:
        run = self.forecast_run
        return None if run is None else stored_forecast(self.analyses.get(pk=run))

    @property
    def forecast(self) -> Forecast | None:
        return self._stored.forecast if self._stored else None

    @property
    def outlook(self) -> pl.DataFrame | None:
        """Next week's range as of each week of the latest season."""
        return self._stored.outlook if self._stored else None

    def _assemble(self, sources: dict[Place, _Source]) -> Detection | None:
        by_job: dict[tuple[int, int, str], dict[str, str]] = defaultdict(dict)
        for (location, _), source in sources.items():
            by_job[source.analysis, source.job, source.digest][location] = self._label(
                source.stale_from
            )
        parts = []
        for (analysis, job, digest), stale_from in by_job.items():
            verdicts = Verdicts.load(job, digest)
            table = verdicts.table.filter(pl.col("location").is_in(list(stale_from))).with_columns(
                stale=pl.col("week") >= pl.col("location").replace(stale_from),
                analysis=pl.lit(analysis, pl.Int64),
            )
            parts.append(replace(verdicts, table=table))
        detection = assemble(self.method, self.dataset.current, parts) if parts else None
        return detection if detection and detection.table.height else None

    def _label(self, week: float) -> str:
        """A week's label, or text that sorts before or after every label."""
        if math.isinf(week):
            return "9999" if week > 0 else "0000"
        return week_label(int(week), self.data.calendar)

    @cached_property
    @_kept
    def stale(self) -> list[Place]:
        """The places with a stale verdict."""
        sources = self._sources.items()
        doubted = self._assemble({p: s for p, s in sources if s.stale_from <= self._ends[p]})
        if doubted is None:
            return []
        return doubted.table.filter("stale").select("location", "season").unique().rows()

    @cached_property
    @_kept
    def behind(self) -> list[Place]:
        """The places in the latest season whose last week has no up-to-date verdict."""
        latest = ((series.location, series.seasons[-1].label) for series in self.series)
        return [
            place
            for place in latest
            if place not in self._sources or self._sources[place].reach < self._ends[place]
        ]

    def weeks(self, series: Series) -> Iterator[tuple[int, Week]]:
        """Each week of a location, with its index."""
        verdicts = {}
        if self.detection:
            rows = self.detection.table.filter(pl.col("location") == series.location)
            verdicts = {row["week"]: row for row in rows.iter_rows(named=True)}
        needed = self.method.declaration.needs.history
        for number, season in enumerate(series.seasons):
            weeks, values = series.weeks[season.rows].tolist(), series.values[season.rows].tolist()
            for index, value in zip(weeks, values, strict=True):
                label = week_label(index, self.data.calendar)
                missing, verdict = math.isnan(value), verdicts.get(label)
                state: State = "not_possible"
                if verdict and verdict["alarm"] is not None:
                    state, note = (
                        "epidemic" if verdict["alarm"] else "non_epidemic",
                        verdict["note"],
                    )
                elif verdict and not verdict["stale"]:
                    note, verdict = verdict["note"], None
                elif missing:
                    verdict, note = None, series.flags.get(index, MISSING_WEEK)
                elif number < needed:
                    verdict, note = None, "too few earlier seasons"
                else:
                    state, verdict, note = "not_run", None, None
                yield (
                    index,
                    Week(season.label, label, None if missing else value, state, note, verdict),
                )
