"""A haven that is a guess, for a driver who needs a chain for each: a few junctions stand in."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from roadblock.common import BoolArray
from roadblock.evasion.drivers._spread import HavenSpread
from roadblock.evasion.drivers._trip_groups import Destination, TripGroup
from roadblock.network import RoutingGraph

_STAND_INS = 48
_MOST_STAND_INS = 400  # for all of one evader's havens


def with_stand_ins(exact: list[TripGroup], spread: HavenSpread) -> tuple[int, Iterator[TripGroup]]:
    """Return an evader's groups; in place of one to a guess, those to its stand-ins.

    They are made as they are needed, so the first result is the most that there can be.
    """
    havens = [{end.haven for end in group.destinations} for group in exact]
    guesses = {haven for some in havens for haven in some if spread.deviation_m(haven)}
    count = min(max(_MOST_STAND_INS // max(len(guesses), 1), 1), _STAND_INS)
    most, parts = 0, list[Iterable[TripGroup]]()
    for group, some in zip(exact, havens, strict=True):
        if guesses.isdisjoint(some) or group.inverted:
            most += 1
            parts.append(_inverted(group, spread, count) if some & guesses else [group])
        else:
            most += count * len(set(group.destinations))
            parts.append(_to_stand_ins(group, spread, count))
    return most, chain.from_iterable(parts)


def _ends(
    end: Destination, graph: RoutingGraph, spread: HavenSpread, count: int, reached: BoolArray
) -> list[Destination]:
    """Return a destination's stand-ins among the nodes `reached`, with shares that sum to 1."""
    if not spread.deviation_m(end.haven):
        return [replace(end, share=1.0)]
    in_whole = np.zeros(graph.junctions + len(graph.points), dtype=bool)
    in_whole[graph.node[reached]] = True
    return [
        replace(end, nodes=np.flatnonzero(graph.node == node), share=float(share))
        for node, share in zip(*spread.stand_ins(end.haven, count, in_whole), strict=True)
    ]


def _to_stand_ins(group: TripGroup, spread: HavenSpread, count: int) -> Iterator[TripGroup]:
    """Each source keeps the haven that it was bound for, which for "nearest" may be its own."""
    graph, ends = group.graph, list(dict.fromkeys(group.destinations))
    times = (
        [graph.time_to(end.nodes)[group.sources] for end in ends] if ends[1:] else [group.weights]
    )
    bound_for = np.argmin(times, axis=0)
    for index in np.unique(bound_for).tolist():
        bound = np.flatnonzero(bound_for == index)
        # Every source can reach the guess, and so all that can be reached from there.
        origin = group.sources[bound] if len(bound) == 1 else ends[index].nodes[:1]
        for end in _ends(ends[index], graph, spread, count, np.isfinite(graph.time_from(origin))):
            yield replace(
                group,
                sources=group.sources[bound],
                source_numbers=group.source_numbers[bound],
                weights=group.weights[bound] * end.share,
                targets=np.sort(end.nodes),
                destinations=[end] * len(end.nodes),
                time=graph.time_to(end.nodes),
            )


def _inverted(group: TripGroup, spread: HavenSpread, count: int) -> Iterator[TripGroup]:
    assert group.target_shares is not None
    ends, shares = [], []
    for end, share in zip(group.destinations, group.target_shares.tolist(), strict=True):
        stand_ins = _ends(end, group.graph, spread, count, np.isfinite(group.time))
        ends += stand_ins
        shares += [share * each.share for each in stand_ins]
    targets = np.array([end.nodes[group.time[end.nodes].argmin()] for end in ends])
    yield replace(group, targets=targets, destinations=ends, target_shares=np.array(shares))
