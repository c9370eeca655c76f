"""The cheapest posts that every route of one escape must pass, by SciPy's maximum flow."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from roadblock.common import FloatArray, IntArray, group_numbers
from roadblock.informed._escapes import Escape

_ENDLESS = 2**30  # SciPy's capacities are integers of 32 bits


class MinCut:
    """A maximum flow, with the cut and the routes that it gives.

    Edges into one node that one site closes share its price, as those into a junction do. So each
    such group leads through a node of its own, its gate, whose way out has the price for capacity.

    Args:
        escape: Which some passes that have a price must seal.
        site: That of each pass; (passes,).
        price: Of a post there, or inf where none counts; (passes,).
    """

    def __init__(self, escape: Escape, site: IntArray, price: FloatArray) -> None:
        self._escape, graph = escape, escape.graph
        by_price = np.lexsort((price, escape.edge))
        cheapest = by_price[np.diff(escape.edge[by_price], prepend=-1) > 0]
        self._passes = passes = cheapest[np.isfinite(price[cheapest])]
        closable = escape.edge[passes]
        gate = group_numbers(site[passes], graph.head[closable])
        first = np.unique(gate, return_index=True)[1]  # one edge of each gate
        self._into = graph.head.astype(np.int64)  # the node or the gate that each edge leads into
        self._into[closable] = graph.size + gate
        self._source, self._sink = graph.size + len(first), graph.size + len(first) + 1

        # The posts round all that he can reach freely are a cut, so no flow is larger than that.
        inside = escape.reached(np.isfinite(price))
        is_rim = inside[graph.tail[closable]] & ~inside[graph.head[closable]]
        self._scale = _ENDLESS / 2 / (price[passes[is_rim]].sum() or 1.0)
        starts, targets = escape.starts, escape.targets
        gates, capacity = graph.size + np.arange(len(first)), self._scale * price[passes[first]]
        tail = [gates, graph.tail, np.full(len(starts), self._source), targets]
        head = [graph.head[closable[first]], self._into, starts, np.full(len(targets), self._sink)]
        ends = np.concatenate(tail, dtype=np.int32), np.concatenate(head, dtype=np.int32)
        capacity = np.pad(capacity, (0, len(ends[0]) - len(gates)), constant_values=_ENDLESS)
        network = csr_array((capacity, ends), shape=(self._sink + 1,) * 2)
        network.data = network.data.clip(max=_ENDLESS).round().astype(np.int32)
        self._flow = csr_array(maximum_flow(network, self._source, self._sink).flow)
        self._residual = (network - self._flow) > 0

    def passes(self, *, is_wide: bool = False) -> IntArray:
        """Return those of the minimum cut that is nearest the sources, or else the furthest."""
        graph, inside = self._escape.graph, np.full(self._sink + 1, is_wide)
        residual, origin = self._residual, self._sink if is_wide else self._source
        found = breadth_first_order(residual.T if is_wide else residual, origin, True, False)
        inside[found] = not is_wide
        edges = self._escape.edge[self._passes]
        return self._passes[inside[graph.tail[edges]] & ~inside[graph.head[edges]]]

    def routes(self) -> Iterator[tuple[IntArray, float]]:
        """Yield the flow as routes: the edges of each, and its part of the cut's price."""
        escape, head = self._escape, self._escape.graph.head.tolist()
        onward = self._flow_by_edge()
        entering = self._flow[[self._source]].toarray()[0, escape.starts].tolist()
        for start, left in zip(escape.sources, entering, strict=True):
            while left:
                nodes, edges = [start], []
                while nodes[-1] not in escape.havens:
                    edges.append(next(iter(onward[nodes[-1]])))
                    if (node := head[edges[-1]]) in nodes:  # flow in a circle is on no route
                        at = nodes.index(node)
                        _drain(onward, nodes[at:], edges[at:], _ENDLESS)
                        del nodes[at:], edges[at:]
                    nodes.append(node)
                left -= (amount := _drain(onward, nodes[:-1], edges, left))
                yield np.array(edges, dtype=np.int64), amount / self._scale

    def _flow_by_edge(self) -> dict[int, dict[int, int]]:
        """Return the flow on the edges from each node, with none both ways between two nodes."""
        graph, onward = self._escape.graph, defaultdict[int, dict[int, int]](dict)
        amounts = np.asarray(self._flow[graph.tail, self._into]).ravel()
        flowing = np.flatnonzero(amounts > 0)
        # Of parallel edges that the flow does not tell apart, the first has it.
        pairs = np.column_stack([graph.tail[flowing], self._into[flowing]])
        for edge in flowing[np.unique(pairs, axis=0, return_index=True)[1]].tolist():
            tail, head = int(graph.tail[edge]), int(graph.head[edge])
            onward[tail][edge] = int(amounts[edge])
            for back in [each for each in onward[head] if graph.head[each] == tail != head]:
                if edge in onward[tail]:
                    _drain(onward, [tail, head], [edge, back], _ENDLESS)
        return onward


def _drain(onward: dict[int, dict[int, int]], tails: list[int], edges: list[int], most: int) -> int:
    """Take as much flow as can be taken off some edges, and return it."""
    steps = list(zip(tails, edges, strict=True))
    amount = min(most, *(onward[tail][edge] for tail, edge in steps))
    for tail, edge in steps:
        onward[tail][edge] -= amount
        if not onward[tail][edge]:
            del onward[tail][edge]
    return amount
