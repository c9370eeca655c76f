"""The one graph that every route is found on, for evaders and for police.

A vehicle's state is the arc that it is on, and a turn takes it to the next. Where no turn is
banned, all arcs into a node have the same ways on, so Dijkstra's search runs on the nodes: it
gives the same times from a third of the states.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock._arrays import grouped, members, row_starts
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network._access import LEGAL, AccessProfile, DrivableArcs
from roadblock.network._network import Network

_graphs: WeakKeyDictionary[Network, dict[AccessProfile, "RoutingGraph"]] = WeakKeyDictionary()


@dataclass(frozen=True)
class StreetPoint:
    """A point along a street. A vehicle may leave it in any direction that it may drive."""

    street: int
    arc: int  # one of the street's
    share: float  # of the way along that arc


def routing_graph(network: Network, profile: AccessProfile = LEGAL) -> "RoutingGraph":
    """Return the graph of what a profile may drive. It is built once for each network."""
    graphs = _graphs.setdefault(network, {})
    if profile not in graphs:
        graphs[profile] = _built(network, profile)
    return graphs[profile]


@dataclass(frozen=True, eq=False)
class RoutingGraph:
    """A directed multigraph. Its edges are arcs in its own order: by the node that they leave."""

    node: IntArray  # the network's node for each of these
    first: IntArray  # the edges that leave node `i` are `first[i] : first[i + 1]`
    tail: IntArray
    head: IntArray
    seconds: FloatArray
    street: IntArray
    arc: IntArray  # into `DrivableArcs`
    banned_turns: frozenset[tuple[int, int]]  # pairs of arcs

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.node)

    @cached_property
    def turns(self) -> tuple[IntArray, IntArray]:
        """Every pair of an edge and one that may follow it, sorted by the first."""
        came, goes = members(self.first, self.head)
        if not self.banned_turns:
            return came, goes
        code = np.array([1 << 32, 1])
        banned = np.array(list(self.banned_turns)) @ code
        allowed = ~np.isin(np.column_stack([self.arc[came], self.arc[goes]]) @ code, banned)
        return came[allowed], goes[allowed]

    def time_from(self, nodes: IntArray | int) -> FloatArray:
        """Return the least time from any of `nodes` to each node."""
        if not self.banned_turns:
            return dijkstra(self._by_node(self.seconds), indices=nodes, min_only=True)
        leaving = np.flatnonzero(np.isin(self.tail, nodes))
        return self._least(self.head, self._time_to_enter(leaving) + self.seconds, nodes)

    def time_to(self, nodes: IntArray) -> FloatArray:
        """Return the least time from each node to any of `nodes`."""
        if not self.banned_turns:
            return dijkstra(self._reversed, indices=nodes, min_only=True)
        backwards = self._by_turn(self.seconds[self.turns[1]]).T
        after = _search(backwards, np.flatnonzero(np.isin(self.head, nodes)))[0]
        return self._least(self.tail, self.seconds + after, nodes)

    def time_along(self, origin: int | StreetPoint, share: float) -> FloatArray:
        """Return the least time from a node or a point to `share` of the way along each edge."""
        if not isinstance(origin, StreetPoint):
            leaving = np.arange(*self.first[origin : origin + 2])
            return self._time_to_enter(leaving) + share * self.seconds
        time, (came, goes) = np.full(len(self.arc), np.inf), self.turns
        for edge in np.flatnonzero(self.street == origin.street):
            passed = origin.share if self.arc[edge] == origin.arc else 1 - origin.share
            onward = self._time_to_enter(goes[came == edge]) + share * self.seconds
            np.minimum(time, (1 - passed) * self.seconds[edge] + onward, out=time)
            if share >= passed:
                time[edge] = min(time[edge], (share - passed) * self.seconds[edge])
        return time

    def routes_from(self, source: int, cost: FloatArray) -> "RouteTree":
        """Return the cheapest routes from a node, given the cost of each edge."""
        if not self.banned_turns:
            total, previous = _search(self._by_node(cost), np.array([source]))
            return RouteTree(total, partial(self._edges_by_node, previous, cost))
        leaving = np.arange(*self.first[source : source + 2])
        before, previous = _search(self._by_turn(cost[self.turns[0]]), leaving)

        def edges_to(node: int) -> list[int]:
            arriving = np.flatnonzero(self.head == node)
            if node == source:
                return []
            return _path(previous, int(arriving[(before + cost)[arriving].argmin()]))

        return RouteTree(self._least(self.head, before + cost, source), edges_to)

    def until_leaving(self, inside: BoolArray) -> tuple["RoutingGraph", IntArray]:
        """Return the graph of the edges that start inside, and which of them lead out.

        Inside nodes keep their order. Each edge out ends at a node of its own, with no way on.
        """
        nodes = np.flatnonzero(inside)
        tail, kept = members(self.first, nodes)
        ends = self.head[kept]
        out = np.flatnonzero(~inside[ends])
        head = np.searchsorted(nodes, ends)
        head[out] = len(nodes) + np.arange(len(out))
        node = self.node[np.concatenate([nodes, ends[out]])]
        own = self.seconds[kept], self.street[kept], self.arc[kept], self.banned_turns
        return RoutingGraph(node, row_starts(tail, len(node)), tail, head, *own), out

    def _time_to_enter(self, leaving: IntArray) -> FloatArray:
        """Return when each edge can be entered, by a vehicle that takes one of a node's ways on."""
        if not len(leaving):
            return np.full(len(self.arc), np.inf)
        if self.banned_turns:
            return _search(self._by_turn(self.seconds[self.turns[0]]), leaving)[0]
        return self.time_from(int(self.tail[leaving[0]]))[self.tail]

    def _by_node(self, cost: FloatArray) -> csr_array:
        # Built from its parts, the matrix keeps parallel edges apart and does not add them up.
        parts = cost, self.head.astype(np.int32, copy=False), self.first
        return csr_array(parts, shape=(self.size, self.size))

    def _by_turn(self, cost: FloatArray) -> csr_array:
        (came, goes), edges = self.turns, len(self.arc)
        parts = cost, goes.astype(np.int32), row_starts(came, edges)
        return csr_array(parts, shape=(edges, edges))

    @cached_property
    def _reversed(self) -> csr_array:
        return self._by_node(self.seconds).T.tocsr()

    def _least(self, node: IntArray, time: FloatArray, at_zero: IntArray | int) -> FloatArray:
        least = np.full(self.size, np.inf)
        np.minimum.at(least, node, time)
        least[at_zero] = 0
        return least

    def _edges_by_node(self, previous: IntArray, cost: FloatArray, node: int) -> list[int]:
        return [
            min((e for e in range(*self.first[a : a + 2]) if self.head[e] == b), key=cost.item)
            for a, b in pairwise(_path(previous, node))
        ]


