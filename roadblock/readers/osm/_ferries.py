"""Car ferries: the service roads that lead to them, and their times."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock.common import BoolArray, FloatArray
from roadblock.network import great_circle_m
from roadblock.readers.osm._ways import Ways
from roadblock.readers.streets import SERVICE_ROAD, Rules

_LONGEST_APPROACH_M = 3000.0


def with_ferries_joined(ways: Ways, rules: Rules) -> Ways:
    """Keep just those spare service roads that lead from the roads to a ferry, and back.

    A port's lanes are service roads, and without them most ferries would touch no street.
    """
    is_spare = np.array([road.is_spare for road in ways.roads], dtype=bool)
    is_ferry = np.array([road.highway == "ferry" for road in ways.roads], dtype=bool)
    if not is_spare.any():
        return ways
    kept = ~is_spare
    if is_ferry.any() and (kept & ~is_ferry).any():
        kept |= _approaches(ways, is_spare, is_ferry)
    rules.left_out[SERVICE_ROAD] += int((~kept).sum())
    return ways.where(kept)


def speeds_of(ways: Ways) -> tuple[FloatArray, BoolArray]:
    """Return each way's (forward, backward) speed, and whether it is assumed."""
    kph = np.array([(road.forward_kph, road.backward_kph) for road in ways.roads])
    assumed = np.array([road.assumed for road in ways.roads])
    ends = np.cumsum(ways.counts)
    for row in np.flatnonzero([road.crossing_s > 0 for road in ways.roads]):
        points = ways.points[ends[row] - ways.counts[row] : ends[row]]
        metres = great_circle_m(points[:-1], points[1:]).sum()
        if metres > 0:  # it is NaN where the data lacks part of the crossing
            kph[row] = kph[row] * 0 + 3.6 * metres / ways.roads[row].crossing_s
            assumed[row] = False
    return kph, assumed


def _approaches(ways: Ways, is_spare: BoolArray, is_ferry: BoolArray) -> BoolArray:
    way = np.repeat(np.arange(len(ways.ids)), ways.counts)
    ids, node = np.unique(ways.refs, return_inverse=True)
    first = np.flatnonzero((way[:-1] == way[1:]) & is_spare[way[:-1]])
    metres = great_circle_m(ways.points[first], ways.points[first + 1]) + 1e-3
    steps = {}
    for at, length in zip(first.tolist(), metres.tolist(), strict=True):
        road, ends = ways.roads[way[at]], (int(node[at]), int(node[at + 1]))
        for pair, kph in ((ends, road.forward_kph), (ends[::-1], road.backward_kph)):
            if kph > 0 and length > 0:
                steps[pair] = length, way[at]
    needed = np.zeros(len(ways.ids), dtype=bool)
    if not steps:
        return needed
    pairs = np.array(list(steps), dtype=np.int32).T
    graph = csr_array(([length for length, _ in steps.values()], tuple(pairs)), (len(ids),) * 2)
    is_public = np.array([not any(road.police_only) for road in ways.roads])
    ashore = np.unique(node[(~is_spare & ~is_ferry & is_public)[way]])
    for order, links in ((1, graph), (-1, graph.T)):
        previous = dijkstra(
            links,
            indices=ashore,
            min_only=True,
            return_predecessors=True,
            limit=_LONGEST_APPROACH_M,
        )[1]
        for here in np.unique(node[is_ferry[way]]).tolist():
            while (before := int(previous[here])) >= 0:
                needed[steps[(before, here) if order > 0 else (here, before)][1]] = True
                here = before
    return needed
