"""From a point on the map to the point of a street where a car would start or stop."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray, IntArray, grouped, row_entries
from roadblock.network import (
    AccessProfile,
    Conditions,
    Connectivity,
    Flag,
    Network,
    Projections,
    SpatialIndex,
    StreetPoint,
    great_circle_m,
    routing_graph,
)
from roadblock.places._forms import Match, centre_of
from roadblock.places._junctions import REFUSE_M, WARN_M
from roadblock.places._located import Role

# How much further a place goes to avoid each kind of street.
_TRUNK_M = 100.0  # in open country, a farm does open onto a trunk road
_BRIDGE_M = 250.0
_CLOSED_M = 200.0
_CUT_OFF_M = 500.0  # it leaves a fragment for the town beside it, but does not cross a strait
_MOTORWAY_M = REFUSE_M
_TUNNEL_M = 2 * REFUSE_M

_ON_THE_LINE_M = 3.0
_ON_THE_ROAD_M = 10.0
_FRONTAGE_M = 30.0
AT_JUNCTION_M = 8.0  # what rounding to four decimals of a degree can move a point by
_PAST_THE_END_M = 1.0
_REACHES_M = (60.0, 700.0, REFUSE_M)


class Landing(NamedTuple):
    """Where a place landed."""

    node: int  # that node, or the nearer end of the point's street
    point: StreetPoint | None
    metres: float


class Reachability:
    """Says where a trip can start or, for a haven, end.

    A fragment that is cut off from any town will do if the trip's other end is on it too.
    """

    def __init__(
        self,
        finder: "StreetFinder",
        role: Role,
        other_ends: Sequence[Match],
        conditions: Conditions | None = None,
    ) -> None:
        self.role, self._finder, self._other_ends = role, finder, other_ends
        self.conditions = conditions

    @cached_property
    def shut(self) -> BoolArray | None:
        """Which streets are closed at this hour; None if none is."""
        if not (self.conditions and self.conditions.shut.any()):
            return None
        return self.conditions.shut_streets(self._finder.network, police=self.role == "station")

    @cached_property
    def while_closed(self) -> Connectivity:
        """Who can drive where at this hour."""
        profile = AccessProfile(is_police=self.role == "station", conditions=self.conditions)
        return Connectivity(routing_graph(self._finder.network, profile))

    def is_open(self, streets: IntArray) -> BoolArray:
        """Say which streets are neither closed nor cut off by a closure."""
        assert self.shut is not None
        network, is_haven = self._finder.network, self.role == "haven"
        row, arcs = self._finder.arcs_on(streets, police=self.role == "station")
        parts = self.while_closed
        good = parts.arrives[network.tail[arcs]] if is_haven else parts.leaves[network.head[arcs]]
        return np.asarray((np.bincount(row, good, len(streets)) > 0) & ~self.shut[streets])

    def of_nodes(self, nodes: IntArray) -> BoolArray:
        """Say which nodes will do."""
        good = self._joined[nodes]
        return good if good.all() else good | (self._linked(nodes) & ~np.isin(nodes, self.ends[0]))

    def of_streets(self, streets: IntArray) -> BoolArray:
        """Say along which streets a point will do."""
        network = self._finder.network
        row, arcs = self._finder.arcs_on(streets, police=self.role == "station")
        nodes = (network.tail if self.role == "haven" else network.head)[arcs]
        good = self._joined[nodes]
        if not good.all():
            good = good | self._linked(nodes) | np.isin(network.street[arcs], self.ends[1])
        return np.asarray(np.bincount(row, good, len(streets)) > 0)

    @cached_property
    def _linked(self) -> Callable[[IntArray], BoolArray]:
        """The test of whether nodes have a route from the other ends, or to them."""
        parts = self._finder.connectivity(police=False)
        return (parts.from_nodes if self.role == "haven" else parts.to_nodes)(self.ends[0])

    @cached_property
    def ends(self) -> tuple[IntArray, list[int]]:
        """The nodes by which the other ends are left or reached, and the streets they are on."""
        network, nodes, streets = self._finder.network, [], []
        for match in self._other_ends:
            if match.point is not None:
                streets.append(match.point.street)
            elif match.nodes is not None:
                nodes += match.nodes.tolist()
            elif match.geometry is not None:
                near = self._finder.nearby.nearest_street(*centre_of(match.geometry), WARN_M)
                streets += near[:1] if near else []
        arcs = self._finder.arcs_on(np.array(streets, dtype=np.int64), police=False)[1]
        nodes += (network.head if self.role == "haven" else network.tail)[arcs].tolist()
        return np.array(nodes, dtype=np.int64), streets

    @cached_property
    def _joined(self) -> BoolArray:
        parts = self._finder.connectivity(police=self.role == "station")
        return parts.arrives if self.role == "haven" else parts.leaves


class StreetFinder:
    """Lands points on one network."""

    def __init__(self, network: Network, nearby: Callable[[], SpatialIndex]) -> None:
        self.network, self._nearby = network, nearby
        self._connectivity: dict[bool, Connectivity] = {}

    @property
    def nearby(self) -> SpatialIndex:
        """The index of a network that is a map."""
        return self._nearby()

    def connectivity(self, *, police: bool) -> Connectivity:
        """Return who can drive where, turns apart."""
        police = police and self.network.police_only is not None
        if police not in self._connectivity:
            graph = routing_graph(self.network, AccessProfile(is_police=police))
            self._connectivity[police] = Connectivity(graph)
        return self._connectivity[police]

    def arcs_on(self, streets: IntArray, *, police: bool) -> tuple[IntArray, IntArray]:
        """Return the arcs that may be driven: each one's place in `streets`, and its number."""
        row, arcs, _ = row_entries(self._arcs, streets)
        if police or self.network.police_only is None:
            return row, arcs
        is_open = ~self.network.police_only[arcs]
        return row[is_open], arcs[is_open]

    def land(
        self, lat: float, lon: float, usable: Reachability, *, is_building: bool
    ) -> Landing | None:
        """Return the nearest point that a car can use from there, or None if no street is near."""
        for reach in _REACHES_M:
            projections = self.nearby.projections(lat, lon, reach)
            cost = projections.metres + self._detours(projections, usable.role, is_building)
            cost += _CUT_OFF_M * ~usable.of_streets(projections.street)
            if (
                usable.shut is not None
                and len(cost)
                and usable.shut[projections.street[cost.argmin()]]
            ):
                cost += _CLOSED_M * ~usable.is_open(projections.street)
            if cost.min(initial=np.inf) <= (reach if reach < REFUSE_M else 10 * REFUSE_M):
                return self._landing(projections, int(cost.argmin()), (lon, lat), usable)
        return None

    def starts(self, nodes: IntArray, usable: Reachability) -> IntArray:
        """Return those of an area's nodes where a trip could start, or all if none is."""
        network, good = self.network, usable.of_nodes(nodes)
        ordinary = (self._by_class == 0)[network.street]
        has_frontage = np.isin(nodes, network.tail[ordinary]) | np.isin(
            nodes, network.head[ordinary]
        )
        return next(own for own in (nodes[good & has_frontage], nodes[good], nodes) if len(own))

    def _detours(self, projections: Projections, role: Role, is_building: bool) -> FloatArray:
        by_class = self._by_class[projections.street]
        if role != "station":
            by_class[self.network.is_police_only[projections.street]] = np.inf
        below, above = projections.flags & Flag.TUNNEL > 0, projections.flags & Flag.BRIDGE > 0
        if not is_building:  # a car may be on the carriageway itself, and a patrol on a bridge
            is_alone = not (
                (by_class == 0) & ~below & ~above & (projections.metres <= _FRONTAGE_M)
            ).any()
            on_it = projections.metres <= (_ON_THE_ROAD_M if is_alone else _ON_THE_LINE_M)
            above &= ~(on_it & is_alone & (role == "station"))
            by_class[on_it & ~above & np.isfinite(by_class)] = 0
        return np.asarray(by_class + _TUNNEL_M * below + _BRIDGE_M * above)

    def _landing(
        self, projections: Projections, best: int, at: tuple[float, float], usable: Reachability
    ) -> Landing:
        network, point = self.network, projections.point(best)
        arc = network.street_arc[point.street]
        node = (network.tail if (point.share <= 0.5) != network.backward[arc] else network.head)[
            [arc]
        ]
        metres = float(great_circle_m(self.nearby.geometry.node_points(node)[0], at))
        from_end_m = min(point.share, 1 - point.share) * network.length_m[point.street]
        is_there = from_end_m <= _PAST_THE_END_M or max(metres, from_end_m) <= AT_JUNCTION_M
        if is_there and (
            usable.of_nodes(node)[0] or not usable.of_streets(projections.street[[best]])[0]
        ):
            return Landing(int(node[0]), None, metres)
        inside = StreetPoint(point.street, min(max(point.share, 1e-6), 1 - 1e-6))
        return Landing(int(node[0]), inside, float(projections.metres[best]))

    @cached_property
    def _by_class(self) -> FloatArray:
        metres = {"trunk": _TRUNK_M, "motorway": _MOTORWAY_M, "ferry": np.inf}
        own = [metres.get(name.removesuffix("_link"), 0.0) for name in self.network.classes]
        return np.array(own)[self.network.highway]

    @cached_property
    def _arcs(self) -> csr_array:
        return grouped(self.network.street, self.network.street_count)
