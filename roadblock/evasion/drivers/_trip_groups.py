"""An evader's sources and havens as groups of trips: one for each Markov chain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from roadblock.common import (
    MAX_CHAIN_ARCS,
    MAX_CHAINS,
    BoolArray,
    FloatArray,
    IntArray,
    TooManyTrips,
    reachable,
)
from roadblock.evasion.drivers._driver import RouteEnd, UnroutedPairs
from roadblock.evasion.drivers._trips import Trips
from roadblock.markov import Chain
from roadblock.network import RoutingGraph, great_circle_m, street_name
from roadblock.places import Located


@dataclass(frozen=True, eq=False)
class Destination:
    """A haven, or one way out to it, as nodes of a graph, with its share of the trips."""

    haven: Located
    name: str
    nodes: IntArray
    share: float

    @property
    def end(self) -> RouteEnd:
        return RouteEnd(self.name, self.haven.beyond_m)


@dataclass(frozen=True, eq=False)
class Demand:
    """Origins and the destinations that they share, before any route has been looked for."""

    graph: RoutingGraph
    sources: dict[int, int]  # the node in `graph` of some of the evader's sources, by their index
    ends: list[Destination]


@dataclass(frozen=True, eq=False)
class TripGroup:
    """The trips of one chain: from some sources to one target, or from one source if `inverted`."""

    graph: RoutingGraph
    sources: IntArray  # distinct nodes of `graph`, each with a route
    source_numbers: IntArray  # the first of the evader's sources at each
    weights: FloatArray  # the share of all evaders at each source
    targets: IntArray
    destinations: list[Destination]
    time: FloatArray  # least seconds from each node to a target, or from the source if `inverted`
    target_shares: FloatArray | None = None  # only if `inverted`; they sum to 1

    def turns_back(self, came: IntArray, goes: IntArray) -> BoolArray:
        """Say where an edge is a U-turn after another, unless it gets round a banned turn."""
        graph = self.graph
        gains = self.time[graph.head[goes]] < self.time[graph.tail[came]]
        return graph.is_u_turn(came, goes) & ~gains

    def with_costs(self, factors: FloatArray) -> "TripGroup":
        """Return the trips of a driver to whom each edge seems so many times as slow."""
        graph = replace(self.graph, seconds=self.graph.seconds * factors)
        time = graph.time_from(self.sources) if self.inverted else graph.time_to(self.targets)
        return replace(self, graph=graph, time=time)

    @property
    def inverted(self) -> bool:
        return self.target_shares is not None

    @property
    def fastest(self) -> float:
        """The time of the fastest routes, weighted by the evaders who make them."""
        if self.target_shares is None:
            return float(self.weights @ self.time[self.sources])
        return float(self.weights[0] * (self.target_shares @ self.time[self.targets]))


class GroupChain(NamedTuple):
    """The chain of one group. The `arc` of each move is an edge of the group's graph."""

    group: TripGroup
    chain: Chain
    ends: list[RouteEnd]  # at each of its targets


def demands(trips: Trips) -> Iterator[Demand]:
    """Yield the demands of one evader; `beyond:` makes one for each source."""
    graph, sources = trips.graph, trips.source_nodes
    havens = [haven for haven in trips.havens if haven.weight]
    places = [
        Destination(h, h.name, graph.with_copies(h.nodes_in(graph)), h.weight)
        for h in havens
        if h.beyond_m is None
    ]
    rings = sorted((h for h in havens if h.beyond_m is not None), key=lambda h: h.beyond_m or 0)
    nearest = trips.settings.haven_choice == "nearest"
    if places and not (nearest and rings):
        yield Demand(graph, sources, places)
    if not rings:
        return
    positions = graph.positions(trips.network)
    for source, node in sources.items():
        away_m = great_circle_m(positions, positions[node])[graph.node]
        for ring in rings[:1] if nearest else rings:
            yield _ring_demand(trips, source, ring, places if nearest else [], away_m)


