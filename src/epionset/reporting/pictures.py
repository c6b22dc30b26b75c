"""From an Altair chart to a Vega-Lite specification or an SVG picture."""

import re
from functools import cache
from typing import Any

import altair as alt
import vl_convert

from epionset.reporting.charts.style import CONFIG, Chart

# XML forbids most control characters, and those that override the direction of writing would
# let one name reverse the text after it.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_TAG = re.compile(r"<[^>]+>")
_IDENTIFIER = re.compile(r'(?<= id=")[^"]+|(?<=="url\(#)[^)]+')
_DESCRIBED_MARK = re.compile(r'<path aria-label="([^"]*)" role="graphics-symbol"([^>]*)/>')


def printable(value: Any) -> Any:
    """A copy of JSON-like data with a space for every character that cannot be shown."""
    if isinstance(value, str):
        return _UNPRINTABLE.sub(" ", value)
    if isinstance(value, dict):
        return {key: printable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [printable(entry) for entry in value]
    return value


def chart_spec(chart: Chart) -> dict[str, Any]:
    """The chart as Vega-Lite with its data inside, in the house style unless it sets its own."""
    with alt.data_transformers.enable("default", max_rows=None):
        spec: dict[str, Any] = printable(chart.to_dict(validate=False))
    spec["config"] = {**spec.get("config", {}), **CONFIG}
    return spec


def chart_svg(chart: Chart, name: str = "chart") -> str:
    """The chart as SVG. Pictures that share a page need different names."""
    svg = vl_convert.vegalite_to_svg(chart_spec(chart), _vega_lite_version(), allowed_base_urls=[])

    # Vega numbers its clip paths from the start of the process; the same chart should always
    # give the same file.
    numbers: dict[str, int] = {}

    def renamed(identifier: re.Match[str]) -> str:
        return f"{name}-{numbers.setdefault(identifier[0], len(numbers))}"

    svg = _TAG.sub(lambda tag: _IDENTIFIER.sub(renamed, tag[0]), svg)
    # A browser shows a <title> when the pointer rests on a mark, with no need of a script.
    return _DESCRIBED_MARK.sub(r"<path\2><title>\1</title></path>", svg)


def svg_size(svg: str) -> dict[str, float]:
    """The width and height of a picture that `chart_svg` made, in pixels."""
    width, height = re.findall(r'viewBox="0 0 (\S+) ([^"]+)"', svg[:500])[0]
    return {"width": float(width), "height": float(height)}


@cache
def vega_javascript() -> str:
    """One script that defines `vega`, `vegaLite` and `vegaEmbed`, and loads nothing else."""
    return vl_convert.javascript_bundle(None, _vega_lite_version())  # type: ignore[arg-type]


def _vega_lite_version() -> str | None:
    """The version that Altair writes for, or None for the newest if vl-convert lacks that one."""
    version = ".".join(alt.SCHEMA_VERSION.lstrip("v").split(".")[:2])
    return version if version in vl_convert.get_vegalite_versions() else None
