"""What the newest weeks will be once their late reports and corrections are in.

`triangle` lays out each week's value by its age, `revisions` learns how values of an age go on to
change, since the last of any `breaks` in the rules, `trend` says what the weeks before and the
other locations lead one to expect, and `estimate` combines the two.

    >>> nowcast(data)["Ohio"].expected[-1]  # doctest: +SKIP
"""

from epionset.models.nowcast.estimate import Nowcast, nowcast

__all__ = ["Nowcast", "nowcast"]
