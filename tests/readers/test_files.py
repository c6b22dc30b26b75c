"""Encodings, separators, headers, containers and frames."""

import gzip
import io
import sys
from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest

from epionset import read
from epionset.readers import limits
from tests.readers.support import column, days, notes, ods, refusal, text, xlsx, zipped

CLEAN = "region,week,rate|Ávila,2019-W01,1.5|Ávila,2019-W02,0|León,2019-W01,|León,2019-W02,12.25"
PLAIN = CLEAN.replace("|", "\n") + "\n"
HEADER, BODY = CLEAN.split("|", 1)
ROWS = [["week", "rate"], ["2019-W01", 1.234], ["2019-W02", 850], ["2019-W03", None]]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_an_encoding_changes_nothing(encoding):
    assert read(PLAIN.encode(encoding)).table.equals(text(CLEAN).table)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Москва", "cp1251"),
        ("さいたま", "cp932"),
        ("Île-de-France", "cp1252"),
        ("Şanlıurfa", "cp1254"),
        ("İç Anadolu", "cp1254"),
        ("Suðurland", "cp1252"),
        ("Ísafjörður", "cp1252"),
        ("Düren", "cp1252"),
    ],
)
def test_names_survive_other_code_pages(name, encoding):
    data = read(f"region,week,rate\n{name},2019-W01,1.5\n".encode(encoding))
    assert data.locations == (name,)
    assert encoding in notes(data)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("|", "\r"),
        CLEAN.replace("|", "\r\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",|", ",NA|").replace(",", "   "),
        CLEAN.replace("|", ",,|") + ",,",
        CLEAN.replace("|", "||"),
        f"sep=,|{CLEAN}",
        f"```csv|{CLEAN}|```",
        f"#{CLEAN}",
        f"# Columns: region, week, rate|{CLEAN}",
        f"Influenza by week, region, age, sex and year||{CLEAN}",
        f'A 12" title|{CLEAN}',
        f"Date,2024-01-05|Week,51|Rows,4||{CLEAN}",
        f"Report date,Author|2024-01-05,Unit 4||{CLEAN}",
        f"{HEADER}|,,per 100000|{BODY}",
        f"{HEADER}|text,ISO week,number|{BODY}",
        f"{CLEAN}|{HEADER}",
        f"{CLEAN}|# León,2019-W03,99",
        f"{CLEAN}|Total,,13.75",
        f"{CLEAN}|,,|Source: Ministry of Health, 2019",
        f"{CLEAN}|* Provisional, as of 5 March, 2019, and subject to change, always",
        f'{CLEAN}|"A note|of two lines"',
        CLEAN.replace("León,2019-W02", "LEÓN ,2019-W02") + "|León,2019-W01,",
        "|".join([HEADER.upper(), *reversed(BODY.split("|"))]),
        "|".join(f"{n or ''},{line}" for n, line in enumerate(CLEAN.split("|"))),
        CLEAN.replace("Ávila,2019-W02", ",2019-W02").replace("León,2019-W02", ",2019-W02"),
    ],
)
def test_the_way_a_file_was_saved_changes_nothing(content):
    assert text(content).table.equals(text(CLEAN).table)


def test_a_header_may_be_absent_or_in_unknown_words():
    for header in ("", "viikko,luku|"):
        assert column(text(f"{header}2019-W01,1.5|2019-W02,2|2019-W03,3"), "value") == [1.5, 2, 3]


def test_a_header_of_two_rows_is_joined():
    data = text("week,Rate,|,North,South|2019-W01,1.5,2|2019-W02,3,4")
    assert data.locations == ("North", "South")
    assert column(data, "value") == [1.5, 3, 2, 4]


