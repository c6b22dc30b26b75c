"""Random tables in every form, and arbitrary bytes."""

import csv
import gzip
import io
import random
from contextlib import suppress
from unittest.mock import patch

import pandas as pd
import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from epionset import EpionsetError, read
from epionset.data.weeks import first_day, week_label, year_and_week
from epionset.readers.laboratory import read_laboratory
from epionset.readers.summary import summarise
from tests.readers import test_publishers as published
from tests.readers.support import ods, xlsx, zipped

PLACES = ["Ávila", "Côte-d'Or", "Köln", "Region 4", "São Paulo", "Washington, DC"]
LANGUAGES = [
    ("location", "year", "week", "date", "rate"),
    ("Provincia", "Año", "Semana", "Fecha", "Tasa"),
    ("région", "année", "semaine", "date", "taux"),
    ("BUNDESLAND", "JAHR", "KALENDERWOCHE", "DATUM", "INZIDENZ"),
    ("Regione", "Anno", "Settimana", "Data", "Incidenza"),
    ("Estado", "Ano", "Semana", "Data", "Taxa"),
]
WEEK_FORMS = ["{}-W{:02d}", "{}W{}", "{}{:02d}", "{}-{:02d}"]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"]


def random_table(rng):
    """The calendar, and each location's value in each of some consecutive weeks."""
    first = rng.randrange(1500, 2900)
    weeks = range(first, first + rng.randrange(6, 120))

    def value(week):
        number = rng.choice([0, rng.randrange(100), rng.randrange(500_000) / 100])
        return 0.25 if week == first else rng.choice([number] * 6 + [None])

    places = rng.sample(PLACES, rng.randrange(2, 4))
    return rng.choice(["iso", "mmwr"]), {p: {week: value(week) for week in weeks} for p in places}


def as_rows(rng, calendar, table):
    """The table in a random shape and language, and whether its times are dates."""
    place, year, week, day, rate = rng.choice(LANGUAGES)
    week_form, date_form = rng.choice(WEEK_FORMS), rng.choice(DATE_FORMS)
    headings, time = rng.choice(
        [
            ([year, week], lambda index: list(year_and_week(index, calendar))),
            ([week], lambda index: [week_form.format(*year_and_week(index, calendar))]),
            ([day], lambda index: [first_day(index, calendar).strftime(date_form)]),
            ([day], lambda index: [first_day(index, calendar)]),
        ]
    )
    weeks = next(iter(table.values()))
    if rng.random() < 0.5:
        header = [place, *headings, rate]
        rows = [[p, *time(w), value] for p, values in table.items() for w, value in values.items()]
    else:
        header = [*headings, *table]
        rows = [[*time(w), *(values[w] for values in table.values())] for w in weeks]
    rng.shuffle(rows)
    order = rng.sample(range(len(header)), len(header))
    return [[row[n] for n in order] for row in [header, *rows]], headings == [day]


