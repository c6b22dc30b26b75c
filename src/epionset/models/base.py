"""The interface that every method implements.

A method that treats locations one at a time subclasses `SeriesModel`; one that looks across them
subclasses `Model`. Its module ends with `MODEL = TheClass()`, and `registry` names the module.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Generic, Literal, TypeVar

from epionset.data.geography.layout import Layout
from epionset.data.observations import Observations, Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.threads import in_parallel
from epionset.models.nowcast import Nowcast, nowcast
from epionset.models.options import Option, declared
from epionset.models.outputs import Column, Findings, Fit, Verdicts

Options = TypeVar("Options")
Output = TypeVar("Output")
ProgressCallback = Callable[[float], None]
Seasons = Literal["latest", "all"] | frozenset[str]
Signal = Literal["epidemic", "decline", "national"]


class Progress:
    """Adds up finished shares of a job from any thread. The callback may raise to cancel it."""

    def __init__(self, callback: ProgressCallback | None = None) -> None:
        self._callback = callback
        self._done = 0.0
        self._lock = threading.Lock()

    def advance(self, share: float) -> None:
        """Record that another `share` of the whole job is done."""
        with self._lock:
            self._done = min(1.0, self._done + share)
            if self._callback:
                self._callback(self._done)

    def __call__(self, done: float) -> None:
        """Record the share done so far, so that this can be another job's callback."""
        self.advance(done - self._done)

    def part(self, share: float) -> "Progress":
        """The progress of a piece of the job that makes up this share of it."""
        if share == 1:
            return self
        reported = 0.0

        def report(done: float) -> None:
            nonlocal reported
            self.advance(share * (done - reported))
            reported = done

        return Progress(report)


@dataclass(frozen=True)
class Needs:
    """What data a method needs. `history` is the number of earlier seasons before any verdict."""

    history: int = 0
    counts: bool = False
    locations: int = 1
    geography: bool = False
    uses_laboratory: bool = False


@dataclass(frozen=True, eq=False)
class Task(Generic[Options]):
    """Everything a model is given.

    In real time a week's verdict may use that week and earlier ones only, and must be the same
    whichever `seasons` are asked for. `layout` is set for models that need geography. Where
    `data` holds only some locations of a larger job, `whole` has the same weeks of them all.
    """

    data: Observations
    options: Options
    seed: int
    seasons: Seasons = "latest"
    retrospective: bool = False
    laboratory: Observations | None = None
    layout: Layout | None = None
    progress: Progress = field(default_factory=Progress)
    whole: Observations | None = None

    @cached_property
    def nowcasts(self) -> Mapping[str, Nowcast]:
        """What each location's values are expected to become, from the data's releases."""
        return nowcast(self.whole or self.data)

    def wanted(self, series: Series) -> tuple[Season, ...]:
        """The seasons of a series for which verdicts are wanted."""
        if self.seasons == "latest":
            return series.seasons[-1:]
        if self.seasons == "all":
            return series.seasons
        return tuple(season for season in series.seasons if season.label in self.seasons)


class Model(ABC, Generic[Options]):
    """A detection method.

    `summary` is one sentence, `assumes` what it takes for granted of the data, and `alarm_means`
    completes "An alarm means that ...". `signals` is what its alarm announces: an epidemic in the
    location, its decline, or an epidemic in the country that all the locations make up.
    `trained_on` labels the seasons from which shipped coefficients were learnt.
    `threshold_option` is the option that sets the score above which the alarm is raised, if any.
    `uses_nowcast` says that it allows for coming revisions itself, through `Task.nowcasts`.
    `caveat` stands beside every verdict of a method whose silence does not rule out an epidemic.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    source: ClassVar[str]
    assumes: ClassVar[str]
    alarm_means: ClassVar[str]
    signals: ClassVar[Signal] = "epidemic"
    needs: ClassVar[Needs] = Needs()
    columns: ClassVar[tuple[Column, ...]] = ()
    trained_on: ClassVar[tuple[str, ...]] = ()
    threshold_option: ClassVar[str] = ""
    uses_nowcast: ClassVar[bool] = False
    caveat: ClassVar[str] = ""
    options_type: type[Options]

    @property
    def options(self) -> tuple[Option, ...]:
        return declared(self.options_type)

    def needs_map(self, options: Options) -> bool:
        """Whether the method needs geography under these options."""
        return self.needs.geography

    def signal(self, options: Options) -> Signal:
        """What an alarm announces under these options."""
        return self.signals

    @abstractmethod
    def detect(self, task: Task[Options]) -> Findings:
        """Verdicts for every location, at least in the wanted seasons."""

    @abstractmethod
    def fit(self, task: Task[Options]) -> list[Fit]:
        """Parameters and diagnostics from all the data."""


class SeriesModel(Model[Options]):
    """A method that treats each location alone. Raise `UnusableLocation` to skip one."""

    @abstractmethod
    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        """One location's verdicts."""

    @abstractmethod
    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        """One location's fit."""

    def detect(self, task: Task[Options]) -> Findings:
        return Findings(
            _each(task, self.detect_series, lambda series, why: Verdicts(series, self.columns, why))
        )

    def fit(self, task: Task[Options]) -> list[Fit]:
        return _each(task, self.fit_series, lambda series, why: Fit(series.location, note=why))


def _each(
    task: Task[Options],
    work: Callable[[Series, Task[Options]], Output],
    unusable: Callable[[Series, str], Output],
) -> list[Output]:
    def attempt(series: Series) -> Output:
        try:
            output = work(series, task)
        except UnusableLocation as reason:
            output = unusable(series, str(reason))
        task.progress.advance(1 / len(task.data.series))
        return output

    return in_parallel(attempt, task.data.series)