def test_lines_are_counted_as_in_the_file():
    content = 'Title||week,rate,note|2019-W01,1,"two|lines"||2019-W02,oops,'
    assert "line 7" in str(refusal(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"week,rate\n", "no table of weeks"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
        (b"%PDF-1.7", "a PDF"),
        (b"<!DOCTYPE html><html>", "web page"),
        (PLAIN.encode() + b"Le", "line 6: the file stops in the middle"),
        (PLAIN.encode() + "León,2019-W03".encode(), "line 6: the file stops in the middle"),
        (PLAIN.encode("utf-16")[:-1], "cut short"),
        (PLAIN.replace("12.25", "12,25").encode(), "line 5: the row has 4 cells"),
        (
            f"{PLAIN}week,rate,region\n2019-W03,4,León\nLeón,2019-W04,1\n".encode(),
            "line 6: a second",
        ),
        (f"{PLAIN}León,,4\n".encode(), "line 6: the empty cell"),
        (f"{PLAIN}León,unknown,4\n".encode(), 'line 6: "unknown"'),
        (zipped({"a.csv": PLAIN})[:-30], "truncated"),
        (gzip.compress(PLAIN.encode())[:-9], "truncated"),
        (xlsx({"a": ROWS})[:500], "truncated"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be opened"),
        (b"PAR1" + bytes(50), "damaged Parquet"),
        (42, "Cannot read a int"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(content, message):
    assert message in str(refusal(content))


def test_a_rare_short_row_is_refused_since_its_cells_may_have_slipped():
    rows = [f"2019-W{week:02d},1,2,3" for week in range(1, 40)]
    rows[7] = "2019-W08,1,3"
    assert "line 9: the row has 3 cells" in str(refusal("|".join(["week,A,B,C", *rows])))


def test_paths_streams_and_standard_input_are_read(tmp_path, monkeypatch):
    path = tmp_path / "rates.xlsx"  # The name does not decide the format.
    path.write_text(PLAIN, encoding="utf-8")
    upload = io.BytesIO(PLAIN.encode())
    upload.name = "upload.csv"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PLAIN.encode("utf-16"))))
    sources = {
        "rates.xlsx": path,
        "upload.csv": upload,
        "standard input": "-",
        "data": io.StringIO(PLAIN),
    }
    for name, source in sources.items():
        data = read(source)
        assert data.origin.name == name
        assert data.table.equals(text(CLEAN).table)


def test_a_path_that_cannot_be_read_says_why(tmp_path):
    assert "no file" in str(refusal(tmp_path / "absent.csv"))
    assert "is a folder" in str(refusal(tmp_path))


def test_a_file_is_found_in_a_zip_or_gzip():
    clutter = {"README.txt": "Weekly rates.", "__MACOSX/._a.csv": "\0"}
    for content in (gzip.compress(PLAIN.encode()), zipped({"data/a.csv": PLAIN, **clutter})):
        assert read(content).table.equals(text(CLEAN).table)


@pytest.mark.parametrize("content", [xlsx({"Cover": [["Report"]], "a": ROWS}), ods(ROWS)])
def test_a_workbooks_own_numbers_are_never_taken_for_grouped_thousands(content):
    assert column(read(content), "value") == [1.234, 850, None]


def test_workbook_dates_and_row_numbers_are_kept():
    rows = [[], ["Title"], ["date", "rate"], *([day, 2.5] for day in days("2019-01-06", 3))]
    assert column(read(xlsx({"a": rows})), "week") == ["2019-W02", "2019-W03", "2019-W04"]
    assert "row 7" in str(refusal(xlsx({"a": [*rows, [date(2019, 1, 27), -1]]})))


def test_several_sheets_need_a_choice():
    content = xlsx({"Notes": [["None"]], "North": ROWS, "South": ROWS[:2]})
    error = refusal(content)
    assert (error.setting, error.choices) == ("sheet", ("North", "South"))
    assert column(read(content, sheet="south"), "value") == [1.234]
    assert 'Did you mean "South"' in str(refusal(content, sheet="Souht"))


def test_frames_and_parquet_read_like_text():
    frame = pl.read_csv(PLAIN.encode())
    parquet = io.BytesIO()
    frame.write_parquet(parquet)
    pandas = pd.read_csv(io.StringIO(PLAIN))
    wide = pandas.pivot(index="week", columns="region", values="rate")
    categories = frame.cast({"region": pl.Categorical, "rate": pl.Float32})
    for source in (frame, frame.lazy(), categories, parquet.getvalue(), pandas, wide):
        assert read(source).table.equals(text(CLEAN).table)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2019-01-07", periods=3, freq="7D"),
        pd.date_range("2019-01-07", periods=3, freq="7D", tz="Pacific/Auckland"),
        pd.period_range("2019-01-07", periods=3, freq="W"),
    ],
)
def test_a_pandas_index_gives_the_weeks(index):
    data = read(pd.Series([1.5, pd.NA, 3], index))
    assert column(data, "week") == ["2019-W02", "2019-W03", "2019-W04"]
    assert column(data, "value") == [1.5, None, 3]


