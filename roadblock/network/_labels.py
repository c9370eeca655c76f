"""Streets and junctions in the words that a dispatcher would use."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from roadblock.common import BoolArray, FloatArray, compass_point, written_distance
from roadblock.network._earth import projected
from roadblock.network._incidence import far_end, streets_at
from roadblock.network._nearby import SpatialIndex
from roadblock.network._network import Network, StreetPoint
from roadblock.network._spatial import bearing, points_along

# How far a label may look for a street with a name.
_JUNCTIONS = 6
_METRES = 1500.0
_UNNAMED = {
    "motorway": "Motorway",
    "trunk": "Trunk road",
    "primary": "Main road",
    "secondary": "Secondary road",
    "residential": "Side street",
    "living_street": "Side street",
    "service": "Service road",
    "track": "Track",
    "ferry": "Ferry",
}
_CARRIAGEWAYS = ("motorway", "trunk", "motorway_link", "trunk_link")
_AT_HAND_M = 150.0  # a post this near a named junction needs no distance from it
_LANDMARK_M = (300.0, 3000.0, 20_000.0)

Landmark = tuple[str, float, float]  # a name, lon and lat


class Labels:
    """Names the points of one network by a road, its direction, and something named nearby.

    `landmarks` serve where no street has a name. On a map, no label holds a node's id.
    """

    def __init__(self, network: Network, landmarks: Sequence[Landmark] = ()) -> None:
        self.network, self._landmarks = network, landmarks

    def street(self, arc: int, share: float = 0.5, *, one_direction: bool = False) -> str:
        """Return "Mill Lane between Main Street and Quay Road", in the arc's driving order.

        `share` is how far along the street's shape the point is.
        """
        network = self.network
        street, tail = int(network.street[arc]), int(network.tail[arc])
        head = int(network.head[arc])
        name = street_name(network, street)
        if network.geometry is None:
            ends = f"{network.node_id(tail)} to {network.node_id(head)}"
            return f"{name} ({ends})" if name else ends
        (at,) = points_along(network, [street], share)
        (behind, back_at), (ahead, on_at) = (
            _cross_streets(network, street, n) for n in (tail, head)
        )
        pair = next(((one, other) for one in behind for other in ahead if one != other), None)
        title = name or _unnamed(network, street)
        if (one_direction and not pair) or self._is_carriageway(StreetPoint(street, share)):
            heading = bearing(network, street, share, backward=bool(network.backward[arc]))
            title += f" {compass_point(90 * round(heading / 90))}bound"
        crossings = [
            (*self._way_from(network.geometry.node_points(np.array([node]))[0], at), names[0])
            for names, node in (
                (pair[:1] if pair else behind, back_at),
                (pair[1:] if pair else ahead, on_at),
            )
            if names
        ]
        if not crossings:
            return f"{title}{self._bearings(at, name)}"
        metres, way, cross = min(crossings, key=lambda crossing: round(crossing[0]))
        is_far = (
            max(crossing[0] for crossing in crossings) > 2 * _AT_HAND_M
            if pair
            else metres > _AT_HAND_M
        )
        if pair:
            return f"{title} between {pair[0]} and {pair[1]}" + (
                f", {way} {cross}" if is_far else ""
            )
        return f"{title} off {cross}" + (f", {way} the junction" if is_far else "")

    def spot(self, node: int, point: StreetPoint | None) -> str:
        """Return the label of where a place landed: along a street, or else at a node."""
        if point is None:
            return self.junction(node)
        return self.street(self.network.street_arc[point.street], point.share)

    def junction(self, node: int) -> str:
        """Return "Main Street & Mill Lane", or as near to that as the network's names allow."""
        network = self.network
        if network.geometry is None:
            return str(network.node_id(node))
        here = _names_at(network, node)
        if len(here) > 1:
            return f"{here[0]} & {here[1]}"
        at = network.geometry.node_points(np.array([node]))[0]
        return (here[0] if here else "Junction") + self._bearings(at, here[0] if here else "")

    def _is_carriageway(self, point: StreetPoint) -> bool:
        network = self.network
        if network.classes[network.highway[point.street]] in _CARRIAGEWAYS:
            return bool(network.is_one_way[point.street])
        return self._nearby.other_carriageway(point) is not None

    def _bearings(self, at: FloatArray, own: str) -> str:
        """Return ", 120 m north of Mill Lane & Quay Road": of what is nearest and not `own`."""
        network, geometry = self.network, self._nearby.geometry
        found = [(name, np.array(spot)) for name, *spot in self._landmarks]
        for reach in _LANDMARK_M if len(network.names) > 1 + bool(own) else ():
            nodes = self._nearby.nodes(at[1], at[0], reach)[0]
            named = (
                (node, _names_at(network, node)) for node in nodes[self._is_named[nodes]].tolist()
            )
            others = list(islice(((n, names) for n, names in named if names != [own]), _JUNCTIONS))
            if others:
                node, names = max(others, key=lambda other: len(other[1]) > 1)
                names = [name for name in names if name != own][: 1 if own in names else 2]
                found = [(" & ".join(names), geometry.node_points(np.array([node]))[0])]
                break
        if not found:
            return f" at {at[1]:.5f}, {at[0]:.5f}"
        _, way, name = min((*self._way_from(spot, at), name) for name, spot in found)
        return f", {way} {name}"

    @staticmethod
    def _way_from(origin: FloatArray, at: FloatArray) -> tuple[float, str]:
        """Return the metres from one point to another, and words such as "120 m north of"."""
        ((east, north),) = projected(at[None], origin)
        metres, towards = math.hypot(east, north), math.degrees(math.atan2(east, north))
        way = f"{written_distance(round(metres, -1))} {compass_point(towards)} of"
        return metres, way if metres > 5 else "at"

    @cached_property
    def _nearby(self) -> SpatialIndex:
        return SpatialIndex(self.network)

    @cached_property
    def _is_named(self) -> BoolArray:
        network, is_named = self.network, np.zeros(self.network.node_count, dtype=bool)
        arcs = network.street_arc[network.name > 0]
        is_named[network.tail[arcs]] = is_named[network.head[arcs]] = True
        return is_named


