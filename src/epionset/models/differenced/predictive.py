"""The differenced model's predictions of each week's difference, for scoring against others."""

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Season, Series
from epionset.inference.differenced.sequential import follow_season
from epionset.models.differenced.changes import changes_by_season, join, require_history
from epionset.models.differenced.options import Options


def predict_differences(
    series: Series, season: Season, *, seed: int, draws: int = 1000, seen: bool = False
) -> Floats:
    """Posterior predictive draws, weeks of the season × `draws`; NaN where there is no difference.

    Each week is predicted from the weeks before it or, if `seen`, replicated from the posterior
    that has seen it too.
    """
    known = [one for one in changes_by_season(series) if one.season.start <= season.start]
    require_history([one for one in known if one.season != season], "earlier seasons")
    predictions = np.full((season.stop - season.start, draws), np.nan)
    if known[-1].season != season:
        return predictions
    differences, rows = join(known), known[-1].rows - season.start
    settings = Options().settings(seed, series.weeks[season.start])
    rng, steps = settings.stream(0), follow_season(differences, settings)
    if seen:
        next(steps)
    previous = differences.previous[differences.starts[-2] :]
    for row, before, particles in zip(rows, previous, steps, strict=False):
        mass = particles.mass if seen else particles.predicted_mass()
        predictions[row] = particles.draw_differences(mass, before, draws, rng)
    predictions[rows[np.isnan(known[-1].changes)]] = np.nan
    return predictions
