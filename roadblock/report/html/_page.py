"""A folium map that is a whole page, and that needs nothing outside its own file."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import folium
from folium.template import Template
from xstatic.pkg import leaflet

from roadblock.common import IntArray
from roadblock.files import printable
from roadblock.network import Network
from roadblock.report.content import COLOURS, Templates
from roadblock.report.html._basemap import packed_streets
from roadblock.scenario import MapSettings

PAGE_TEMPLATES = Templates(Path(__file__).with_name("templates"))
_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_STYLES = ("page.css",)
_SCRIPTS = ("streets.js", "basemap.js")


class Page(folium.Map):
    """A street map with a panel beside it.

    `body` is HTML with a `<div id="map">` in it, laid out by templates/page.css. `scripts` and
    `styles` name files of `templates`. The scripts find Leaflet's map in `map`, the base map's
    helpers in `base`, and `data` in `data`. The page's modules find those of the scripts' names
    that are `shared` in the global `shared`.
    """

    _template = Template(
        """{% macro script(this, kwargs) %}
        var {{ this.get_name() }} = L.map("map", {{ this.options | tojavascript }});
        {% endmacro %}"""
    )

    def __init__(
        self,
        network: Network,
        streets: IntArray,
        *,
        title: str,
        body: str,
        data: Mapping[str, Any],
        scripts: Sequence[str],
        tiles: MapSettings | None,
        shared: Sequence[str] = (),
        styles: Sequence[str] = (),
        templates: Templates = PAGE_TEMPLATES,
    ) -> None:
        super().__init__(tiles=None, zoom_control=False, zoomSnap=0.125, maxZoom=19)
        self.default_js, self.default_css = [], []
        usual: dict[str, Any] = {
            "streets": packed_streets(network, streets),
            "credit": printable(network.credit),
            "colours": COLOURS,
            "tiles": _tiles(tiles or MapSettings()),
        }
        self.tiles_url: str = usual["tiles"]["url"]
        self._head = PAGE_TEMPLATES.render(
            "head.html",
            title=title,
            styles=[_leaflet("leaflet.css"), *map(templates.text, (*_STYLES, *styles))],
            leaflet=_leaflet("leaflet.js"),
        )
        self._body = body + _json_element(usual | dict(data))
        self._script = "\n".join(map(templates.text, (*_SCRIPTS, *scripts)))
        if shared:
            self._script += f"globalThis.shared = {{ {', '.join(shared)} }};\n"

    def get_name(self) -> str:
        """Return the map's name in JavaScript. folium's own is random, and so differs by run."""
        return "map"

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]  # as in folium.Map
        """Put the page's parts into folium's figure."""
        figure = self.get_root()
        assert isinstance(figure, folium.Figure)
        figure.header.add_child(_Verbatim(self._head), name="page")
        figure.html.add_child(_Verbatim(self._body), name="page")
        if self._children:
            # Layers that a caller adds rely on folium's usual libraries, which are online.
            self.default_js = _add_ons(folium.Map.default_js)
            self.default_css = _add_ons(folium.Map.default_css)
        super().render(**kwargs)
        for name in ("css_style", "map_style"):  # before 1.0, folium stretches #map over the page
            figure.header.add_child(_Verbatim(""), name=name)
        figure.script.add_child(_Verbatim(f"(() => {{\n{self._script}}})();"), name="page")


class _Verbatim(folium.Element):
    """Finished text. folium would run it through Jinja again, and evaluate a street's name."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **kwargs: Any) -> str:
        return self._text


def _tiles(settings: MapSettings) -> dict[str, str]:
    url = _OSM_TILES if settings.tiles is None else settings.tiles
    return {"url": url, "credit": printable(settings.credit or "")}


def _add_ons(links: list[tuple[str, str]]) -> list[tuple[str, str]]:
    return [(name, url) for name, url in links if not name.startswith(("leaflet", "bootstrap"))]


def _leaflet(name: str) -> str:
    text = Path(leaflet.BASE_DIR, name).read_text(encoding="utf-8")
    # The source map and the images lie in files that do not travel with the page.
    return re.sub(r"//# sourceMappingURL=\S+|background-image: url\(images/.*?\);", "", text)


def _json_element(data: Mapping[str, Any]) -> str:
    # With no "<" left, no text can close the element or open a comment in it.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json" id="data">{text}</script>'
