"""The overview's map: SVG in which every location is a link, drawn without any script."""

from collections.abc import Callable, Collection
from html import escape

from django.utils.safestring import SafeString, mark_safe

from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.data.geography.layout import Layout
from epionset.reporting.charts.paths import MOST_NAMED, paths_of
from epionset.reporting.detection.stages import LOOKS, intensity_words, stage_words


def stage_map(
    situation: Situation,
    layout: Layout,
    link: Callable[[Standing], str],
    chosen: Collection[str],
) -> SafeString:
    """Locations other than the `chosen` are faded. The table has the same links for a keyboard."""
    paths = paths_of(layout)
    places = {place.location: place for place in situation.standings}
    shapes, marks, names = [], [], []
    for name, area in paths.areas.items():
        place = places.get(name)
        stage = place.stage if place and not place.late else None
        look, faded = LOOKS[stage], ' opacity=".3"' * (name not in chosen)
        title = f"<title>{escape(_tip(name, place))}</title>"
        shape = f'<path d="{area.path}" fill="{look.colour}"{faded}/>'
        address = escape(link(place)) if place else ""
        opening = f'<a href="{address}" tabindex="-1">' if address else '<g role="img">'
        shapes.append(f"{opening}{title}{shape}</{'a' if address else 'g'}>")
        if look.colour != LOOKS["quiet"].colour:
            where = f"translate({area.x:g} {area.y:g})scale({area.size:g})"
            marks.append(f'<path d="{look.path}" transform="{where}"{faded}/>')
        ink = "#fff" if look.dark and not faded else "#1d2733"
        halo = "#fff" if faded else look.colour
        names += [
            f'<text x="{area.x:g}" y="{area.y + 17 + 11 * line:.1f}" fill="{ink}" stroke="{halo}">'
            f"{escape(text)}</text>"
            for line, text in enumerate(area.name)
        ]
    crowded = " crowded" * (len(paths.areas) > MOST_NAMED)
    return mark_safe(
        f'<svg class="map{crowded}" viewBox="-6 -6 {paths.width + 12} {paths.height + 28}" '
        f'role="group" aria-label="Map of where the epidemic stands in {situation.label}">'
        f'<path class="elsewhere" d="{paths.background}"/><g class="areas">{"".join(shapes)}</g>'
        f'<g class="names" aria-hidden="true">{"".join(names)}</g>'
        f'<g class="marks">{"".join(marks)}</g></svg>'
    )


def _tip(name: str, place: Standing | None) -> str:
    if place is None or place.late:
        return f"{name}: {'late' if place else 'no verdict'}"
    level = f", {intensity_words(place.intensity)} intensity" * bool(place.intensity)
    return f"{name}: {stage_words(place).lower()}{level}"
