"""JSON, compressed files, East Asian text, and what a workbook's formats mean."""

import bz2
import io
import json
import lzma
import zipfile
from datetime import date
from pathlib import Path

import pytest

from epionset import read
from epionset.readers import limits
from tests.readers.support import cautions, column, ods, refusal, text, xlsx, zipped

PLAIN = b"region,date,rate\nA,2019-02-11,1.2340\nA,2019-02-18,\nA,2019-02-25,850\n"
NAMES = ["region", "date", "rate"]
ROWS = [["A", "2019-02-11", 1.234], ["A", "2019-02-18", None], ["A", "2019-02-25", 850]]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
IN_MILLISECONDS = [one | {"date": 1549843200000 + 604800000 * n} for n, one in enumerate(RECORDS)]


@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"meta": {"links": [{"a": 1}]}, "results": RECORDS, "next": None},
        {"features": [{"attributes": record} for record in IN_MILLISECONDS]},
        {"headers": [{"name": name} for name in NAMES], "rows": ROWS},
        {"columns": NAMES, "index": [0, 1, 2], "data": ROWS},
        {name: [record[name] for record in RECORDS] for name in NAMES},
        [NAMES, *ROWS],
    ],
)
def test_json_reads_like_its_csv(document):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert read(json.dumps(document, indent=1).encode(encoding)).table.equals(read(PLAIN).table)


def test_json_may_have_a_record_a_line_or_lie_beside_its_csv():
    lines = "\n".join(map(json.dumps, RECORDS)).encode()
    for content in (lines, zipped({"a.csv": PLAIN, "a.json": lines}), zipped({"a.json": lines})):
        assert read(content).table.equals(read(PLAIN).table)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"epidata": [], "result": -2, "message": "no results"}', 'It says "no results"'),
        (json.dumps(RECORDS).encode()[:-9], "truncated"),
        (b'{"a":' * 100_000, "damaged"),
        (b'[{"name": "A"}, {"name": "\\ud800"}]', "no weeks or dates"),
    ],
    ids=["empty", "cut", "deep", "timeless"],
)
def test_json_without_a_table_is_refused(content, words):
    assert words in str(refusal(content))


def test_one_page_of_an_answer_is_doubted():
    assert "first part" in cautions(
        read(json.dumps({"results": RECORDS, "next": "page=2"}).encode())
    )


@pytest.mark.parametrize("compress", [lzma.compress, bz2.compress])
def test_xz_and_bzip2_are_unpacked_within_the_limit(compress, monkeypatch):
    assert read(compress(PLAIN)).table.equals(read(PLAIN).table)
    assert "cannot be unpacked" in str(refusal(compress(PLAIN)[:-12]))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    assert "too large" in str(refusal(compress(PLAIN * 1000)))


@pytest.mark.parametrize(
    ("encoding", "header", "names"),
    [
        ("gbk", "省份,年份,周次,流感样病例数,门急诊病例总数", ("上海", "广东")),
        ("big5", "縣市,年,週,類流感健保就診人次,健保就診總人次", ("新北市", "臺中市")),
        ("cp932", "都道府県,年,週,報告数,受診者数", ("大阪府", "東京都")),
        ("euc_jp", "都道府県,年,週,患者数,外来患者数", ("北海道", "青森県")),
        ("cp949", "시도,연도,주차,의사환자수,총진료환자수", ("광주", "제주")),
    ],
)
def test_east_asian_headings_and_names_are_read(encoding, header, names):
    for first in (header, "region,year,week,cases,visits"):
        lines = [first, *(f"{name},2024,{week},6,200" for name in names for week in (1, 2))]
        for one in (encoding, "utf-8"):
            data = read("\n".join(lines).encode(one))
            assert (data.locations, column(data, "value")) == (names, [3] * 4)


@pytest.mark.parametrize(
    "cell",
    [
        "2024年第2週",
        "令和6年2週",
        "113年第2週",
        "2024년 2주차",
        "2024年1月8日",
        "２０２４年１月８日",
        "2024WedW1",
        "2024SunW2",
        "2024SatW2",
    ],
)
def test_weeks_may_be_spelled_as_in_east_asia_or_dhis2(cell):
    expected = "2024-W01" if "Wed" in cell else "2024-W02"
    assert column(text(f"period,cases|{cell},5"), "week") == [expected]


def restyled(workbook, old, new):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        return zipped({path: archive.read(path).replace(old, new) for path in archive.namelist()})


def percent_workbook(code):
    rows = [["week", "ILI"], *([f"2019-W0{n}", x] for n, x in enumerate((0.01234, 0.07, 0.5), 1))]
    style = f'<numFmts><numFmt numFmtId="164" formatCode="{code}"/></numFmts>'
    style += '<cellXfs><xf numFmtId="164"/>'
    return restyled(xlsx({"data": rows}), b'<cellXfs><xf numFmtId="0"/>', style.encode())


def test_cells_shown_as_per_cent_are_read_as_shown():
    cells = ods([["week", "ILI"], ["2019-W01", 0.01234], ["2019-W02", 0.07], ["2019-W03", 0.5]])
    for workbook in (percent_workbook("0.0%"), restyled(cells, b'"float"', b'"percentage"')):
        data = read(workbook)
        assert (column(data, "value"), data.unit.per) == ([1.234, 7, 50], 100)
    assert column(read(percent_workbook("0.0&quot;%&quot;")), "value") == [0.01234, 0.07, 0.5]


@pytest.mark.parametrize("first", [date(2015, 2, 10), 42045])
def test_a_workbook_may_count_its_days_from_1904(first):
    workbook = xlsx({"data": [["date", "cases"], [first, 1]]})
    workbook = restyled(workbook, b"<sheets>", b'<workbookPr date1904="1"/><sheets>')
    assert column(read(workbook), "date") == [date(2019, 2, 11)]


def test_an_xls_workbook_has_its_per_cent_cells_read_as_shown():
    # Written with xlwt. The last cell's format only appends a % sign.
    data = read(Path(__file__).with_name("percent-cells.xls"))
    assert (column(data, "value"), data.unit.per) == ([1.234, 7, 50, 2, 25, 0.75], 100)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "鄂尔多斯"),
        ("gbk", "婪抠可集"),
        ("gbk", "常德"),
        ("cp949", "동두천"),
        ("cp949", "의왕시"),
    ],
)
def test_a_rare_name_alone_tells_chinese_from_korean(encoding, name):
    assert read(f"region,week,n\n{name},2024-W01,1\n".encode(encoding)).locations == (name,)
