"""Any model's alarms, grouped into episodes: runs of alarms with no long pause between them."""

from dataclasses import dataclass

import polars as pl

from epionset.data.weeks import Calendar, parse_week
from epionset.models.episodes import QUIET_WEEKS


@dataclass(frozen=True)
class Episode:
    """One epidemic in one location. Weeks are indexes, as in `data.weeks`.

    `onset` is the model's own estimate where it has one, and otherwise the first alarm. `latest`
    is the location's last week with a verdict. A season's first episode is `confirmed` at once,
    and a later one once it is two weeks old, since one high week is no second wave.
    """

    location: str
    onset: int
    first_alarm: int
    last_alarm: int
    alarms: int
    latest: int
    confirmed: bool

    @property
    def ongoing(self) -> bool:
        """Whether the latest verdict is one of its alarms."""
        return self.last_alarm == self.latest

    @property
    def ended(self) -> bool:
        """Whether it has been quiet for so long that another alarm would be a new epidemic."""
        return self.latest - self.last_alarm >= QUIET_WEEKS

    def same_epidemic(self, first_alarm: int, last_alarm: int) -> bool:
        """Whether alarms found by another run, as before a revision, belong to this epidemic."""
        return max(first_alarm - self.last_alarm, self.first_alarm - last_alarm) <= QUIET_WEEKS


def episodes(table: pl.DataFrame, calendar: Calendar) -> dict[str, list[Episode]]:
    """The episodes of each location that has any, oldest first, from a table of verdicts."""
    stated = pl.col("onset_week") if "onset_week" in table.columns else pl.col("week")
    judged = table.filter(pl.col("alarm").is_not_null()).select(
        "location", "season", "alarm", "week", onset=stated.fill_null(pl.col("week"))
    )
    labels = pl.concat([judged["week"], judged["onset"]]).unique()
    indexes = {label: parse_week(label, calendar) for label in labels}
    week, season = pl.col("week"), pl.col("season")
    lasting = pl.col("last_alarm") > pl.min_horizontal("onset", "first_alarm")
    runs = (
        judged.with_columns(pl.col("week", "onset").replace_strict(indexes, return_dtype=pl.Int64))
        .with_columns(latest=week.max().over("location"))
        .filter("alarm")
        .with_columns(run=(week.diff().fill_null(0) > QUIET_WEEKS).cum_sum().over("location"))
        .group_by("location", "run", maintain_order=True)
        .agg(
            pl.col("onset").last(),
            first_alarm=week.first(),
            last_alarm=week.last(),
            alarms=pl.len(),
            latest=pl.col("latest").first(),
            season=season.first(),
        )
        .with_columns(confirmed=lasting | (lasting.cum_sum().over("location", "season") == 0))
    )
    found: dict[str, list[Episode]] = {}
    for row in runs.drop("run", "season").iter_rows(named=True):
        found.setdefault(row["location"], []).append(Episode(**row))
    return found
