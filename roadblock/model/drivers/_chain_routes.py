"""Routes drawn from the chains of a `direct` or `wandering` evader."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from roadblock.common import BoolArray
from roadblock.markov import Chain, walks
from roadblock.model.drivers._driver import Driver, Driving
from roadblock.model.drivers._routes import Routes, allotted
from roadblock.model.drivers._spread import HavenSpread
from roadblock.model.drivers._trips import Destination, TripGroup

_STAND_INS = 48  # for a haven that is spread out: each needs a chain of its own
_MOST_STAND_INS = 400


def spread_chains(
    driver: Driver, groups: list[TripGroup], driving: Driving, spread: HavenSpread
) -> Iterator[tuple[TripGroup, Chain, list[str]]]:
    """Yield a driver's chains; for one to a haven that is a guess, those to its stand-ins."""
    guesses = {end.haven for g in groups for end in g.destinations if spread.deviation_m(end.haven)}
    count = min(max(_MOST_STAND_INS // max(len(guesses), 1), 1), _STAND_INS)
    for group, chain, names in zip(groups, driving.chains, driving.havens, strict=True):
        if guesses.isdisjoint(end.haven for end in group.destinations):
            yield group, chain, names
            continue
        for own in (_inverted if group.inverted else _to_stand_ins)(group, spread, count):
            yield own, *driver.chain(own, driving.lambda_)


def _ends(
    end: Destination, group: TripGroup, spread: HavenSpread, count: int, reached: BoolArray
) -> list[Destination]:
    """Return the stand-ins for a destination, as nodes of the group's graph."""
    if not spread.deviation_m(end.haven):
        return [end]
    graph, in_whole = (
        group.graph,
        np.zeros(group.graph.junctions + len(group.graph.points), dtype=bool),
    )
    in_whole[graph.node[reached]] = True
    nodes, shares = spread.stand_ins(end.haven, count, in_whole)
    return [
        replace(end, nodes=np.flatnonzero(graph.node == node), share=float(share))
        for node, share in zip(nodes, shares, strict=True)
    ]


def _to_stand_ins(group: TripGroup, spread: HavenSpread, count: int) -> Iterator[TripGroup]:
    """Each source keeps the haven that it was bound for, which for "nearest" may be its own."""
    graph, ends = group.graph, list(dict.fromkeys(group.destinations))
    times = (
        [graph.time_to(end.nodes)[group.sources] for end in ends] if ends[1:] else [group.weights]
    )
    bound_for = np.argmin(times, axis=0)
    for index in np.unique(bound_for).tolist():
        own = np.flatnonzero(bound_for == index)
        # Every source can reach the guess, and so all that can be reached from there.
        origin = group.sources[own] if len(own) == 1 else ends[index].nodes[:1]
        for end in _ends(ends[index], group, spread, count, np.isfinite(graph.time_from(origin))):
            yield replace(
                group,
                sources=group.sources[own],
                weights=group.weights[own] * (end.share if spread.deviation_m(end.haven) else 1),
                targets=np.sort(end.nodes),
                destinations=[end] * len(end.nodes),
                time=graph.time_to(end.nodes),
            )


def _inverted(group: TripGroup, spread: HavenSpread, count: int) -> Iterator[TripGroup]:
    assert group.target_shares is not None
    ends, shares = [], []
    for end, share in zip(group.destinations, group.target_shares.tolist(), strict=True):
        own = _ends(end, group, spread, count, np.isfinite(group.time))
        ends += own
        shares += [share * (each.share if spread.deviation_m(end.haven) else 1) for each in own]
    targets = np.array([end.nodes[group.time[end.nodes].argmin()] for end in ends])
    yield replace(group, targets=targets, destinations=ends, target_shares=np.array(shares))


def routes_from_chains(
    chains: Iterable[tuple[TripGroup, Chain, list[str]]],
    sources: dict[int, int],
    per_weight: float,
    rng: np.random.Generator,
) -> Routes:
    """Draw from each chain in turn, so that none need be kept.

    Args:
        chains: Each with its group, and the haven at each of its targets.
        sources: The evader's source at each node of his whole graph that has one.
        per_weight: How many draws a weight of 1 gets.
        rng: Makes the draws.
    """
    parts = []
    for group, chain, names in chains:
        (start,), graph = chain.starts, group.graph
        counts, weights = allotted(start.weights, round(per_weight * start.weights.sum()), rng)
        origin = np.repeat(np.arange(len(counts)), counts)
        first, edges, ends = walks(chain, start.states[origin], rng)
        target = np.zeros(chain.size, dtype=np.int64)
        target[chain.targets] = np.arange(len(chain.targets))
        rings = {end.name: end.haven.beyond_m or np.inf for end in group.destinations}
        parts.append(
            Routes(
                first=first,
                edge=edges if graph.in_whole is None else graph.in_whole[edges],
                weight=weights[origin],
                source=np.array([sources[node] for node in graph.node[group.sources].tolist()])[
                    origin
                ],
                haven=target[ends],
                ring_m=np.array([rings[name] for name in names])[target[ends]],
                haven_names=names,
            )
        )
    return Routes.joined(parts)
