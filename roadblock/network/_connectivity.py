"""Which nodes a car can get to and from."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from roadblock.common import BoolArray, IntArray
from roadblock.network._routing import RoutingGraph

# A part of the network is a town of its own, and no stray fragment, from this size on.
_TOWN_NODES = 100
_TOWN_SHARE = 0.1
_FEWEST_NODES = 4


class Connectivity:
    """Who can drive where, answered on the small graph of strongly connected parts."""

    def __init__(self, graph: RoutingGraph) -> None:
        self._routing = graph

    def from_nodes(self, nodes: IntArray) -> Callable[[IntArray], BoolArray]:
        """Return a test of whether other nodes can be reached from one of these."""
        parts = self._spread(self._part[nodes], self._links)
        return lambda others: parts[self._part[others]]

    def to_nodes(self, nodes: IntArray) -> Callable[[IntArray], BoolArray]:
        """Return a test of whether other nodes have a route to one of these."""
        parts = self._spread(self._part[nodes], self._links.T)
        return lambda others: parts[self._part[others]]

    @cached_property
    def leaves(self) -> BoolArray:
        """From which nodes a car can drive into a town."""
        return self._joined(self._links.T, self._routing.tail)

    @cached_property
    def arrives(self) -> BoolArray:
        """At which nodes a car can arrive from a town."""
        return self._joined(self._links, self._routing.head)

    @cached_property
    def cut_off(self) -> BoolArray:
        """Which nodes have no route to the largest part, and none from it."""
        largest = np.array([np.bincount(self._part).argmax()])
        joined = self._spread(largest, self._links) | self._spread(largest, self._links.T)
        return ~joined[self._part]

    def _joined(self, links: csr_array, ends: IntArray) -> BoolArray:
        has_arc = np.zeros(self._routing.size, dtype=bool)
        has_arc[ends] = True
        joined: BoolArray = self._spread(self._towns, links)[self._part] & has_arc
        return joined

    @cached_property
    def _towns(self) -> IntArray:
        """The parts that are large, or the largest of a fair-sized island."""
        sizes = np.bincount(self._part)
        _, island = csgraph.connected_components(self._links, connection="weak")
        largest = np.zeros(island.max() + 1, dtype=sizes.dtype)
        np.maximum.at(largest, island, sizes)
        is_fair = sizes >= max(_TOWN_SHARE * sizes.max(), min(_FEWEST_NODES, sizes.max()))
        return np.flatnonzero((sizes >= _TOWN_NODES) | (is_fair & (sizes == largest[island])))

    @staticmethod
    def _spread(parts: IntArray, links: csr_array) -> BoolArray:
        steps = csgraph.dijkstra(links, indices=np.unique(parts), unweighted=True, min_only=True)
        reached: BoolArray = np.isfinite(steps)
        return reached

    @cached_property
    def _part(self) -> IntArray:
        graph = _graph(self._routing.tail, self._routing.head, self._routing.size)
        part: IntArray = csgraph.connected_components(graph, connection="strong")[1]
        return part

    @cached_property
    def _links(self) -> csr_array:
        tail, head = self._part[self._routing.tail], self._part[self._routing.head]
        between = tail != head
        return _graph(tail[between], head[between], int(self._part.max()) + 1)


def _graph(tail: IntArray, head: IntArray, size: int) -> csr_array:
    ends = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
    return csr_array((np.ones(len(tail)), ends), shape=(size, size))
