"""Laboratory results, alone and beside clinical data."""

import pytest

from epionset import EpionsetError, read
from epionset.data.simulation import example_csv, simulate
from epionset.readers.laboratory import read_laboratory
from tests.readers.support import column, notes, text, xlsx


def results(*contents):
    return read_laboratory([content.replace("|", "\n").encode() for content in contents])


@pytest.mark.parametrize(
    ("headings", "cells", "row"),
    [
        ("positives,specimens", "5,40", (12.5, 5, 40)),
        ("Muestras positivas,Muestras analizadas", "5,40", (12.5, 5, 40)),
        ("positifs,prélèvements", "5,40", (12.5, 5, 40)),
        ("Positive,Anzahl Proben", "5,40", (12.5, 5, 40)),
        ("campioni positivi,campioni", "5,40", (12.5, 5, 40)),
        ("positivos,amostras", "5,40", (12.5, 5, 40)),
        ("positive,negative", "5,35", (12.5, 5, 40)),
        ("positive,total", "5,40", (12.5, 5, 40)),
        ("cases,tests", "5,40", (12.5, 5, 40)),
        ("influenza,rsv,tests", "5,9,40", (12.5, 5, 40)),
        ("flu A positive,flu B positive,tests", "3,2,40", (12.5, 5, 40)),
        ("percent positive,specimens", "12.5,40", (12.5, 5, 40)),
        ("positivity,positives,specimens", "0.125,5,40", (12.5, 5, 40)),
        ("positivity", "12.5", (12.5, None, None)),
        ("Positivenrate", "0.125", (12.5, None, None)),
        ("% positive", "0.5", (0.5, None, None)),
        ("RSV positivity,influenza positivity", "30,12.5", (12.5, None, None)),
        ("value", "12.5", (12.5, None, None)),
        ("ILI_rate,H3,AandB,H3_proportion,AandB_proportion", "9,1,5,0.025,0.125", (12.5, 5, None)),
        ("positives,specimens", "0,0", (None, None, None)),
    ],
)
def test_results_are_read_as_positivity_in_per_cent(headings, cells, row):
    data = results(f"week,{headings}|2019-W01,{cells}")
    assert (data.table.row(0)[-3:], data.unit.per) == (row, 100)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("week,cases,visits|2019-W01,5,40", "not laboratory results"),
        ("week,ili percent|2019-W01,2.5", "not laboratory results"),
        ("week,positives|2019-W01,5", "not laboratory results"),
        ("week,positives,specimens|2019-W01,50,40", "line 2: the cases"),
        ("week,positivity|2019-W01,140", "line 2: 140 is too high"),
        ("week,age,positivity|2019-W01,0-4,4|2019-W01,5+,5", "--lab-where age=0-4"),
    ],
)
def test_what_is_not_results_is_refused(content, message):
    with pytest.raises(EpionsetError, match=message):
        results(content)


def test_files_are_joined_and_must_agree_where_they_overlap():
    early, late = "week,positivity|2019-W01,5|2019-W02,6", "week,positivity|2019-W02,6|2019-W04,8"
    assert column(results(late, early), "value") == [5, 6, None, 8]
    with pytest.raises(EpionsetError, match=r"disagree .* 2019-W02"):
        results(early, late.replace(",6", ",7"))


def test_the_example_reads_as_ili_with_its_results():
    content, simulated = example_csv().encode(), simulate(2009)
    data = read(content)
    assert (data.unit.kind, data.origin.simulated) == ("percent", True)
    assert column(data, "value") == pytest.approx(column(simulated, "value"))
    for found in (data.laboratory, read_laboratory([content]), read_laboratory([data])):
        assert found.table.drop("value").equals(simulated.laboratory.table.drop("value"))
        assert column(found, "value") == pytest.approx(column(simulated.laboratory, "value"))


def test_the_cuts_apply_to_bundled_results():
    data = read(example_csv().encode(), locations="Region 2", since="2020-W01", until="2020-W10")
    keys = ["location", "season", "week"]
    assert data.laboratory.table[keys].equals(data.table[keys])


def test_faulty_results_do_not_keep_the_clinical_data_from_being_read():
    data = text("week,rate,positives,specimens|2019-W01,1.5,50,40")
    assert (column(data, "value"), data.laboratory) == ([1.5], None)
    assert "laboratory results were left out" in notes(data)


def test_a_workbook_may_have_its_results_on_a_second_sheet():
    sheets = {
        "ILI": [["week", "rate"], ["2019-W01", 1.5]],
        "Lab": [["week", "% positive"], ["2019-W01", 0.25]],
    }
    assert column(read(xlsx(sheets)).laboratory, "value") == [25]
    assert column(read_laboratory([xlsx(sheets)]), "value") == [25]


def test_results_read_alone_can_be_saved_and_passed_on():
    data = text("week,positives,specimens|2019-W01,5,40")
    assert read_laboratory([data.table.write_csv().encode()]).table.equals(data.table)
