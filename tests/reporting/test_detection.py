import numpy as np
import polars as pl
import pytest

import epionset
from common.counties import lattice
from epionset.data.geography.matching import lay_out
from epionset.data.observations import Origin
from epionset.errors import EpionsetError
from epionset.models.outputs import Table
from epionset.reporting.detection.report import detection_document
from epionset.reporting.document import (
    Bullets,
    Facts,
    Figure,
    Paragraph,
    TextTable,
    render_html,
    render_pdf,
)
from tests.reporting.made_up import HOSTILE, detection, pdf_text, wave


def blocks(document, kind):
    return [b for section in document.sections for b in section.blocks if isinstance(b, kind)]


def paragraphs(document, style):
    return " ".join(block.text for block in blocks(document, Paragraph) if block.style == style)


def titles(document):
    return [figure.chart.title.text for figure in blocks(document, Figure)]


def test_one_locations_report_opens_with_the_verdict_and_has_both_graphs():
    document = detection_document(detection())
    assert document.sections[0].blocks[0].text.startswith("Epidemic in 2014-W45")
    assert "The chance that the week is epidemic is 90%." in blocks(document, Bullets)[0].lines
    assert paragraphs(document, "warning") == ""
    assert titles(document) == [
        "Here: 2014/15",
        "Here: 2014/15 against 2013/14",
        "Here: chance that the week is epidemic",
        "Here: every week since 2010/11",
    ]
    (weeks,) = blocks(document, TextTable)
    assert [row[0] for row in weeks.rows] == [f"2014-W{week}" for week in range(45, 39, -1)]
    assert weeks.marked == [0, 1]


def test_the_data_settings_and_version_are_on_paper():
    result = detection(origin=Origin("a.csv", credit="The Network"), notices=("A notice.",))
    text = pdf_text(render_pdf(detection_document(result)))
    settings = [f"{name}=" for name in result.options]
    for words in ("a.csv", "The Network", "A notice.", "Seed", epionset.__version__, *settings):
        assert words in text


def test_doubts_stand_in_a_box_above_the_charts():
    silent = wave("Silent")
    silent.values[-1] = np.nan
    result = detection(
        wave("Shaky"),
        wave("Sound"),
        wave("Whole"),
        silent,
        wave("Late", weeks=5),
        notes={"Shaky": "not converged"},
        origin=Origin(simulated=True, cautions=("The unit changes in 2013.",)),
        retrospective=True,
    )
    document = detection_document(result)
    (box,) = (b.text for b in document.sections[0].blocks if getattr(b, "style", "") == "warning")
    for words in (
        "simulated",
        "hindsight",
        "The unit changes in 2013.",
        "Late (to 2014-W44)",
        "Silent (to 2014-W44)",
        "Caution for Shaky: not converged",
    ):
        assert words in box
    assert document.stamp == "Simulated data"
    assert paragraphs(document, "lead").startswith("Epidemic in 3 of 3 locations")


def test_an_old_alarm_is_not_highlighted_as_a_present_one():
    places = wave("Now"), wave("Also"), wave("Late", weeks=5)
    table = blocks(detection_document(detection(*places)), TextTable)[0]
    assert [row[1] for row in table.rows] == ["▲ Rising", "▲ Rising", "then: rising"]


def test_a_last_week_without_a_verdict_is_not_called_quiet():
    series = wave()
    series.values[-1] = np.nan
    document = detection_document(detection(series))
    assert paragraphs(document, "lead").startswith("No verdict for 2014-W45")
    assert blocks(document, TextTable)[-1].rows[0][:3] == [
        "no value for this week",
        "no verdict",
        "1",
    ]


def test_a_report_for_one_location_and_week_knows_nothing_later():
    rows = pl.DataFrame({"location": ["A", "B"], "dic": [1.0, 2.0]})
    result = detection(wave("A"), wave("B"), tables=(Table("dic", "Variants", rows),))
    document = detection_document(result, location="b", week="2014-W43")
    assert document.subtitle.startswith("B ·")
    assert paragraphs(document, "lead").startswith("No alarm in 2014-W43")
    assert "the data run to 2014-W45" in paragraphs(document, "warning")
    weeks, variants = blocks(document, TextTable)
    assert (weeks.rows[0][0], variants.rows) == ("2014-W43", [["2"]])
    with pytest.raises(EpionsetError, match="2012-W43 was not analysed"):
        detection_document(result, week="2012-W43")


def test_new_and_ended_alarms_are_named():
    places = [wave("Ended", weeks=8), wave("On", weeks=8, delay=1), wave("New", weeks=8, delay=3)]
    document = detection_document(detection(*places))
    assert blocks(document, Bullets)[0].lines == ["New alarm: New.", "Epidemic ended: Ended."]
    assert "The first start was in 2014-W44 (Ended)" in paragraphs(document, "plain")


@pytest.mark.parametrize("model", ["hmm", "mem", "peak"])
def test_several_locations_get_a_map_whichever_model_judged(model):
    document = detection_document(detection(wave("Utah"), wave("Ohio"), wave("Oz"), model=model))
    (figure,) = (block for block in document.sections[0].blocks if isinstance(block, Figure))
    assert figure.chart.projection.type == "identity"
    assert "Not on the map: Oz." in figure.caption
    assert {"Utah", "Ohio", "Oz"} <= {section.heading for section in document.sections}
    assert document.title.startswith("Has it peaked?" if model == "peak" else "Has the epidemic")


def test_a_models_own_columns_are_shown():
    document = detection_document(detection(model="mem"))
    assert ("Epidemic threshold", "5") in blocks(document, Facts)[0].pairs
    assert "Intensity" in blocks(document, TextTable)[0].header


def test_the_opening_counts_intensities_among_the_alarms():
    result = detection(wave("A"), wave("B"), wave("C", delay=4), model="mem")
    text = paragraphs(detection_document(result), "plain")
    assert "Intensity is high in 2." in text


def test_a_national_alarm_maps_the_districts_that_triggered_it():
    result = detection(wave("Utah"), wave("Ohio"), model="space-time")
    mapped = titles(detection_document(result))[:2]
    assert [title[:24] for title in mapped] == [f"At threshold in 2014-W{w}" for w in (45, 44)]


def test_hundreds_of_locations_give_a_short_report_that_says_what_it_leaves_out():
    shapes, names = lattice(21, 20)
    places = [wave(name, delay=number % 4) for number, name in enumerate(names)]
    text = pdf_text(
        render_pdf(detection_document(detection(*places, layout=lay_out(names, shapes))))
    )
    assert "Epidemic in 210 of 420 locations" in text
    assert "The first 200 of 420" in text
    assert "The 60 highest ranked of 420 locations" in text
    assert "page 11 of" not in text


def test_hostile_names_stay_text_in_a_whole_report():
    document = detection_document(detection(*map(wave, HOSTILE[:2]), origin=Origin(HOSTILE[0])))
    html = render_html(document)
    assert "<img" not in html
    assert "&lt;img src=x" in html
    assert HOSTILE[1] in pdf_text(render_pdf(document))


def test_the_cdc_file_gives_a_report_with_its_map(reference_data, tmp_path):
    regions = ["Region 4", "Region 6"]
    data = epionset.read(reference_data / "cdc/hhs/ILINet.csv", locations=regions, until="2018-W03")
    epionset.detect(data, "serfling").report(tmp_path / "week.pdf")
    text = pdf_text((tmp_path / "week.pdf").read_bytes())
    assert "Epidemic in 2 of 2 locations" in text
    assert "Week 2018-W03" in text
    assert "us-hhs" in text
