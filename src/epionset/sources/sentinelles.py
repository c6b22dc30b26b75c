"""Réseau Sentinelles' API. It is reported to allow 15 requests in ten minutes."""

from epionset.sources.base import Choice, Source, Tables
from epionset.sources.client import Client

_HOST = "www.sentiweb.fr"
_INDICATORS = {"ili": 3, "ari": 25}


def _latest(client: Client, choice: Choice) -> Tables:
    disease, _, regions = choice.series.partition("-")
    query = f"indicator={_INDICATORS[disease]}&geo={'RDD' if regions else 'PAY'}&span=all"
    url = f"https://{_HOST}/api/v1/datasets/rest/incidence?{query}&$format=csv"
    return {choice.file_name: client.required_table(url)}


SOURCE = Source(
    "sentinelles",
    "Réseau Sentinelles",
    {
        "ili": "ILI in France",
        "ili-regions": "ILI by French region",
        "ari": "ARI in France",
        "ari-regions": "ARI by French region",
    },
    (_HOST,),
    "Réseau Sentinelles, IPLESP, INSERM, Sorbonne Université, https://www.sentiweb.fr/",
    "Non-commercial use, with the data unaltered, and recent weeks only after their bulletin.",
    _latest,
    suffix=".csv",
    pause=3,
)
