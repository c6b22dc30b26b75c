from dataclasses import replace

import numpy as np
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.reporting.description.report import description_document
from epionset.reporting.document import Figure, render_html
from epionset.reporting.pictures import chart_svg
from tests.models.monitored import COUNTS, wave

ODD_NAME = '<b>"constructor"</b> #[x]'


@pytest.fixture(scope="module")
def description():
    random = np.random.default_rng(1)
    seasons = [random.poisson(wave(peak, 900 - 25 * peak)) for peak in (12, 20, 15, 23, 17, 14)]
    busy = make_series(seasons, ODD_NAME, cases=seasons)
    silent = make_series([np.zeros(33), [np.nan]], "Silent")
    return epionset.describe(make_observations(busy, silent, unit=COUNTS))


@pytest.mark.parametrize(
    ("choices", "texts"),
    [
        ({}, ["2010/11", "2015/16", "Unimodal", "Exponential", "Linear", "Trigonometric"]),
        ({"season": "2012/13"}, ["2012/13", "Onset", "Peak"]),
        ({"kind": "variance"}, ["At the onset", "Near the peak", "Poisson variance"]),
        ({"kind": "autocorrelation"}, ["Lag in weeks"]),
        ({"kind": "outlook"}, ["Onset week", "2015/16, highest so far"]),
    ],
)
def test_each_chart_is_drawn_even_for_a_location_with_nothing_to_show(description, choices, texts):
    picture = chart_svg(description.chart(**choices), "chart")
    assert all(text in picture for text in texts)
    if "season" not in choices:
        assert "Silent" in chart_svg(description.chart(**choices, location="silent"), "chart")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"kind": "curve"}, 'Did you mean "curves"'),
        ({"location": "Nowhere"}, "no location"),
        ({"season": "1999/00"}, "no season"),
        ({"kind": "outlook", "season": "2012/13"}, "pools all seasons"),
    ],
)
def test_a_wrong_choice_of_chart_is_explained(description, choices, message):
    with pytest.raises(epionset.EpionsetError, match=message):
        description.chart(**choices)


def test_the_report_covers_every_location_and_keeps_names_as_text(description):
    page = render_html(description_document(description))
    assert "<b>" not in page
    for text in ("How high may it go?", "prediction interval", "every week is zero", "lag-1"):
        assert text in page
    assert "NaN" not in page and "None" not in page


def test_a_report_on_one_location_has_its_six_figures_and_marks_simulated_data(description):
    data = replace(description.data, origin=replace(description.data.origin, simulated=True))
    document = description_document(replace(description, data=data), ODD_NAME)
    blocks = [block for section in document.sections for block in section.blocks]
    assert sum(isinstance(block, Figure) for block in blocks) == 6
    assert document.stamp == "Simulated data"