def _ring_demand(
    trips: Trips, source: int, ring: Located, also: list[Destination], away_m: FloatArray
) -> Demand:
    """Return the demand that ends on crossing a circle round the source, or at one of `also`."""
    assert ring.beyond_m is not None
    graph, network, node = trips.graph, trips.network, trips.source_nodes[source]
    inside, by_road = away_m < ring.beyond_m, len(trips.source_nodes) == 1
    within, out = graph.until_leaving(inside)
    number = np.cumsum(inside) - 1
    start = number[[node]]
    out = out[np.isin(within.head[out], reachable(within.indptr, within.head, start))]

    ends = [Destination(e.haven, e.name, number[e.nodes[inside[e.nodes]]], e.share) for e in also]
    for edge in out:
        street = street_name(network, within.street[edge])
        name = f"{ring.name}, by {street}" if street and by_road else ring.name
        ends.append(Destination(ring, name, within.head[[edge]], ring.weight / len(out)))
    if not len(out):
        ends.append(Destination(ring, ring.name, out, ring.weight))
    return Demand(within, {source: int(start[0])}, ends)


def chain_count(trips: Trips, demand: Demand, *, by_source: bool) -> int:
    """Return how many groups `trip_groups` yields for a demand, at most."""
    if by_source:
        return len(demand.sources)
    return 1 if trips.settings.haven_choice == "nearest" else len(demand.ends)


def refuse_too_many(origin: str, chains: int, arcs: int) -> None:
    """Refuse a scenario whose chains would not fit in memory."""
    if chains <= MAX_CHAINS and arcs <= MAX_CHAIN_ARCS:
        return
    past = (
        f"more than {MAX_CHAINS:,} chains, one for each haven that an evader may pick"
        if chains > MAX_CHAINS
        else f"chains with more than {MAX_CHAIN_ARCS:,} arcs between them"
    )
    raise TooManyTrips(
        f'{origin}: evaders need {past}. Use fewer havens, haven_choice = "nearest", '
        "invert = true (one chain a source) or a smaller network."
    )


def trip_groups(
    trips: Trips, demanded: Iterable[Demand], unrouted: UnroutedPairs, *, by_source: bool
) -> Iterator[TripGroup]:
    """Yield an evader's groups of trips.

    Args:
        trips: His trips.
        demanded: Their `demands`.
        unrouted: Is given the pairs that have no route, or need none.
        by_source: Whether to make a group for each source, and not for each haven.
    """
    for demand in demanded:
        if by_source:
            found = (_from_source(trips, demand, each, unrouted) for each in demand.sources)
        elif trips.settings.haven_choice == "nearest":
            found = (_to_target(trips, demand, ends, 1, unrouted) for ends in [demand.ends])
        else:
            found = (_to_target(trips, demand, [end], end.share, unrouted) for end in demand.ends)
        yield from filter(None, found)


def _to_target(
    trips: Trips, demand: Demand, ends: list[Destination], part: float, unrouted: UnroutedPairs
) -> TripGroup | None:
    end_at = {node: end for end in reversed(ends) for node in end.nodes.tolist()}
    targets = np.array(sorted(end_at), dtype=np.int64)
    graph = demand.graph
    time = graph.time_to(targets) if len(targets) else np.full(graph.size, np.inf)
    weights: dict[int, float] = {}
    numbers: dict[int, int] = {}
    for number, node in demand.sources.items():
        source = trips.sources[number]
        share = trips.weight * part * source.weight
        if time[node] == np.inf:
            unrouted.stranded.append((source, ends[0].haven, share))
            continue
        if node in end_at:
            unrouted.already_there.append((source, end_at[node].haven, share))
        weights[node] = weights.get(node, 0) + share
        numbers.setdefault(node, number)
    if not weights:
        return None
    return TripGroup(
        graph=graph,
        sources=np.array(list(weights)),
        source_numbers=np.array(list(numbers.values())),
        weights=np.array(list(weights.values())),
        targets=targets,
        destinations=[end_at[node] for node in targets.tolist()],
        time=time,
    )


def _from_source(
    trips: Trips, demand: Demand, number: int, unrouted: UnroutedPairs
) -> TripGroup | None:
    source, node, weight = trips.sources[number], demand.sources[number], trips.weight
    time = demand.graph.time_from(node)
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
        source_numbers=np.array([number]),
        weights=np.array([weight * source.weight * shares.sum()]),
        targets=np.array([target for _, target in reached]),
        destinations=[end for end, _ in reached],
        time=time,
        target_shares=shares / shares.sum(),
    )
