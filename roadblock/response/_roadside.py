"""What an officer finds at a post: the road itself, and what stands near it."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import (
    DrivableArcs,
    Flag,
    Network,
    SiteKind,
    geometry_of,
    marks_along,
    point_keys,
    points_along,
    projected,
    street_segments,
)
from roadblock.places import Surroundings


def arc_speeds_kph(network: Network, arcs: IntArray) -> FloatArray:
    """Return the km/h on some of the network's arcs; 0 where it is not a map."""
    return np.round(3.6 * network.length_m[network.street[arcs]] / network.seconds[arcs], 1)


class Roadside:
    """The posts of a map. Each method takes some of `arcs`, and gives a value for each."""

    def __init__(
        self, network: Network, arcs: DrivableArcs, kind: SiteKind, surroundings: Surroundings
    ) -> None:
        self.network, self.arcs, self.surroundings = network, arcs, surroundings
        self.street = arcs.segments.street[arcs.segment]
        self.share = 1.0 * ~arcs.backward if kind.at_junction else arcs.segments.post[arcs.segment]

    def points(self, arcs: IntArray) -> FloatArray:
        """Return the (lon, lat) of the post."""
        return points_along(self.network, self.street[arcs], self.share[arcs])

    def has_flag(self, flag: int, arcs: IntArray) -> BoolArray:
        """Say whether the post itself has any of some `Flag`s."""
        return self._marks(geometry_of(self.network).flags, arcs) & flag > 0

    def lanes(self, arcs: IntArray) -> IntArray:
        """Return the lanes in both directions together, or 0 if the data does not say."""
        return self._marks(geometry_of(self.network).lanes, arcs)

    def limit_kph(self, arcs: IntArray) -> IntArray:
        """Return the speed limit, or 0 if the data does not say."""
        return self._marks(geometry_of(self.network).limit_kph, arcs)

    def speed_kph(self, arcs: IntArray) -> FloatArray:
        """Return the speed that is driven or the limit, whichever is higher."""
        return np.maximum(arc_speeds_kph(self.network, self.arcs.legal[arcs]), self.limit_kph(arcs))

    def is_motorway(self, arcs: IntArray) -> BoolArray:
        """Say whether it is on a motorway, or on a slip road of one."""
        return np.asarray(self.network.is_class("motorway", "motorway_link")[self.street[arcs]])

    def metres_to(self, shapes: NDArray[Any], arcs: IntArray, reach_m: float) -> FloatArray:
        """Return the straight-line distance to the nearest shape, or infinity past `reach_m`."""
        if not (len(shapes) and len(arcs)):
            return np.full(len(arcs), np.inf)
        _, first, same = np.unique(2 * self.street[arcs] + self.share[arcs], True, True)
        points = self.points(arcs[first])
        flat = shapely.transform(shapes, lambda lines: projected(lines, points[0]))
        (x, y), metres = projected(points, points[0]).T, np.full(len(first), np.inf)
        # Only the posts in a box round each shape are measured. A tree takes longer to build.
        west, south, east, north = (shapely.bounds(flat) + reach_m * np.array([-1, -1, 1, 1])).T
        order = np.argsort(x)
        for shape, low, high, bottom, top in zip(
            flat, *np.searchsorted(x[order], [west, east]), south, north, strict=True
        ):
            band = order[low:high]
            if len(near := band[(y[band] >= bottom) & (y[band] <= top)]):
                away = shapely.distance(shape, shapely.points(x[near], y[near]))
                metres[near] = np.minimum(metres[near], away)
        return np.where(metres <= reach_m, metres, np.inf)[same]

    @cached_property
    def to_keep_clear(self) -> dict[str, NDArray[Any]]:
        """The shapes that `roadblocks.clearance` keeps a post away from, by their kind."""
        marked = {kind: self.surroundings.shapes_of(kind) for kind in ("level crossing", "school")}
        return {"tunnel mouth": _tunnel_mouths(self.network)} | marked

    def _marks(self, marks: NDArray[np.uint8] | None, arcs: IntArray) -> IntArray:
        return marks_along(self.network, marks, self.street[arcs], self.share[arcs])


def _tunnel_mouths(network: Network) -> NDArray[Any]:
    """Return the points at which a piece of tunnel meets a piece of open road."""
    geometry = geometry_of(network)
    if geometry.flags is None or not network.has_flag(Flag.TUNNEL).any():
        return np.empty(0, dtype=object)
    first = street_segments(network, np.arange(network.street_count))[0]
    is_below, keys = geometry.flags[first] & Flag.TUNNEL > 0, point_keys(geometry.points)
    below, above = (np.append(each, each + 1) for each in (first[is_below], first[~is_below]))
    ends = np.sort(keys[below])
    meets = ends[np.searchsorted(ends, keys[above]).clip(max=len(ends) - 1)] == keys[above]
    return np.asarray(shapely.points(geometry.points[above[meets]]))
