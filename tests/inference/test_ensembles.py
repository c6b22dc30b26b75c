import numpy as np

from epionset.inference.ensembles import crps


def test_the_crps_of_an_ensemble_is_that_of_scoringrules():
    import scoringrules  # This takes seconds, which only the worker that runs the test need spend.

    rng = np.random.default_rng(1)
    replicates, observed = rng.gamma(2, size=(6, 40)), rng.normal(2, 3, 6)
    expected = scoringrules.crps_ensemble(observed, replicates, estimator="fair", backend="numpy")
    np.testing.assert_allclose(crps(replicates, observed), expected)
