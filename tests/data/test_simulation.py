import numpy as np

import epionset
from epionset.data.simulation import example_csv, simulate


def test_the_seed_decides_the_file():
    assert example_csv(1) == example_csv(1)
    assert example_csv(1).splitlines()[2:] != example_csv(2).splitlines()[2:]


def test_the_example_file_says_it_is_simulated_and_reads_back_whole():
    data, expected = epionset.read(example_csv().encode()), simulate()
    assert data.origin.simulated
    for found, wanted in ((data, expected), (data.laboratory, expected.laboratory)):
        columns = "location", "season", "week", "cases", "denominator"
        assert sorted(found.table[columns].rows()) == sorted(wanted.table[columns].rows())


def test_epidemics_peak_in_winter_or_spring_together_with_laboratory_positivity():
    data = simulate(3, ongoing=False)
    peaks = data.table.sort("value").group_by("location", "season").last()
    assert peaks["date"].dt.month().is_in([11, 12, 1, 2, 3, 4]).mean() > 0.9
    assert peaks["week"].str.slice(6).n_unique() > 8
    assert np.corrcoef(data.table["value"], data.laboratory.table["value"])[0, 1] > 0.7
