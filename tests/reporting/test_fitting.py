import numpy as np
import pytest
from scipy import stats

import epionset
from common.made_up import make_observations
from epionset.analysis.results import Fitting
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.inference.diagnostics import Estimate
from epionset.models.outputs import Fit
from epionset.reporting.document import render_pdf
from epionset.reporting.fitting.report import fitting_chart, fitting_document
from epionset.reporting.pictures import chart_spec
from tests.reporting.made_up import Picture, pdf_text, wave


def fitting(*fits):
    data = make_observations(*(wave(fit.location or "Here") for fit in fits))
    return Fitting(data=data, model="hmm", options={}, seed=1, fits=fits)


def sampled(location="Here", rhat=1.0, warning=""):
    rng = np.random.default_rng(1)
    draws = {"mu": rng.normal(3, 2, (2, 50_000)), "p": rng.uniform(size=(2, 50_000))}
    parameters = {name: Estimate(1, 1, 0, 2, 5000, rhat, 0.01) for name in draws}
    return Fit(location, parameters, draws, details={"bounds": {"a": 0.5}}, warning=warning)


def test_densities_match_the_distributions_drawn_from_even_at_a_bound():
    chart = fitting_chart(fitting(sampled()))
    chart.to_dict(validate=True)
    (rows,) = chart_spec(chart)["datasets"].values()
    for name, truth in (("mu", stats.norm(3, 2)), ("p", stats.uniform())):
        x, y = np.array([(r["x"], r["y"]) for r in rows if (r["name"], r["chain"]) == (name, 0)]).T
        assert y == pytest.approx(truth.pdf(x), abs=0.05 * truth.pdf(x).max())


def test_chains_that_disagree_are_drawn_apart_and_a_constant_does_not_break_the_chart():
    apart = np.random.default_rng(1).normal([[0], [10]], size=(2, 500))
    picture = Picture(fitting_chart(fitting(Fit(None, draws={"a": apart, "b": np.zeros((2, 9))}))))
    lines = [line["d"] for line in picture.paths("line")]
    assert len(lines) == 4
    assert lines[0] != lines[1]
    assert "NaN" not in "".join(lines)


def test_a_fit_that_has_not_converged_says_so_first_and_on_its_chart():
    result = fitting(sampled(rhat=1.4, warning="not converged"))
    assert fitting_document(result).sections[0].blocks[0].text == "This fit cannot be trusted."
    assert pdf_text(render_pdf(fitting_document(result))).count("failed") == 2
    assert "not converged" in Picture(fitting_chart(result)).texts


def test_a_location_without_a_fit_is_named_with_its_reason():
    result = fitting(Fit("Empty", note="too few weeks"), sampled())
    text = pdf_text(render_pdf(fitting_document(result)))
    for words in ("Fitted in 1 of 2 locations", "No fit: too few weeks", "a: 0.5"):
        assert words in text
    assert "Here: posterior densities" in Picture(fitting_chart(result)).texts
    with pytest.raises(EpionsetError, match="too few weeks"):
        fitting_chart(result, "empty")
    with pytest.raises(EpionsetError, match='Did you mean "Here"'):
        fitting_chart(result, "Hera")


def test_a_method_without_draws_is_drawn_over_the_data():
    result = epionset.fit(simulate(seed=1).only(["Region 1"]), "mem")
    assert "Epidemic threshold" in Picture(result.chart()).texts
    assert "Every week as this fit judges it" in pdf_text(render_pdf(fitting_document(result)))
