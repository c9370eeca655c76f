"""An evader's sources and havens as groups of trips: one for each Markov chain."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from roadblock.common import (
    MAX_CHAIN_ARCS,
    MAX_CHAINS,
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    reachable,
)
from roadblock.network import Network, RoutingGraph, great_circle_m
from roadblock.places import Located
from roadblock.scenario import Evader


@dataclass(frozen=True, eq=False)
class Destination:
    """A haven, or one way out to it, as nodes of a graph, with its share of the trips."""

    haven: Located
    name: str
    nodes: IntArray
    share: float


@dataclass(frozen=True, eq=False)
class Demand:
    """Origins and the destinations that they share, before any route has been looked for."""

    graph: RoutingGraph
    sources: list[Located]
    nodes: IntArray  # of the sources, in `graph`
    ends: list[Destination]


@dataclass(frozen=True, eq=False)
class TripGroup:
    """The trips of one chain: from some sources to one target, or from one source if `inverted`."""

    graph: RoutingGraph
    sources: IntArray  # distinct nodes of `graph`, each with a route
    source_names: list[str]
    weights: FloatArray  # the share of all evaders at each source
    targets: IntArray
    destinations: list[Destination]
    time: FloatArray  # least time from each node to a target, or from the source if `inverted`
    target_shares: FloatArray | None = None  # only if `inverted`; they sum to 1

    @property
    def target_names(self) -> list[str]:
        return [end.name for end in self.destinations]

    def turns_back(self, came: IntArray, goes: IntArray) -> BoolArray:
        """Say where an edge is a U-turn after another, unless it gets round a banned turn."""
        graph = self.graph
        gains = self.time[graph.head[goes]] < self.time[graph.tail[came]]
        return graph.is_u_turn(came, goes) & ~gains

    @property
    def inverted(self) -> bool:
        return self.target_shares is not None

    @property
    def fastest(self) -> float:
        """The time of the fastest routes, weighted by the evaders who make them."""
        if self.target_shares is None:
            return float(self.weights @ self.time[self.sources])
        return float(self.weights[0] * (self.target_shares @ self.time[self.targets]))


@dataclass
class UnroutedPairs:
    """Pairs of a source and a haven that make no trip, with their share of all evaders."""

    stranded: list[tuple[Located, Located, float]] = field(default_factory=list)
    already_there: list[tuple[Located, Located, float]] = field(default_factory=list)


def nodes_of(place: Located, graph: RoutingGraph) -> IntArray:
    """Return the nodes of a whole graph at which a place landed."""
    return place.nodes if place.point is None else np.array([graph.node_at(place.point)])


def demands(
    evader: Evader,
    sources: list[Located],
    havens: list[Located],
    graph: RoutingGraph,
    network: Network,
) -> Iterator[Demand]:
    """Yield the demands of one evader; `beyond:` makes one for each source."""
    sources = [source for source in sources if source.weight]
    havens = [haven for haven in havens if haven.weight]
    places = [
        Destination(h, h.name, graph.with_copies(nodes_of(h, graph)), h.weight)
        for h in havens
        if h.beyond_m is None
    ]
    rings = sorted((h for h in havens if h.beyond_m is not None), key=lambda h: h.beyond_m or 0)
    nearest = evader.haven_choice == "nearest"
    if places and not (nearest and rings):
        yield Demand(graph, sources, np.array([nodes_of(s, graph)[0] for s in sources]), places)
    if not rings:
        return
    positions = graph.positions(network)
    for source in sources:
        for ring in rings[:1] if nearest else rings:
            also = places if nearest else []
            yield _ring_demand(
                source, ring, also, graph, network, positions, by_road=len(sources) == 1
            )


def _ring_demand(
    source: Located,
    ring: Located,
    also: list[Destination],
    graph: RoutingGraph,
    network: Network,
    positions: FloatArray,
    *,
    by_road: bool,
) -> Demand:
    """Return the demand that ends on crossing a circle round the source, or at one of `also`."""
    assert ring.beyond_m is not None
    node = nodes_of(source, graph)[0]
    inside = (great_circle_m(positions, positions[node]) < ring.beyond_m)[graph.node]
    within, out = graph.until_leaving(inside)
    number = np.cumsum(inside) - 1
    start = number[[node]]
    out = out[np.isin(within.head[out], reachable(within.indptr, within.head, start))]

    ends = [Destination(e.haven, e.name, number[e.nodes[inside[e.nodes]]], e.share) for e in also]
    for edge in out:
        street = network.names[network.name[within.street[edge]]]
        name = f"{ring.name}, by {street}" if street and by_road else ring.name
        ends.append(Destination(ring, name, within.head[[edge]], ring.weight / len(out)))
    if not len(out):
        ends.append(Destination(ring, ring.name, out, ring.weight))
    return Demand(within, [source], start, ends)


def chain_count(evader: Evader, demand: Demand, *, by_source: bool) -> int:
    """Return how many groups `trip_groups` yields at most."""
    if by_source:
        return len(demand.sources)
    return 1 if evader.haven_choice == "nearest" else len(demand.ends)


def refuse_too_many(origin: str, chains: int, arcs: int) -> None:
    """Refuse a scenario whose chains would not fit in memory."""
    if chains <= MAX_CHAINS and arcs <= MAX_CHAIN_ARCS:
        return
    past = (
        f"more than {MAX_CHAINS:,} chains, one for each haven that an evader may pick"
        if chains > MAX_CHAINS
        else f"chains with more than {MAX_CHAIN_ARCS:,} arcs between them"
    )
    raise InputError(
        f'{origin}: evaders need {past}. Use fewer havens, haven_choice = "nearest", '
        "invert = true (one chain a source) or a smaller network."
    )


def trip_groups(
    evader: Evader, weight: float, demand: Demand, unrouted: UnroutedPairs, *, by_source: bool
) -> Iterator[TripGroup]:
    """Yield a demand's groups of trips, and record the pairs that have no route or need none."""
    if by_source:
        found = (_from_source(demand, i, weight, unrouted) for i in range(len(demand.sources)))
    elif evader.haven_choice == "nearest":
        found = (_to_target(demand, ends, weight, unrouted) for ends in [demand.ends])
    else:
        found = (_to_target(demand, [end], weight * end.share, unrouted) for end in demand.ends)
    return (group for group in found if group is not None)


