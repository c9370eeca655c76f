"""The one kind of graph that every route is found on, for evaders and for police.

Its nodes are the network's, then the points along streets where a drive starts or ends, then
copies of both that remember a banned turn. So Dijkstra's search and the drivers' chains need to
know of neither.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock.common import (
    BoolArray,
    FloatArray,
    IntArray,
    StepCache,
    grouped,
    members,
    row_starts,
)
from roadblock.network._access import PUBLIC, AccessProfile, reversible_arcs
from roadblock.network._edges import Edges, split_at, without_turns
from roadblock.network._network import Network, StreetPoint
from roadblock.network._spatial import geometry_of, lines_along, points_along

_KEPT_GRAPHS = 6  # for each network
_graphs: WeakKeyDictionary[Network, StepCache] = WeakKeyDictionary()


def routing_graph(
    network: Network, profile: AccessProfile = PUBLIC, points: Iterable[StreetPoint | None] = ()
) -> "RoutingGraph":
    """Return the graph of what a profile may drive, with a node at each point."""
    inputs = profile, tuple(sorted({*filter(None, points)}))
    cache = _graphs.setdefault(network, StepCache())
    return cache.get(_built, inputs, lambda: _built(network, *inputs), _KEPT_GRAPHS)


@dataclass(frozen=True, eq=False)
class RoutingGraph:
    """A directed multigraph. An edge is an arc or part of one, in order of the node it leaves."""

    node: IntArray  # what each node is: one of the network's, or `junctions + i` for point `i`
    indptr: IntArray  # the edges that leave node `i` are `indptr[i] : indptr[i + 1]`
    tail: IntArray
    head: IntArray
    seconds: FloatArray
    street: IntArray
    backward: BoolArray  # against the street's shape
    arc: IntArray  # the network's; from its `arc_count` on, against each of `reversible_arcs`
    junctions: int
    points: tuple[StreetPoint, ...]
    in_whole: IntArray | None = None  # each edge's number in the graph that this was cut from

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.node)

    @cached_property
    def turns(self) -> tuple[IntArray, IntArray]:
        """Every pair of an edge and one that may follow it, sorted by the first."""
        return members(self.indptr, self.head)

    def is_u_turn(self, came: IntArray, goes: IntArray) -> BoolArray:
        """Say where an edge goes back along the street of the one before."""
        same_street = self.street[came] == self.street[goes]
        return np.asarray(same_street & (self.backward[came] != self.backward[goes]))

    def node_at(self, point: StreetPoint) -> int:
        """Return the node of one of the points that the whole graph was built with."""
        return self._point_nodes[point]

    def with_copies(self, nodes: IntArray) -> IntArray:
        """Return some nodes of the whole graph, and their copies: all ways of arriving there."""
        plain = self.junctions + len(self.points)
        return np.append(nodes, plain + np.flatnonzero(np.isin(self.node[plain:], nodes)))

    def spans(self, edges: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return how far along its street's shape each edge begins, and how far it ends."""
        shares = np.array([np.nan, *(point.share for point in self.points)])
        begins, ends = (
            shares[(self.node[end[edges]] - self.junctions + 1).clip(min=0)]
            for end in (self.tail, self.head)
        )
        backward = self.backward[edges]
        return np.where(np.isnan(begins), backward, begins), np.where(
            np.isnan(ends), ~backward, ends
        )

    def positions(self, network: Network) -> FloatArray:
        """Return the (lon, lat) of all that `node` can name: the junctions, and then the points."""
        streets, shares = [p.street for p in self.points], [p.share for p in self.points]
        return np.vstack(
            [geometry_of(network).node_points(), points_along(network, streets, shares)]
        )

    def line(self, network: Network, edges: IntArray, part: float = 1.0) -> FloatArray:
        """Return the (lon, lat) points of a route that drives only `part` of its last edge."""
        begins, ends = self.spans(edges)
        ends[-1] = ends[-1] if part == 1 else begins[-1] + part * (ends[-1] - begins[-1])
        points = np.concatenate(lines_along(network, self.street[edges], begins, ends))
        is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
        return points[is_new] if is_new.sum() > 1 else points[:2]

    def time_from(self, nodes: IntArray | int, limit: float = np.inf) -> FloatArray:
        """Return the least time from any of `nodes` to each node; infinite past `limit`."""
        return dijkstra(self._matrix(self.seconds), indices=nodes, min_only=True, limit=limit)

    def time_to(self, nodes: IntArray, limit: float = np.inf) -> FloatArray:
        """Return the least time from each node to any of `nodes`; infinite past `limit`."""
        return dijkstra(self._reversed, indices=nodes, min_only=True, limit=limit)

    def routes_from(
        self, nodes: IntArray | int, cost: FloatArray, limit: float = np.inf
    ) -> "RouteTree":
        """Return the cheapest routes from any of `nodes`, up to `limit`, given each edge's cost."""
        starts = np.atleast_1d(nodes)
        total, previous, *_ = dijkstra(
            self._matrix(cost),
            indices=starts,
            return_predecessors=True,
            limit=limit,
            min_only=len(starts) > 1,
        )
        total, previous = total.ravel(), previous.ravel()
        return RouteTree(total, partial(self._edges_to, previous, cost))

    def until_leaving(self, inside: BoolArray) -> tuple["RoutingGraph", IntArray]:
        """Return the graph of the edges that start inside, and which of them lead out.

        Inside nodes keep their order. Each road out ends at a node of its own, with no way on.
        """
        nodes = np.flatnonzero(inside)
        tail, kept = members(self.indptr, nodes)
        ends = self.head[kept]
        out = np.flatnonzero(~inside[ends])
        # Copies of one edge, from the copies of a node, are one road. The first stands for it.
        road = self.arc[kept[out]].astype(np.int64) * self.size + self.node[ends[out]]
        _, first, same = np.unique(road, return_index=True, return_inverse=True)
        distinct = np.sort(first)
        head = np.searchsorted(nodes, ends)
        head[out] = len(nodes) + np.searchsorted(distinct, first)[same]
        node = self.node[np.concatenate([nodes, ends[out[distinct]]])]
        own = {name: getattr(self, name)[kept] for name in ("seconds", "street", "backward", "arc")}
        within = replace(
            self,
            node=node,
            indptr=row_starts(tail, len(node)),
            tail=tail,
            head=head,
            in_whole=kept,
            **own,
        )
        return within, out[distinct]

    def _matrix(self, cost: FloatArray) -> csr_array:
        # Built from its parts, the matrix keeps parallel edges apart and does not add them up.
        parts = cost, self.head.astype(np.int32, copy=False), self.indptr
        return csr_array(parts, shape=(self.size, self.size))

    @cached_property
    def _reversed(self) -> csr_array:
        return self._matrix(self.seconds).T.tocsr()

    @cached_property
    def _point_nodes(self) -> dict[StreetPoint, int]:
        return {point: node for node, point in enumerate(self.points, self.junctions)}

    def _edges_to(self, previous: IntArray, cost: FloatArray, node: int) -> list[int]:
        nodes = [node]
        while previous[nodes[-1]] >= 0:
            nodes.append(int(previous[nodes[-1]]))
        return [
            min((e for e in range(*self.indptr[a : a + 2]) if self.head[e] == b), key=cost.item)
            for a, b in pairwise(nodes[::-1])
        ]


