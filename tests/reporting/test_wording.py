from datetime import date, timedelta

import polars as pl

from epionset.reporting.detection.wording import headline, standings, verdict
from epionset.reporting.wording import percent


def verdicts(**alarms):
    """A table of verdicts from marks: # alarm, . none, ? no verdict."""
    return pl.DataFrame(
        {
            "location": location,
            "season": "2019",
            "week": f"2019-W{week + 10}",
            "date": date(2019, 3, 4) + timedelta(weeks=week),
            "value": 1.0,
            "score": 1.0,
            "p_epidemic": 0.9 if mark == "#" else 0.1,
            "p_increase": 0.7,
            "alarm": {"#": True, ".": False, "?": None}[mark],
            "note": "no value for this week" if mark == "?" else None,
        }
        for location, marks in alarms.items()
        for week, mark in enumerate(marks)
    )


def test_a_probability_is_never_rounded_to_certainty():
    assert [percent(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["<1%", "<1%", "50%", ">99%", ">99%"]


def test_the_present_run_of_alarms_is_dated_across_a_missing_week():
    (place,) = standings(verdicts(A="#..#?#"))
    assert place.since == "2019-W13"
    assert "next week is higher is 70%, and lower 30%" in verdict(place)


def test_a_missing_latest_week_is_not_reported_as_quiet():
    assert headline(standings(verdicts(A="##?"))).startswith("No verdict for 2019-W12")


def test_the_headline_counts_only_locations_with_a_verdict_for_the_latest_week():
    words = headline(standings(verdicts(A="...", B="..#", Stale="##", Silent="..?")))
    assert words.startswith("Epidemic in 1 of 2 locations in 2019-W12 (week of 18 Mar 2019): B.")
    assert words.endswith("in 2 more locations.")
