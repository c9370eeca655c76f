"""Where a haven that is only a guess may really be."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.evasion.drivers._routes import evenly
from roadblock.network import (
    Network,
    RoutingGraph,
    SpatialIndex,
    geometry_of,
    great_circle_m,
    projected,
    streets_at,
)
from roadblock.places import Located

_DEVIATIONS = 3
_EXIT_SHARES = {"motorway": 8.0, "trunk": 6.0, "primary": 4.0, "secondary": 2.0, "tertiary": 1.5}


class HavenSpread:
    """Spreads havens over the junctions round them, by a normal distribution in the plane."""

    def __init__(self, network: Network, graph: RoutingGraph, usual_m: float) -> None:
        self._network, self._graph, self._usual_m = network, graph, usual_m

    def deviation_m(self, haven: Located) -> float:
        """Return a haven's standard deviation: 0 for one that is exact."""
        if self._network.geometry is None or haven.lat is None:
            return 0.0
        return self._usual_m * haven.is_guess if haven.within_m is None else haven.within_m

    def of(self, haven: Located) -> tuple[IntArray, FloatArray]:
        """Return nodes of the graph and their weights: where it landed, then round the compass."""
        landed, metres = haven.nodes_in(self._graph), self.deviation_m(haven)
        if not metres or haven.lat is None or haven.lon is None:
            return landed, np.ones(len(landed))
        nodes, away = self._nearby.nodes(haven.lat, haven.lon, _DEVIATIONS * metres)
        kept = self._has_frontage[nodes] & (nodes != landed[0])
        nodes, weights = nodes[kept], np.exp(-0.5 * (away[kept] / metres) ** 2)
        offsets = projected(geometry_of(self._network).node_points(nodes), (haven.lon, haven.lat))
        order = np.argsort(np.arctan2(*offsets.T), kind="stable")
        return np.append(landed, nodes[order]), np.append(1.0, weights[order])

    def stand_ins(
        self, haven: Located, count: int, reached: BoolArray
    ) -> tuple[IntArray, FloatArray]:
        """Return up to `count` of the nodes `reached` to stand for a haven, and their shares."""
        nodes, weights = self.of(haven)
        picked, times = np.unique(evenly(weights * reached[nodes], count, 0.5), return_counts=True)
        return nodes[picked], times / count

    def reaching(
        self, sources: list[Located], havens: list[Located]
    ) -> list[tuple[Located, Located]]:
        """Return each haven that is within a standard deviation of a source, after that source."""
        starts = [source for source in sources if source.weight and source.lat is not None]
        spots, pairs = np.array([(source.lon, source.lat) for source in starts]), []
        for haven in havens if starts else []:
            if haven.weight and (metres := self.deviation_m(haven)):
                away = great_circle_m(spots, np.array([haven.lon, haven.lat]))
                pairs += [(starts[away.argmin()], haven)] * bool(away.min() < metres)
        return pairs

    @cached_property
    def _nearby(self) -> SpatialIndex:
        return SpatialIndex(self._network)

    @cached_property
    def _has_frontage(self) -> BoolArray:
        network = self._network
        fast = network.is_class("motorway", "motorway_link", "trunk", "trunk_link", "ferry")
        result = np.zeros(network.node_count, dtype=bool)
        result[network.head[~(fast | network.is_police_only)[network.street]]] = True
        return result


def class_shares(network: Network, streets: IntArray) -> FloatArray:
    """Return how many drivers leave the map by each street, for one who leaves by a lane."""
    shares = [_EXIT_SHARES.get(name.removesuffix("_link"), 1.0) for name in network.classes]
    return np.array(shares)[network.highway[streets]]


def exits_by_class(network: Network, havens: list[Located]) -> list[Located]:
    """Return the havens, with the weight of each `exits` shared out by the class of its roads."""
    shares = {
        h: class_shares(network, streets_at(network, h.nodes[0])).max() for h in havens if h.is_exit
    }
    means = {
        where: np.mean([s for h, s in shares.items() if h.where == where])
        for where in {h.where for h in shares}
    }
    return [
        replace(h, weight=h.weight * shares[h] / means[h.where]) if h.is_exit else h for h in havens
    ]
