"""Data published more than once: dated files, or a table with a release column.

`files` and `columns` find each release, `history` reads each as an ordinary source, and `carrying`
gives the weeks that a release does not mention their latest earlier value.
"""

from epionset.readers.releases.history import read_releases

__all__ = ["read_releases"]
