"""Values that dip where incidence would peak, as negative results or PCR cycles do."""

import numpy as np

from epionset.arrays import Floats
from epionset.readers.problems import quoted
from epionset.readers.records import Records, Rows

_YEAR, _MOST_EXAMINED = 52, 50
# Incidence reaches much further above its median than below. This is the reverse, with a margin.
_DEEPER = 3.0


def doubt_dips(records: Records, rows: Rows) -> None:
    """Caution if most locations with a year of values only ever dip."""
    starts = np.flatnonzero(np.diff(rows.places))[:_MOST_EXAMINED] + 1
    own = (values[~np.isnan(values)] for values in np.split(rows.values, starts)[:_MOST_EXAMINED])
    dipping = [_dips(values) for values in own if len(values) >= _YEAR]
    if 2 * sum(dipping) > len(dipping):
        records.table.caution(
            f"The values of {quoted(records.measure.unit.label)} stay near their top and then dip, "
            "where incidence would peak. Only a rise gives an alarm. If they are negative results, "
            "cycle thresholds or the like, name another column with --value."
        )


def _dips(values: Floats) -> bool:
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    # Zeros for weeks that were not reported are no dip, and nor is noise.
    smooth = np.diff(values).var() < 0.8 * values.var()
    return bool(low > 0 and smooth and median - low > _DEEPER * (high - median))
