"""How long the police need to drive to each site."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray, StepCache
from roadblock.network import (
    AccessProfile,
    Network,
    Passes,
    RoutingGraph,
    StreetPoint,
    routing_graph,
)
from roadblock.response._sites import Sites
from roadblock.response._u_turns import barred_u_turns

_KEPT_DRIVES, _KEPT_SECONDS = 32, 12_000_000  # that many drives, or as many as hold that many times

Spot = StreetPoint | int
"""Where a unit is: along a street, or on a node of the network."""


class TravelTimes:
    """The fastest legal drives from some positions, in seconds at the speeds of the roads.

    Args:
        network: The streets.
        sites: Where to drive to.
        profile: What the police may drive, with any streets that are closed.
        positions: All that will be asked about. One graph serves them all.
        back_up_m: How far a car may back up along its street, and not go round the block.
        cache: Keeps the drives from positions that have not moved.
    """

    def __init__(
        self,
        network: Network,
        sites: Sites,
        profile: AccessProfile,
        positions: Sequence[Spot],
        back_up_m: float,
        cache: StepCache,
    ) -> None:
        self._network, self._sites, self._arcs = network, sites, sites.drivable
        self._profile, self._positions, self._back_up_m = profile, positions, back_up_m
        self._cache = cache
        self._known = cache.get(
            TravelTimes, (self._arcs, sites.kind, profile, back_up_m), StepCache
        )

    @cached_property
    def graph(self) -> RoutingGraph:
        """What the police may drive, with a node at each position."""
        points = (each for each in self._positions if isinstance(each, StreetPoint))
        profile = replace(self._profile, also_banned=self._cache.run(barred_u_turns, self._network))
        return routing_graph(self._network, profile, points)

    def to_sites(self, position: Spot) -> FloatArray:
        """Return the seconds to each site's post, which are infinite with no route; (sites,)."""
        keep = max(_KEPT_DRIVES, _KEPT_SECONDS // len(self._sites))
        return self._known.get("drive", position, lambda: self.drives(position, [])[0], keep)

    def drives(self, position: Spot, spots: Sequence[Spot]) -> tuple[FloatArray, FloatArray]:
        """Return the seconds to each site, as `to_sites` does, and to each of some positions."""
        graph = self.graph
        time = graph.time_from(self._node(position))
        seconds, at_node = self._at_sites(time), np.full(graph.size if spots else 0, np.inf)
        for site, backing_s in self.at_hand(position).items():
            seconds[site] = min(seconds[site], backing_s)
        if spots:
            np.minimum.at(at_node, graph.node, time)
        return seconds, at_node[[self._node(spot) for spot in spots]]

    def at(self, positions: Sequence[Spot]) -> "TravelTimes":
        """Return the same drives, for other positions."""
        known = self._network, self._sites, self._profile
        return TravelTimes(*known, positions, self._back_up_m, self._cache)

    def from_any(self, positions: Sequence[Spot]) -> FloatArray:
        """Return the least seconds from any of some positions, with no backing up; (sites,)."""
        return self._at_sites(self.graph.time_from(np.array(list(map(self._node, positions)))))

    def _at_sites(self, time: FloatArray) -> FloatArray:
        graph, sites, arcs = self.graph, self._sites, self._arcs
        if sites.kind.at_junction:
            drive, real = np.full(len(sites), np.inf), graph.node < graph.junctions
            np.minimum.at(drive, graph.node[real], time[real])
            return drive
        # A post on one direction stands at the same spot, whichever end the car comes from.
        passes, at_post = self._passes, np.full(len(arcs.segments), np.inf)
        arriving = time[graph.tail[passes.edge]] + passes.seconds
        np.minimum.at(at_post, arcs.segment[passes.arc], arriving)
        return at_post[arcs.segment] if sites.kind.is_directed else at_post

    def at_hand(self, position: Spot) -> dict[int, float]:
        """Return the seconds to each site that a car can back up to."""
        network, segments = self._network, self._arcs.segments
        if isinstance(position, int) or not self._back_up_m or self._sites.kind.at_junction:
            return {}
        arcs = np.flatnonzero(segments.street[self._arcs.segment] == position.street)
        share = abs(segments.post[self._arcs.segment[arcs]] - position.share)
        is_near = share * network.length_m[position.street] <= self._back_up_m
        arc, conditions = network.street_arc[position.street], self._profile.conditions
        seconds = (
            share[is_near] * network.seconds[arc] * (conditions.slowing[arc] if conditions else 1)
        )
        return dict(zip(self._sites.of_arc[arcs[is_near]].tolist(), seconds.tolist(), strict=True))

    def route(self, position: Spot, site: int) -> tuple[IntArray, float]:
        """Return the edges of `graph` to a site that has a route, and the part of the last."""
        graph, sites, limit = self.graph, self._sites, self.to_sites(position)[site] + 1
        tree = graph.routes_from(self._node(position), graph.seconds, limit)
        if sites.kind.at_junction:
            end = min(graph.with_copies(np.array([site])).tolist(), key=tree.cost.item)
            return np.array(tree.edges_to(end), dtype=np.int64), 1.0
        passes, segment = self._passes, self._arcs.segment
        there = np.flatnonzero(segment[passes.arc] == segment[sites.arcs_of(site)[0]])
        best = there[(tree.cost[graph.tail[passes.edge[there]]] + passes.seconds[there]).argmin()]
        last = passes.edge[best]
        part = float(passes.seconds[best] / graph.seconds[last]) if graph.seconds[last] else 1.0
        return np.array([*tree.edges_to(graph.tail[last]), last]), part

    def _node(self, position: Spot) -> int:
        return position if isinstance(position, int) else self.graph.node_at(position)

    @cached_property
    def _passes(self) -> Passes:
        return self._arcs.passes(self.graph, at_junction=False)
