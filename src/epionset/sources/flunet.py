"""WHO's FluNet (laboratories) and FluID (consultations)."""

from urllib.parse import quote

from epionset.sources.base import Choice, FetchError, Source, Tables, present
from epionset.sources.client import Client, check_size
from epionset.sources.replies import check_rows, data_lines

_HOST = "xmart-api-public.who.int"
_LABORATORY, _CONSULTATIONS = "VIW_FNT", "VIW_FID_EPI"
_STRATUM = {_LABORATORY: "ORIGIN_SOURCE", _CONSULTATIONS: "AGEGROUP_CODE"}
# CSV does not say whether it was capped. A multiple of this many rows is taken as a sign of it.
_ROUND = 100


def _latest(client: Client, choice: Choice) -> Tables:
    views = [_LABORATORY] if choice.series == "laboratory" else [_CONSULTATIONS, _LABORATORY]
    client.expect(len(views) - 1)
    main = _view(client, views[0], choice)
    if main is None:
        raise FetchError(f"The reply is empty: {views[0]} has no rows for these countries.")
    for code in choice.countries:
        if code.encode() not in main:
            raise FetchError(f"{views[0]} has no rows for {code}. Check the country's code.")
    others = {f"{view}.csv": _view(client, view, choice) for view in views[1:]}
    return {f"{views[0]}.csv": main} | present(others)


def _view(client: Client, view: str, choice: Choice) -> bytes | None:
    url = f"https://{_HOST}/FLUMART/{view}?$format=csv"
    if choice.countries:
        url += "&$filter=" + quote(" or ".join(f"COUNTRY_CODE eq '{c}'" for c in choice.countries))
    table = client.table(url)
    if table is None or (size := len(data_lines(table)) - 1) % _ROUND:
        return table
    url += f"&$orderby=COUNTRY_CODE,ISOYW,{_STRATUM[view]}&$top={size}"
    lines: list[bytes] = []
    while True:
        client.expect(1)
        page = client.get(f"{url}&$skip={max(len(lines) - 1, 0)}")
        headings, *rows = data_lines(page) if check_rows(page) else [b""]
        if rows and rows == lines[1 : len(rows) + 1]:
            raise FetchError("The reply may be truncated, and its later pages repeat the first.")
        lines += rows if lines else [headings, *rows]
        check_size(sum(map(len, lines)))
        if len(rows) < size:
            return b"\n".join([*lines, b""])


SOURCE = Source(
    "flunet",
    "WHO FluNet and FluID",
    {
        "laboratory": "Influenza positivity by country (FluNet)",
        "ili": "ILI by country (FluID), with FluNet's results",
    },
    (_HOST,),
    "World Health Organization, FluNet and FluID",
    "WHO's terms of use apply; they are reported to be CC BY-NC-SA 3.0 IGO.",
    _latest,
    by_country=True,
)