@dataclass(frozen=True, eq=False)
class RouteTree:
    """The cheapest routes from some nodes."""

    cost: FloatArray  # to each node; infinite with no route
    edges_to: Callable[[int], list[int]]  # in driving order, for a node that has a route


def _built(
    network: Network, profile: AccessProfile, points: tuple[StreetPoint, ...]
) -> RoutingGraph:
    tail, head, street, backward = network.tail, network.head, network.street, network.backward
    if profile.against_one_way is not None:
        back = reversible_arcs(network)
        tail, head = np.append(tail, head[back]), np.append(head, tail[back])
        street, backward = np.append(street, street[back]), np.append(backward, ~backward[back])
    edges = Edges(tail, head, profile.seconds(network), np.arange(len(tail), dtype=np.int32))
    if np.isnan(edges.seconds).any():
        edges = edges.take(np.flatnonzero(~np.isnan(edges.seconds)))
    edges, parts = split_at(edges, points, street, backward, network.node_count)
    node = np.arange(network.node_count + len(points), dtype=np.int32)
    if banned := profile.banned_turns(network):
        edges, node = without_turns(edges, node, banned, parts)
    leaving = grouped(edges.tail, len(node))
    tail, head, seconds, arc = edges.take(leaving.indices)
    own = street.take(arc), backward.take(arc), arc
    return RoutingGraph(node, leaving.indptr, tail, head, seconds, *own, network.node_count, points)