def _to_target(
    demand: Demand, ends: list[Destination], weight: float, unrouted: UnroutedPairs
) -> TripGroup | None:
    end_at = {node: end for end in reversed(ends) for node in end.nodes.tolist()}
    targets = np.array(sorted(end_at), dtype=np.int64)
    graph = demand.graph
    time = graph.time_to(targets) if len(targets) else np.full(graph.size, np.inf)
    weights: dict[int, float] = {}
    names: dict[int, str] = {}
    for source, node in zip(demand.sources, demand.nodes.tolist(), strict=True):
        share = weight * source.weight
        if time[node] == np.inf:
            unrouted.stranded.append((source, ends[0].haven, share))
            continue
        if node in end_at:
            unrouted.already_there.append((source, end_at[node].haven, share))
        weights[node] = weights.get(node, 0) + share
        names.setdefault(node, source.name)
    if not weights:
        return None
    return TripGroup(
        graph=graph,
        sources=np.array(list(weights)),
        source_names=list(names.values()),
        weights=np.array(list(weights.values())),
        targets=targets,
        destinations=[end_at[node] for node in targets.tolist()],
        time=time,
    )


def _from_source(
    demand: Demand, index: int, weight: float, unrouted: UnroutedPairs
) -> TripGroup | None:
    source, node = demand.sources[index], demand.nodes[index]
    time = demand.graph.time_from(int(node))
    reached: list[tuple[Destination, int]] = []
    for end in demand.ends:
        pair = source, end.haven, weight * source.weight * end.share
        if not np.isfinite(time[end.nodes]).any():
            unrouted.stranded.append(pair)
            continue
        reached.append((end, end.nodes[time[end.nodes].argmin()]))
        if reached[-1][1] == node:
            unrouted.already_there.append(pair)
    if not reached:
        return None
    shares = np.array([end.share for end, _ in reached])
    return TripGroup(
        graph=demand.graph,
        sources=np.array([node]),
        source_names=[source.name],
        weights=np.array([weight * source.weight * shares.sum()]),
        targets=np.array([target for _, target in reached]),
        destinations=[end for end, _ in reached],
        time=time,
        target_shares=shares / shares.sum(),
    )