def test_polars_datetimes_keep_their_local_day():
    times = pl.Series([datetime(2019, 1, 7), datetime(2019, 1, 14)]).dt.replace_time_zone(
        "Asia/Tokyo"
    )
    assert column(read(pl.DataFrame({"date": times, "n": [1, 2]})), "week") == [
        "2019-W02",
        "2019-W03",
    ]


FAR_CELL = (
    '<row r="1"><c r="A1"><v>1</v></c></row><row r="999999"><c r="XFD999999"><v>1</v></c></row>'
)
LONG_TEXT = "".join(f'<row r="{n}"><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(1, 2000))
REPEATED = (
    '<table:table-row table:number-rows-repeated="{}"><table:table-cell '
    'table:number-columns-repeated="{}" office:value-type="string"><text:p>{}</text:p>'
    "</table:table-cell></table:table-row>"
)


@pytest.mark.parametrize(
    "content",
    [
        xlsx({"a": FAR_CELL}),
        xlsx(
            {
                "a": "<row>"
                + "<c><v>1</v></c>" * 9000
                + "</row>"
                + "<row><c><v>1</v></c></row>" * 9000
            }
        ),
        xlsx({"a": LONG_TEXT}, shared=["x" * 10**6]),
        ods(REPEATED.format(10**6, 16000, "x")),
        ods(REPEATED.format(1000, 1000, "x" * 10**4)),
        ods(REPEATED.format(1, 1, '<text:s text:c="2000000000"/>')),
    ],
    ids=["far cell", "unplaced cells", "shared text", "repeats", "repeated text", "spaces"],
)
def test_a_small_workbook_that_would_fill_the_memory_is_refused(content):
    assert len(content) < 20_000
    assert "too large" in str(refusal(content))


@pytest.mark.parametrize(
    ("limit", "size", "content", "what"),
    [
        ("FILE_BYTES", 50, PLAIN.encode(), "50 bytes"),
        ("UNPACKED_BYTES", 50, zipped({"a.csv": PLAIN}), "once unpacked"),
        ("UNPACKED_BYTES", 50, gzip.compress(PLAIN.encode()), "once unpacked"),
        ("PARTS", 1, zipped({"a": "", "b": ""}), "files inside"),
        ("ROWS", 3, PLAIN.encode(), "3 rows"),
        ("COLUMNS", 2, PLAIN.encode(), "2 columns"),
        ("LOCATIONS", 1, PLAIN.encode(), "1 locations"),
    ],
)
def test_each_limit_is_enforced(monkeypatch, limit, size, content, what):
    monkeypatch.setattr(limits, limit, size)
    assert what in str(refusal(content))


def test_a_long_file_with_an_irregular_footnote_keeps_its_line_numbers():
    rows = [f"{day},{number}" for number, day in enumerate(days("1990-01-01", 1500))]
    note = "Source: one, two, and three"
    assert column(text("|".join(["date,n", *rows, note])), "value") == list(range(1500))
    assert "line 1502" in str(refusal("|".join(["date,n", *rows, "2018-10-01,-1", note])))