@dataclass(frozen=True, eq=False)
class RouteTree:
    """The cheapest routes from one node."""

    cost: FloatArray  # to each node; infinite with no route
    edges_to: Callable[[int], list[int]]  # in driving order, for a node that has a route


def _built(network: Network, profile: AccessProfile) -> RoutingGraph:
    arcs = DrivableArcs.of(network, against_one_way=profile.against_one_way is not None)
    leaving = grouped(arcs.tail, network.node_count)
    nodes, arc, first = (
        np.arange(network.node_count, dtype=np.int32),
        leaving.indices,
        leaving.indptr,
    )
    tail = np.repeat(nodes, np.diff(first))
    if profile.closed_arcs:
        is_open = ~np.isin(arc, list(profile.closed_arcs))
        arc, tail, first = arc[is_open], tail[is_open], row_starts(tail[is_open], len(nodes))
    seconds = arcs.seconds(network, profile.against_one_way).take(arc)
    street = network.street.take(arcs.legal.take(arc))
    return RoutingGraph(
        nodes, first, tail, arcs.head.take(arc), seconds, street, arc, profile.banned_turns
    )


def _search(matrix: csr_array, starts: IntArray) -> tuple[FloatArray, IntArray]:
    """Return the least cost from any of `starts` to each state, and the state before it."""
    if not len(starts):
        return np.full(matrix.shape[0], np.inf), np.full(matrix.shape[0], -1)
    return dijkstra(matrix, indices=starts, min_only=True, return_predecessors=True)[:2]


def _path(previous: IntArray, end: int) -> list[int]:
    states = [end]
    while previous[states[-1]] >= 0:
        states.append(int(previous[states[-1]]))
    return states[::-1]