def as_text(rng, rows):
    grouped, point = rng.choice([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")])
    missing = rng.choice(["", "NA", "n/a", "-", "X", "#N/A"])

    def cell(value):
        if isinstance(value, float):
            return f"{value:_}".replace(".", point).replace("_", grouped)
        return missing if value is None else value

    page = io.StringIO()
    writer = csv.writer(
        page,
        delimiter=rng.choice(",;\t"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    above = rng.choice([[], [["Weekly report"], []], [["# exported 2024-01-05"]]])
    below = rng.choice([[], [[], ["Source: the ministry"]]])
    writer.writerows([*above, *([cell(value) for value in row] for row in rows), *below])
    return page.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_frame(rows):
    columns = zip(rows[0], zip(*rows[1:], strict=True), strict=True)
    return pl.DataFrame([pl.Series(name, cells, strict=False) for name, cells in columns])


def as_parquet(rows):
    buffer = io.BytesIO()
    as_frame(rows).write_parquet(buffer)
    return buffer.getvalue()


def saved(rng, rows):
    forms = [
        *[lambda: as_text(rng, rows)] * 6,
        lambda: gzip.compress(as_text(rng, rows)),
        lambda: zipped({"data.csv": as_text(rng, rows)}),
        lambda: xlsx({"data": rows}),
        lambda: ods(rows),
        lambda: as_parquet(rows),
        lambda: as_frame(rows),
        lambda: pd.DataFrame(rows[1:], columns=rows[0]),
    ]
    return rng.choice(forms)()


def read_sound(source, **settings):
    """Without the child process that tries a Parquet file first, needless for a sound one."""
    with patch("epionset.readers.files.subprocess_check.can_decode", return_value=True):
        return read(source, **settings)


def reads_back(seed):
    rng = random.Random(seed)
    calendar, table = random_table(rng)
    rows, dated = as_rows(rng, calendar, table)
    data = read_sound(saved(rng, rows), calendar=None if dated else calendar)
    written = {(p, week_label(w, calendar)): v for p in table for w, v in table[p].items()}
    found = {(p, w): v for p, w, v in data.table.select("location", "week", "value").rows()}
    assert (data.calendar, found) == (calendar, written)
    assert read(data.table.write_csv().encode()).table.equals(data.table)


@settings(max_examples=200)
@given(st.integers(0, 2**32))
def test_a_random_table_in_any_form_reads_back_equal(seed):
    reads_back(seed)


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_a_random_table_with_a_column_per_season_reads_back_equal(seed):
    rng = random.Random(seed)
    weeks = [*range(rng.randrange(30, 50), 53), *range(1, rng.randrange(2, 24))]
    years = rng.sample(range(1990, 2030), rng.randrange(1, 6))
    table = {(year, week): rng.randrange(10**5) / 100 for year in years for week in weeks}
    form = rng.choice(["{}/{}", "{}-{}", "r{}_{}", "Season {} to {}"])
    rng.shuffle(weeks)
    rows = [["week", *(form.format(year, year + 1) for year in years)]]
    rows += [[week, *(table[year, week] for year in years)] for week in weeks]
    expected = [(f"{y + (w < 30)}-W{w:02d}", value) for (y, w), value in table.items()]
    assert read_sound(saved(rng, rows)).table.select("week", "value").rows() == sorted(expected)


def ends_well(content):
    """Reading gives observations that keep their promises, or the product's own error."""
    readers = [read, lambda source: read_laboratory([source])]
    for reader in readers[:1] if content.startswith(b"PAR1") else readers:
        with suppress(EpionsetError):
            data = reader(content)
            assert summarise(data)["locations"]
            assert not (data.table["value"] < 0).any()
            assert not data.table["value"].is_infinite().any()
            assert not data.table.select("location", "week").is_duplicated().any()


@settings(max_examples=150)
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"week,n\n"]),
    st.binary(),
)
def test_arbitrary_bytes_never_give_a_traceback(start, rest):
    ends_well(start + rest)


SAMPLES = [
    *(text for name, text in vars(published).items() if name.isupper()),
    "region,season,week,cases,visits,specimens,positives|A,2018/19,2019-W01,1,9,5,2|B,2018/19,2019-W02,2,9,5,1",
    "week,2014/15,2015/16|52,1.5,2|53,3,|1,4,5",
    "date;North;South|07/01/2019;1,5;2|08/01/2019;3;1.234|13/01/2019;5;6",
    "state,2019-W01,2019-W02|A,1,2|B,3,4",
    "year,week,date,age,rate,cases,pop|2019,1,2018-12-31,all,10,5,500|2019,2,2019-01-07,all,2,1,500",
    "location,season,week,date,value,cases,denominator|A,2019,2019-W02,2019-01-07,1,1,100",
]
PIECES = [
    *',;\t|"#%*-. 0',
    *("", "NA", "53", "99999", "1e308", "1e-320", "²", "٣", "\xa0", "\r", "^a$", "week", "value"),
    *("season", "location", "date", "Total", "2019", "2019-W53", "2018/19", "0001-01-01", "age"),
]


def damaged(seed):
    rng = random.Random(seed)
    rows = [line.split(",") for line in rng.choice(SAMPLES).split("|")]
    for _ in range(rng.randrange(1, 4)):
        row, piece = rng.choice(rows), rng.choice(PIECES)
        at, action = rng.randrange(len(row)), rng.randrange(5)
        for changed in rows[1:] if action == 0 else [row]:
            changed[at : at + 1] = ["".join(changed[at : at + 1]) + piece if action == 1 else piece]
        if action == 2:
            rows.insert(rng.randrange(len(rows) + 1), list(rng.choice(rows)))
    content = "|".join(map(",".join, rows)).replace("|", "\n").encode()
    form = rng.randrange(10)
    if form > 2:
        return content[: rng.choice([None, None, rng.randrange(len(content))])]
    if form == 0:
        return xlsx({"a": rows})
    packed = bytearray(
        rng.choice(
            [xlsx({"a": rows}), ods(rows), as_parquet([["week"], [1]]), zipped({"a": content})]
        )
    )
    packed[rng.randrange(len(packed))] = rng.randrange(256)
    return bytes(packed)


@settings(max_examples=300)
@given(st.integers(0, 2**32))
@example(10621)  # A Parquet file on which Polars ends the process.
def test_a_damaged_file_never_gives_a_traceback(seed):
    ends_well(damaged(seed))