def street_name_at(network: Network, node: int) -> str:
    """Return the name of a street at a node or close by, or "" if there is none."""
    return next(iter(_names_at(network, node) or _names_near(network, node)), "")


def street_name(network: Network, street: int) -> str:
    """Return what a street is called aloud, or "" if it has no name."""
    name = network.names[network.name[street]]
    if network.geometry is not None:  # of several road numbers, as in "B 3;B 535", one will do
        name = next(filter(None, map(str.strip, name.split(";"))), "")
    return f"Road {name}" if name.isdecimal() and network.geometry is not None else name


def road_name_in(label: str) -> str:
    """Return the name that a label begins with, or "" if it gives only a kind of road."""
    title = re.split(r",| & | between | off | at [-\d]| (?:north|east|south|west)bound", label)[0]
    return "" if title in (*_UNNAMED.values(), "Slip road", "Road", "Junction") else title


def _unnamed(network: Network, street: int) -> str:
    highway = network.classes[network.highway[street]]
    return "Slip road" if highway.endswith("_link") else _UNNAMED.get(highway, "Road")


def _names_at(network: Network, node: int) -> list[str]:
    return sorted({street_name(network, street) for street in streets_at(network, node)} - {""})


def _cross_streets(network: Network, street: int, node: int) -> tuple[list[str], int]:
    """Follow a street on from one end to the first junction with other names: those, and it."""
    name, passed, metres = street_name(network, street), {street}, 0.0
    for _ in range(_JUNCTIONS):
        if others := [other for other in _names_at(network, node) if other != name]:
            return others, node
        onward = [
            other
            for other in streets_at(network, node).tolist()
            if other not in passed and street_name(network, other) == name
        ]
        if not onward:
            break
        # Among streets with no name, the road goes on along one of its own class.
        step = min(onward, key=lambda other: network.highway[other] != network.highway[street])
        passed.update(onward)
        metres += network.length_m[step]
        if metres > _METRES:
            break
        node = far_end(network, step, node)
    return [], node


def _names_near(network: Network, node: int) -> list[str]:
    """Return the names of the streets within a few junctions, the nearest first."""
    names: dict[str, None] = {}
    reached, ring = {node}, {node: 0.0}
    for _ in range(_JUNCTIONS):
        outer = {}
        for junction in sorted(ring, key=ring.__getitem__):
            names.update(dict.fromkeys(_names_at(network, junction)))
            for street in streets_at(network, junction).tolist():
                end, metres = far_end(network, street, junction), network.length_m[street]
                if end not in reached and ring[junction] + metres <= _METRES:
                    reached.add(end)
                    outer[end] = ring[junction] + metres
        if len(names) > 1:
            break
        ring = outer
    return list(names)
