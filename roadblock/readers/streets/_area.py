"""The area that a network is cut to."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from roadblock.common import BoolArray, FloatArray, counted
from roadblock.files import Unreadable
from roadblock.network import METRES_PER_DEGREE, degrees_spanning, great_circle_m
from roadblock.readers.streets._streets import Remarks, Streets

if TYPE_CHECKING:
    from shapely import Geometry

MARGIN_M = 200.0  # how far past the area roads are read, to tell one that goes on from a dead end
_SIDES = 64  # of the polygon round a circle


@dataclass(frozen=True)
class Area:
    """A box; or, within it, a circle or an outline."""

    bounds: tuple[float, float, float, float]  # west, south, east, north
    circle: tuple[float, float, float] | None = None  # lon, lat, radius in metres
    outline: "Geometry | None" = None

    @classmethod
    def around(cls, lat: float, lon: float, radius_m: float) -> "Area":
        across, up = degrees_spanning(radius_m, lat)
        return cls((lon - across, lat - up, lon + across, lat + up), (lon, lat, radius_m))

    def grown(self, metres: float) -> "Area":
        """Return the area with all that is within some metres of it, and perhaps a little more."""
        if self.circle is not None:
            return Area.around(*self.circle[1::-1], self.circle[2] + metres)
        west, south, east, north = self.bounds
        across, up = degrees_spanning(metres, max(abs(south), abs(north)))
        outline = None if self.outline is None else self.outline.buffer(across, quad_segs=2)
        return Area((west - across, south - up, east + across, north + up), outline=outline)

    def polygon(self) -> "Geometry":
        """Return a polygon that covers the area."""
        import shapely

        if self.circle is not None:
            west, south, east, north = self.bounds
            angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
            radii = np.array([east - west, north - south]) / 2 / math.cos(math.pi / _SIDES)
            return shapely.Polygon(
                self.circle[:2] + radii * np.column_stack([np.cos(angles), np.sin(angles)])
            )
        return shapely.box(*self.bounds) if self.outline is None else self.outline

    def km2(self) -> float:
        """Return the size of `polygon`."""
        shrink = math.cos(math.radians((self.bounds[1] + self.bounds[3]) / 2))
        return float(self.polygon().area) * shrink * (METRES_PER_DEGREE / 1000) ** 2

    def contains(self, points: FloatArray) -> BoolArray:
        """Say which (lon, lat) rows are inside. NaN is not."""
        if self.circle is not None:
            return great_circle_m(points, self.circle[:2]) <= self.circle[2]
        if self.outline is not None:
            import shapely

            return np.asarray(shapely.intersects_xy(self.outline, points))
        return np.asarray(((points >= self.bounds[:2]) & (points <= self.bounds[2:])).all(axis=1))


def nothing_inside(points: FloatArray) -> Unreadable:
    """Return the error for an area that misses the data."""
    (west, south), (east, north) = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return Unreadable(
        f"has no roads in the area asked for. Its roads lie within bbox = [{west:.4f}, "
        f"{south:.4f}, {east:.4f}, {north:.4f}]. Write network.bbox as west, south, east, north, "
        "and network.around as latitude, longitude."
    )


def cut_streets(streets: Streets, area: Area, remarks: Remarks) -> Streets:
    """Keep the streets with a point inside, whole. Where others carried on, there is an exit."""
    if streets.shapes is None:
        raise Unreadable(
            "has no coordinates, so it cannot be cut. Remove network.bbox or network.around."
        )
    shapes = streets.shapes
    kept = np.logical_or.reduceat(area.contains(shapes.points), shapes.offsets[:-1])
    if not kept.any():
        raise nothing_inside(shapes.points)
    is_exit = np.zeros(len(streets.node_ids), dtype=bool)
    is_exit[streets.ends[~kept]] = True
    remarks.notes.append(f"Left out {counted(int((~kept).sum()), 'street')} outside the area.")
    return replace(streets, is_exit=is_exit).take(np.flatnonzero(kept))
