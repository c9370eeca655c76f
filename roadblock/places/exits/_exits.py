"""Exits, where the street data does not say where it was cut."""

from functools import cached_property

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import (
    METRES_PER_DEGREE,
    Network,
    end_headings,
    geometry_of,
    projected,
    streets_at,
    words_of,
)
from roadblock.places.exits._outside import Outside
from roadblock.places.exits._road_ends import (
    dead_ends,
    ends_in_a_loop,
    is_up_a_valley,
    run_behind_m,
)

_MAJOR = ("motorway", "trunk", "primary", "motorway_link", "trunk_link", "primary_link")
_THROUGH = (*_MAJOR, "secondary", "tertiary", "secondary_link", "tertiary_link")
_THROUGH_WORDS = {
    "hwy",
    "pkwy",
    "tpk",
    "tpke",
    "turnpike",
    "expy",
    "expressway",
    "fwy",
    "bridge",
    "br",
}
_CUL_DE_SAC_WORDS = {"ct", "pl", "ter", "cir", "close", "mews", "aly", "alley"}
_THROUGH_M = 1000.0  # with no classes, a road is a through road if it runs this far
_AT_THE_BOX_M = 200.0
_CLEAR_OF_THE_BOX_M = 1000.0
_FEWEST_AT_THE_BOX = 4
_ONE_EXIT_M = 300.0
_ON_THE_EDGE_M, _BY_THE_EDGE_M = 40.0, 200.0

# A node is at the edge if, within some angle this wide, hardly a junction lies beyond it.
_OPEN_DEGREES = 130
_OPEN_FOR_MAJOR_DEGREES = 90  # such a road seldom just stops, so a bay in the border will do
_STRAY_SHARE = 0.002
_NEAR_M = 150.0
_MOST_VIEWED = 5_000


def exit_nodes(network: Network) -> IntArray:
    """Return the nodes at which a car leaves the map: those the reader cut, or else a guess."""
    if network.exits is not None:
        return np.intersect1d(network.exits, network.head)
    on_water, public = network.is_class("ferry"), ~network.is_police_only
    stops = dead_ends(network, public[network.street])
    by_sea = np.unique(network.head[on_water[network.street] & stops[network.head]])
    edge, through = _Edge(network, stops), network.is_class(*_THROUGH) & public
    inside_m = _inside_the_box_m(network)
    ashore = network.head[~on_water[network.street]]
    if (inside_m[by_sea] < 0).any() and (inside_m[ashore] > _CLEAR_OF_THE_BOX_M).all():
        return by_sea  # an island: no road comes near where the map was cut
    found = _main_roads_out(network, through, stops, edge, inside_m)
    if not len(found):
        found = _through_roads_out(network, np.flatnonzero(stops), edge)
    if not len(found) and not len(by_sea):  # with nothing to go by, any road may go on
        found = edge.among(np.flatnonzero(stops))
    return np.union1d(found, by_sea)


def _main_roads_out(
    network: Network, through: BoolArray, stops: BoolArray, edge: "_Edge", inside_m: FloatArray
) -> IntArray:
    arcs = through[network.street]
    ends, on_through = dead_ends(network, arcs), np.unique(network.head[arcs])
    at_box = np.flatnonzero(ends & (inside_m <= _AT_THE_BOX_M))
    hanging = edge.among(np.flatnonzero(ends & stops))
    trimmed = edge.among(np.flatnonzero(ends & ~stops))
    if len(at_box) >= max(_FEWEST_AT_THE_BOX, len(hanging) / 2):  # it was cut to its box
        found: IntArray = at_box
        near = on_through[inside_m[on_through] <= _AT_THE_BOX_M]
    else:
        major = np.zeros(network.node_count, dtype=bool)
        major[network.head[network.is_class(*_MAJOR)[network.street]]] = True
        # An extract leaves its roads hanging past the edge. OSMnx trims them back to a junction.
        if len(trimmed) <= len(hanging):
            came_from = np.zeros(network.node_count, dtype=np.int64)
            came_from[network.head[arcs]] = network.tail[arcs]
            spots = edge.spots(trimmed)
            onward = (spots - edge.spots(came_from[trimmed])) * np.conj(spots - edge.middle)
            trimmed = trimmed[major[trimmed] & (onward.real > 0)]
        found = np.union1d(hanging, trimmed)
        found = np.union1d(
            found, edge.among(np.flatnonzero(major & stops), _OPEN_FOR_MAJOR_DEGREES)
        )
        # A whole town has lesser roads that end at its fields. They count if the edge is ragged.
        in_bays = _into_bays(network, through, stops, edge.outside)
        larger = np.unique(network.head[network.is_class(*_MAJOR, "secondary")[network.street]])
        is_ragged = len(np.setdiff1d(np.intersect1d(in_bays, larger), found)) > 0
        found = np.union1d(found, in_bays if is_ragged else np.intersect1d(in_bays, larger))
        minor = found[~major[found]]
        if len(minor) < len(found):
            found = np.setdiff1d(found, minor[is_up_a_valley(network, through, minor)])
        near = edge.among(on_through[major[on_through]])
        on_edge = on_through[edge.outside.depth_m(on_through) <= _ON_THE_EDGE_M]
        near = np.union1d(near, on_edge[major[on_edge] | is_ragged])
    # A motorway never just stops, wherever the edge of the map seems to run.
    motorway = network.is_class("motorway")[network.street]
    found = np.union1d(found, network.head[motorway & stops[network.head]])
    return np.union1d(found, _loops(network, through, edge, near, found))


