"""The arcs that one kind of driver may use, and the fastest times over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from roadblock._arrays import grouped, members, row_starts
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network._network import Network


@dataclass(frozen=True, eq=False)
class Arcs:
    """The network's arcs, then one against each one-way street if any evader would drive it."""

    tail: IntArray
    head: IntArray
    legal: IntArray  # the network's arc: the same one, or the one that it goes against

    @classmethod
    def of(cls, network: Network, *, against_one_way: bool) -> "Arcs":
        own = np.arange(network.arc_count, dtype=np.int32)
        if not against_one_way:
            return cls(network.tail, network.head, own)
        one_way = own[np.bincount(network.street)[network.street] == 1]
        return cls(
            np.concatenate([network.tail, network.head[one_way]]),
            np.concatenate([network.head, network.tail[one_way]]),
            np.concatenate([own, one_way]),
        )

    def __len__(self) -> int:
        return len(self.tail)

    def seconds(self, network: Network, penalty: float | None) -> FloatArray:
        """Return the time of each arc that a driver may use: with no penalty, the legal ones."""
        if penalty is None:
            return network.seconds
        against = network.seconds[self.legal[network.arc_count :]] + penalty
        return np.concatenate([network.seconds, against])


@dataclass(frozen=True, eq=False)
class Roads:
    """A directed multigraph with its own numbering, its roads sorted by the node they leave."""

    node: IntArray  # the network's node for each of these
    first: IntArray  # the roads that leave node `i` are `first[i] : first[i + 1]`
    tail: IntArray
    head: IntArray
    seconds: FloatArray
    street: IntArray
    arc: IntArray  # into `Arcs`

    @classmethod
    def of(cls, network: Network, arcs: Arcs, *, penalty: float | None = None) -> "Roads":
        """Return the legal roads and, given a penalty in seconds, those against one-way streets."""
        seconds = arcs.seconds(network, penalty)
        leaving = grouped(arcs.tail[: len(seconds)], network.node_count)
        nodes, arc = np.arange(network.node_count, dtype=np.int32), leaving.indices
        tail, street = (
            np.repeat(nodes, np.diff(leaving.indptr)),
            network.street.take(arcs.legal.take(arc)),
        )
        return cls(nodes, leaving.indptr, tail, arcs.head.take(arc), seconds.take(arc), street, arc)

    @property
    def size(self) -> int:
        return len(self.node)

    @cached_property
    def graph(self) -> csr_array:
        # Built from its parts, the matrix keeps parallel roads apart and does not add them up.
        parts = self.seconds, self.head.astype(np.int32, copy=False), self.first
        return csr_array(parts, shape=(self.size, self.size))

    @cached_property
    def _reversed(self) -> csr_array:
        return self.graph.T.tocsr()

    @cached_property
    def turns(self) -> tuple[IntArray, IntArray]:
        """Every pair of a road and one that leaves its end."""
        return members(self.first, self.head)

    def time_from(self, nodes: IntArray | int) -> FloatArray:
        """Return the least time from any of `nodes` to each node."""
        return dijkstra(self.graph, indices=nodes, min_only=True)

    def time_to(self, nodes: IntArray) -> FloatArray:
        """Return the least time from each node to any of `nodes`."""
        return dijkstra(self._reversed, indices=nodes, min_only=True)

    def until_leaving(self, inside: BoolArray) -> tuple["Roads", IntArray]:
        """Return the roads that start inside, and which of them lead out.

        Inside nodes keep their order. Each road out ends at a node of its own, with no way on.
        """
        nodes = np.flatnonzero(inside)
        tail, kept = members(self.first, nodes)
        ends = self.head[kept]
        out = np.flatnonzero(~inside[ends])
        head = np.searchsorted(nodes, ends)
        head[out] = len(nodes) + np.arange(len(out))
        node = self.node[np.concatenate([nodes, ends[out]])]
        own = self.seconds[kept], self.street[kept], self.arc[kept]
        return Roads(node, row_starts(tail, len(node)), tail, head, *own), out


def reachable(first: IntArray, head: IntArray, starts: IntArray) -> IntArray:
    """Return the states that moves, grouped by `first`, can lead to from `starts`."""
    size = len(first) - 1
    heads = np.concatenate([head, starts], dtype=np.int32)
    rows = np.append(first, len(heads)).astype(np.int32)
    graph = csr_array((np.ones(len(heads)), heads, rows), shape=(size + 1, size + 1))
    return breadth_first_order(graph, size, return_predecessors=False)[1:]
