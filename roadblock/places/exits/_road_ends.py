"""Where roads end: at a dead end or in a loop, after how long a run, and whether up a valley."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from roadblock.common import BoolArray, IntArray
from roadblock.network import (
    Network,
    bearing,
    far_end,
    geometry_of,
    great_circle_m,
    line_along,
    projected,
    streets_at,
)

_LOOP_M = (120.0, 300.0)  # the sizes of loop that are looked for
_ONE_ROAD_DEGREES = 50  # the two sides of a road leave its end within this angle
_STRAIGHT_ON_DEGREES = 25
_SAME_NAME_DEGREES = 70
_VALLEY_M = 2500.0
_WINDING = 0.75  # the straight line over the road


def dead_ends(network: Network, arcs: BoolArray) -> BoolArray:
    """Say at which nodes a driver who keeps to some arcs must stop or turn back."""
    size, arcs = network.node_count, arcs & (network.tail != network.head)
    tail, head = network.tail[arcs], network.head[arcs]
    ways_out, ways_in = np.bincount(tail, minlength=size), np.bincount(head, minlength=size)
    street_out, street_in = np.full(size, -1), np.full(size, -2)
    street_out[tail] = street_in[head] = network.street[arcs]
    turns_back = (ways_out == 1) & (ways_in == 1) & (street_out == street_in)
    result: BoolArray = turns_back | ((ways_out == 0) & (ways_in > 0))
    return result


def ends_in_a_loop(network: Network, streets: BoolArray, node: int) -> bool:
    """Say whether some streets turn round at a node, as a divided road or a roundabout can."""
    origin = geometry_of(network).node_points(np.array([node]))[0]
    for radius in _LOOP_M:
        waiting, reached, seen, ways_out = [node], {node}, set(), []
        while waiting:
            here = waiting.pop()
            for street in (
                s for s in streets_at(network, here).tolist() if streets[s] and s not in seen
            ):
                seen.add(street)
                line = projected(
                    line_along(network, street, *_from(network, street, here)), origin
                ) @ [1, 1j]
                if len(outside := line[abs(line) > radius]):
                    ways_out.append(outside[0])
                elif (end := far_end(network, street, here)) not in reached:
                    reached.add(end)
                    waiting.append(end)
        has_loop = len(seen) - len(ways_out) >= len(reached) or network.is_one_way[list(seen)].any()
        if (
            ways_out
            and has_loop
            and np.ptp(np.angle(np.divide(ways_out, ways_out[0]), deg=True)) <= _ONE_ROAD_DEGREES
        ):
            return True
    return False


def run_behind_m(network: Network, node: int, most_m: float) -> float:
    """Return how far a driver can come straight on, or along one name, to a dead end."""
    street, metres, seen = int(streets_at(network, node)[0]), 0.0, set()
    while metres < most_m and street not in seen:
        seen.add(street)
        metres += network.length_m[street]
        begins, ends = _from(network, street, node)
        heading = bearing(network, street, ends, backward=begins > ends)
        node = far_end(network, street, node)
        choices = []
        for other in set(streets_at(network, node).tolist()) - {street}:
            begins, ends = _from(network, other, node)
            turn = abs(
                (bearing(network, other, begins, backward=begins > ends) - heading + 180) % 360
                - 180
            )
            is_namesake = network.name[other] == network.name[street] != 0
            if turn <= (_SAME_NAME_DEGREES if is_namesake else _STRAIGHT_ON_DEGREES):
                choices.append((not is_namesake, turn, other))
        if not choices:
            break
        street = min(choices)[2]
    return float(metres)


def is_up_a_valley(network: Network, streets: BoolArray, nodes: IntArray) -> BoolArray:
    """Say which nodes end a road that winds a long way and meets no other of some streets."""
    arcs, size, geometry = network.street_arc[streets], network.node_count, geometry_of(network)
    tail, head = network.tail[arcs].astype(np.int32), network.head[arcs].astype(np.int32)
    links = coo_array((network.length_m[streets] + 1e-3, (tail, head)), (size, size)).tocsr()
    winding = np.zeros(len(nodes), dtype=bool)
    for index, node in enumerate(nodes.tolist()):
        away = dijkstra(links, directed=False, indices=node, limit=_VALLEY_M)
        leaving = np.flatnonzero(np.isfinite(away[tail]) != np.isfinite(away[head]))
        if len(leaving) == 1:
            ends = np.append(tail[leaving], head[leaving])
            driven = away[ends].min() + network.length_m[streets][leaving[0]]
            points = geometry.node_points(np.array([node, ends[away[ends].argmax()]]))
            winding[index] = great_circle_m(*points) < _WINDING * driven
    return winding


def _from(network: Network, street: int, node: int) -> tuple[float, float]:
    """Return the shares of a street's shape at one of its ends, and at the other."""
    arc = network.street_arc[street]
    return (0, 1) if (network.tail[arc] == node) != network.backward[arc] else (1, 0)
