"""An evader's sources and havens as trips: one for each Markov chain."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from roadblock._errors import InputError
from roadblock._limits import MAX_CHAIN_ARCS, MAX_CHAINS
from roadblock._types import FloatArray, IntArray
from roadblock.network import Network, Roads, metres_from, reachable
from roadblock.places import Located
from roadblock.scenario import Evader


@dataclass(frozen=True, eq=False)
class End:
    """A haven on some roads, with its share of the evader's trips from a source."""

    haven: Located
    name: str
    nodes: IntArray
    share: float


@dataclass(frozen=True, eq=False)
class Journey:
    """Sources and the havens they share, before any route has been looked for."""

    roads: Roads
    sources: list[Located]
    nodes: IntArray  # of the sources, in `roads`
    ends: list[End]


@dataclass(frozen=True, eq=False)
class Trip:
    """Evaders who drive from some sources to one target, or from one source if `inverted`."""

    roads: Roads
    sources: IntArray  # distinct nodes of `roads`, each with a route
    source_names: list[str]
    weights: FloatArray  # the share of all evaders at each source
    targets: IntArray
    target_ends: list[End]
    time: FloatArray  # least time from each node to a target, or from the source if `inverted`
    target_shares: FloatArray | None = None  # only if `inverted`; they sum to 1

    @property
    def target_names(self) -> list[str]:
        return [end.name for end in self.target_ends]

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
class Mishaps:
    """Pairs of a source and a haven that make no trip, with their share of all evaders."""

    stranded: list[tuple[Located, Located, float]] = field(default_factory=list)
    already_there: list[tuple[Located, Located, float]] = field(default_factory=list)


def journeys(
    evader: Evader, sources: list[Located], havens: list[Located], roads: Roads, network: Network
) -> Iterator[Journey]:
    """Yield the journeys of one evader; `beyond:` makes one for each source."""
    sources = [source for source in sources if source.weight]
    havens = [haven for haven in havens if haven.weight]
    places = [End(h, h.name, h.nodes, h.weight) for h in havens if h.beyond_m is None]
    rings = sorted((h for h in havens if h.beyond_m is not None), key=lambda h: h.beyond_m or 0)
    nearest = evader.haven_choice == "nearest"
    if places and not (nearest and rings):
        yield Journey(roads, sources, np.array([s.nodes[0] for s in sources]), places)
    for source in sources:
        for ring in rings[:1] if nearest else rings:
            also = places if nearest else []
            yield _ring_journey(source, ring, also, roads, network, by_road=len(sources) == 1)


def _ring_journey(
    source: Located,
    ring: Located,
    also: list[End],
    roads: Roads,
    network: Network,
    *,
    by_road: bool,
) -> Journey:
    """Return the journey that ends on crossing a circle round the source, or at one of `also`."""
    assert network.geometry is not None and ring.beyond_m is not None
    node = source.nodes[0]
    centre = float(network.geometry.lat[node]), float(network.geometry.lon[node])
    inside = metres_from(network, *centre) < ring.beyond_m
    within, out = roads.until_leaving(inside)
    number = np.cumsum(inside) - 1
    start = number[[node]]
    out = out[np.isin(within.head[out], reachable(within.first, within.head, start))]

    ends = [End(e.haven, e.name, number[e.nodes[inside[e.nodes]]], e.share) for e in also]
    for road in out:
        street = network.names[network.name[within.street[road]]]
        name = f"{ring.name}, by {street}" if street and by_road else ring.name
        ends.append(End(ring, name, within.head[[road]], ring.weight / len(out)))
    if not len(out):
        ends.append(End(ring, ring.name, out, ring.weight))
    return Journey(within, [source], start, ends)


def chain_count(evader: Evader, journey: Journey) -> int:
    if evader.invert:
        return len(journey.sources)
    return 1 if evader.haven_choice == "nearest" else len(journey.ends)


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


def trips(evader: Evader, weight: float, journey: Journey, mishaps: Mishaps) -> Iterator[Trip]:
    """Yield a journey's trips, and record the pairs that have no route or need none."""
    if evader.invert:
        found = (_from_source(journey, i, weight, mishaps) for i in range(len(journey.sources)))
    elif evader.haven_choice == "nearest":
        found = (_to_target(journey, ends, weight, mishaps) for ends in [journey.ends])
    else:
        found = (_to_target(journey, [end], weight * end.share, mishaps) for end in journey.ends)
    return (trip for trip in found if trip is not None)


def _to_target(journey: Journey, ends: list[End], weight: float, mishaps: Mishaps) -> Trip | None:
    end_at = {node: end for end in reversed(ends) for node in end.nodes.tolist()}
    targets = np.array(sorted(end_at), dtype=np.int64)
    roads = journey.roads
    time = roads.time_to(targets) if len(targets) else np.full(roads.size, np.inf)
    weights: dict[int, float] = {}
    names: dict[int, str] = {}
    for source, node in zip(journey.sources, journey.nodes.tolist(), strict=True):
        share = weight * source.weight
        if time[node] == np.inf:
            mishaps.stranded.append((source, ends[0].haven, share))
            continue
        if node in end_at:
            mishaps.already_there.append((source, end_at[node].haven, share))
        weights[node] = weights.get(node, 0) + share
        names.setdefault(node, source.name)
    if not weights:
        return None
    return Trip(
        roads=roads,
        sources=np.array(list(weights)),
        source_names=list(names.values()),
        weights=np.array(list(weights.values())),
        targets=targets,
        target_ends=[end_at[node] for node in targets.tolist()],
        time=time,
    )


def _from_source(journey: Journey, index: int, weight: float, mishaps: Mishaps) -> Trip | None:
    source, node = journey.sources[index], journey.nodes[index]
    time = journey.roads.time_from(int(node))
    reached: list[tuple[End, int]] = []
    for end in journey.ends:
        pair = source, end.haven, weight * source.weight * end.share
        if not np.isfinite(time[end.nodes]).any():
            mishaps.stranded.append(pair)
            continue
        reached.append((end, end.nodes[time[end.nodes].argmin()]))
        if reached[-1][1] == node:
            mishaps.already_there.append(pair)
    if not reached:
        return None
    shares = np.array([end.share for end, _ in reached])
    return Trip(
        roads=journey.roads,
        sources=np.array([node]),
        source_names=[source.name],
        weights=np.array([weight * source.weight * shares.sum()]),
        targets=np.array([target for _, target in reached]),
        target_ends=[end for end, _ in reached],
        time=time,
        target_shares=shares / shares.sum(),
    )
