"""The region that a `typical` evader can use, and the states at which his routes end."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from roadblock.common import (
    BoolArray,
    FloatArray,
    IntArray,
    StepCache,
    reachable,
    square_numbers,
    squares_around,
)
from roadblock.evasion.drivers._move_costs import USUAL_COSTS
from roadblock.evasion.drivers._spread import class_shares, exits_by_class
from roadblock.evasion.drivers._trips import Trips
from roadblock.evasion.habits import Habits, World, learned_ends
from roadblock.network import METRES_PER_DEGREE, great_circle_m, projected
from roadblock.places import Located

# A route outside the region would be this much slower than the fastest: rarer than 1 in 10,000.
_SLOWER, _SPARE_S = 1.3, 240.0
# `beyond:` is a drive to somewhere this much further out, and the less likely the further by road.
_FURTHER_M, FADING_M = 3000.0, 1100.0
_SQUARE_M, _QUIET_JUNCTIONS = 600.0, 10  # nine squares say how central a street is
_ARCS_OFF_THE_MAP = 10  # for each squared share of its class
_KEPT_STATES = 3_000_000  # times sources, whose ends are kept from one world to the next


@dataclass(frozen=True, eq=False)
class DestinationDistribution:
    """The states at which a route to one haven may end, with their weights."""

    haven: Located
    states: IntArray
    weights: FloatArray
    bearings: FloatArray | None = None  # of each from the source, in radians, if he is free to pick
    doubt: float = 1.0  # as for `Likings`, of where drivers go

    def in_world(self, habits: Habits, world: World) -> "DestinationDistribution":
        """Return the same states, as the drivers of one world share themselves out."""
        if self.bearings is None:
            return self
        weights = habits.on_bearings(world, self.bearings, self.weights, self.doubt)
        return replace(self, weights=weights)


class Region:
    """The part of a graph that routes can use, with a state for each of its edges.

    Further states are the ends of routes: one for each node that is a haven, and for each area.
    """

    def __init__(self, trips: Trips) -> None:
        self.trips, network, whole = trips, trips.network, trips.graph
        self._network, self._whole, spread = network, whole, trips.spread
        havens = exits_by_class(network, [haven for haven in trips.havens if haven.weight])
        self._kept = StepCache()
        starts = np.array(list(trips.source_nodes.values()))
        # A sighting may lie off every usual route.
        passed = [each.edges for each in trips.observations.in_order] if trips.observations else []
        self._rings = [haven for haven in havens if haven.beyond_m is not None]
        ends = {haven: spread.of(haven) for haven in havens if haven.beyond_m is None}
        stops = [starts, *(whole.tail[edges] for edges in passed)]
        inside, goals = self._round(starts), [nodes for nodes, _ in ends.values()]
        for here, there in pairwise(stops):
            inside |= self._between(here, [there])
        for here in (stops[:1] + stops[1:][-1:]) if ends else ():
            inside |= self._between(here, goals)
        inside[starts] = True
        self.graph, _ = whole.until_leaving(inside)
        nodes = (np.cumsum(inside) - 1)[starts].tolist()
        self.starts = dict(zip(trips.source_nodes, nodes, strict=True))  # by source
        in_whole = np.asarray(self.graph.in_whole)
        self.observed = [np.flatnonzero(np.isin(in_whole, edges)) for edges in passed]
        self._at = self.graph.node[self.graph.head]  # where each edge leads, in the whole graph

        self.areas = [haven for haven in ends if len(haven.nodes) > 1]
        points = [nodes for haven, (nodes, _) in ends.items() if len(haven.nodes) == 1]
        self.end_nodes = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *points]))
        self._first_area = len(self._at) + len(self.end_nodes)
        self.size = self._first_area + len(self.areas)
        # By state: the node that an edge leads to, and the whole graph's node of a point's end.
        self.node_after = np.pad(self.graph.head, (0, self.size - len(self._at)))
        self.point_of = np.pad(self.end_nodes, (len(self._at), len(self.areas)), constant_values=-1)
        area_state = {haven: state for state, haven in enumerate(self.areas, self._first_area)}
        self.destinations = [
            DestinationDistribution(haven, np.array([area_state[haven]]), np.ones(1))
            if haven in area_state
            else DestinationDistribution(
                haven, len(self._at) + np.searchsorted(self.end_nodes, nodes), weights
            )
            for haven, (nodes, weights) in ends.items()
        ]

    def arrivals(self, edges_or_starts: IntArray, *, from_edges: bool) -> tuple[IntArray, IntArray]:
        """Return which of some edges, or nodes, are at the end of a route, and its state."""
        graph = self.graph
        at = self._at[edges_or_starts] if from_edges else graph.node[edges_or_starts]
        rows = [np.flatnonzero(np.isin(at, self.end_nodes))]
        states = [len(self._at) + np.searchsorted(self.end_nodes, at[rows[0]])]
        for state, area in enumerate(self.areas, self._first_area):
            enters = np.isin(at, area.nodes)
            if from_edges:
                enters &= ~np.isin(graph.node[graph.tail[edges_or_starts]], area.nodes)
            rows.append(np.flatnonzero(enters))
            states.append(np.full(len(rows[-1]), state))
        return np.concatenate(rows), np.concatenate(states)

    def ends_from(self, start: int) -> tuple[FloatArray, list[DestinationDistribution]]:
        """Return the least seconds from a start to each node, and where each haven may be."""

        def found() -> tuple[FloatArray, list[DestinationDistribution]]:
            time = self.graph.time_from(start)
            return time, self.destinations + self._ring_destinations(start, time)

        return self._kept.get(Region.ends_from, start, found, _KEPT_STATES // self.size + 1)

    def _ring_destinations(self, start: int, time: FloatArray) -> list[DestinationDistribution]:
        """Return the edges that a driver may be making for, for each `beyond:`."""
        if not self._rings:
            return []
        graph, found, offsets, away = self.graph, [], self._offsets(start), self.away_m(start)
        nearest, bearings = self.trips.settings.haven_choice == "nearest", np.arctan2(*offsets.T)
        # By length, so that slower speeds do not move his destinations; but the nearest is in time.
        driven = graph.seconds if nearest else self._metres
        reached = time if nearest else graph.routes_from(start, driven).cost
        arriving, known = reached[graph.tail] + driven, self.trips.habits.known
        for ring in self._rings:
            radius = ring.beyond_m or 0.0
            furthest = radius + (0 if nearest else _FURTHER_M)
            edges = np.flatnonzero(
                (away[graph.head] >= radius) & (away[graph.tail] < furthest) & np.isfinite(arriving)
            )
            edges = edges[np.argsort(bearings[graph.head[edges]], kind="stable")]
            later, head = arriving[edges], graph.head[edges]
            if nearest:
                weights = np.exp(USUAL_COSTS["second"] * (later.min(initial=np.inf) - later))
                found.append(DestinationDistribution(ring, edges, weights))
                continue
            past = away[head] - radius
            later -= np.minimum(past, driven[edges])  # a long edge counts from its near end
            worth, share = self._worth(edges, past >= _FURTHER_M), 0.0
            weights = np.exp((later.min(initial=np.inf) - later) / FADING_M)
            weights *= worth * self._centrality[head]
            if known and known.ends and len(edges):
                source = self._positions[start]
                own, share = learned_ends(known.ends, source, offsets[head], worth, radius)
                weights = share * own + (1 - share) * weights / weights.sum()
            found.append(DestinationDistribution(ring, edges, weights, bearings[head], 1 - share))
        return found

    @cached_property
    def time_since_seen(self) -> FloatArray:
        """The least seconds from the last sighting to each node."""
        return self.graph.time_from(self.graph.tail[self.observed[-1]])

    def reaches(self, source: int, edges: BoolArray) -> bool:
        """Say whether a driver from a source can get to any of some edges."""
        graph = self.graph
        nodes = reachable(graph.indptr, graph.head, np.array([self.starts[source]]))
        return bool(np.isin(graph.tail[edges], nodes).any())

    def away_m(self, start: int) -> FloatArray:
        """Return the straight-line metres of each node from one."""
        return great_circle_m(self._positions, self._positions[start])

    def is_there(self, haven: Located, start: int) -> BoolArray:
        """Say at which nodes a driver from `start` has reached an area, or crossed a ring."""
        if haven.beyond_m is not None:
            return self.away_m(start) >= haven.beyond_m
        return np.isin(self.graph.node, haven.nodes_in(self._whole))

    def _offsets(self, start: int) -> FloatArray:
        return projected(self._positions, self._positions[start])

    def _between(self, starts: IntArray, havens: list[IntArray]) -> BoolArray:
        whole, targets = self._whole, self._whole.with_copies(np.concatenate(havens))
        # The furthest trip is no longer than the furthest from one source, and the way to that.
        furthest, left = 0.0, starts
        while len(left):
            onward = whole.time_from(int(left[0]))
            back = whole.time_to(left[:1])[left] if len(left) > 1 else np.zeros(1)
            alike, ends = np.isfinite(back + onward[left]), onward[targets]
            furthest = max(furthest, ends[np.isfinite(ends)].max(initial=0) + back[alike].max())
            left = left[~alike]
        limit = _SLOWER * furthest + _SPARE_S
        return np.asarray(whole.time_from(starts, limit) + whole.time_to(targets, limit) <= limit)

    def _round(self, starts: IntArray) -> BoolArray:
        inside = np.zeros(self._whole.size, dtype=bool)
        if self._rings:
            radius = max(ring.beyond_m or 0 for ring in self._rings) + _FURTHER_M
            positions = self._whole.positions(self._network)
            for start in positions[np.unique(starts)]:
                near = np.flatnonzero(abs(positions[:, 1] - start[1]) * METRES_PER_DEGREE < radius)
                inside[near[great_circle_m(positions[near], start) < radius]] = True
            inside = inside[self._whole.node]
        return inside

    @cached_property
    def _positions(self) -> FloatArray:
        return self._whole.positions(self._network)[self.graph.node]

    @cached_property
    def _metres(self) -> FloatArray:
        begins, ends = self.graph.spans(np.arange(len(self.graph.arc)))
        return np.asarray(self._network.length_m[self.graph.street] * abs(ends - begins) + 0.01)

    def _worth(self, edges: IntArray, leads_further: BoolArray) -> FloatArray:
        """Return how many trips end on each edge, but for its distance and its centrality.

        A main road that is followed no further stands for all the streets that it leads to.
        """
        graph, whole = self.graph, self._whole
        assert graph.in_whole is not None
        in_whole = graph.in_whole[edges]
        head = whole.head[in_whole]
        ways_on = whole.indptr[head + 1] - whole.indptr[head]
        only = np.minimum(whole.indptr[head], len(whole.arc) - 1)
        stops = leads_further | (ways_on == 0) | ((ways_on == 1) & whole.is_u_turn(in_whole, only))
        shares = class_shares(self._network, graph.street[edges])
        return np.where(stops & (shares > 1), _ARCS_OFF_THE_MAP * shares**2, shares)

    @cached_property
    def _centrality(self) -> FloatArray:
        """For each node, the junctions round it on one-way streets, which mark a town's centre."""
        graph = self.graph
        flat = projected(self._positions, self._positions[next(iter(self.starts.values()))])
        squares, square = np.unique(square_numbers(flat, _SQUARE_M), return_inverse=True)
        busy = np.unique(graph.head[self._network.is_one_way[graph.street]])
        counts = np.bincount(square[busy], minlength=len(squares))
        around = squares_around(squares)
        at = np.searchsorted(squares, around).clip(max=len(squares) - 1)
        return np.asarray(
            (counts[at] * (squares[at] == around)).sum(axis=1)[square] + _QUIET_JUNCTIONS
        )
