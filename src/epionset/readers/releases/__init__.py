"""Data published more than once: dated files, or a table with a release column.

`files`, `columns` and `triangles` find the releases. `history` reads each as an ordinary source,
and `combining` joins them: `likeness` gives them one unit and one set of names, and `carrying`
gives the weeks that a release does not mention their latest earlier value.
"""

from epionset.readers.releases.history import read_releases

__all__ = ["read_releases"]
