"""Verdicts in words, the same in the terminal, the reports, the web pages and the mail."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from epionset.analysis.results import Detection
from epionset.reporting.wording import cell_text, day, percent, plural

RETROSPECTIVE = "Retrospective: every week is judged with hindsight, from all the data."
REAL_TIME = "Real time: each week is judged from the data up to that week."


def status(alarm: bool | None, signal: str = "epidemic") -> str:
    """A week's verdict in a word or two."""
    if alarm is None:
        return "no verdict"
    if signal == "decline":
        return "past the peak" if alarm else "no decline shown"
    if signal == "national":
        return "national alarm" if alarm else "no national alarm"
    return "epidemic" if alarm else "no alarm"


@dataclass(frozen=True)
class Standing:
    """Where one location stands in its last week.

    `since` is the first week of the present run of alarms, and `last_alarm` the latest week of the
    season that had one. `stale` is set if other locations have later weeks. Where the alarm
    is one for the whole country, `triggered` says whether this location is at the threshold.
    """

    location: str
    season: str
    week: str
    date: date
    value: float | None
    score: float | None
    p_epidemic: float | None
    p_increase: float | None
    alarm: bool | None
    note: str | None
    since: str | None
    last_alarm: str | None
    stale: bool
    triggered: bool | None = None


def standings(table: pl.DataFrame) -> list[Standing]:
    """Each location's last week in a table of verdicts: alarms first, then by evidence.

    To stand at an earlier week, cut the table there first.
    """
    alarm, week = pl.col("alarm"), pl.col("week")
    after_last_quiet_week = week > week.filter(~alarm).last().fill_null("")
    latest = (
        table.filter(pl.col("season") == pl.col("season").last().over("location"))
        .group_by("location", maintain_order=True)
        .agg(
            pl.col("season", "week", "date", "value", "score", "p_epidemic", "p_increase").last(),
            pl.col("alarm", "note", "^triggered$").last(),
            since=week.filter(alarm & after_last_quiet_week).first(),
            last_alarm=week.filter(alarm).last(),
        )
        .with_columns(since=pl.when(alarm).then("since"), stale=week < week.max())
        .sort(
            ["stale", "alarm", "score"],
            descending=[False, True, True],
            nulls_last=True,
            maintain_order=True,
        )
    )
    return [Standing(**row) for row in latest.iter_rows(named=True)]


def verdict(standing: Standing, signal: str = "epidemic") -> str:
    """One location's verdict in full sentences, without its name."""
    when = f"{standing.week} (week of {day(standing.date)})"
    if standing.alarm is None:
        return f"No verdict for {when}: {standing.note or 'the method gave none'}."
    words = f"{status(standing.alarm, signal).capitalize()} in {when}"
    if standing.since and standing.since != standing.week:
        words += f", with an alarm since {standing.since}"
    elif not standing.alarm and standing.last_alarm:
        words += f"; this season's last alarm was in {standing.last_alarm}"
    sentences = [words + "."]
    if standing.p_epidemic is not None:
        chance = percent(standing.p_epidemic)
        sentences.append(f"The probability that the week is epidemic is {chance}.")
    if standing.alarm and standing.p_increase is not None:
        rise, fall = percent(standing.p_increase), percent(1 - standing.p_increase)
        sentences.append(f"The chance that next week is higher is {rise}, and lower {fall}.")
    if standing.note:
        sentences.append(f"Caution: {standing.note}.")
    return " ".join(sentences)


def headline(places: list[Standing], signal: str = "epidemic") -> str:
    """The answer to "has it started, and where?" for the latest week."""
    if len(places) == 1:
        return verdict(places[0], signal)
    current = [place for place in places if not place.stale]
    judged = [place for place in current if place.alarm is not None]
    alarmed = [place.location for place in judged if place.alarm]
    when = f"{current[0].week} (week of {day(current[0].date)})"
    if not judged:
        return f"No location has a verdict for {when}."
    if signal == "national":
        return _national_headline(judged, when)
    among = plural(len(judged), "location")
    if not alarmed:
        words = f"{status(False, signal).capitalize()} in any of {among} in {when}."
    else:
        named = f": {', '.join(alarmed)}" if len(alarmed) <= 6 else ""
        words = f"{status(True, signal).capitalize()} in {len(alarmed):,} of {among} in {when}"
        words += f"{named}."
    if unjudged := len(places) - len(judged):
        words += f" No verdict for that week in {plural(unjudged, 'more location')}."
    return words


def _national_headline(places: list[Standing], when: str) -> str:
    reached = [place.location for place in places if place.triggered]
    named = f": {', '.join(reached)}" if 0 < len(reached) <= 8 else ""
    alarm = status(places[0].alarm, "national").capitalize()
    return f"{alarm} in {when}, with {plural(len(reached), 'district')} at the threshold{named}."


def method_line(detection: Detection) -> str:
    """Which method judged, from which weeks, and what its alarm means."""
    timing = RETROSPECTIVE if detection.retrospective else REAL_TIME
    meaning = detection.method.alarm_means.rstrip(".")
    return f"Method: {detection.model}. An alarm means that {meaning}. {timing}"


def own_facts(detection: Detection, week: dict[str, object]) -> list[tuple[str, str]]:
    shown = (column for column in detection.method.columns if column.show)
    return [(column.label, cell_text(week[column.name])) for column in shown]
