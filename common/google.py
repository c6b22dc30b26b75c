"""The case of Amorós and others (2020): Google Flu Trends in 48 states and DC."""

import epionset
from common.reference import reference_data
from epionset.data.geography.matching import lay_out

MAP = "us-contiguous"


def paper_data(since="2007-12-02", until="2013-01-20", season=None):
    data = epionset.read(reference_data() / "gft/us.txt", since=since, until=until, season=season)
    return data.only(lay_out(data.locations, MAP).locations)