def _into_bays(
    network: Network, through: BoolArray, stops: BoolArray, outside: Outside
) -> IntArray:
    """Return where main roads stop near the edge, or end at a lesser road with nothing ahead."""
    found = []
    for streets, stop_m in (
        (through, _BY_THE_EDGE_M),
        (through & network.is_class(*_MAJOR), 2 * _BY_THE_EDGE_M),
    ):
        arcs = streets[network.street]
        last = np.flatnonzero(arcs & dead_ends(network, arcs)[network.head])
        nodes = network.head[last]
        way = end_headings(network, network.street[last], network.backward[last], at_end=True)
        is_ramp = _is_ramp(network)[network.street[last]]
        ahead = outside.depth_m(nodes, _BY_THE_EDGE_M * way / abs(way).clip(min=1e-12))
        depth = outside.depth_m(nodes)
        found += [
            nodes[
                np.where(
                    stops[nodes],
                    depth <= stop_m,
                    (depth <= _BY_THE_EDGE_M) & (ahead < 0) & ~is_ramp,
                )
            ]
        ]
    return np.union1d(*found)


def _is_ramp(network: Network) -> BoolArray:
    """One that ends at a junction has only come down to a street."""
    return (
        network.is_class("motorway", "trunk", *(own for own in _THROUGH if "_" in own))
        & network.is_one_way
    )


def _loops(
    network: Network, through: BoolArray, edge: "_Edge", near: IntArray, known: IntArray
) -> IntArray:
    """Return one of the nodes `near` the edge for each road that ends in a loop there."""
    found, spots = [], edge.spots(known).tolist()
    for node in near[np.argsort(-abs(edge.spots(near) - edge.middle))].tolist():
        spot = edge.spots(np.array([node]))[0]
        is_new = all(abs(spot - other) > _ONE_EXIT_M for other in spots)
        if is_new and ends_in_a_loop(network, through, node):
            found.append(node)
            spots.append(spot)
    return np.array(found, dtype=np.int64)


def _through_roads_out(network: Network, stops: IntArray, edge: "_Edge") -> IntArray:
    """With no classes to go by, tell through roads from cul-de-sacs by their names and runs."""
    ends = edge.among(stops, _OPEN_FOR_MAJOR_DEGREES)
    in_bays = stops[edge.outside.depth_m(stops) <= _ON_THE_EDGE_M]
    found, outermost = [], {*edge.among(ends).tolist(), *in_bays.tolist()}
    ends = np.union1d(ends, in_bays)
    for node in ends.tolist():
        words = words_of(network.names[network.name[streets_at(network, node)[0]]])
        may_run_on = node in outermost and _CUL_DE_SAC_WORDS.isdisjoint(words[-1:])
        if _THROUGH_WORDS & set(words[1:]) or (
            may_run_on and run_behind_m(network, node, _THROUGH_M) >= _THROUGH_M
        ):
            found.append(node)
    return np.array(found, dtype=np.int64)


def _inside_the_box_m(network: Network) -> FloatArray:
    """Return how far each node is inside the box that the file states; infinite with none."""
    if network.box is None:
        return np.full(network.node_count, np.inf)
    corner, size = network.box[:2], np.subtract(network.box[2:], network.box[:2])
    points = geometry_of(network).node_points() - corner
    degrees = np.minimum(points, size - points)
    degrees[:, 0] *= np.cos(np.radians(geometry_of(network).lat))
    return np.asarray(METRES_PER_DEGREE * degrees.min(axis=1))


class _Edge:
    """The edge of the mapped area, as its junctions outline it."""

    def __init__(self, network: Network, stops: BoolArray) -> None:
        self._network, self._geometry = network, geometry_of(network)
        junctions = np.flatnonzero(~stops)
        self._viewed = self.spots(junctions[:: 1 + len(junctions) // _MOST_VIEWED])
        self.middle = self._viewed.mean() if len(junctions) else 0

    @cached_property
    def outside(self) -> Outside:
        """What is past it, in detail."""
        return Outside(self._network)

    def spots(self, nodes: IntArray) -> FloatArray:
        """Return nodes as complex numbers of metres."""
        origin = self._geometry.lon[0], self._geometry.lat[0]
        return np.asarray(projected(self._geometry.node_points(nodes), origin) @ [1, 1j])

    def among(self, nodes: IntArray, degrees: float = _OPEN_DEGREES) -> IntArray:
        """Return those nodes that are at the edge. A few junctions rule most of them out."""
        for viewed in (self._viewed[:: 1 + len(self._viewed) // 200], self._viewed):
            stray = int(_STRAY_SHARE * len(self._viewed))
            gaps = np.array([_widest_gap(viewed - spot, stray) for spot in self.spots(nodes)])
            nodes = nodes[gaps >= degrees]
        return nodes


def _widest_gap(offsets: FloatArray, stray: int) -> float:
    """Return the widest angle round the origin that holds no more than `stray` points."""
    angles = np.sort(np.angle(offsets[np.abs(offsets) > _NEAR_M], deg=True))
    step = 1 + stray
    later = np.concatenate([angles[step:], angles[:step] + 360])
    return float((later - angles).max()) if len(angles) > stray else 360.0
