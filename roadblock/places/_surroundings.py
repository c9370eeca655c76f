"""What stands beside the streets and matters to an officer: schools, rails, and the town's name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roadblock.common import Progress, RoadblockError
from roadblock.files import cached_reply, digest_of
from roadblock.network import Network, geometry_of, great_circle_m
from roadblock.readers import extract_kind, osm, sample_of
from roadblock.readers.streets import Area
from roadblock.scenario import Scenario, Tag, path_in

# How far each kind of settlement reaches, against the others.
_TOWN_SIZES = {"city": 4.0, "town": 2.0, "village": 1.0}
_FURTHEST_TOWN_M = 4000.0  # for each unit of that size
_KINDS = {
    ("amenity", "school"): "school",
    ("amenity", "kindergarten"): "school",
    ("railway", "level_crossing"): "level crossing",
    ("railway", "tram"): "tram",
} | {("place", size): size for size in _TOWN_SIZES}


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Features of OpenStreetMap's, as columns. Other street data has none."""

    kind: NDArray[np.str_]
    name: list[str | None]
    shape: NDArray[Any]  # shapely's, in WGS 84

    def shapes_of(self, kind: str) -> NDArray[Any]:
        """Return those of each "school", "level crossing" or "tram"."""
        return np.asarray(self.shape[self.kind == kind])

    def town_at(self, lon: float, lat: float) -> str | None:
        """Return the name of the nearest city, town or village, allowing for their sizes."""
        towns = [i for i in np.flatnonzero(np.isin(self.kind, list(_TOWN_SIZES))) if self.name[i]]
        if not towns:
            return None
        shapes = self.shape[towns]
        away = great_circle_m(shapely.get_coordinates(shapely.centroid(shapes)), (lon, lat))
        away /= [_TOWN_SIZES[kind] for kind in self.kind[towns]]
        is_inside = shapely.contains_xy(shapes, lon, lat)
        nearest = np.lexsort((away, ~is_inside))[0]
        is_near = is_inside[nearest] or away[nearest] < _FURTHEST_TOWN_M
        return self.name[towns[nearest]] if is_near else None


NO_SURROUNDINGS = Surroundings(np.empty(0, dtype=str), [], np.empty(0, dtype=object))


def find_surroundings(
    scenario: Scenario, network: Network, progress: Progress, warnings: list[str]
) -> Surroundings:
    """Read them from an extract. A download has its towns, and the rest only for `clearance`."""
    settings, tags = scenario.network, [Tag(*tag) for tag in _KINDS]
    path = path_in(scenario, settings.file) if settings.file else None
    is_downloaded = path is None and (settings.place or settings.around or settings.bbox)
    if network.geometry is None:
        return NO_SURROUNDINGS
    if path and path.is_file() and (kind := extract_kind(sample_of(path))):
        return _kept(digest_of(None, [path]), lambda: osm.features_in_extract(path, kind, tags))
    if not (scenario.roadblocks.clearance and (is_downloaded or settings.overpass_url)):
        return _towns_of(network)
    points = geometry_of(network).points
    (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    area = Area((west, south, east, north))
    try:
        source = [area.bounds, settings.overpass_url]
        return _kept(source, lambda: osm.download_features(tags, area, settings, progress))
    except RoadblockError as error:
        warnings.append(
            "Schools and level crossings could not be downloaded, so roadblocks.clearance does not "
            f"keep posts away from them. {error}"
        )
        return _towns_of(network)


def _towns_of(network: Network) -> Surroundings:
    if not network.towns:
        return NO_SURROUNDINGS
    kind, name, lon, lat = zip(*network.towns, strict=True)
    return Surroundings(np.array(kind), list(name), shapely.points(lon, lat))


def _kept(source: object, read: Callable[[], list[list["osm.Named"]]]) -> Surroundings:
    def columns() -> list[list[Any]]:
        found = zip(_KINDS.values(), read(), strict=True)
        rows = [(kind, name, shape.wkb_hex) for kind, each in found for name, shape in each]
        return [[row[column] for row in rows] for column in range(3)]

    kind, name, shape = cached_reply(["surroundings", list(_KINDS), source], columns)
    return Surroundings(
        np.array(kind, dtype=str), name, shapely.from_wkb(np.array(shape, dtype=object))
    )
