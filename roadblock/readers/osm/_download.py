"""Download the roads of a place, a circle or a box."""

import datetime
import json
import warnings
from dataclasses import dataclass
from typing import Any

from roadblock import _limits
from roadblock._types import Progress
from roadblock.files import Unreadable, cached_reply, digest_of
from roadblock.readers.osm._services import place_outline
from roadblock.readers.streets import DEFAULT_KPH, Area
from roadblock.scenario import NetworkSettings, Scenario


@dataclass(frozen=True)
class Download:
    """The ways that enter an area, with their nodes, as Overpass sent them."""

    area: Area
    elements: str  # JSON, which a cached run never needs to parse
    digest: str
    note: str


def download_roads(scenario: Scenario, area: Area | None, progress: Progress) -> Download:
    """Return the roads of an area or, with none, of the scenario's place."""
    settings, of_place = scenario.network, ""
    if area is None:
        assert settings.place is not None
        progress(f"Looking up {settings.place}")
        name, outline = place_outline(settings.place, settings)
        area, of_place = Area(outline.bounds, outline=outline), f' for "{name}"'
    if area.km2() > _limits.MAX_DOWNLOAD_KM2:
        raise Unreadable(
            f"covers {area.km2():,.0f} km², and the limit for a download is "
            f"{_limits.MAX_DOWNLOAD_KM2:,} km². Choose a smaller area, or give an extract "
            "(.osm.pbf) as network.file."
        )
    classes = [name for name in DEFAULT_KPH if name != "service" or settings.service_roads]
    shape = area.bounds if area.outline is None else area.outline.wkb_hex

    def download() -> list[str]:
        progress("Downloading streets")
        elements = _elements(area, classes, settings)
        return [json.dumps(elements), datetime.date.today().isoformat()]

    elements, day = cached_reply(["roads", shape, classes, settings.overpass_url], download)
    note = f"Downloaded from OpenStreetMap{of_place} on {day}."
    return Download(area, elements, digest_of([shape, elements]), note)


def _elements(area: Area, classes: list[str], settings: NetworkSettings) -> list[dict[str, Any]]:
    from osmnx import _overpass

    from roadblock.readers.osm._session import ask

    wanted = f'["highway"~"^({"|".join(classes)})(;|$)"]'

    def download() -> list[dict[str, Any]]:
        # OSMnx's graph would have lost tags that the road rules need, so its replies are read.
        with warnings.catch_warnings(action="ignore"):
            replies = list(_overpass._download_overpass_network(area.polygon(), "drive", wanted))
        unique = {(e["type"], e["id"]): e for reply in replies for e in reply["elements"]}
        return list(unique.values())

    elements = ask("Overpass", settings, download)
    if not any(element["type"] == "way" for element in elements):
        raise Unreadable(
            "has no roads in Overpass's reply, which was empty. Check the area: network.bbox is "
            "west, south, east, north, and network.around is latitude, longitude."
        )
    return elements
